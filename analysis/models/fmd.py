"""Feature moment descriptors (Foster, Mauch and Dixon 2014), by Euclidean and KL distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.audio.frame_features import FEATURES
from analysis.audio.framing import share
from analysis.models.base import Description, parameter, stack
from analysis.models.feature_distances import EuclideanByFeature, FeatureDistances, Values
from analysis.models.foster import SummaryModel
from analysis.predictions import Indices

_STARTS = np.cumsum([0, *FEATURES.values()])[:-1]


@dataclass(frozen=True, kw_only=True)
class FMD(SummaryModel):
    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        sizes = {name: 2 * size for name, size in FEATURES.items()}
        return EuclideanByFeature(moment_vectors(descriptions), sizes)


@dataclass(frozen=True, kw_only=True)
class FMDDivergence(SummaryModel):
    ridge: float = parameter(1e-4, low=1e-9, high=1.0)
    log_floor: float = parameter(0.01, low=1e-9, high=100.0)

    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        return _LogDivergences(stack(descriptions, "mean"), stack(descriptions, "sd") ** 2, self)


def moment_vectors(descriptions: Sequence[Description]) -> Values:
    """A row a clip: the mean and then the deviation of each component in turn."""
    moments = np.stack([stack(descriptions, "mean"), stack(descriptions, "sd")], axis=2)
    return moments.reshape(len(descriptions), -1)


class _LogDivergences(FeatureDistances):
    """log(1 + symmetric KL / floor) between diagonal Gaussians.

    Well above the floor this is the paper's logarithm plus a constant, and it is 0 between equals.
    """

    def __init__(self, means: Values, variances: Values, model: FMDDivergence) -> None:
        super().__init__(len(means), list(FEATURES))
        self._means, self._variances, self._model = means, variances, model

    def by_feature(self, first: Indices, second: Indices) -> Values:
        gaps = (self._means[first] - self._means[second]) ** 2
        one, other = self._variances[first], self._variances[second]
        # A ridge in the pair's own units keeps a constant feature, such as a steady tempo, finite.
        ridge = self._model.ridge * (one + other + gaps)
        one, other = one + ridge, other + ridge
        divergences = share((one - other) ** 2 + gaps * (one + other), 2 * one * other)
        summed = np.add.reduceat(divergences, _STARTS, axis=1)
        distances: Values = np.log1p(summed / self._model.log_floor)
        return distances
