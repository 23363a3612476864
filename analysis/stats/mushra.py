"""The statistics of ITU-R BS.1534-3 (MUSHRA): screening, quartiles and repeated measures.

Ratings are a DataFrame with ``participant``, ``system``, ``item`` and ``rating``.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from analysis.stats.estimate import Floats, Undefined
from analysis.stats.means import holm

MARK = 90
"""The hidden reference belongs at or above this rating, and the 7 kHz anchor at or below it."""

MOST_MISSES_PERCENT = 15
HARD_ITEM_PERCENT = 25

_FENCE = 1.5


@dataclass(frozen=True, eq=False)
class Misses:
    """How listeners did under one of the two rules of screening.

    Attributes:
        listeners: Indexed by participant: ``trials`` in which they rated the signal, ``misses``
            that count against them, and whether the listener ``fails``.
        excused: The items on which a miss counts against nobody.
    """

    listeners: pd.DataFrame
    excused: tuple[str, ...] = ()


def reference_misses(ratings: pd.DataFrame, reference: str) -> Misses:
    """Who rated the hidden reference below 90 in more than 15% of their trials.

    Args:
        ratings: ``participant``, ``system``, ``item`` and ``rating``.
        reference: The system that is the hidden reference.

    Returns:
        Each listener's misses, and whether they fail.
    """
    own = ratings[ratings["system"] == reference]
    return Misses(_tally(own["rating"] < MARK, own["participant"]))


def anchor_misses(ratings: pd.DataFrame, mid_anchor: str) -> Misses:
    """Who rated the 7 kHz anchor above 90 in more than 15% of their trials.

    An item on which more than 25% of its listeners did so counts against nobody.

    Args:
        ratings: ``participant``, ``system``, ``item`` and ``rating``.
        mid_anchor: The system that is the 7 kHz anchor.

    Returns:
        Each listener's misses, whether they fail, and the items that are excused.
    """
    own = ratings[ratings["system"] == mid_anchor]
    high = own["rating"] > MARK
    by_item = high.groupby([own["item"], own["participant"]]).any().groupby(level=0)
    hard = 100 * by_item.sum() > HARD_ITEM_PERCENT * by_item.size()
    excused = tuple(map(str, hard.index[hard]))
    counted = high & ~own["item"].isin(hard.index[hard])
    return Misses(_tally(counted, own["participant"]), excused)


def _tally(missed: pd.Series, participants: pd.Series) -> pd.DataFrame:
    tally = missed.groupby(participants).agg(trials="size", misses="sum")
    return tally.assign(fails=100 * tally["misses"] > MOST_MISSES_PERCENT * tally["trials"])


@dataclass(frozen=True, eq=False)
class Box:
    """What a box plot shows.

    Attributes:
        q1: The median of the lower half of the ratings.
        median: Their median.
        q3: The median of the upper half.
        whiskers: The lowest and highest rating within 1.5 interquartile ranges of the box.
        outliers: The ratings beyond them, rising.
    """

    q1: float
    median: float
    q3: float
    whiskers: tuple[float, float]
    outliers: Floats


def box(ratings: ArrayLike) -> Box:
    """BS.1534's quartiles: of an odd number of ratings, both halves hold the middle one.

    Args:
        ratings: One system's ratings; at least one.

    Returns:
        The quartiles, whiskers and outliers.

    Example:
        >>> found = box([10, 60, 70, 80, 90])
        >>> found.q1, found.median, found.q3, found.outliers.tolist()
        (60.0, 70.0, 80.0, [10.0])
    """
    values = np.sort(np.asarray(ratings, dtype=float))
    half = (len(values) + 1) // 2
    q1, median, q3 = (float(np.median(part)) for part in (values[:half], values, values[-half:]))
    inside = (values >= q1 - _FENCE * (q3 - q1)) & (values <= q3 + _FENCE * (q3 - q1))
    return Box(q1, median, q3, (values[inside][0], values[inside][-1]), values[~inside])


@dataclass(frozen=True)
class Effect:
    """One effect in a repeated-measures analysis of variance.

    Attributes:
        f: The F ratio.
        df: Its two degrees of freedom, uncorrected.
        epsilon: Greenhouse and Geisser's (1959) measure of sphericity.
        p: The p-value with their correction.
        p_huynh_feldt: The p-value with Huynh and Feldt's (1976) milder one.
        partial_eta_squared: The effect's share of its own sum of squares and its error's.
    """

    f: float
    df: tuple[int, int]
    epsilon: float
    p: float
    p_huynh_feldt: float
    partial_eta_squared: float


@dataclass(frozen=True)
class Friedman:
    """Friedman's (1937) test, corrected for ties.

    Attributes:
        chi2: Its statistic.
        df: The number of systems less one.
        p: Its p-value.
        kendall_w: How far listeners rank the systems alike, from 0 to 1.
    """

    chi2: float
    df: int
    p: float
    kendall_w: float


def listener_means(ratings: pd.DataFrame) -> pd.DataFrame:
    """Each listener's mean for each system, for the listeners who rated every system.

    Args:
        ratings: ``participant``, ``system``, ``item`` and ``rating``.

    Returns:
        A row a listener, and a column a system.
    """
    return ratings.groupby(["participant", "system"])["rating"].mean().unstack().dropna()


def repeated_measures(ratings: pd.DataFrame) -> dict[str, Effect | Undefined]:
    """A repeated-measures ANOVA with listeners as subjects, and so for these items only.

    Args:
        ratings: ``participant``, ``system``, ``item`` and ``rating``.

    Returns:
        The effect ``system``, on `listener_means`. If every listener rated every system on every
        one of several items, then also ``item`` and ``system × item``.
    """
    means = listener_means(ratings).to_numpy(float)
    effects = {"system": _effect(means)}
    factors = ["participant", "system", "item"]
    shape = tuple(ratings[name].nunique() for name in factors)
    if min(shape) > 1 and np.prod(shape) <= len(ratings):
        cells = ratings.groupby(factors)["rating"].mean().to_numpy(float)
        if len(cells) == np.prod(shape):
            cube = cells.reshape(shape)
            effects |= {"item": _effect(cube.mean(axis=1)), "system × item": _effect(cube)}
    return effects


def _effect(scores: Floats) -> Effect | Undefined:
    """The effect that all the axes after the first, which is the listeners, have together."""
    n, df = len(scores), int(np.prod(np.array(scores.shape[1:]) - 1))
    if n < 2 or df < 1:
        return Undefined("it needs two or more systems, and two listeners who rated them all")
    centred = scores
    for axis in range(1, scores.ndim):
        centred = centred - centred.mean(axis=axis, keepdims=True)
    flat = centred.reshape(n, -1)
    errors = flat - flat.mean(axis=0)
    between, within = n * np.sum(flat.mean(axis=0) ** 2), np.sum(errors**2)
    if within <= 1e-20 * np.sum(scores**2):
        return Undefined("the differences are the same for every listener")
    # Both products have the same eigenvalues, so the smaller will do.
    product = errors @ errors.T if n < errors.shape[1] else errors.T @ errors
    epsilon = within**2 / (df * np.sum(product**2))
    room = df * (n - 1 - df * epsilon)
    milder = np.clip((n * df * epsilon - 2) / room, epsilon, 1) if room > 1e-9 else epsilon
    f = between * (n - 1) / within
    p, p_milder = (float(fdtrc(df * e, df * (n - 1) * e, f)) for e in (epsilon, milder))
    share = float(between / (between + within))
    return Effect(float(f), (df, df * (n - 1)), float(epsilon), p, p_milder, share)


def friedman(means: pd.DataFrame) -> Friedman | Undefined:
    """Friedman's (1937) test of whether listeners rank the systems alike.

    Args:
        means: As `listener_means` gives them.

    Returns:
        The test, or why there is none.
    """
    n, k = means.shape
    if n < 2 or k < 3:
        return Undefined("it needs three or more systems, and two listeners who rated them all")
    values = _without_rounding_error(means.to_numpy(float))
    if not np.ptp(values, axis=1).any():
        return Undefined("every listener rated all the systems the same")
    chi2, p = scipy.stats.friedmanchisquare(*values.T)
    return Friedman(float(chi2), k - 1, float(p), float(chi2 / (n * (k - 1))))


def signed_ranks(means: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's (1945) two-sided signed-rank test for every two systems.

    Args:
        means: As `listener_means` gives them.

    Returns:
        A row a pair: ``first``, ``second``, ``p`` and ``p_holm``.
    """
    rows = []
    for first, second in combinations(means.columns, 2):
        margins = _without_rounding_error((means[first] - means[second]).to_numpy(float))
        p = float(scipy.stats.wilcoxon(margins).pvalue) if margins.any() else 1.0
        rows.append((first, second, p))
    table = pd.DataFrame(rows, columns=["first", "second", "p"])
    return table.assign(p_holm=np.array(holm(table["p"].tolist()), dtype=float))


def _without_rounding_error(values: Floats) -> Floats:
    """Means that are equal but for rounding error must tie in a test of ranks."""
    return np.round(values, 9)
