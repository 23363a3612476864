"""Timbre and rhythm in dance music (Panteli et al. 2017): a table of features for each."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.audio import streams
from analysis.audio.beats import TempoSettings, tempo_bpm
from analysis.audio.metre import PROFILE_STEPS
from analysis.audio.onsets import onset_curves
from analysis.audio.rhythm_features import (
    ATTACK,
    METRICAL,
    PERIODICITY,
    PROFILE_STREAMS,
    rhythm_features,
)
from analysis.audio.timbre_features import DIRTINESS, FLATNESS, MFCCS, timbre_features
from analysis.errors import InputError
from analysis.models.base import Description, parameter, stack
from analysis.models.feature_distances import EuclideanByFeature, FeatureDistances, FeatureModel
from analysis.models.feature_table import FeatureTable
from analysis.models.sound import RATE_HZ, Sound
from analysis.models.tempo import TempoModel

PROFILE = "metrical_profile"

_NARROWEST_BAND_HZ = 50


@dataclass(frozen=True, kw_only=True)
class EDMModel(FeatureModel, TempoModel):
    """Its description is one vector, ``features``, with the columns of each of ``sizes``."""

    groups: ClassVar[Mapping[str, tuple[str, ...]]]

    @property
    def sizes(self) -> dict[str, int]:
        """Each feature's number of columns."""
        names = (name for group in self.groups.values() for name in group)
        return {name: PROFILE_STREAMS * PROFILE_STEPS if name == PROFILE else 1 for name in names}

    def describe(self, sound: Sound) -> Description:
        features = self.features(sound, sound.shared(_tempo_bpm, self.tempo))
        return {"features": np.concatenate([np.ravel(features[name]) for name in self.sizes])}

    def table(self, ids: Iterable[str], descriptions: Sequence[Description]) -> FeatureTable:
        """The described clips' features by name."""
        edges = np.cumsum(list(self.sizes.values()))[:-1]
        columns = np.split(stack(descriptions, "features"), edges, axis=1)
        return FeatureTable(list(ids), dict(zip(self.sizes, columns, strict=True)), self.groups)

    @abstractmethod
    def features(self, sound: Sound, bpm: float) -> Mapping[str, ArrayLike]:
        """The clip's features by name."""


@dataclass(frozen=True, kw_only=True)
class EDMTimbre(EDMModel):
    groups = {"MFCCs": MFCCS, "Flatness": FLATNESS, "Dirtiness": DIRTINESS}

    bass_hz: float = parameter(200.0, low=50.0, high=10_000.0)
    middle_hz: float = parameter(800.0, low=50.0, high=10_000.0)
    treble_hz: float = parameter(3200.0, low=50.0, high=10_000.0)
    partials: int = parameter(50, low=2, high=500)
    peak_range_db: float = parameter(60.0, low=10.0, high=100.0)
    mel_bands: int = parameter(40, low=21, high=80)

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.middle_hz - self.bass_hz, self.treble_hz - self.middle_hz) < _NARROWEST_BAND_HZ:
            raise InputError(
                f"bass_hz, middle_hz and treble_hz are {self.bass_hz:g}, {self.middle_hz:g} and "
                f"{self.treble_hz:g}; each must lie {_NARROWEST_BAND_HZ} Hz or more above the last."
            )

    def features(self, sound: Sound, bpm: float) -> Mapping[str, ArrayLike]:
        edges_hz = (self.bass_hz, self.middle_hz, self.treble_hz)
        return timbre_features(
            sound.samples(),
            rate_hz=RATE_HZ,
            bpm=bpm,
            edges_hz=edges_hz,
            partials=self.partials,
            peak_range_db=self.peak_range_db,
            n_mel_bands=self.mel_bands,
        )

    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        return EuclideanByFeature(stack(descriptions, "features"), self.sizes)


@dataclass(frozen=True, kw_only=True)
class EDMRhythm(EDMModel):
    groups = {
        "Attack shape": ATTACK,
        "Periodicity": PERIODICITY,
        "Metrical distribution": (*METRICAL, PROFILE),
    }

    threshold: float = parameter(0.3, low=0.01, high=1.0)
    compression: float = parameter(100.0, low=0.1, high=1e6)
    kernel_bands: int = parameter(3, low=1, high=12)
    rise_weight: float = parameter(0.8, low=0.0, high=1.0)
    prominence: float = parameter(1 / 3, low=0.0, high=1.0)
    least_stream: float = parameter(0.01, low=0.0, high=1.0)
    stream_decay: float = parameter(0.5, low=0.01, high=1.0)
    downbeat_tolerance: float = parameter(0.02, low=0.0, high=1.0)
    harmonic_tolerance: float = parameter(0.1, low=0.01, high=0.5)
    profile_weight: float = parameter(7.0, low=0.0, high=1000.0)

    @property
    def description_key(self) -> str:
        return f"{replace(self, profile_weight=0.0)!r} {self.version}"

    def features(self, sound: Sound, bpm: float) -> Mapping[str, ArrayLike]:
        found = streams.rhythmic_streams(
            sound.samples(streams.RATE_HZ),
            threshold=self.threshold,
            compression=self.compression,
            kernel_bands=self.kernel_bands,
            rise_weight=self.rise_weight,
            prominence=self.prominence,
            least_stream=self.least_stream,
        )
        features, profile = rhythm_features(
            found,
            bpm=bpm,
            stream_decay=self.stream_decay,
            downbeat_tolerance=self.downbeat_tolerance,
            harmonic_tolerance=self.harmonic_tolerance,
        )
        return {**features, PROFILE: profile}

    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        weights = {PROFILE: self.profile_weight}
        return EuclideanByFeature(stack(descriptions, "features"), self.sizes, weights)


def _tempo_bpm(sound: Sound, settings: TempoSettings) -> float:
    strength, _ = onset_curves(sound.samples(), rate_hz=RATE_HZ)
    return tempo_bpm(strength, settings)
