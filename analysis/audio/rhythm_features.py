"""The 21 rhythm features and the metrical profile of Panteli et al. (2017)."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import find_peaks

from analysis.audio import metre, spectral_shape
from analysis.audio.beats import autocorrelation
from analysis.audio.framing import share
from analysis.audio.onsets import attacks
from analysis.audio.spectra import Values
from analysis.audio.streams import Stream

ATTACK = tuple(
    f"attack_{quantity}_{statistic}"
    for quantity in ("time", "slope", "sharpness")
    for statistic in ("mean", "sd")
)
PERIODICITY = tuple(
    f"autocorrelation_{quantity}"
    for quantity in ("lag", "height", "harmonicity", "flatness", "entropy", "centroid", "skewness")
)
METRICAL = (
    "syncopation",
    "weighted_syncopation",
    "coarse_syncopation",
    "symmetry",
    "density",
    "fullness",
    "centre_of_gravity",
)
PROFILE_STREAMS = 4

_CORRELATION_FLOOR = 0.01


def rhythm_features(
    streams: Sequence[Stream],
    *,
    bpm: float,
    stream_decay: float = 0.5,
    downbeat_tolerance: float = 0.02,
    harmonic_tolerance: float = 0.1,
) -> tuple[dict[str, float], Values]:
    """The features by name, and the profile of the four lowest streams, shaped (4, 64).

    Args:
        stream_decay: The weight of each stream relative to the one below, in finding the downbeat
            and in the weighted syncopation.
        downbeat_tolerance: The share by which a downbeat may fit worse than the best.
        harmonic_tolerance: How far from whole the ratio of a harmonic lag to the beat may be.
    """
    bar_s = 240 / bpm
    weights = stream_decay ** np.arange(len(streams), dtype=np.float64)
    patterns = _patterns(streams, bar_s, weights, downbeat_tolerance)
    values = [
        *np.mean([_attack(stream) for stream in streams], axis=0),
        *_periodicity(streams, bar_s, harmonic_tolerance),
        *_metrical(patterns, weights),
    ]
    profile = np.zeros((PROFILE_STREAMS, metre.PROFILE_STEPS))
    for row, pattern in zip(profile, patterns, strict=False):
        row[:] = metre.metrical_profile(pattern)
    return dict(zip(ATTACK + PERIODICITY + METRICAL, map(float, values), strict=True)), profile


def _attack(stream: Stream) -> list[float]:
    times, slopes = attacks(stream.curve, stream.onsets)
    sharpness = np.abs(np.diff(stream.curve.values)) * stream.curve.rate_hz
    return [
        float(statistic(values)) if len(values) else 0.0
        for values in (times, slopes, sharpness)
        for statistic in (np.mean, np.std)
    ]


def _periodicity(streams: Sequence[Stream], bar_s: float, tolerance: float) -> list[float]:
    """Of the streams' mean autocorrelation, up to a bar. Lags are in bars, but for the first."""
    bar = bar_s * streams[0].curve.rate_hz
    # Half a sixteenth leaves out the peak at lag 0, and takes in the whole peak at one bar.
    margin = round(bar / metre.STEPS / 2)
    curves = np.array([stream.curve.values for stream in streams])
    curve = autocorrelation(curves, lags=round(bar) + margin).mean(axis=0)[margin:].clip(0)
    lags = (margin + np.arange(len(curve))) / bar
    peaks, _ = find_peaks(curve, height=_CORRELATION_FLOOR)
    if not len(peaks):
        return [0.0] * len(PERIODICITY)
    top = peaks[curve[peaks].argmax()]
    ratios = np.maximum(4 * lags[peaks], 1 / (4 * lags[peaks]))
    harmonic = np.abs(ratios - np.rint(ratios)) < tolerance
    centroid, _, skewness, _ = spectral_shape.moments(curve[None].astype(np.float32), lags)
    return [
        lags[top] * bar_s,
        curve[top],
        float(share(curve[peaks] @ harmonic, curve[peaks].sum())),
        spectral_shape.flatness(curve[None] + _CORRELATION_FLOOR)[0],
        spectral_shape.entropy(curve[None])[0],
        centroid[0],
        skewness[0],
    ]


def _patterns(
    streams: Sequence[Stream], bar_s: float, weights: Values, tolerance: float
) -> list[Values]:
    values, rate_hz = streams[0].curve
    events = [metre.Events(s.onsets / rate_hz, s.curve.values[s.onsets]) for s in streams]
    downbeat_s = metre.find_downbeat_s(events, bar_s=bar_s, weights=weights, tolerance=tolerance)
    return [
        metre.quantise(each, downbeat_s=downbeat_s, bar_s=bar_s, duration_s=len(values) / rate_hz)
        for each in events
    ]


def _metrical(patterns: Sequence[Values], weights: Values) -> list[float]:
    weighted = [metre.syncopation(pattern, weighted=True) for pattern in patterns]
    measures = (metre.symmetry, metre.density, metre.fullness, metre.centre_of_gravity)
    return [
        float(np.mean([metre.syncopation(pattern) for pattern in patterns])),
        float(np.average(weighted, weights=weights)),
        float(np.mean([metre.syncopation(metre.eighths(pattern)) for pattern in patterns])),
        *(float(np.mean([measure(pattern) for pattern in patterns])) for measure in measures),
    ]
