"""Chroma, key and harmonic change. Chromagrams have a row a frame, and start at C."""

import numpy as np
from scipy import fft

from analysis.audio.framing import frame_blocks, share
from analysis.audio.spectra import Floats, Values, bin_frequencies_hz

_C0_HZ = 440 * 2 ** (-57 / 12)
_STEPS = 10  # a semitone, while the tuning is unknown

# Krumhansl and Kessler (1982), from the tonic upwards.
_MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
_MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)


def chromagrams(
    samples: Floats,
    *,
    rate_hz: int,
    window: int,
    hop: int,
    range_hz: tuple[float, float],
    centre_hz: float,
    octaves: float,
) -> tuple[Values, Values]:
    """Two chromagrams: of tonal components only, and of all bins in ``range_hz``.

    The first follows Ellis and Poliner (2007). Bins count at their instantaneous frequency, if
    their neighbours agree on it; they are weighted by a Gaussian of ``octaves`` about
    ``centre_hz``; and the pitch classes follow the clip's tuning.
    """
    hz = bin_frequencies_hz(window=window, rate_hz=rate_hz)
    low, high = np.searchsorted(hz, range_hz)
    classes = np.eye(12)[np.rint(12 * np.log2(hz[low:high] / _C0_HZ)).astype(int) % 12]
    fine, whole = [], []
    for block in frame_blocks(samples, window=window, hop=hop):
        plain = fft.rfft(block)[:, low - 1 : high + 1] * np.float32(4 / window)
        # A Hann window and its derivative each mix three bins, so one transform gives both.
        hann = 0.5 * plain[:, 1:-1] - 0.25 * (plain[:, :-2] + plain[:, 2:])
        derivative = 0.25 * (plain[:, :-2] - plain[:, 2:])
        magnitudes = np.abs(hann)
        offsets = (derivative * hann.conj()).real / (magnitudes**2 + np.float32(1e-30))
        true_hz = hz[low:high].astype(np.float32) + offsets * np.float32(hz[1])
        fine.append(_tonal_components(magnitudes, true_hz, hz[1], centre_hz, octaves))
        whole.append(magnitudes @ classes)
    return _tuned(np.concatenate(fine)), np.concatenate(whole)


def chroma_centroid(chroma: Values) -> Values:
    """The mean pitch class, from 0 (C) to 11 (B)."""
    return share(chroma @ np.arange(12), chroma.sum(axis=1))


def key_clarity_and_mode(chroma: Values) -> tuple[Values, Values]:
    """The best correlation with any key's profile, and the best major less the best minor."""
    major, minor = (
        (_unit(chroma) @ _unit(np.array([np.roll(profile, key) for key in range(12)])).T).max(1)
        for profile in (_MAJOR, _MINOR)
    )
    return np.maximum(major, minor), major - minor


def harmonic_change(chroma: Values) -> Values:
    """How far the tonal centroid (Harte, Sandler and Gasser 2006) moves from frame to frame."""
    angles = np.arange(12)[:, None] * np.pi * np.array([7 / 6, 3 / 2, 2 / 3])
    radii = np.array([1, 1, 0.5])
    circles = np.hstack([radii * np.sin(angles), radii * np.cos(angles)])
    centroids = share(chroma @ circles, chroma.sum(axis=1, keepdims=True))
    change: Values = np.linalg.norm(np.diff(centroids, axis=0, prepend=centroids[:1]), axis=1)
    return change


def _tonal_components(
    magnitudes: Floats, true_hz: Floats, bin_hz: float, centre_hz: float, octaves: float
) -> Values:
    """Each frame's magnitude at each tenth of a semitone in the octave."""
    # Across a sinusoid's peak the frequency stays put; elsewhere it moves on by a bin a bin.
    steady = np.abs(true_hz[:, 2:] - true_hz[:, :-2]) < 0.75 * bin_hz
    frame, column = np.nonzero(steady & (true_hz[:, 1:-1] > _C0_HZ))
    hz = true_hz[frame, column + 1]
    weights = magnitudes[frame, column + 1] * np.exp(
        -0.5 * (np.log2(hz / centre_hz) / octaves) ** 2
    )
    size = 12 * _STEPS
    cells = frame * size + np.rint(size * np.log2(hz / _C0_HZ)).astype(np.intp) % size
    return np.bincount(cells, weights, len(magnitudes) * size).astype(np.float64).reshape(-1, size)


def _tuned(fine: Values) -> Values:
    steps = np.arange(12 * _STEPS)
    tuning = np.angle(fine.sum(axis=0) @ np.exp(2j * np.pi * steps / _STEPS)) / (2 * np.pi)
    chroma: Values = fine @ np.eye(12)[np.rint(steps / _STEPS - tuning).astype(int) % 12]
    return chroma


def _unit(rows: Values) -> Values:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return share(centred, np.linalg.norm(centred, axis=1, keepdims=True))
