"""Distances between vectors of one length."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from analysis.models.base import Comparison
from analysis.predictions import Distances, Indices


class VectorDistances(Comparison):
    """Euclidean or city-block distances between the rows of ``vectors``."""

    threaded = True

    def __init__(
        self, vectors: NDArray[np.float64], metric: Literal["euclidean", "cityblock"]
    ) -> None:
        super().__init__(len(vectors))
        self._vectors = vectors.reshape(len(vectors), -1)
        self._metric = metric

    def pairs(self, first: Indices, second: Indices) -> Distances:
        differences = self._vectors[first] - self._vectors[second]
        order = 1 if self._metric == "cityblock" else 2
        distances: Distances = np.linalg.norm(differences, ord=order, axis=1)
        return distances

    def rows(self, queries: Indices) -> Distances:
        rows: Distances = cdist(self._vectors[queries], self._vectors, self._metric)
        return rows
