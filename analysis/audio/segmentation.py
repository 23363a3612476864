"""Sections of a track, from changes of timbre (Panteli et al. 2017), and excerpts chosen by them.

The method is made for dance music: it takes the tempo to be steady and the metre to be 4/4.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from analysis.audio.beats import TempoSettings, tempo_bpm
from analysis.audio.decode import load_mono
from analysis.audio.framing import fast_window, power_blocks
from analysis.audio.novelty import novelty, novelty_peaks
from analysis.audio.onsets import Curve, onset_curves, pick_onsets
from analysis.audio.spectra import Floats, Values, mel_bands
from analysis.errors import InputError

_RATE_HZ = 11_025
_LEAST_BASS = 0.1
_LEAST_NOVELTY = 0.002


@dataclass(frozen=True)
class Segmentation:
    """A track's metre and sections.

    Attributes:
        downbeat_s: The first stroke of the bass drum, or the first onset if it has no bass.
        bpm: The tempo, in beats a minute.
        boundaries_s: Where each section but the first starts. Each is a downbeat.
    """

    downbeat_s: float
    bpm: float
    boundaries_s: tuple[float, ...]


def segment(
    samples: Floats,
    *,
    rate_hz: int,
    kernel_bars: int = 4,
    threshold: float = 0.3,
    phrase_bars: tuple[int, ...] = (16, 8, 4),
    reach_bars: float = 0.75,
    bass_hz: tuple[float, float] = (40.0, 150.0),
    usual_bpm: float = TempoSettings.usual_bpm,
) -> Segmentation:
    """Find the first downbeat, the tempo, and the downbeats at which the sound changes.

    The method is that of Panteli et al. (2017).

    Args:
        samples: One channel, shaped (samples,).
        rate_hz: Its sample rate.
        kernel_bars: How many bars on each side of a beat are compared.
        threshold: The share of the greatest novelty that a boundary must reach.
        phrase_bars: The lengths of section to prefer, the best first.
        reach_bars: How far a boundary may move to give such a length. Otherwise it moves to the
            nearest downbeat.
        bass_hz: The band in which the bass drum is sought.
        usual_bpm: Decides between a tempo and its double.

    Returns:
        The first downbeat, the tempo and the boundaries between sections.
    """
    if not 0 < bass_hz[0] < bass_hz[1] < rate_hz / 2:
        raise InputError(f"bass_hz is {bass_hz}; it takes a band within 0 and {rate_hz / 2:g} Hz.")
    if not 40 <= usual_bpm <= 240:
        raise InputError(f"usual_bpm is {usual_bpm}; it takes 40 to 240.")
    strength, amplitude = onset_curves(samples, rate_hz=rate_hz)
    downbeat_s = _first_downbeat_s(samples, rate_hz, amplitude, bass_hz)
    steady = strength.values[int(downbeat_s * strength.rate_hz) :]
    bpm = tempo_bpm(Curve(steady, strength.rate_hz), TempoSettings(usual_bpm=usual_bpm))
    beat_s = 60 / bpm
    beats_s = np.arange(downbeat_s % beat_s, len(samples) / rate_hz, beat_s)
    bars = []
    if len(beats_s) > 8:
        curve = _bar_novelty(_beat_spectra(samples, rate_hz, beats_s), kernel_bars)
        peaks = novelty_peaks(curve, threshold=threshold, floor=_LEAST_NOVELTY, apart=8)
        bars = _align((beats_s[peaks] - downbeat_s) / (4 * beat_s), phrase_bars, reach_bars)
    return Segmentation(downbeat_s, bpm, tuple(downbeat_s + 4 * beat_s * bar for bar in bars))


def pick_excerpt(path: str | Path, duration_s: float) -> float:
    """The start in seconds of an excerpt that opens a section and stays in it as long as it can.

    Sections are ranked by their RMS level times the share of the excerpt that they fill, so a loud
    main section beats an introduction. An excerpt that would overrun the file starts whole bars
    earlier.

    Args:
        path: The audio file.
        duration_s: How long the excerpt is to be.

    Returns:
        The start; 0 for a file no longer than the excerpt.
    """
    samples = load_mono(path, rate_hz=_RATE_HZ)
    total_s = len(samples) / _RATE_HZ
    if total_s <= duration_s:
        return 0.0
    found = segment(samples, rate_hz=_RATE_HZ)
    bar_s = 240 / found.bpm
    opening_s = found.downbeat_s % bar_s

    def merit(section: tuple[float, float]) -> float:
        start_s, stop_s = section[0], min(section[1], section[0] + duration_s)
        heard = samples[int(start_s * _RATE_HZ) : int(stop_s * _RATE_HZ)]
        return float(np.sqrt(heard @ heard * len(heard)))

    start_s, _ = max(pairwise([opening_s, *found.boundaries_s, total_s]), key=merit)
    overrun_s = max(0.0, start_s + duration_s - total_s)
    return max(0.0, start_s - bar_s * float(np.ceil(overrun_s / bar_s)))


def _first_downbeat_s(
    samples: Floats, rate_hz: int, amplitude: Curve, bass_hz: tuple[float, float]
) -> float:
    """Where the first strong peak in the bass, or else in the whole sound, begins to rise."""
    sections = butter(2, bass_hz, "bandpass", fs=rate_hz, output="sos").astype(np.float32)
    _, bass = onset_curves(sosfilt(sections, samples), rate_hz=rate_hz)
    curve = bass if bass.values.max() > _LEAST_BASS * amplitude.values.max() else amplitude
    peaks = pick_onsets(curve, height=0.5, prominence=0.25)
    if not len(peaks):
        return 0.0
    quiet = np.flatnonzero(curve.values[: peaks[0]] < 0.5 * curve.values[peaks[0]])
    return float(quiet[-1] / curve.rate_hz) if len(quiet) else 0.0


def _beat_spectra(samples: Floats, rate_hz: int, beats_s: Values) -> Values:
    """The loudness in 40 mel bands between each beat and the next."""
    window = fast_window(0.046 * rate_hz)
    blocks = power_blocks(samples, window=window, hop=window // 2)
    bands = np.concatenate([mel_bands(power, rate_hz=rate_hz, bands=40) for power in blocks])
    edges = np.minimum(beats_s * rate_hz / (window // 2), len(bands) - 1).astype(np.intp)
    loudness: Values = np.add.reduceat(bands, edges, dtype=np.float64)[:-1] ** 0.25
    return loudness


def _bar_novelty(spectra: Values, kernel_bars: int) -> Values:
    """The novelty at each beat, between whole bars, so that a loop is always like itself."""
    curve = np.zeros(len(spectra))
    for phase in range(4):
        count = (len(spectra) - phase) // 4
        whole = slice(phase, phase + 4 * count)
        bars = spectra[whole].reshape(count, 4, -1).sum(axis=1)
        curve[whole][::4] = novelty(bars, reach=kernel_bars)
    return curve


def _align(peaks_bars: Values, phrase_bars: tuple[int, ...], reach_bars: float) -> list[int]:
    """Whole bars after the first downbeat, one for each peak."""
    bars: list[int] = []
    for peak in peaks_bars.tolist():
        phrases = ((bars[-1] if bars else 0) + length for length in phrase_bars)
        bar = next((end for end in phrases if abs(end - peak) < reach_bars), round(peak))
        if not bars or bar > bars[-1]:
            bars.append(bar)
    return bars
