"""Adding up distances of different kinds, each put on a common scale by the set itself.

The scales come from a reference sample: the first descriptions, which are in hash order. So a
distance depends on which clips are in the set, but not on their order or on what else is asked,
and the cost grows with the number of clips, not of pairs.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.special import expit

from analysis.models.base import Comparison
from analysis.models.vectors import CosineDistances
from analysis.predictions import Distances, Indices

REFERENCE_CLIPS = 500

# A clip's own mean and spread count as much as the whole set's when it has this many others.
_PRIOR_CLIPS = 2.0
_NO_SPREAD = 1e-6
_FARTHEST_Z = 4.0


class Mapped(Comparison):
    """Another comparison's distances, passed through an increasing function."""

    def __init__(self, inner: Comparison, function: Callable[[Distances], Distances]) -> None:
        super().__init__(inner.size)
        self._inner, self._function = inner, function
        self.threaded = inner.threaded

    def pairs(self, first: Indices, second: Indices) -> Distances:
        return self._function(self._inner.pairs(first, second))

    def rows(self, queries: Indices) -> Distances:
        return self._function(self._inner.rows(queries))


class WeightedSum(Comparison):
    """Several comparisons of the same clips, each with its weight."""

    threaded = True

    def __init__(self, parts: Sequence[tuple[float, Comparison]]) -> None:
        super().__init__(parts[0][1].size)
        self._parts = parts

    def pairs(self, first: Indices, second: Indices) -> Distances:
        total = np.zeros(len(first))
        for weight, part in self._parts:
            total += weight * part.pairs(first, second)
        return total

    def rows(self, queries: Indices) -> Distances:
        total = np.zeros((len(queries), self.size))
        for weight, part in self._parts:
            rows = part.rows(queries)
            rows *= weight
            total += rows
        return total


class _Standardised(Comparison):
    """The mean of a distance's z-scores among the distances of each of its two clips."""

    def __init__(self, inner: Comparison) -> None:
        super().__init__(inner.size)
        self._inner = inner
        counts, means, variances = _moments(inner)
        own = counts / (counts + _PRIOR_CLIPS)
        spreads = np.sqrt(own * variances + (1 - own) * _pooled_variance(means, variances))
        self._scales = 0.5 * _reciprocal(spreads)
        self._offsets = self._scales * (own * means + (1 - own) * means.mean())

    def pairs(self, first: Indices, second: Indices) -> Distances:
        scales = self._scales[first] + self._scales[second]
        offsets = self._offsets[first] + self._offsets[second]
        return self._inner.pairs(first, second) * scales - offsets

    def rows(self, queries: Indices) -> Distances:
        rows = self._inner.rows(queries)
        rows *= self._scales[queries, None] + self._scales
        rows -= self._offsets[queries, None]
        rows -= self._offsets
        return rows


def scaled_sum(parts: Sequence[tuple[float, Comparison]]) -> Comparison:
    """The weighted sum of distances, each divided by its standard deviation over the set."""
    spreads = np.sqrt([_pooled_variance(*_moments(part)[1:]) for _, part in parts])
    scales = np.where(spreads > _NO_SPREAD, _reciprocal(spreads), 1.0)
    return WeightedSum([(w * scale, part) for (w, part), scale in zip(parts, scales, strict=True)])


def standardised_sum(parts: Sequence[tuple[float, Comparison]]) -> Comparison:
    """Distance space normalisation: the weighted mean of z-scores by row and by column.

    A clip that is near to everything (a hub) loses that advantage. Near pairs are negative.
    """
    total = sum(weight for weight, _ in parts)
    return WeightedSum([(weight / total, _Standardised(part)) for weight, part in parts])


def between_0_and_1(scores: Comparison) -> Comparison:
    """Standardised distances through the logistic function, so that an ordinary pair is at 0.5."""
    return Mapped(scores, expit)


def shared_neighbours(scores: Comparison) -> Comparison:
    """How far two clips differ in which reference clips are near them, by standardised scores."""
    closeness = np.empty((scores.size, min(scores.size, REFERENCE_CLIPS)))
    for block, rows in _reference_rows(_Standardised(scores)):
        closeness[:, block] = np.exp(-rows.clip(-_FARTHEST_Z)).T
    # A clip's closeness to itself would swamp the rest, so it is taken as that of its nearest.
    np.fill_diagonal(closeness, 0)
    np.fill_diagonal(closeness, closeness.max(axis=1)[:REFERENCE_CLIPS])
    return CosineDistances(closeness)


def _reference_rows(comparison: Comparison) -> Iterator[tuple[Indices, Distances]]:
    references = np.arange(min(comparison.size, REFERENCE_CLIPS))
    for block in np.array_split(references, 1 + len(references) * comparison.size // 1_000_000):
        yield block, comparison.rows(block)


def _moments(comparison: Comparison) -> tuple[Distances, Distances, Distances]:
    """The count, mean and variance of each clip's distances to the reference clips but itself."""
    sums, squares = np.zeros((2, comparison.size))
    for block, rows in _reference_rows(comparison):
        rows[np.arange(len(block)), block] = 0
        sums += rows.sum(axis=0)
        squares += np.einsum("ij,ij->j", rows, rows)
    counts = np.full(comparison.size, float(min(comparison.size, REFERENCE_CLIPS)))
    counts[:REFERENCE_CLIPS] -= 1
    means = sums / counts.clip(1)
    return counts, means, (squares / counts.clip(1) - means**2).clip(0)


def _pooled_variance(means: Distances, variances: Distances) -> float:
    return float(variances.mean() + means.var())


def _reciprocal(spreads: Distances) -> Distances:
    return np.where(spreads > _NO_SPREAD, 1 / spreads.clip(_NO_SPREAD), 0.0)
