"""Shares of answers, with intervals that allow for listeners and items."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtr, ndtri, stdtr, stdtrit

from analysis.stats.crossed import CrossedDesign
from analysis.stats.estimate import ALPHA, Estimate, Floats, Indices, Undefined

_LEVEL = 1 - ALPHA / 2


@dataclass(frozen=True)
class Share:
    """A share of answers, and how many independent answers it is worth.

    Attributes:
        n_effective: The number of independent answers whose share would have the same variance.
        degrees: The degrees of freedom of that variance.
        over: What the variance allows for, such as "listeners and items".
        obstacle: Why there is no interval or test, if there is none.
        n_independent: What the answers would be worth if independent, where that is more than
            their number: a tie varies less than a win or a loss does.
    """

    value: float
    n_answers: int
    n_effective: float
    degrees: float
    over: str
    n_dropped: int = 0
    obstacle: Undefined | None = None
    n_independent: float = 0.0

    @classmethod
    def of_variance(
        cls,
        value: float,
        variance: float,
        degrees: float,
        *,
        n_answers: int,
        n_if_constant: float,
        over: str,
    ) -> "Share":
        """A share, worth as many independent answers as would give it this variance.

        Args:
            value: The share, from 0 to 1.
            variance: Its variance.
            degrees: That variance's degrees of freedom.
            n_answers: How many answers it is a share of.
            n_if_constant: What they are worth at a share of 0 or 1, where the variance is always 0.
            over: What the variance allows for.

        Returns:
            The share, with ``n_effective`` = value × (1 − value) / variance.
        """
        if not 1e-12 < value < 1 - 1e-12:
            return cls(value, n_answers, n_if_constant, degrees, over)
        return cls(value, n_answers, value * (1 - value) / max(variance, 1e-24), degrees, over)

    @property
    def estimate(self) -> Estimate:
        """The share with Wilson's (1927) interval on the effective number of answers.

        The interval is never narrower than if the answers were independent.
        """
        method = f"Wilson interval over {self.over}"
        interval = self.obstacle or self._wilson()
        return Estimate(self.value, interval, self.n_answers, self.n_dropped, "answers", method)

    def p_value(self, chance: float) -> float | Undefined:
        """Test the share against a given one.

        Args:
            chance: The share that guessing gives.

        Returns:
            The two-sided p, which is under 0.05 just where the interval leaves out ``chance``.
        """
        if self.obstacle:
            return self.obstacle
        distance = -abs(self.value - chance) / np.sqrt(chance * (1 - chance))
        clustered = stdtr(self.degrees, distance * np.sqrt(self.n_effective))
        return float(2 * max(clustered, ndtr(distance * np.sqrt(self._most))))

    @property
    def _most(self) -> float:
        return max(self.n_answers, self.n_independent)

    def _wilson(self) -> tuple[float, float]:
        clustered = stdtrit(self.degrees, _LEVEL) ** 2 / self.n_effective
        reach = max(clustered, ndtri(_LEVEL) ** 2 / self._most)
        middle = self.value + reach / 2
        half = np.sqrt(reach * max(self.value * (1 - self.value), 0) + reach**2 / 4)
        low, high = (middle - half) / (1 + reach), (middle + half) / (1 + reach)
        return float(np.clip(low, 0, self.value)), float(np.clip(high, self.value, 1))


def shares_by(answers: pd.DataFrame, values: ArrayLike, groups: ArrayLike) -> list[Share]:
    """The mean of some values from 0 to 1 in each group, with listeners and items as samples.

    Args:
        answers: ``participant`` and ``item`` for each value.
        values: Such as 1 for a correct answer, or a half for a tie.
        groups: Each value's group, as a code from 0 without gaps.

    Returns:
        A share a group. Where a group has one listener or one item, it holds for that one only.
    """
    group, value = np.asarray(groups, dtype=np.intp), np.asarray(values, dtype=float)
    listener, item = (pd.factorize(answers[name])[0] for name in ("participant", "item"))
    sizes = np.bincount(group)
    means = np.bincount(group, value) / sizes
    residuals = value - means[group]
    one_way = {
        "listeners": one_way_variance(group, listener, residuals),
        "items": one_way_variance(group, item, residuals),
        "answers": one_way_variance(group, np.arange(len(group)), residuals),
    }
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(sizes)[:-1])
    ties = np.bincount(group, value == 0.5)
    shares = []
    for index, (mean, size) in enumerate(zip(means.tolist(), sizes.tolist(), strict=True)):
        samples = [name for name, (_, degrees) in one_way.items() if degrees[index] > 0]
        if not samples:
            alone = Undefined("it needs two or more answers")
            shares.append(Share(mean, size, 1, 1, "answers", obstacle=alone))
            continue
        over = samples[0]
        variance, degrees = (float(part[index]) for part in one_way[over])
        if len(samples) == len(one_way):
            own = members[index]
            variance, degrees, over = crossed_mean(residuals[own], listener[own], item[own])
        share = Share.of_variance(
            mean, variance, degrees, n_answers=size, n_if_constant=size, over=over
        )
        if ties[index]:
            # One win and one loss are added, so that a few ties alone do not pass for certainty.
            whole = (size + 2) * mean * (1 - mean)
            share = replace(share, n_independent=size * whole / (whole - ties[index] / 4))
        shares.append(share)
    return shares


def crossed_mean(residuals: Floats, listener: Indices, item: Indices) -> tuple[float, float, str]:
    """The variance of a mean, clustered by listener and by item as in `CrossedDesign`.

    Args:
        residuals: Each answer less the mean.
        listener: Each answer's listener, as a code from 0.
        item: The same for its item.

    Returns:
        The variance, its degrees of freedom, and words for what it takes as samples.
    """
    design = CrossedDesign([[1]], np.zeros(len(residuals), np.intp), listener, item)
    (error,), (degrees,) = design.errors(residuals, [[1]])
    return float(error**2), float(degrees), design.over.replace("ratings", "answers")


def one_way_variance(group: Indices, cluster: Indices, residuals: Floats) -> tuple[Floats, Floats]:
    """The variance of each group's mean, clustered by one factor (Bell and McCaffrey 2002).

    Args:
        group: Each answer's group, as a code from 0 without gaps.
        cluster: Each answer's cluster, such as its listener.
        residuals: Each answer less its group's mean.

    Returns:
        A variance and its degrees of freedom for each group. With clusters of equal size they are
        the t interval's. A group with one cluster has 0 degrees of freedom.
    """
    width = int(cluster.max()) + 1
    cells, cell = np.unique(group * width + cluster, return_inverse=True)
    owner = cells // width
    sizes = np.bincount(group)[owner]
    weight, pull = np.bincount(cell) / sizes, np.bincount(cell, residuals) / sizes
    variance = np.bincount(owner, pull**2 / np.maximum(1 - weight, 1e-12))
    degrees = np.maximum(1 / np.bincount(owner, weight**2) - 1, 1)
    return variance.astype(float), degrees * (np.bincount(owner) > 1)


def exact_limits(hits: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Clopper and Pearson's (1934) 95% limits for each share of independent trials.

    Args:
        hits: The number of successes in each share.
        trials: The number of trials in each.

    Returns:
        The lower limits, and the upper ones.
    """
    right = np.asarray(hits, dtype=float)
    wrong = np.asarray(trials, dtype=float) - right
    low = np.where(right > 0, betaincinv(np.maximum(right, 1), wrong + 1, 1 - _LEVEL), 0.0)
    high = np.where(wrong > 0, betaincinv(right + 1, np.maximum(wrong, 1), _LEVEL), 1.0)
    return low, high
