"""ABX: who can tell which sounds apart.

Under the hypothesis that nobody hears a difference, every trial is an independent toss of a coin,
whoever answers it. So the exact binomial test holds for any pooling of trials. But what it shows is
only that at least one listener hears a difference in at least one item. The interval of the share
correct says how far that holds for others, since it takes listeners and items as samples.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.special import bdtrc, ndtr

from analysis.stats.estimate import ALPHA, Estimate, Floats, Result, Undefined
from analysis.stats.proportions import Share, exact_limits, one_way_variance, shares_by
from analysis.stats.triplets import joint_codes

CHANCE = 0.5
POWER = 0.8

VIEWS = {
    "pairs": ["pair"],
    "items": ["pair", "item"],
    "listeners": ["pair", "participant"],
    "listener_items": ["pair", "item", "participant"],
}
"""The ways in which trials are pooled for a test."""

_MAX_D_PRIME = 25.0


@dataclass(frozen=True, eq=False)
class Discrimination:
    """The exact tests of an ABX study.

    Attributes:
        trials: The answers, with a number from 0 in ``pair`` for each two systems.
        systems: The two systems of each pair, in sorted order; empty if they are not known.
        main: The view whose tests are the study's own question: ``pairs`` if there are several or
            if no item has enough trials to pass, and otherwise ``items``.
        views: For each of `VIEWS`, a row a test with its keys, ``trials``, ``correct``, ``p``,
            ``p_holm`` and ``heard``.
        testable: The views in which some test has enough trials to pass.
    """

    trials: pd.DataFrame
    systems: list[tuple[str, str]]
    main: str
    views: Mapping[str, pd.DataFrame]
    testable: frozenset[str]

    def shares(self, keys: list[str]) -> list[Estimate]:
        """The share correct in each group of trials, in sorted order.

        Its interval allows for listeners and items, and always holds the exact one.
        """
        groups = self.trials.groupby(keys)
        found = shares_by(self.trials, self.trials["correct"], groups.ngroup())
        exact = exact_shares(groups["correct"].sum(), groups.size())
        return [_widened(*both) for both in zip(exact, found, strict=True)]

    def reducible(self) -> dict[str, float]:
        """How much of the variance of the main view's shares would shrink with more of each thing.

        Returns:
            A share from 0 to 1 for ``listeners``, ``items`` and ``trials`` (of each listener on
            each item). A part that shrinks does so in step with the number.
        """
        trials, keys = self.trials, VIEWS[self.main]
        group, listener, item, cell = (
            trials.groupby(by).ngroup().to_numpy()
            for by in (keys, "participant", "item", VIEWS["listener_items"])
        )
        correct, sizes = trials["correct"].to_numpy(float), np.bincount(group)
        in_group, in_cell = (
            correct - (np.bincount(by, correct) / np.bincount(by))[by] for by in (group, cell)
        )
        of_listeners, of_items, of_cells = (
            one_way_variance(group.astype(np.intp), by.astype(np.intp), in_group)[0].sum()
            for by in (listener, item, cell)
        )
        repeats = len(trials) - cell.max() - 1
        noise = in_cell @ in_cell / repeats if repeats > len(sizes) else np.mean(in_group**2)
        of_trials = float(noise * np.sum(1 / sizes))
        shared = max(of_cells, of_trials)
        own = np.maximum([of_listeners - of_cells, of_items - of_cells], 0)
        parts = np.array([*(shared + own), of_trials]) / max(shared + own.sum(), 1e-300)
        return dict(zip(("listeners", "items", "trials"), parts.tolist(), strict=True))

    def without_best(self, view: str) -> pd.DataFrame:
        """For each test of ``pairs`` or ``items``, the listener on whom it rests most.

        Returns:
            ``participant``, and the test's ``p_holm`` without them. Where that is still under
            0.05, at least two listeners hear the difference (Benjamini and Heller 2008).
        """
        keys = VIEWS[view]
        own = self.views["listeners" if view == "pairs" else "listener_items"]
        counts = own[["correct", "trials"]]
        rest = counts.groupby([own[key] for key in keys]).transform("sum") - counts
        left = own.assign(p=binomial_p(rest["correct"], rest["trials"]))
        worst = left.loc[left.groupby(keys)["p"].idxmax()].reset_index(drop=True)
        return worst[["participant"]].assign(p_holm=weighted_holm(worst["p"]))


def discrimination(answers: pd.DataFrame) -> Discrimination:
    """Test every pair of systems, item and listener against guessing.

    The main view's tests get Holm's correction for their own number. The others are further
    chances of a false alarm, so they are corrected for all the tests of the study, with an equal
    weight for each view (Holm 1979, section 3). A view that cannot pass, or that repeats another,
    has no weight.

    Args:
        answers: ``participant``, ``item`` and ``correct`` (1 or 0), with ``system_a`` and
            ``system_b`` if they are known. (a, b) is the same pair as (b, a).

    Returns:
        One-sided exact binomial tests, in four views.

    Example:
        >>> answers = pd.DataFrame({"participant": "p", "item": "x", "correct": [1] * 12 + [0] * 4})
        >>> discrimination(answers).views["items"]["heard"].tolist()
        [True]
    """
    trials, systems = _with_pairs(answers)
    views = {name: binomial_tests(trials, keys) for name, keys in VIEWS.items()}
    testable = [name for name, tests in views.items() if _can_pass(tests)]
    main = "items" if len(views["pairs"]) == 1 and "items" in testable else "pairs"

    codes = {name: trials.groupby(keys).ngroup().to_numpy() for name, keys in VIEWS.items()}
    first_alike = {
        name: next(other for other in (main, *VIEWS) if _same_groups(codes[name], codes[other]))
        for name in VIEWS
    }
    further = [name for name in testable if first_alike[name] == name != main]
    if further:
        family = [*further, *([main] if main in testable else [])]
        p = pd.concat({name: views[name]["p"] for name in family})
        weights = np.concatenate([np.full(len(views[n]), 1 / len(views[n])) for n in family])
        corrected = pd.Series(weighted_holm(p, weights), p.index)
        for name in further:
            views[name]["p_holm"] = corrected[name]
    for name, original in first_alike.items():
        a_trial = np.unique(codes[name], return_index=True)[1]
        views[name]["p_holm"] = views[original]["p_holm"].to_numpy()[codes[original][a_trial]]
        views[name]["heard"] = views[name]["p_holm"] < ALPHA
    return Discrimination(trials, systems, main, views, frozenset(testable))


def binomial_tests(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Test each group of trials against guessing.

    Args:
        trials: A row a trial, with ``correct`` (1 or 0).
        keys: The columns that define the groups.

    Returns:
        A row a group: its keys, ``trials``, ``correct``, ``p``, and ``p_holm`` among these rows.
    """
    tests = trials.groupby(keys)["correct"].agg(trials="size", correct="sum").reset_index()
    p = binomial_p(tests["correct"], tests["trials"])
    return tests.assign(p=p, p_holm=weighted_holm(p))


def binomial_p(correct: ArrayLike, trials: ArrayLike) -> Floats:
    """The one-sided exact binomial test against guessing.

    Args:
        correct: The number of correct answers in each test.
        trials: The number of trials in each.

    Returns:
        For each test, the chance of guessing at least so many correctly.

    Example:
        >>> binomial_p([12], [16]).round(4).tolist()
        [0.0384]
    """
    right, total = np.asarray(correct, dtype=np.int64), np.asarray(trials, dtype=np.int64)
    return np.where(right > 0, bdtrc(np.maximum(right - 1, 0), total, CHANCE), 1.0)


def weighted_holm(p_values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Holm's (1979) correction, in which a test of twice the weight gets twice the share of 5%.

    Args:
        p_values: One for each test.
        weights: A positive weight for each test; equal by default.

    Returns:
        The corrected p-values, in the order given.
    """
    p = np.asarray(p_values, dtype=float)
    weight = np.ones(len(p)) if weights is None else np.asarray(weights, dtype=float)
    rising = np.argsort(p / weight, kind="stable")
    remaining = np.cumsum(weight[rising][::-1])[::-1]
    raised = np.maximum.accumulate((p / weight)[rising] * remaining)
    return np.minimum(raised, 1)[np.argsort(rising)]


def exact_shares(correct: ArrayLike, trials: ArrayLike) -> list[Estimate]:
    """Each share correct, with Clopper and Pearson's (1934) interval.

    Args:
        correct: The number of correct answers in each test.
        trials: The number of trials in each.

    Returns:
        An estimate a test, whose interval holds for just these listeners and items.
    """
    counts = np.column_stack([correct, trials, *exact_limits(correct, trials)]).tolist()
    return [
        Estimate(right / total, (low, high), int(total), 0, "trials", "exact (Clopper-Pearson)")
        for right, total, low, high in counts
    ]


def d_prime(share_correct: ArrayLike) -> Floats:
    """Sensitivity under the differencing model (Macmillan and Creelman 2005).

    Args:
        share_correct: Shares from 0 to 1.

    Returns:
        The d′ that solves Pc = Φ(d′/√2)Φ(d′/√6) + Φ(−d′/√2)Φ(−d′/√6) for each. It is 0 at or below
        chance, where there is no solution, and infinite at 1.

    >>> d_prime([0.4, 0.83]).round(3).tolist()
    [0.0, 2.582]
    """
    from scipy.optimize.elementwise import find_root

    def excess(d: Floats, wanted: Floats) -> Floats:
        first, second = ndtr(d / np.sqrt(2)), ndtr(d / np.sqrt(6))
        return first * second + (1 - first) * (1 - second) - wanted

    share = np.asarray(share_correct, dtype=float)
    solvable = (share > CHANCE) & (share < 1)
    root = find_root(excess, (0.0, _MAX_D_PRIME), args=(np.where(solvable, share, 0.75),)).x
    return np.where(solvable, root, np.where(share < 1, 0.0, np.inf))


def d_primes(shares: list[Estimate]) -> list[Result]:
    """Turn shares correct into d′, by `d_prime`.

    Args:
        shares: The shares, with their intervals.

    Returns:
        The d′ of each share, with that of its limits as the interval; undefined for a share of 1.
    """
    limits = [(1.0, 1.0) if isinstance(s.interval, Undefined) else s.interval for s in shares]
    found = d_prime(np.column_stack([[share.value for share in shares], limits])).tolist()
    return [
        Undefined("every answer was correct, which sets no upper limit to d′")
        if share.value == 1
        else replace(share, value=value, interval=(low, high))
        for share, (value, low, high) in zip(shares, found, strict=True)
    ]


def trials_needed(share_correct: float, n_tests: int = 1) -> tuple[int, int]:
    """How many trials show a true share correct four times in five, and how many must be right.

    Args:
        share_correct: The true share, above a half.
        n_tests: The number of tests, by which the 5% is divided.

    Returns:
        The number of trials from which on the exact test's power stays at 80% or more (it
        saw-tooths, as counts are whole), and the pass mark for that number.
    """
    z = scipy.special.ndtri([1 - ALPHA / n_tests, POWER]).sum()
    trials = np.arange(1, int(2 * (z * CHANCE / (share_correct - CHANCE)) ** 2) + 20)
    mark = scipy.stats.binom.isf(ALPHA / n_tests, trials, CHANCE) + 1
    enough = np.flatnonzero(scipy.stats.binom.sf(mark - 1, trials, share_correct) < POWER)[-1] + 1
    return int(trials[enough]), int(mark[enough])


def _with_pairs(answers: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[str, str]]]:
    trials = answers[["participant", "item", "correct"]].reset_index(drop=True)
    if "system_a" not in answers or "system_b" not in answers:
        return trials.assign(pair=0), []
    codes, names = pd.factorize(pd.concat([answers["system_a"], answers["system_b"]]), sort=True)
    ends = np.sort(codes.reshape(2, -1), axis=0)
    pair = joint_codes(*ends)
    a_trial = np.unique(pair, return_index=True)[1]
    return trials.assign(pair=pair), [(names[a], names[b]) for a, b in ends.T[a_trial]]


def _can_pass(tests: pd.DataFrame) -> bool:
    """Whether the test with most trials would pass, after correction, if all were correct."""
    return bool(CHANCE ** float(tests["trials"].max()) * len(tests) < ALPHA)


def _same_groups(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(first.max() == second.max() == joint_codes(first, second).max())


def _widened(exact: Estimate, share: Share) -> Estimate:
    """The exact estimate, with an interval that also holds the one over listeners and items."""
    wider = share.estimate
    if isinstance(wider.interval, Undefined) or share.over == "answers":
        return exact
    assert not isinstance(exact.interval, Undefined)
    limits = (*exact.interval, *wider.interval)
    return replace(exact, interval=(min(limits), max(limits)), method=wider.method)
