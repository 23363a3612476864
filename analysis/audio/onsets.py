"""Onset curves, their peaks, and the attack that leads up to each peak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from analysis.audio.framing import fast_window, power_blocks, share
from analysis.audio.spectra import Floats, Values, decibels, mel_bands

_WINDOW_S = 0.023
_SMOOTHING_S = 0.008
_CLOSEST_S = 0.05
_OPENING_S = 0.1
_RANGE_DB = 50.0


class Curve(NamedTuple):
    """A value a frame. Frame ``i`` stands for the time ``i / rate_hz``."""

    values: Values
    rate_hz: float


def onset_curves(samples: Floats, *, rate_hz: int) -> tuple[Curve, Curve]:
    """Onset strength (Ellis 2007) with a standard deviation of 1, and the RMS amplitude.

    The strength is the rise in dB, summed over 40 mel bands, less its mean over two seconds.
    """
    window = fast_window(_WINDOW_S * rate_hz)
    hop = window // 4
    bands, energy = [], []
    for power in power_blocks(samples, window=window, hop=hop):
        bands.append(mel_bands(power, rate_hz=rate_hz, bands=40))
        energy.append(power.sum(axis=1, dtype=np.float64))
    levels = decibels(np.concatenate(bands), range_db=_RANGE_DB)
    frame_hz = rate_hz / hop
    rises = np.diff(levels, axis=0, prepend=levels[:1]).clip(0).sum(axis=1, dtype=np.float64)
    strength = gaussian_filter1d(rises, _SMOOTHING_S * frame_hz, mode="constant")
    strength -= uniform_filter1d(strength, round(2 * frame_hz))
    smooth = gaussian_filter1d(np.concatenate(energy), _SMOOTHING_S * frame_hz / 2, mode="constant")
    return Curve(share(strength, strength.std()), frame_hz), Curve(np.sqrt(smooth), frame_hz)


def pick_onsets(curve: Curve, *, height: float, prominence: float) -> NDArray[np.intp]:
    """The frames of peaks at least 50 ms apart; both limits are shares of the curve's maximum.

    The first 100 ms do not set the maximum of a longer curve, since the cut at the start of an
    excerpt can outdo every note in it.
    """
    opening = round(_OPENING_S * curve.rate_hz)
    top = max(curve.values[opening:].max(initial=0), 0.5 * curve.values.max())
    if top <= 0:
        return np.empty(0, dtype=np.intp)
    peaks, _ = find_peaks(
        np.pad(curve.values, (1, 0)),
        height=height * top,
        prominence=prominence * top,
        distance=max(1, _CLOSEST_S * curve.rate_hz),
        wlen=round(8 * curve.rate_hz),
    )
    onsets: NDArray[np.intp] = peaks - 1
    return onsets


def attacks(curve: Curve, onsets: NDArray[np.intp]) -> tuple[Values, Values]:
    """The time in seconds and slope a second of the rise to each onset from the dip before it.

    The time from 10% to 90% of the rise is scaled up to the whole. That is exact for a straight
    ramp, and does not depend on where a flat dip or top happens to have its extreme.
    """
    padded = np.pad(curve.values, (1, 0))
    times, rises = np.empty(len(onsets)), np.empty(len(onsets))
    previous = 0
    for index, peak in enumerate(onsets + 1):
        stretch = padded[previous : peak + 1]
        stretch = stretch[stretch.argmin() :]
        rises[index] = stretch[-1] - stretch[0]
        times[index] = _rise_frames(share(stretch - stretch[0], rises[index])) / curve.rate_hz
        previous = peak
    return times, share(rises, times)


def _rise_frames(rise: Values) -> float:
    if rise[-1] == 0:
        return 0.0
    high = int((rise >= 0.9).argmax())
    low = int(np.flatnonzero(rise[:high] <= 0.1)[-1])
    start = low + (0.1 - rise[low]) / (rise[low + 1] - rise[low])
    stop = high - (rise[high] - 0.9) / (rise[high] - rise[high - 1])
    return float(stop - start) / 0.8
