"""Scores for systems, from ratings of the candidates that they returned."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.stats.panel import PAIR, canonical_pairs, pair_means
from analysis.stats.sets import named_as

BROAD_SCORINGS: Mapping[str, tuple[int, int, int]] = {
    "PSum": (0, 1, 2),
    "WCsum": (0, 1, 3),
    "SDsum": (0, 1, 4),
    "Greater0": (0, 1, 1),
    "Greater1": (0, 0, 1),
}
"""What MIREX's scorings give a candidate that is not, somewhat and very similar."""


def score_broad(ratings: pd.DataFrame, scoring: str) -> pd.DataFrame:
    """BROAD ratings (0, 1 and 2) under one of `BROAD_SCORINGS`."""
    if scoring not in BROAD_SCORINGS:
        raise InputError(f'There is no scoring "{scoring}". Use {", ".join(BROAD_SCORINGS)}.')
    if not ratings["rating"].dropna().isin([0, 1, 2]).all():
        raise InputError("BROAD ratings must be 0, 1 or 2.")
    return ratings.assign(rating=ratings["rating"].map(dict(enumerate(BROAD_SCORINGS[scoring]))))


def rated_runs(ratings: pd.DataFrame, runs: pd.DataFrame, *, ordered: bool = True) -> pd.DataFrame:
    """The runs with each candidate's mean ``rating``, down to the depth that was put to listeners.

    Below that depth a candidate has a rating only if another system ranked it higher, which would
    flatter systems that resemble others. The depth is the last rank that was rated at least half
    as often as the most rated one. Queries without any rating are left out.

    Args:
        runs: ``system``, ``query`` and ``candidate``, with ``rank`` or else best first.
    """
    if missing := [name for name in ("system", "query", "candidate") if name not in runs]:
        raise InputError(f"The runs lack the column {missing[0]}; give system, query, candidate.")
    lists = runs.sort_values("rank", kind="stable") if "rank" in runs else runs
    lists = lists[["system", "query", "candidate"]].reset_index(drop=True)
    lists["rank"] = lists.groupby(["system", "query"]).cumcount() + 1
    means = pair_means(ratings, ordered=ordered)
    pairs = named_as(lists[["query", "candidate"]].set_axis(PAIR, axis=1), means)
    pairs = canonical_pairs(pairs, ordered).merge(means, how="left", on=PAIR)
    lists["rating"] = pairs["mean"].to_numpy(float)
    lists = lists[lists.groupby("query")["rating"].transform("count") > 0]
    rated = lists["rating"].notna().groupby(lists["rank"]).mean()
    depth = rated.index[rated >= rated.max() / 2].max() if len(rated) else 0
    return lists[lists["rank"] <= depth].sort_values(["system", "query", "rank"], ignore_index=True)


def system_scores(rated: pd.DataFrame) -> pd.DataFrame:
    """Each system's mean rating on each query: a row a query and a column a system.

    Args:
        rated: From `rated_runs`. Unrated candidates are left out of the mean.
    """
    return rated.groupby(["query", "system"])["rating"].mean().unstack("system")


def similar_in_top(rated: pd.DataFrame, top: int) -> pd.DataFrame:
    """How many of each list's first ``top`` candidates are similar (Logan and Salomon, 2001).

    Args:
        rated: From `rated_runs`, on ratings that are 1 for similar and 0 for not. A candidate
            counts as the share of its raters who found it similar.

    Returns:
        A row a query and a column a system; NaN where a list is not wholly rated that far down.
    """
    lists = rated[rated["rank"] <= top].groupby(["query", "system"])["rating"]
    whole = (lists.count() == lists.size()) & (top <= np.max(rated["rank"].to_numpy(), initial=0))
    return lists.sum().where(whole).unstack("system")
