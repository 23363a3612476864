"""Comparisons that keep a distance for each feature, as the fitted models need them."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from analysis.audio.framing import share
from analysis.models.base import Comparison, Description, Model
from analysis.predictions import Distances, Indices

Values = NDArray[np.float64]

_SAMPLE = 64


class FeatureDistances(Comparison):
    """A distance for each of ``names``. The overall distance is their mean."""

    threaded = True

    def __init__(self, size: int, names: Sequence[str]) -> None:
        super().__init__(size)
        self.names = tuple(names)

    @abstractmethod
    def by_feature(self, first: Indices, second: Indices) -> Values:
        """The distances between positions in ``first`` and ``second``: (pairs, names)."""

    def pairs(self, first: Indices, second: Indices) -> Distances:
        distances: Distances = self.by_feature(first, second).mean(axis=1)
        return distances


class EuclideanByFeature(FeatureDistances):
    """Euclidean distances within each feature's run of columns.

    Features differ in unit, so for the overall distance each is divided by its mean over the
    pairs of the first 64 clips.

    Args:
        sizes: Each feature's number of columns, in order.
        weights: The weight in the overall distance of any feature that should not have 1.
    """

    def __init__(
        self, vectors: Values, sizes: Mapping[str, int], weights: Mapping[str, float] | None = None
    ) -> None:
        super().__init__(len(vectors), list(sizes))
        self._vectors = vectors
        self._edges = np.cumsum([0, *sizes.values()])
        self._shares = np.array([(weights or {}).get(name, 1.0) for name in sizes])

    def by_feature(self, first: Indices, second: Indices) -> Values:
        squares = (self._vectors[first] - self._vectors[second]) ** 2
        distances: Values = np.sqrt(np.add.reduceat(squares, self._edges[:-1], axis=1))
        return distances

    def pairs(self, first: Indices, second: Indices) -> Distances:
        return self.by_feature(first, second) @ self._weights

    def rows(self, queries: Indices) -> Distances:
        rows = np.zeros((len(queries), self.size))
        part = np.empty_like(rows)
        for columns in self._weighted_columns:
            rows += cdist(columns[queries], columns, out=part)
        return rows

    @cached_property
    def _weights(self) -> Values:
        first, second = np.triu_indices(min(self.size, _SAMPLE), 1)
        typical = self.by_feature(first, second).sum(axis=0) / max(1, len(first))
        return share(self._shares / self._shares.sum(), typical)

    @cached_property
    def _weighted_columns(self) -> list[Values]:
        spans = zip(pairwise(self._edges), self._weights, strict=True)
        return [self._vectors[:, start:stop] * weight for (start, stop), weight in spans]


@dataclass(frozen=True, kw_only=True)
class FeatureModel(Model):
    """A model whose comparison also gives a distance for each feature."""

    @abstractmethod
    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances: ...
