"""What the models of Foster, Mauch and Dixon (2014) share: features, moments and rates."""

from dataclasses import dataclass, fields

import numpy as np

from analysis.audio.compression import (
    DOWNSAMPLING,
    ORDER,
    compression_rates,
    decorrelate,
    downsample,
)
from analysis.audio.frame_features import RHYTHMIC, FrameSettings, frame_features
from analysis.models.base import Description, parameter
from analysis.models.feature_distances import FeatureModel, Values
from analysis.models.sound import RATE_HZ, Sound
from analysis.models.tempo import TempoModel


@dataclass(frozen=True, kw_only=True)
class FrameModel(FeatureModel, TempoModel):
    """A model of the 25 feature sequences."""

    window_ms: float = parameter(FrameSettings.window_ms, low=25.0, high=200.0)
    mel_bands: int = parameter(FrameSettings.mel_bands, low=13, high=80)
    delta_frames: int = parameter(FrameSettings.delta_frames, low=1, high=20)
    chroma_window_ms: float = parameter(FrameSettings.chroma_window_ms, low=40.0, high=400.0)
    chroma_low_hz: float = parameter(FrameSettings.chroma_low_hz, low=50.0, high=500.0)
    chroma_high_hz: float = parameter(FrameSettings.chroma_high_hz, low=1000.0, high=10_000.0)
    chroma_centre_hz: float = parameter(FrameSettings.chroma_centre_hz, low=100.0, high=4000.0)
    chroma_octaves: float = parameter(FrameSettings.chroma_octaves, low=0.5, high=10.0)
    peak_range_db: float = parameter(FrameSettings.peak_range_db, low=10.0, high=80.0)
    onset_prominence: float = parameter(FrameSettings.onset_prominence, low=0.01, high=1.0)
    tempo_window_s: float = parameter(FrameSettings.tempo_window_s, low=2.0, high=30.0)

    @property
    def settings(self) -> FrameSettings:
        return FrameSettings(**{f.name: getattr(self, f.name) for f in fields(FrameSettings)})

    def sequences(self, sound: Sound) -> dict[str, Values]:
        return sound.shared(_sequences, self.settings)


@dataclass(frozen=True, kw_only=True)
class SummaryModel(FrameModel):
    """A model of moments or rates. All store one description, so a clip is heard once.

    It holds ``mean`` and ``sd``, a value a component, and ``rates``, shaped (downsampling
    factors, features, levels).
    """

    order: int = parameter(ORDER, low=0, high=12)

    @property
    def description_key(self) -> str:
        return f"Foster {self.settings!r} {self.order} {self.version}"

    def describe(self, sound: Sound) -> Description:
        return summarise(self.sequences(sound), order=self.order)


def summarise(sequences: dict[str, Values], *, order: int = ORDER) -> Description:
    """The moments and compression rates of feature sequences."""
    rates = [_rates(values, name in RHYTHMIC, order) for name, values in sequences.items()]
    return {
        "mean": np.concatenate([values.mean(axis=1) for values in sequences.values()]),
        "sd": np.concatenate([deviations(values) for values in sequences.values()]),
        "rates": np.stack(rates, axis=1),
    }


def deviations(values: Values) -> Values:
    """Each row's standard deviation, which is exactly 0 for a constant row."""
    spread: Values = (values - values[:, :1]).std(axis=1)
    return spread


def _sequences(sound: Sound, settings: FrameSettings) -> dict[str, Values]:
    return frame_features(sound.samples(), rate_hz=RATE_HZ, settings=settings)


def _rates(values: Values, rhythmic: bool, order: int) -> Values:
    if rhythmic:
        return np.repeat(compression_rates(values, order=order), len(DOWNSAMPLING), axis=0)
    components = decorrelate(values) if len(values) > 1 else values
    coarser = (downsample(components, factor) for factor in DOWNSAMPLING)
    return np.array([compression_rates(each, order=order).mean(axis=0) for each in coarser])
