"""Rhythmic streams: neighbouring Bark bands that move together (Panteli et al. 2017)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

from analysis.audio.framing import amplitudes, fast_window, power_blocks, share
from analysis.audio.novelty import novelty, novelty_peaks
from analysis.audio.onsets import Curve, pick_onsets
from analysis.audio.spectra import BARK_EDGES_HZ, Floats, Values, bin_frequencies_hz

RATE_HZ = 32_000
"""The rate that streams are found at: high enough for all 24 bands."""

_WINDOW = fast_window(0.046 * RATE_HZ)
_HOP = round(0.003 * RATE_HZ)
_FRAME_HZ = RATE_HZ / _HOP
_MASKING_S = 0.05
_LEAST_NOVELTY = 0.002


class Stream(NamedTuple):
    """A range of frequencies, its onset function (at most 1), and the frames of its onsets."""

    low_hz: int
    high_hz: int
    curve: Curve
    onsets: NDArray[np.intp]


def rhythmic_streams(
    samples: Floats,
    *,
    threshold: float = 0.3,
    compression: float = 100.0,
    kernel_bands: int = 3,
    rise_weight: float = 0.8,
    prominence: float = 1 / 3,
    least_stream: float = 0.01,
) -> list[Stream]:
    """The streams of a sound at ``RATE_HZ``, lowest first. Silence has one, without onsets.

    Args:
        threshold: The share of the maximum that a boundary's novelty, or an onset, must reach.
        compression: The μ of the μ-law that stands for loudness, relative to the clip's RMS.
        kernel_bands: How many bands on each side of a boundary are compared.
        rise_weight: The weight in the onset function of the rise in loudness, against the
            loudness itself (Klapuri, Eronen and Astola 2006).
        prominence: How far an onset must stand out, as a share of ``threshold``.
        least_stream: The share of the strongest band that a stream's strongest must reach.
    """
    loudness = _masked(_band_loudness(samples, compression))
    change = novelty(loudness, reach=kernel_bands)
    boundaries = novelty_peaks(change, threshold=threshold, floor=_LEAST_NOVELTY, apart=2)
    rises = np.diff(loudness, axis=1, prepend=0).clip(0) * (_FRAME_HZ * 2 * _MASKING_S)
    functions = (1 - rise_weight) * loudness + rise_weight * rises
    streams = []
    for low, high in pairwise([0, *boundaries.tolist(), len(loudness)]):
        summed = functions[low:high].sum(axis=0)
        # Bands that hold only what leaks from their neighbours are no stream.
        if functions[low:high].max() >= least_stream * functions.max():
            curve = Curve(share(summed, summed.max()), _FRAME_HZ)
            onsets = pick_onsets(curve, height=threshold, prominence=threshold * prominence)
            streams.append(Stream(BARK_EDGES_HZ[low], BARK_EDGES_HZ[high], curve, onsets))
    return streams


def _band_loudness(samples: Floats, compression: float) -> Values:
    """The mean compressed magnitude in each band, shaped (bands, frames)."""
    hz = bin_frequencies_hz(window=_WINDOW, rate_hz=RATE_HZ)
    members = np.digitize(hz, BARK_EDGES_HZ)[:, None] == np.arange(1, len(BARK_EDGES_HZ))
    means = (members / members.sum(axis=0)).astype(np.float32)
    gain = np.float32(compression / max(float(samples.std()), 1e-10))
    blocks = power_blocks(samples, window=_WINDOW, hop=_HOP)
    loudness = [np.log(1 + gain * amplitudes(power)) @ means for power in blocks]
    return np.concatenate(loudness).T.astype(np.float64)


def _masked(loudness: Values) -> Values:
    """Spread over bands (Schroeder, Atal and Hall 1979), then over time."""
    bands = np.arange(len(loudness))
    above = bands[:, None] - bands + 0.474
    spreading = 10 ** ((15.81 + 7.5 * above - 17.5 * np.sqrt(1 + above**2)) / 10)
    taper = np.hanning(round(_MASKING_S * _FRAME_HZ) + 2)
    masked: Values = convolve1d(spreading @ loudness, taper / taper.sum(), axis=1, mode="constant")
    return masked
