"""Tempo and beats from an onset curve (Ellis 2007)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from analysis.audio.framing import share
from analysis.audio.onsets import Curve
from analysis.audio.spectra import Values

TIGHTNESS = 100.0

_CANDIDATES_BPM = np.geomspace(40, 240, 1200)


@dataclass(frozen=True, kw_only=True)
class TempoSettings:
    """Which tempi are preferred, and what counts as having one.

    Attributes:
        usual_bpm: Of tempi that fit equally well, such as one and its double, the nearer wins.
        tempo_octaves: The standard deviation of that preference.
        least_pulse: The autocorrelation at the beat under which nothing repeats.
    """

    usual_bpm: float = 120.0
    tempo_octaves: float = 0.9
    least_pulse: float = 0.05


USUAL_TEMPO = TempoSettings()


def autocorrelation(values: Values, *, lags: int) -> Values:
    """Autocorrelation along the last axis, about the mean, and 1 at lag 0 unless constant."""
    size = fft.next_fast_len(values.shape[-1] + lags, real=True)
    spectrum = fft.rfft(values - values.mean(axis=-1, keepdims=True), size)
    products = fft.irfft(np.abs(spectrum) ** 2, size)[..., :lags]
    return share(products, products[..., :1])


def tempo_bpm(onsets: Curve, settings: TempoSettings = USUAL_TEMPO) -> float:
    """The steady tempo that best explains the curve, or the usual one if nothing repeats."""
    tempi, pulsed = _best_tempi(onsets.values[None], onsets.rate_hz, settings)
    return _refined(onsets, tempi[0]) if pulsed[0] else settings.usual_bpm


def local_tempi_bpm(onsets: Curve, settings: TempoSettings, *, window_s: float) -> Values:
    """The tempo in windows a tenth of their length apart; 0 where nothing repeats."""
    window = min(len(onsets.values), round(window_s * onsets.rate_hz))
    windows = sliding_window_view(onsets.values, window)[:: max(1, window // 10)]
    tempi, pulsed = _best_tempi(windows, onsets.rate_hz, settings)
    return np.where(pulsed, tempi, 0.0)


def track_beats(onsets: Curve, *, bpm: float, tightness: float = TIGHTNESS) -> Values:
    """Beat times in seconds: the best compromise between strong onsets and the tempo.

    A step between beats costs ``tightness`` times its squared log ratio to the beat period.
    """
    period = 60 * onsets.rate_hz / bpm
    shortest, longest = max(1, round(period / 2)), round(2 * period)
    steps = np.arange(longest, shortest - 1, -1)
    costs = tightness * np.log(steps / period) ** 2
    count = len(onsets.values)
    scores = np.zeros(longest + count)
    reachable = sliding_window_view(scores, len(steps))
    step_back = np.empty(count, dtype=np.intp)
    # No beat follows another within half a period, so that many frames can be scored at once.
    for start in range(0, count, shortest):
        stop = min(start + shortest, count)
        options = reachable[start:stop] - costs
        step_back[start:stop] = steps[options.argmax(axis=1)]
        scores[longest + start : longest + stop] = onsets.values[start:stop] + options.max(axis=1)
    tail = max(0, count - round(period))
    beats = [tail + int(scores[longest + tail :].argmax())]
    while (earlier := beats[-1] - step_back[beats[-1]]) >= 0:
        beats.append(earlier)
    return np.array(beats[::-1]) / onsets.rate_hz


def _best_tempi(
    curves: Values, rate_hz: float, settings: TempoSettings
) -> tuple[Values, NDArray[np.bool_]]:
    """Each row's tempo, and whether it has a pulse at all."""
    # A true beat repeats at the half bar and the bar too, which a dotted figure does not.
    lags = np.outer([1, 2, 4], 60 * rate_hz / _CANDIDATES_BPM)
    correlations = autocorrelation(curves, lags=int(lags.max()) + 2)
    whole, part = lags.astype(np.intp), lags % 1
    pulse = (correlations[:, whole] * (1 - part) + correlations[:, whole + 1] * part).mean(axis=1)
    octaves = np.log2(_CANDIDATES_BPM / settings.usual_bpm)
    preference = np.exp(-0.5 * (octaves / settings.tempo_octaves) ** 2)
    best = (pulse * preference).argmax(axis=1)
    return _CANDIDATES_BPM[best], pulse[np.arange(len(best)), best] > settings.least_pulse


def _refined(onsets: Curve, bpm: float) -> float:
    """The tempo within 1% whose grid stays in phase over the whole curve."""
    size = fft.next_fast_len(max(1 << 17, 8 * len(onsets.values)), real=True)
    spectrum = np.abs(fft.rfft(onsets.values - onsets.values.mean(), size))
    candidates = bpm * np.linspace(0.99, 1.01, 4001)
    bins = np.outer([1, 2, 3, 4, 8], candidates / 60 * size / onsets.rate_hz)
    fit = np.interp(bins, np.arange(len(spectrum)), spectrum).sum(axis=0)
    return float(candidates[fit.argmax()])
