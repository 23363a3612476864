"""Statistical spectrum descriptors (Lidy and Rauber 2006)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.audio.spectra import BARK_EDGES_HZ, Floats, bin_frequencies_hz, power_spectrogram
from analysis.models.base import Comparison, Description, Model, parameter, stack
from analysis.models.sound import RATE_HZ, Sound
from analysis.models.vectors import VectorDistances

_WINDOW = 512
_SEGMENT_SAMPLES = 2**17
# 23 of the 24 Bark bands start below the Nyquist frequency.
_BANDS = np.eye(23, dtype=np.float32)[
    np.digitize(bin_frequencies_hz(window=_WINDOW, rate_hz=RATE_HZ), BARK_EDGES_HZ) - 1
]


def sones(levels_db: Floats) -> Floats:
    """Loudness: 1 at 40 dB, doubling with every 10 dB from there."""
    loud, quiet = np.exp2((levels_db - 40) / 10), (levels_db.clip(0) / 40) ** 2.642
    return np.where(levels_db >= 40, loud, quiet)


def band_statistics(values: Floats) -> NDArray[np.float64]:
    """Each column's mean, median, variance, skewness, excess kurtosis, minimum and maximum."""
    bands = np.sort(values.T.astype(np.float64, order="C"))
    mean = bands.mean(axis=1)
    centred = bands - mean[:, None]
    squares = centred * centred
    variance = squares.mean(axis=1)
    # The shape of a band that barely moves is rounding noise.
    spread = np.where(variance > 1e-8, variance, np.inf)
    skewness = (squares * centred).mean(axis=1) / spread**1.5
    kurtosis = (squares * squares).mean(axis=1) / spread**2 - 3 * np.isfinite(spread)
    median = (bands[:, (len(values) - 1) // 2] + bands[:, len(values) // 2]) / 2
    return np.array([mean, median, variance, skewness, kurtosis, bands[:, 0], bands[:, -1]])


def describe_segment(samples: Floats, full_scale_db: float) -> NDArray[np.float64]:
    """Seven statistics of 23 Bark bands in sones, if a full-scale sine is at ``full_scale_db``."""
    power = power_spectrogram(samples, window=_WINDOW, hop=_WINDOW // 2) @ _BANDS
    return band_statistics(sones(10 * np.log10(2 * power + 1e-20) + full_scale_db))


@dataclass(frozen=True, kw_only=True)
class SSD(Model):
    step: int = parameter(3, low=1, high=100)
    full_scale_db: float = parameter(90.0, low=40.0, high=140.0)

    def describe(self, sound: Sound) -> Description:
        samples = sound.samples()
        starts = np.arange(1, len(samples) // _SEGMENT_SAMPLES - 1) * _SEGMENT_SAMPLES
        segments = [samples[start : start + _SEGMENT_SAMPLES] for start in starts[:: self.step]]
        statistics = [describe_segment(part, self.full_scale_db) for part in segments or [samples]]
        return {"statistics": np.median(statistics, axis=0)}

    def compare(self, descriptions: Sequence[Description]) -> Comparison:
        return VectorDistances(stack(descriptions, "statistics"), "cityblock")
