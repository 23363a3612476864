"""Systems' scores from ratings (MOS, DMOS, MUSHRA) and from graded comparisons (CMOS)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtr

from analysis.errors import InputError
from analysis.stats.crossed import CrossedDesign
from analysis.stats.estimate import Estimate, Floats, Indices, Undefined
from analysis.stats.standings import Standings

MOST_SYSTEMS = 500
"""Every two systems are compared, so time and memory grow with the square of their number."""

MOST_PAIRS = 5_000
"""The same holds for the different pairs that were compared in a CMOS test."""

_SAME_ORDER = Undefined("the systems always came in the same order")


@dataclass(frozen=True, eq=False)
class Scores:
    """A score for each system, fitted to the answers.

    Attributes:
        standings: The scores and their differences, allowing for listeners and items.
        naive: Each score with the usual interval, which takes all answers as independent.
        design: Who answered what.
        residuals: Each answer less its fitted value.
        levels: Whether the answers are ratings, to which a listener or item adds a level.
        step: The smallest gap between two answers.
    """

    standings: Standings
    naive: dict[str, Estimate]
    design: CrossedDesign
    residuals: Floats
    levels: bool
    step: float


def mean_scores(
    ratings: pd.DataFrame,
    *,
    low_is_good: bool = False,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Scores:
    """Each system's mean rating, and every difference, allowing for both listeners and items.

    Args:
        ratings: ``participant``, ``system``, ``item`` and ``rating``. Every row counts.
        low_is_good: Whether the lowest mean is the best.
        limits: The ends of the scale. Near one, a mean's interval leans away from it.

    Returns:
        The plain means, with two-way clustered errors (Cameron, Gelbach and Miller, 2011) that are
        corrected for small samples.

    Raises:
        InputError: If there are no ratings or over 500 systems, or a column or value is missing.

    Example:
        >>> ratings = pd.DataFrame(
        ...     {"participant": list("ppqqrr"), "system": list("ABABAB"), "item": "x"}
        ... ).assign(rating=[5, 2, 4, 2, 5, 2])
        >>> gap = mean_scores(ratings).standings.gap("A", "B")
        >>> gap.better, round(gap.size, 2), gap.differs
        ('A', 2.67, True)
    """
    _check(ratings, ["participant", "system", "item", "rating"])
    system, names = pd.factorize(ratings["system"].astype(str), sort=True)
    _check_size(len(names), MOST_SYSTEMS, "systems")
    values = ratings["rating"].to_numpy(float)
    by_system = pd.Series(values).groupby(system)
    constant = (by_system.min() == by_system.max()).to_numpy()
    means = np.where(constant, by_system.min(), by_system.mean())
    residuals = values - means[system]
    design = CrossedDesign(np.eye(len(names)), system, *_samples(ratings))
    step = _step(values)
    found = design.standings(list(names), means, residuals, levels=True, step=step)
    se = np.where(constant & ~np.isnan(found.se), 0, found.se)
    standings = replace(found, se=se, low_is_good=low_is_good, limits=limits)
    naive_se = np.where(constant & (found.counts > 1), 0, by_system.sem())
    naive = _naive(standings, naive_se, found.counts.astype(float) - 1)
    return Scores(standings, naive, design, residuals, levels=True, step=step)


def scale_values(comparisons: pd.DataFrame, *, low_is_good: bool = False) -> Scores:
    """The least-squares scale on which each score is the value of b less that of a (Scheffé, 1952).

    Args:
        comparisons: ``participant``, ``item``, ``system_a``, ``system_b`` and ``score``, on any
            range. Comparisons of a system with itself say nothing about the scale, and are left
            out.
        low_is_good: Whether a negative score favours b.

    Returns:
        Values in the units of the scores. They sum to zero within each group of systems that
        comparisons link. Errors are as for `mean_scores`.

    Raises:
        InputError: If no two different systems were compared, or over 500 systems or 5,000
            different pairs were, or a column or value is missing.

    Example:
        >>> comparisons = pd.DataFrame(
        ...     {"participant": list("pqr"), "item": "x", "system_a": "A", "system_b": "B"}
        ... ).assign(score=[1, 2, 3])
        >>> scale_values(comparisons).standings.values.round(2).tolist()
        [-1.0, 1.0]
    """
    _check(comparisons, ["participant", "item", "system_a", "system_b", "score"])
    comparisons = comparisons[comparisons["system_a"] != comparisons["system_b"]]
    if comparisons.empty:
        raise InputError("Every comparison is of a system with itself, so there is no scale.")
    names, matrix, rows, turned = _pairs(comparisons)
    scores = comparisons["score"].to_numpy(float) * turned
    values, residuals, inverse = _least_squares(matrix, rows, scores)
    design = CrossedDesign(matrix, rows, *_samples(comparisons))
    step = _step(np.r_[scores, -scores])
    found = design.standings(names, values, residuals, step=step)
    n_groups, groups = _linked(matrix)
    standings = replace(found, groups=groups, low_is_good=low_is_good, unit="comparisons")
    df = len(scores) - len(names) + n_groups
    variance = residuals @ residuals / df if df else np.nan
    naive = _naive(standings, np.sqrt(variance * inverse.diagonal()), np.full(len(names), df))
    return Scores(standings, naive, design, residuals, levels=False, step=step)


@dataclass(frozen=True)
class OrderEffect:
    """What a clip gains by being presented second, whatever its system.

    Attributes:
        gain: The gain, in the units of the scores.
        p: Its two-sided p-value.
        shift: The most that allowing for it would move a difference between two scale values. It
            is 0 where each pair was presented equally often in each order.
    """

    gain: Estimate
    p: float | Undefined
    shift: float


def order_effect(comparisons: pd.DataFrame) -> OrderEffect | Undefined:
    """Fit the gain of the second clip together with the scale.

    Args:
        comparisons: As for `scale_values`, with ``first``: ``a`` or ``b``, or empty if unknown.
            Comparisons of a system with itself count here.

    Returns:
        The effect, unless the order is unknown or never varies.
    """
    known = comparisons[comparisons["first"].isin(["a", "b"])]
    if known.empty:
        return Undefined("the answers do not say which clip came first")
    _, pairs, pair, turned = _pairs(known)
    second = np.where(known["first"] == "a", 1, -1) * turned
    distinct, rows = np.unique(2 * pair + (second > 0), return_inverse=True)
    matrix = np.column_stack([pairs[distinct // 2], 2 * (distinct % 2) - 1])
    if not _order_varies(matrix):
        return _SAME_ORDER
    scores = known["score"].to_numpy(float) * turned
    fitted, residuals, _ = _least_squares(matrix, rows, scores)
    shift = float(np.ptp(fitted[:-1] - _least_squares(pairs, pair, scores)[0]))
    design = CrossedDesign(matrix, rows, *_samples(known))
    step = _step(np.r_[scores, -scores])
    se, df = design.errors(residuals, np.eye(len(fitted))[:, -1:], step=step)
    (gain,) = _estimates(fitted[-1:], se, df, np.array([len(known)]), design.over)
    gain = replace(gain, n_dropped=len(comparisons) - len(known))
    if isinstance(gain.interval, Undefined):
        return OrderEffect(gain, gain.interval, shift)
    return OrderEffect(gain, float(2 * stdtr(df[0], -abs(gain.value) / se[0])), shift)


def scale_values_given_order(
    comparisons: pd.DataFrame, *, low_is_good: bool = False
) -> Standings | Undefined:
    """The scale of `scale_values`, fitted together with the gain of the second clip.

    Args:
        comparisons: As for `order_effect`. Those whose order is unknown get no gain.
        low_is_good: Whether a negative score favours b.

    Returns:
        The values and their differences, unless the order never varies.
    """
    met = comparisons[comparisons["system_a"] != comparisons["system_b"]]
    used = comparisons[comparisons["system_a"].isin(pd.concat([met["system_a"], met["system_b"]]))]
    names, pairs, pair, turned = _pairs(used)
    second = ((used["first"] == "a").to_numpy(int) - (used["first"] == "b").to_numpy(int)) * turned
    distinct, rows = np.unique(3 * pair + second + 1, return_inverse=True)
    matrix = np.column_stack([pairs[distinct // 3], distinct % 3 - 1])
    if not _order_varies(matrix[matrix[:, -1] != 0]):
        return _SAME_ORDER
    scores = used["score"].to_numpy(float) * turned
    fitted, residuals, _ = _least_squares(matrix, rows, scores)
    design = CrossedDesign(matrix, rows, *_samples(used))
    found = design.standings(names, fitted, residuals, step=_step(np.r_[scores, -scores]))
    return replace(found, groups=_linked(pairs)[1], low_is_good=low_is_good, unit="comparisons")


def pair_scores(comparisons: pd.DataFrame, order: Sequence[str]) -> dict[tuple[str, str], Estimate]:
    """The plain mean score of each two systems that met, which assumes no common scale.

    Args:
        comparisons: As for `scale_values`.
        order: The systems. Each pair is named in this order, and positive favours its first.

    Returns:
        The mean of each pair, with an interval as for `mean_scores`.
    """
    place = {name: index for index, name in enumerate(order)}
    met = comparisons[comparisons["system_a"] != comparisons["system_b"]]
    a, b = (met[side].map(place).to_numpy(np.intp) for side in ("system_a", "system_b"))
    keys, rows = np.unique(np.minimum(a, b) * len(order) + np.maximum(a, b), return_inverse=True)
    scores, counts = met["score"].to_numpy(float) * np.sign(a - b), np.bincount(rows)
    means = np.bincount(rows, scores) / counts
    design = CrossedDesign(np.eye(len(keys)), rows, *_samples(met))
    step = _step(np.r_[scores, -scores])
    se, df = design.errors(scores - means[rows], np.eye(len(keys)), step=step)
    pairs = [(order[key // len(order)], order[key % len(order)]) for key in keys]
    return dict(zip(pairs, _estimates(means, se, df, counts, design.over), strict=True))


def values_by_item(comparisons: pd.DataFrame) -> pd.DataFrame:
    """Fit the scale of `scale_values` to each item alone.

    Args:
        comparisons: As for `scale_values`.

    Returns:
        A row an item, and a column a system. A row is NaN where that item's comparisons do not link
        all the systems.
    """
    met = comparisons[comparisons["system_a"] != comparisons["system_b"]]
    names, matrix, rows, turned = _pairs(met)
    item, items = pd.factorize(met["item"], sort=True)
    places = item * len(matrix) + rows
    counts, sums = (
        np.bincount(places, weights, len(items) * len(matrix)).reshape(len(items), -1)
        for weights in (None, met["score"].to_numpy(float) * turned)
    )
    information = np.tensordot(counts, matrix[:, :, None] * matrix[:, None, :], 1)
    linked = np.linalg.matrix_rank(information, hermitian=True, rtol=1e-11) == len(names) - 1
    inverse = np.linalg.pinv(information, rtol=1e-11, hermitian=True)
    values = np.einsum("iab,ib->ia", inverse, sums @ matrix)
    return pd.DataFrame(np.where(linked[:, None], values, np.nan), items, names)


def _order_varies(matrix: Floats) -> bool:
    """Whether order can be told from merit, given rows of pairs that end in their order, ±1.

    It can if "came before" runs in a circle, as in A-B and B-A, or a system met itself.
    """
    played = matrix[:, :-1] * matrix[:, -1:]
    before = sparse.csr_array(played < 0).T.astype(float) @ sparse.csr_array(played > 0)
    circles = connected_components(before, connection="strong")[0] < played.shape[1]
    return bool(circles or not played.any(axis=1).all())


def _linked(pairs: Floats) -> tuple[int, Indices]:
    """How many groups of systems the pairs link, and each system's group."""
    links = sparse.csr_array(pairs)
    n_groups, groups = connected_components(links.T @ links, directed=False)
    return int(n_groups), groups


def _step(values: Floats) -> float:
    """The smallest gap between two values that occur, such as 1 on a five-point scale."""
    gaps = np.diff(np.unique(values))
    return float(gaps.min()) if len(gaps) else 0.0


def _check(frame: pd.DataFrame, columns: Sequence[str]) -> None:
    if missing := [name for name in columns if name not in frame]:
        raise InputError(f"There is no column {missing[0]}; give {', '.join(columns)}.")
    if frame.empty:
        raise InputError("There are no answers to score.")
    if empty := [name for name in columns if frame[name].isna().any()]:
        raise InputError(f"The column {empty[0]} has an empty cell; drop or fill its row.")


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"The answers name {count:,} {what}, and a report compares at most {most:,}. If each "
            "clip is named as a system, name the system that made it, and make the clip the item."
        )


def _samples(frame: pd.DataFrame) -> tuple[Indices, Indices]:
    return pd.factorize(frame["participant"])[0], pd.factorize(frame["item"])[0]


def _pairs(comparisons: pd.DataFrame) -> tuple[list[str], Floats, Indices, Indices]:
    """The systems, a row for each pair, each answer's row, and -1 if it is the other way round."""
    sides = pd.concat([comparisons["system_a"], comparisons["system_b"]]).astype(str)
    codes, names = pd.factorize(sides, sort=True)
    a, b = codes.reshape(2, -1)
    keys = np.minimum(a, b) * len(names) + np.maximum(a, b)
    pairs, rows = np.unique(keys, return_inverse=True)
    _check_size(len(names), MOST_SYSTEMS, "systems")
    _check_size(
        int(np.sum(pairs // len(names) != pairs % len(names))),
        MOST_PAIRS,
        "different pairs of systems",
    )
    systems = np.eye(len(names))
    matrix = systems[pairs % len(names)] - systems[pairs // len(names)]
    return list(names), matrix, rows, np.where(a <= b, 1, -1)


def _least_squares(matrix: Floats, rows: Indices, scores: Floats) -> tuple[Floats, Floats, Floats]:
    """The shortest solution, which is the one that sums to zero, its residuals, and (X'X)⁺."""
    information = matrix.T @ (matrix * np.bincount(rows)[:, None])
    inverse = np.linalg.pinv(information, rtol=1e-11, hermitian=True)
    values = inverse @ (matrix.T @ np.bincount(rows, scores))
    rounding = 1e-11 * np.abs(scores).max()
    values[np.abs(values) < rounding] = 0
    residuals = scores - (matrix @ values)[rows]
    return values, np.where(np.abs(residuals) < rounding, 0, residuals), inverse.astype(float)


def _naive(standings: Standings, se: Floats, df: Floats) -> dict[str, Estimate]:
    plain = replace(standings, se=se, df=df, over=standings.unit, limits=(-np.inf, np.inf))
    return {name: plain.estimate(name) for name in standings.names}


def _estimates(
    values: Floats, se: Floats, df: Floats, counts: Indices, over: str
) -> list[Estimate]:
    """An estimate with a t interval for each value, where no two values are to be compared."""
    names, nothing = [str(index) for index in range(len(values))], np.empty((0, 0))
    apart = Standings(names, values, se, df, nothing, nothing, counts, over, unit="comparisons")
    return [apart.estimate(name) for name in names]
