"""Two sets of ratings of the same pairs, compared as by Foster et al. (2014)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.identifiers import IdMatcher
from analysis.stats.association import (
    NO_CATEGORIES,
    ONE_CATEGORY,
    Association,
    balanced_accuracy,
    kendall_tau,
    permutation_p,
    spearman_rho,
)
from analysis.stats.bootstrap import MIN_PAIRS, bootstrap, resamples_for
from analysis.stats.estimate import Estimate, Indices, Result, Undefined
from analysis.stats.panel import MAX_CATEGORIES, PAIR, Panel
from analysis.stats.weighted import Sample, accuracy_scorer, combined, rank_scorer


@dataclass(frozen=True)
class SetComparison:
    """How well two sets of ratings agree.

    Attributes:
        single: One rating from each set, the first set as the truth. A pair with several ratings
            spreads a weight of one over every combination of them. Undefined unless the ratings
            are categories or no pair has several.
        means: The pairs' mean ratings; the same correlations where no pair has several.
        p: The two-sided permutation p for τb between the means.
        confusion: The weights behind ``single``, a row for each category in the first set.
        several: Whether any pair has more than one rating in a set.
        n_pairs: Pairs in both sets.
        n_unmatched: Pairs in one set only.
    """

    single: Association
    means: Association
    p: float | Undefined
    confusion: pd.DataFrame | Undefined
    several: bool
    n_pairs: int
    n_unmatched: int


def compare_sets(
    first: pd.DataFrame,
    second: pd.DataFrame,
    *,
    categorical: bool = True,
    ordered: bool = False,
    seed: int = 0,
) -> SetComparison | Undefined:
    """Compare two sets of ratings on the pairs that both hold.

    Args:
        categorical: Whether both are on one scale of a few categories.
    """
    one = Panel.of(first, ordered)
    other = Panel.of(named_as(second, one.pairs), ordered)
    both = one.pairs.reset_index(names="one").merge(other.pairs.reset_index(names="other"))
    if len(both) < MIN_PAIRS:
        return Undefined(f"fewer than {MIN_PAIRS} pairs are in both sets")
    rows, columns = both["one"].to_numpy(), both["other"].to_numpy()
    n_unmatched = len(one.pairs) + len(other.pairs) - 2 * len(both)
    several = bool(max(one.raters[rows].max(), other.raters[columns].max()) > 1)
    x, y = one.means[rows], other.means[columns]
    categories = np.union1d(one.value[one.single], other.value[other.single])
    categorical = categorical and len(categories) <= MAX_CATEGORIES

    def counted(result: Result) -> Result:
        return replace(result, n_dropped=n_unmatched) if isinstance(result, Estimate) else result

    # Only a small table of values can be resampled at no cost a pair.
    resamples = resamples_for(0 if categorical and not several else len(both))
    tau, rho = (
        counted(statistic(x, y, seed=seed, resamples=resamples))
        for statistic in (kendall_tau, spearman_rho)
    )
    means = single = Association(tau, rho, NO_CATEGORIES)
    confusion: pd.DataFrame | Undefined = NO_CATEGORIES
    if categorical:
        sample = _combinations(one, other, rows, columns)
        confusion = _confusion(sample, categories)
        if several or not (one.single.all() and other.single.all()):
            single = _score(sample, seed, n_unmatched)
        else:
            single = Association(tau, rho, counted(balanced_accuracy(x, y, seed=seed)))
    elif several:
        single = Association(NO_CATEGORIES, NO_CATEGORIES, NO_CATEGORIES)
    p = permutation_p(x, y, seed=seed)
    return SetComparison(single, means, p, confusion, several, len(both), n_unmatched)


def named_as(frame: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The frame with its stimuli named as in ``known``, where only folder or extension differs."""
    if not set(PAIR) <= set(frame.columns):
        return frame
    ids = sorted({str(name) for side in PAIR for name in known[side].unique()})
    own = sorted({str(name) for side in PAIR for name in frame[side].unique()})
    places = IdMatcher(ids).locate(own)
    names = {name: ids[at] if at >= 0 else name for name, at in zip(own, places, strict=True)}
    return frame.assign(**{side: frame[side].astype("str").map(names) for side in PAIR})


def _combinations(one: Panel, other: Panel, rows: Indices, columns: Indices) -> Sample:
    """Every category in one set with every category in the other, for each common pair."""

    def shares(panel: Panel, pairs: Indices) -> pd.DataFrame:
        unit = pd.Index(pairs).get_indexer(pd.Index(panel.pair))
        frame = pd.DataFrame({"unit": unit, "value": panel.value})[panel.single & (unit >= 0)]
        return frame.groupby("unit")["value"].value_counts(normalize=True).reset_index()

    items = shares(one, rows).merge(shares(other, columns), on="unit")
    items = items.sort_values(["unit", "value_x", "value_y"])
    unit = np.unique(items["unit"], return_inverse=True)[1]
    size = (items["proportion_x"] * items["proportion_y"]).to_numpy(float)
    return Sample(items["value_x"].to_numpy(float), items["value_y"].to_numpy(float), unit, size)


def _confusion(sample: Sample, categories: np.ndarray) -> pd.DataFrame:
    counts = np.zeros((len(categories), len(categories)))
    np.add.at(counts, tuple(np.searchsorted(categories, [sample.x, sample.y])), sample.size)
    return pd.DataFrame(counts, index=categories, columns=categories)


def _score(sample: Sample, seed: int, n_dropped: int) -> Association:
    n_pairs = len(np.unique(sample.unit))
    if n_pairs < MIN_PAIRS:
        return Association(NO_CATEGORIES, NO_CATEGORIES, NO_CATEGORIES)
    scorer = combined(rank_scorer(sample), accuracy_scorer(sample))
    copies = np.ones(n_pairs, dtype=np.intp)
    scores = bootstrap(scorer, copies, seed=seed, resamples=resamples_for(n_pairs))
    return Association(
        scores["tau_b"].estimate(n_dropped=n_dropped),
        scores["rho"].estimate(n_dropped=n_dropped),
        scores["balanced_accuracy"].estimate(n_dropped=n_dropped, undefined=ONE_CATEGORY),
    )
