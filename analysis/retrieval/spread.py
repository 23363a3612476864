"""Mean distance within a label, against the mean over all pairs (Logan and Salomon 2001)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from analysis.predictions import Distances, Indices
from analysis.retrieval.labels import Classes, members
from analysis.retrieval.ranking import Floats, Results
from analysis.stats.estimate import CONFIDENCE, Estimate, Result, Undefined

# Duplicates can come out a hair below zero.
_ROUNDING = 1e-6


class MeanDistance:
    """The mean over a set of pairs, kept by clip so that each clip can be left out in turn."""

    def __init__(self, size: int) -> None:
        self.sums, self.counts = np.zeros(size), np.zeros(size)
        self.negative = False

    def add(self, query: int, partners: Indices | slice, distances: Distances) -> None:
        """Count the query's pairs with its partners, less those whose distance is infinite."""
        known = distances < np.inf
        given = np.where(known, distances, 0)
        self.sums[partners] += given
        self.counts[partners] += known
        self.sums[query] += given.sum()
        self.counts[query] += np.count_nonzero(known)

    def means(self) -> Floats:
        """The mean, and then the mean without each clip. Every pair is counted at both ends."""
        sums, counts = (np.r_[0, by_clip] for by_clip in (self.sums, self.counts))
        with np.errstate(invalid="ignore", divide="ignore"):
            return (sums.sum() / 2 - sums) / (counts.sum() / 2 - counts)


class Spread:
    """Distances within the classes of one label, and among all the clips that have it."""

    def __init__(self, classes: Classes) -> None:
        self._codes, self._members = classes.codes, members(classes.codes)
        unlabelled = classes.codes < 0
        self._labelled = np.flatnonzero(~unlabelled) if unlabelled.any() else slice(None)
        self.within, self.overall = MeanDistance(len(unlabelled)), MeanDistance(len(unlabelled))

    def add(self, query: int, results: Results) -> None:
        """The query's distance to itself must be infinite."""
        if self._codes[query] >= 0:
            alike = self._members[self._codes[query]]
            for mean, partners in ((self.overall, self._labelled), (self.within, alike)):
                mean.add(query, partners, results.distances[partners])
                mean.negative |= bool(results.ascending[0] < -_ROUNDING)


def mean_distance(pairs: MeanDistance) -> Result:
    """The mean, with a jackknife interval over clips."""
    return _jackknife(pairs.means(), pairs.counts > 0)


def distance_ratio(top: MeanDistance, bottom: MeanDistance) -> Result:
    """One mean over another, with a jackknife interval over clips."""
    if top.negative or bottom.negative:
        return Undefined("some distances are negative, so a ratio of them means nothing")
    if bottom.means()[0] == 0:
        return Undefined("the mean distance to divide by is zero")
    with np.errstate(invalid="ignore", divide="ignore"):
        return _jackknife(top.means() / bottom.means(), (top.counts + bottom.counts) > 0)


def _jackknife(values: Floats, used: NDArray[np.bool_]) -> Result:
    value, others = float(values[0]), values[1:][used]
    if not np.isfinite(value):
        return Undefined("no two clips with a distance share this label")
    count = len(others)
    interval: tuple[float, float] | Undefined = Undefined("there are too few clips")
    if count > 2 and np.isfinite(others).all():
        error = float(
            np.sqrt((count - 1) * others.var()) * stdtrit(count - 1, (1 + CONFIDENCE) / 2)
        )
        interval = value - error, value + error
    return Estimate(value, interval, count, len(used) - count, "clips", "jackknife over clips")
