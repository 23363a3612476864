"""Association between two variables measured on the same pairs.

Each function takes one value a pair in each argument. A pair that lacks either value is dropped and
counted. Intervals are BCa over pairs, and do not depend on the order of the pairs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.stats.bootstrap import (
    CONSTANT,
    MIN_PAIRS,
    RESAMPLES,
    batches,
    bootstrap,
    resamples_for,
    score_all,
)
from analysis.stats.estimate import Floats, Indices, Result, Undefined, as_vaf, random_stream
from analysis.stats.weighted import (
    Sample,
    Scorer,
    Scores,
    accuracy_scorer,
    linear_scorer,
    rank_scorer,
    tau_b,
)

TOO_FEW = Undefined(f"it needs at least {MIN_PAIRS} pairs")
ONE_CATEGORY = Undefined("the true ratings all fall in one category")
NO_CATEGORIES = Undefined("the ratings are not on one scale of a few categories")

_SCORERS: dict[str, Callable[[Sample], Scorer]] = {
    "tau_b": rank_scorer,
    "rho": rank_scorer,
    "r": linear_scorer,
    "balanced_accuracy": accuracy_scorer,
}
_MAX_TABLE_CELLS = 400


@dataclass(frozen=True)
class Association:
    """The three measures of Foster et al. (2014)."""

    tau_b: Result
    rho: Result
    balanced_accuracy: Result


def kendall_tau(x: ArrayLike, y: ArrayLike, *, seed: int = 0, resamples: int = RESAMPLES) -> Result:
    """Kendall's τb."""
    return _estimate("tau_b", x, y, seed, resamples)


def spearman_rho(
    x: ArrayLike, y: ArrayLike, *, seed: int = 0, resamples: int = RESAMPLES
) -> Result:
    """Spearman's ρ, with mid-ranks for ties."""
    return _estimate("rho", x, y, seed, resamples)


def vaf(x: ArrayLike, y: ArrayLike, *, seed: int = 0, resamples: int = RESAMPLES) -> Result:
    """Variance accounted for: Pearson's r squared, or 0 where r is negative."""
    return as_vaf(_estimate("r", x, y, seed, resamples))


def balanced_accuracy(
    truth: ArrayLike, predicted: ArrayLike, *, seed: int = 0, resamples: int = RESAMPLES
) -> Result:
    """The mean recall of the categories that occur in ``truth``."""
    return _estimate("balanced_accuracy", truth, predicted, seed, resamples)


def paired_difference(
    truth: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    *,
    statistic: Literal["tau_b", "rho", "balanced_accuracy"] = "tau_b",
    seed: int = 0,
    resamples: int = RESAMPLES,
) -> Result:
    """How far ``first`` scores above ``second``, both scored on the same resamples of pairs."""
    if statistic not in _SCORERS:
        raise InputError(f'There is no statistic "{statistic}". Use {", ".join(_SCORERS)}.')
    cells, copies, n_dropped = _distinct(truth, first, second)
    if copies.sum() < MIN_PAIRS:
        return TOO_FEW
    one, other = (_SCORERS[statistic](Sample.of(cells[0], column)) for column in cells[1:])

    def difference(weights: Floats) -> Scores:
        return {statistic: one(weights)[statistic] - other(weights)[statistic]}

    replicates = bootstrap(difference, copies, seed=seed, resamples=resamples)
    return replicates[statistic].estimate(n_dropped=n_dropped)


def confusion_matrix(truth: ArrayLike, predicted: ArrayLike) -> pd.DataFrame:
    """Counts with a row for each true category and a column for each predicted one."""
    cells, copies, _ = _distinct(truth, predicted)
    categories = np.unique(cells)
    counts = np.zeros((len(categories), len(categories)), dtype=int)
    counts[tuple(np.searchsorted(categories, cells))] = copies
    return pd.DataFrame(counts, index=categories, columns=categories)


def permutation_p(x: ArrayLike, y: ArrayLike, *, seed: int = 0) -> float | Undefined:
    """The two-sided p of τb, against pairings of ``x`` and ``y`` made at random."""
    cells, copies, _ = _distinct(x, y)
    if copies.sum() < MIN_PAIRS:
        return TOO_FEW
    first, second = (np.unique(row, return_inverse=True)[1].repeat(copies) for row in cells)
    observed = tau_b(first, second)
    if np.isnan(observed):
        return CONSTANT
    rng = random_stream(seed, "permutation")
    small = (first.max() + 1) * (second.max() + 1) <= min(_MAX_TABLE_CELLS, len(first))
    taus = (_random_tables if small else _shuffles)(first, second, rng)
    return float((np.sum(np.abs(taus) >= abs(observed) - 1e-12) + 1) / (len(taus) + 1))


def _random_tables(first: Indices, second: Indices, rng: np.random.Generator) -> Floats:
    margins = np.bincount(first), np.bincount(second)
    tables = scipy.stats.random_table(*margins).rvs(RESAMPLES, method="patefield", random_state=rng)
    rows, columns = np.indices(tables.shape[1:]).reshape(2, -1)
    flat = tables.reshape(RESAMPLES, -1)
    weights = (flat[part].T for part in batches(np.arange(RESAMPLES), len(rows)))
    return score_all(rank_scorer(Sample.of(rows, columns)), weights)["tau_b"]


def _shuffles(first: Indices, second: Indices, rng: np.random.Generator) -> Floats:
    from analysis.stats.kernels import segment_taus

    taus = []
    for part in batches(np.arange(resamples_for(len(first))), len(first)):
        shuffled = rng.permuted(np.tile(second, (len(part), 1)), axis=1).ravel()
        starts = np.arange(len(part) + 1) * len(first)
        taus.append(segment_taus(starts, np.tile(first.astype(float), len(part)), shuffled))
    return np.concatenate(taus)


def _estimate(name: str, x: ArrayLike, y: ArrayLike, seed: int, resamples: int) -> Result:
    cells, copies, n_dropped = _distinct(x, y)
    if copies.sum() < MIN_PAIRS:
        return TOO_FEW
    scorer = _SCORERS[name](Sample.of(cells[0], cells[1]))
    replicates = bootstrap(scorer, copies, seed=seed, resamples=resamples)[name]
    undefined = ONE_CATEGORY if name == "balanced_accuracy" else CONSTANT
    return replicates.estimate(n_dropped=n_dropped, undefined=undefined)


def complete_cases(*variables: ArrayLike) -> tuple[Floats, int]:
    """A row a variable, without the pairs that lack a value, and how many those were."""
    try:
        columns = [np.asarray(values, dtype=float) for values in variables]
    except (TypeError, ValueError) as error:
        raise InputError(f"The values must be numbers: {error}.") from error
    if any(column.shape != (columns[0].size,) for column in columns):
        shapes = " and ".join(str(column.shape) for column in columns)
        raise InputError(f"The values have shapes {shapes}; give one value a pair in each.")
    table = np.stack(columns)
    complete = np.isfinite(table).all(axis=0)
    return table[:, complete], int((~complete).sum())


def _distinct(*variables: ArrayLike) -> tuple[Floats, Indices, int]:
    """The distinct combinations of values in sorted order, their counts, and the pairs dropped."""
    table, n_dropped = complete_cases(*variables)
    table = table[:, np.lexsort(table[::-1])]
    starts = np.flatnonzero(np.diff(table, prepend=np.nan).any(axis=0))
    return table[:, starts], np.diff(starts, append=table.shape[1]), n_dropped
