"""Whether systems differ, from their ranks on each query."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from analysis.stats.estimate import ALPHA, Floats, Result, Undefined
from analysis.stats.jackknife import spread
from analysis.stats.panel import without_rounding_noise
from analysis.stats.weighted import ratio

_MIN_QUERIES = 3
_PAIR_COLUMNS = ["better", "worse", "rank_difference"]


@dataclass(frozen=True)
class SystemComparison:
    """A test of whether systems differ, on the queries that every system has a score for.

    Attributes:
        test: ``Friedman`` (tie-corrected; the statistic is χ²), or ``Wilcoxon`` for two systems
            (the statistic is the smaller sum of signed ranks).
        mean_ranks: Each system's mean rank, best first. Higher is better.
        critical_difference: The gap in mean rank beyond which two systems differ at 0.05.
        pairs: A row for every two systems: ``better``, ``worse``, ``rank_difference``, ``p``
            (Tukey-Kramer, which allows for their number) and ``differs``.
    """

    test: str
    statistic: float
    degrees_of_freedom: int | None
    p: float
    kendall_w: Result
    mean_ranks: pd.Series
    critical_difference: float
    pairs: pd.DataFrame
    n_used: int
    n_dropped: int


def compare_systems(scores: pd.DataFrame) -> SystemComparison | Undefined:
    """Compare systems, given a row a query and a column a system. High scores are good."""
    complete = scores.dropna().sort_index(axis=0).sort_index(axis=1)
    n, k = complete.shape
    if k < 2:
        return Undefined("there is no second system to compare")
    if n < _MIN_QUERIES:
        return Undefined(f"fewer than {_MIN_QUERIES} queries have a score for every system")
    values = without_rounding_noise(complete.to_numpy(float))
    ranks = scipy.stats.rankdata(values, axis=1)
    centred = ranks - (k + 1) / 2
    if not centred.any():
        return Undefined("the systems tie on every query")

    mean_ranks = pd.Series(ranks.mean(axis=0), complete.columns)
    mean_ranks = mean_ranks.sort_values(ascending=False, kind="stable")
    # Taking the variance from the ranks themselves is the correction for ties.
    error = float(np.sqrt(np.sum(centred**2) / (k - 1)) / n)
    test, degrees = ("Wilcoxon", None) if k == 2 else ("Friedman", k - 1)
    if k == 2:
        statistic, p, pairs = _wilcoxon(values, complete.columns)
    else:
        statistic, p = _friedman(ranks)
        pairs = _tukey_kramer(mean_ranks, error)
    return SystemComparison(
        test,
        float(statistic),
        degrees,
        float(p),
        _kendall_w(centred, len(scores) - n),
        mean_ranks,
        float(scipy.stats.studentized_range.isf(ALPHA, k, np.inf) * error),
        pairs.assign(differs=pairs["p"] < ALPHA),
        n,
        len(scores) - n,
    )


def _friedman(ranks: Floats) -> tuple[float, float]:
    import pingouin

    result = pingouin.friedman(pd.DataFrame(ranks)).iloc[0]
    return result["Q"], result["p_unc"]


def _tukey_kramer(mean_ranks: pd.Series, error: float) -> pd.DataFrame:
    pairs = pd.DataFrame(
        [(a, b, high - low) for (a, high), (b, low) in combinations(mean_ranks.items(), 2)],
        columns=_PAIR_COLUMNS,
    )
    ranges = pairs["rank_difference"] / error
    return pairs.assign(p=scipy.stats.studentized_range.sf(ranges, len(mean_ranks), np.inf))


def _wilcoxon(values: Floats, systems: pd.Index) -> tuple[float, float, pd.DataFrame]:
    margins = without_rounding_noise(values[:, 0] - values[:, 1])
    statistic, p = scipy.stats.wilcoxon(margins)
    # The test weighs each query by its margin, so the lead goes by signed ranks too.
    decided = margins[margins != 0]
    side = 1 if np.sign(decided) @ scipy.stats.rankdata(np.abs(decided)) >= 0 else -1
    row = (*systems[::side], side * np.sign(margins).mean())
    return statistic, p, pd.DataFrame([row], columns=_PAIR_COLUMNS).assign(p=p)


def _kendall_w(centred: Floats, n_dropped: int) -> Result:
    n, sums, squares = len(centred), centred.sum(axis=0), (centred**2).sum(axis=1)
    value = float(np.sum(sums**2) / (n * squares.sum()))
    deleted = ratio(((sums - centred) ** 2).sum(axis=1), (n - 1) * (squares.sum() - squares))
    return spread(value, deleted, "queries").estimate(n, n_dropped, "queries", lowest=0.0)
