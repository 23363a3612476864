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


class CosineDistances(Comparison):
    """One less the cosine of the angle between rows of ``vectors``, which it scales in place."""

    def __init__(self, vectors: NDArray[np.float64]) -> None:
        super().__init__(len(vectors))
        vectors /= np.sqrt(np.einsum("ni,ni->n", vectors, vectors)).clip(1e-9)[:, None]
        self._directions = vectors

    def pairs(self, first: Indices, second: Indices) -> Distances:
        cosines = np.einsum("ni,ni->n", self._directions[first], self._directions[second])
        distances: Distances = (1 - cosines).clip(0)
        return distances

    def rows(self, queries: Indices) -> Distances:
        rows = self._directions[queries] @ self._directions.T
        return np.subtract(1, rows, out=rows).clip(0, out=rows)
