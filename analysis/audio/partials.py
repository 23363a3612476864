"""Spectral peaks, and what follows from them: roughness, irregularity and vibrato."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.audio.framing import share
from analysis.audio.spectra import Floats

# This far apart, in units of Sethares' curve, two partials have 0.5% of their greatest roughness.
_SMOOTH_BEYOND = 2.0


class Peaks(NamedTuple):
    """The peaks of ``n_frames`` spectra, in order of frame and then of frequency."""

    frame: NDArray[np.intp]
    hz: Floats
    amplitude: Floats
    n_frames: int

    @staticmethod
    def join(blocks: Sequence["Peaks"]) -> "Peaks":
        """The peaks of consecutive blocks of frames."""
        starts = np.cumsum([0, *(block.n_frames for block in blocks)])
        return Peaks(
            np.concatenate([b.frame + start for b, start in zip(blocks, starts, strict=False)]),
            np.concatenate([block.hz for block in blocks]),
            np.concatenate([block.amplitude for block in blocks]),
            int(starts[-1]),
        )

    def where(self, keep: NDArray[np.bool_]) -> "Peaks":
        return Peaks(self.frame[keep], self.hz[keep], self.amplitude[keep], self.n_frames)

    def within(self, low_hz: float, high_hz: float) -> "Peaks":
        return self.where((self.hz >= low_hz) & (self.hz < high_hz))

    def strongest(self, count: int) -> "Peaks":
        """At most ``count`` peaks of each frame."""
        order = np.lexsort((-self.amplitude, self.frame))
        keep = np.empty(len(order), dtype=bool)
        keep[order] = self.places() < count
        return self.where(keep)

    def places(self) -> NDArray[np.intp]:
        """How many peaks of its frame come before each."""
        return np.arange(len(self.frame)) - np.searchsorted(self.frame, self.frame)

    def total(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """The sum over each frame of a value a peak."""
        return np.bincount(self.frame, values, minlength=self.n_frames).astype(np.float64)


def spectral_peaks(magnitudes: Floats, *, bin_hz: float, range_db: float) -> Peaks:
    """Local maxima within ``range_db`` of their frame's largest, placed between the bins."""
    inner = magnitudes[:, 1:-1]
    floor = magnitudes.max(axis=1, keepdims=True) * 10 ** (-range_db / 20)
    is_peak = (inner > magnitudes[:, :-2]) & (inner >= magnitudes[:, 2:]) & (inner > floor)
    frame, below = np.nonzero(is_peak)
    left, top, right = (magnitudes[frame, below + step] for step in range(3))
    # Both formulas are exact for a steady sinusoid under a Hann window.
    offset = np.clip(2 * (right - left) / (left + 2 * top + right), -0.5, 0.5)
    amplitude = top * (1 - offset**2) / np.sinc(offset)
    hz = (below + 1 + offset) * bin_hz
    return Peaks(frame, hz.astype(np.float32), amplitude.astype(np.float32), len(magnitudes))


def plomp_levelt_roughness(peaks: Peaks) -> NDArray[np.float64]:
    """Each frame's roughness: Sethares' fit to Plomp and Levelt, times both amplitudes."""
    return _roughness(peaks, np.multiply)


def vassilakis_roughness(peaks: Peaks) -> NDArray[np.float64]:
    """Each frame's roughness after Vassilakis (2001), where depth of beating outweighs level."""

    def weight(one: Floats, other: Floats) -> Floats:
        depth = 2 * np.minimum(one, other) / (one + other)
        weights: Floats = 0.5 * (one * other) ** 0.1 * depth**3.11
        return weights

    return _roughness(peaks, weight)


def irregularity(peaks: Peaks) -> NDArray[np.float64]:
    """Jensen's measure: squared steps in amplitude between partials, over the squared amplitudes.

    The last partial steps down to nothing.
    """
    amplitude = peaks.amplitude.astype(np.float64)
    following = np.zeros_like(amplitude)
    following[:-1] = amplitude[1:] * (peaks.frame[1:] == peaks.frame[:-1])
    return share(peaks.total((amplitude - following) ** 2), peaks.total(amplitude**2))


def vibrato_cents(
    peaks: Peaks, edges: NDArray[np.intp], *, step_cents: float, shortest: int
) -> NDArray[np.float64]:
    """The spread of partials about straight lines, between each two frames of ``edges``.

    Peaks of successive frames form a track when each is the other's nearest and they lie within
    ``step_cents``. Tracks of at least ``shortest`` frames count, by their summed amplitude.
    """
    n_spans = len(edges) - 1
    peaks = peaks.where((peaks.frame >= edges[0]) & (peaks.frame < edges[-1]))
    if not len(peaks.frame):
        return np.zeros(n_spans)
    cents = 1200 * np.log2(peaks.hz, dtype=np.float64)
    first, track = np.unique_inverse(_track_starts(peaks, cents, edges, step_cents))
    length = np.bincount(track)
    time = peaks.frame - (np.bincount(track, peaks.frame) / length)[track]
    pitch = cents - (np.bincount(track, cents) / length)[track]
    slope = share(np.bincount(track, time * pitch), np.bincount(track, time**2))
    spread = np.sqrt(np.bincount(track, (pitch - slope[track] * time) ** 2) / length)
    weight = np.bincount(track, peaks.amplitude) * (length >= shortest)
    span = np.searchsorted(edges, peaks.frame[first], side="right") - 1
    return share(np.bincount(span, weight * spread, n_spans), np.bincount(span, weight, n_spans))


def _roughness(peaks: Peaks, weight: Callable[[Floats, Floats], Floats]) -> NDArray[np.float64]:
    """The sum over pairs, taking ever more distant neighbours until none is near enough."""
    scale = 0.24 / (0.0207 * peaks.hz + 18.96)
    roughness = np.zeros(len(peaks.hz))
    lower = np.arange(len(peaks.hz))
    for step in range(1, len(peaks.hz)):
        lower = lower[lower < len(peaks.hz) - step]
        apart = (peaks.hz[lower + step] - peaks.hz[lower]) * scale[lower]
        near = (peaks.frame[lower + step] == peaks.frame[lower]) & (apart < _SMOOTH_BEYOND)
        lower, apart = lower[near], apart[near]
        if not len(lower):
            break
        curve = np.exp(-3.5 * apart) - np.exp(-5.75 * apart)
        roughness[lower] += curve * weight(peaks.amplitude[lower], peaks.amplitude[lower + step])
    return peaks.total(roughness)


def _track_starts(
    peaks: Peaks, cents: NDArray[np.float64], edges: NDArray[np.intp], step_cents: float
) -> NDArray[np.intp]:
    """For each peak, the first peak of its track. No track crosses an edge."""
    # On one line, with frames further apart than any two pitches, nearest peaks are a search away.
    stride = 1e5
    line = peaks.frame * stride + cents
    before, after = _nearest(line, line - stride), _nearest(line, line + stride)
    itself = np.arange(len(line))
    linked = (np.abs(line - stride - line[before]) <= step_cents) & (after[before] == itself)
    start = np.where(linked & ~np.isin(peaks.frame, edges), before, itself)
    while (start[start] != start).any():
        start = start[start]
    return start


def _nearest(line: NDArray[np.float64], targets: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.searchsorted((line[1:] + line[:-1]) / 2, targets)
