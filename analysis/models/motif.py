"""Shared motifs of loudness, vibrato and timing (Crawford, Ren and Bocko 2016, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats

from analysis.audio.beats import TIGHTNESS, tempo_bpm, track_beats
from analysis.audio.framing import amplitudes, fast_window, power_blocks, share
from analysis.audio.onsets import Curve, onset_curves, pick_onsets
from analysis.audio.partials import Peaks, spectral_peaks, vibrato_cents
from analysis.audio.spectra import Floats, Values
from analysis.errors import InputError
from analysis.models.base import Comparison, Description, parameter
from analysis.models.sound import RATE_HZ, Sound
from analysis.models.tempo import TempoModel
from analysis.predictions import Distances, Indices

_HOP = 256


@dataclass(frozen=True, kw_only=True)
class Motif(TempoModel):
    levels: int = parameter(3, low=2, high=5)
    shortest: int = parameter(2, low=1, high=5)
    longest: int = parameter(4, low=1, high=6)
    gap: int = parameter(1, low=0, high=3)
    repeats: int = parameter(2, low=1, high=20)
    tightness: float = parameter(TIGHTNESS, low=1.0, high=10_000.0)
    onset_height: float = parameter(0.1, low=0.0, high=1.0)
    window_ms: float = parameter(46.0, low=20.0, high=200.0)
    partials: int = parameter(8, low=1, high=50)
    low_hz: float = parameter(100.0, low=20.0, high=500.0)
    high_hz: float = parameter(5000.0, low=1000.0, high=10_000.0)
    peak_range_db: float = parameter(30.0, low=10.0, high=80.0)
    step_cents: float = parameter(50.0, low=1.0, high=600.0)
    track_frames: int = parameter(8, low=3, high=40)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shortest > self.longest:
            raise InputError(f"shortest is {self.shortest}; it takes at most {self.longest}.")

    def describe(self, sound: Sound) -> Description:
        symbols = _symbols(self.beat_features(sound), self.levels)
        return {"motifs": self.motifs(symbols)}

    def compare(self, descriptions: Sequence[Description]) -> Comparison:
        return _Overlap([description["motifs"] for description in descriptions])

    def beat_features(self, sound: Sound) -> Values:
        """A column a beat: loudness in dB, vibrato in cents, and timing offset in beats."""
        samples = sound.samples()
        strength, _ = onset_curves(samples, rate_hz=RATE_HZ)
        bpm = tempo_bpm(strength, self.tempo)
        beats_s = track_beats(strength, bpm=bpm, tightness=self.tightness)
        if len(beats_s) < 2:
            return np.empty((3, 0))
        edges = np.rint(beats_s * RATE_HZ).astype(np.intp)
        power = np.add.reduceat(samples**2, edges, dtype=np.float64)[:-1] / np.diff(edges)
        vibrato = vibrato_cents(
            self._partials(samples),
            edges // _HOP,
            step_cents=self.step_cents,
            shortest=self.track_frames,
        )
        offsets = timing_offsets(strength, beats_s, height=self.onset_height)
        return np.array([10 * np.log10(power + 1e-20), vibrato, offsets])

    def motifs(self, symbols: NDArray[np.int64]) -> NDArray[np.int64]:
        """The sequences that start at ``repeats`` places or more, each as one number.

        Up to ``gap`` beats may be skipped between symbols; where they are does not matter.
        """
        base = self.levels**3 + 1
        starts = np.arange(len(symbols))
        ends, codes = starts, symbols + 1
        found = []
        for length in range(1, self.longest + 1):
            occurrences = np.unique(np.column_stack([codes, starts]), axis=0)
            distinct, counts = np.unique_counts(occurrences[:, 0])
            frequent = distinct[counts >= self.repeats]
            if length >= self.shortest:
                found.append(frequent)
            # Only a motif that is frequent itself can begin a longer one.
            following = ends[:, None] + np.arange(1, self.gap + 2)
            grown, step = np.nonzero((following < len(symbols)) & np.isin(codes, frequent)[:, None])
            starts, ends = starts[grown], following[grown, step]
            codes = codes[grown] * base + symbols[ends] + 1
        return np.concatenate(found)

    def _partials(self, samples: Floats) -> Peaks:
        window = fast_window(self.window_ms / 1000 * RATE_HZ)
        blocks = (
            spectral_peaks(amplitudes(power), bin_hz=RATE_HZ / window, range_db=self.peak_range_db)
            for power in power_blocks(samples, window=window, hop=_HOP)
        )
        return Peaks.join(
            [peaks.within(self.low_hz, self.high_hz).strongest(self.partials) for peaks in blocks]
        )


def timing_offsets(strength: Curve, beats_s: Values, *, height: float) -> Values:
    """How late the nearest onset comes after each beat but the last, from -0.5 to 0.5 beats."""
    onsets_s = pick_onsets(strength, height=height, prominence=height) / strength.rate_hz
    if not len(onsets_s):
        return np.zeros(len(beats_s) - 1)
    nearest = onsets_s[np.searchsorted((onsets_s[1:] + onsets_s[:-1]) / 2, beats_s[:-1])]
    offsets: Values = ((nearest - beats_s[:-1]) / np.diff(beats_s)).clip(-0.5, 0.5)
    return offsets


def _symbols(features: Values, levels: int) -> NDArray[np.int64]:
    """One of ``levels`` cubed symbols a beat, from each feature's quantiles in the clip.

    Equal values take the level of their middle rank, so beats that are exactly on time fall
    between the early and the late ones.
    """
    ranks = stats.rankdata(features, axis=1) - 0.5
    digits = (ranks * levels // max(1, features.shape[1])).astype(np.int64)
    symbols: NDArray[np.int64] = levels ** np.arange(3) @ digits
    return symbols


class _Overlap(Comparison):
    """1 less the shared motifs over the geometric mean of the two clips' numbers of motifs."""

    def __init__(self, motifs: Sequence[NDArray[np.number]]) -> None:
        super().__init__(len(motifs))
        self._counts = np.array([len(each) for each in motifs], dtype=np.float64)
        known, columns = np.unique_inverse(np.concatenate(motifs))
        starts = np.cumsum([0, *map(len, motifs)])
        self._has = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(self.size, len(known))
        )
        self._holders = self._has.T.tocsr()

    def pairs(self, first: Indices, second: Indices) -> Distances:
        shared = (self._has[first] * self._has[second]).sum(axis=1)
        return 1 - share(shared, np.sqrt(self._counts[first] * self._counts[second]))

    def rows(self, queries: Indices) -> Distances:
        shared = (self._has[queries] @ self._holders).toarray()
        return 1 - share(shared, np.sqrt(np.outer(self._counts[queries], self._counts)))
