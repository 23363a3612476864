"""Preference tests: shares of wins, Bradley-Terry strengths, and which systems are preferred.

Where one system never loses to some others, the likelihood rises without end as they move apart.
The gap then has no estimate, but it still has a test: the score test needs only the fit under the
hypothesis that the two are equal, and that fit is finite.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
import scipy
from scipy.special import chdtrc, expit, ndtri, stdtr, stdtrit, xlogy

from analysis.stats.bradley_terry import Contests
from analysis.stats.crossed import CrossedDesign
from analysis.stats.estimate import (
    ALPHA,
    Estimate,
    Floats,
    Indices,
    Mask,
    Result,
    Undefined,
    transform,
)
from analysis.stats.means import holm
from analysis.stats.proportions import Share, crossed_mean, shares_by
from analysis.stats.standings import Gap, Standings
from analysis.stats.triplets import joint_codes

MIN_ITEMS_IF_UNANIMOUS = 4
"""With fewer items, a test of wins that have no loss against them holds for those items only."""

_WINS_OF_A = {"a": 1.0, "tie": 0.5, "b": 0.0}
# Each test of systems that never met needs a fit of its own.
_MAX_INDIRECT_TESTS = 2000
_MIN_ANSWERS_A_PAIR = 10

_UNLINKED = Undefined("no chain of comparisons links the two systems")
_UNORDERED = Undefined("no chain of wins leads from either system to the other")
_ONE_SIDED = Undefined("all the wins that link the two go one way, which sets no limit to the gap")
_TOO_MANY = Undefined("the two never met, and too many pairs are linked by one-way wins alone")


@dataclass(frozen=True, eq=False)
class _GivenStandings(Standings):
    """Standings whose order and differences are given, as they do not follow from the errors."""

    ranked: list[str] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    @cached_property
    def order(self) -> list[str]:
        return self.ranked

    @cached_property
    def differences(self) -> list[Gap]:
        return self.gaps


@dataclass(frozen=True)
class Misfit:
    """The likelihood-ratio test of the model against a free share for every pair.

    Attributes:
        worst: The pair that fits least, with the first one's share of wins and its fitted share.
    """

    g_squared: float
    degrees: int
    p: float
    worst: tuple[str, str, float, float]


class Preferences:
    """The analysis of a preference test. Each result is worked out when it is first asked for.

    Args:
        answers: ``participant``, ``item``, ``system_a``, ``system_b`` and ``choice`` (``a``, ``b``
            or ``tie``), and optionally ``first``. At least one row has two different systems.

    Attributes:
        answers: The rows that compare two different systems.
        names: Their systems, sorted.
        contests: The wins in each pair that met.

    Example:
        >>> answers = pd.DataFrame({"participant": list("pqrs"), "choice": list("aaab")})
        >>> found = Preferences(answers.assign(item="x", system_a="opus", system_b="lyra"))
        >>> found.order, round(found.differences[0].size, 3)  # the log of 3 to 1
        (['opus', 'lyra'], 1.099)
    """

    def __init__(self, answers: pd.DataFrame) -> None:
        self._all = answers
        self.answers = answers[answers["system_a"] != answers["system_b"]]
        both = pd.concat([self.answers["system_a"], self.answers["system_b"]])
        codes, names = pd.factorize(both, sort=True)
        self.names: list[str] = list(names)
        self._sides = codes.reshape(2, -1)
        self._won_by_a = self.answers["choice"].map(_WINS_OF_A).to_numpy(float)
        self._listener, self._item = (
            pd.factorize(self.answers[name], sort=True)[0] for name in ("participant", "item")
        )
        ends = np.sort(self._sides, axis=0)
        self._pair = joint_codes(*ends)
        self._won = np.where(self._sides[0] == ends[0], self._won_by_a, 1 - self._won_by_a)
        first, second = ends[:, np.unique(self._pair, return_index=True)[1]]
        wins, totals = np.bincount(self._pair, self._won), np.bincount(self._pair).astype(float)
        self.contests = Contests(len(names), first, second, wins.astype(float), totals)

    @cached_property
    def wins(self) -> pd.DataFrame:
        """Two rows an answer, one for each ``system``, with what it ``won``: 1, 0 or a half."""
        twice = pd.concat([self.answers[["participant", "item"]]] * 2, ignore_index=True)
        won = np.concatenate([self._won_by_a, 1 - self._won_by_a])
        return twice.assign(system=self._sides.ravel(), won=won)

    @cached_property
    def shares(self) -> dict[str, Share]:
        """Each system's share of wins in its comparisons."""
        found = shares_by(self.wins, self.wins["won"], self.wins["system"])
        return dict(zip(self.names, found, strict=True))

    def share(self, name: str) -> Estimate:
        """A system's share of wins, with its interval.

        Between two systems the share is the difference in strength on another scale. It then takes
        that difference's interval, so that it leaves out a half just where the test says so.

        Args:
            name: The system.

        Returns:
            Its wins over its comparisons, with a tie as half a win.
        """
        own, gap = self.shares[name].estimate, self.differences[0]
        if len(self.names) > 2:
            return own
        won = transform(gap.difference, lambda lead: expit(lead if name == gap.better else -lead))
        if isinstance(won, Undefined) or isinstance(won.interval, Undefined):
            return own
        return replace(own, interval=won.interval, method=f"{won.method}, on the log odds")

    @cached_property
    def tiers(self) -> list[list[str]]:
        """The sets of systems whose strengths can be compared: a set before those that it beat."""
        contests = self.contests
        level = np.bincount(contests.tiers, self._won_by_system) / np.bincount(
            contests.tiers, np.bincount(self._sides.ravel())
        )
        strengths = np.round(self._strengths, 9)
        keys = (-strengths, contests.tiers, -level[contests.tiers], -contests.leads_to.sum(axis=1))
        ranked = np.lexsort((*keys, contests.groups))
        starts = np.flatnonzero(np.diff(contests.tiers[ranked])) + 1
        return [[self.names[index] for index in tier] for tier in np.split(ranked, starts)]

    @property
    def order(self) -> list[str]:
        """The systems, the most preferred first, as far as the answers order them."""
        return [name for tier in self.tiers for name in tier]

    def strength(self, name: str) -> Result:
        """A system's strength in Bradley and Terry's (1952) model.

        Args:
            name: The system.

        Returns:
            The strength in natural logs, about the mean of its tier; or why it is not finite.
        """
        index = self._index[name]
        if self._standings is not None and self._has_strength[index]:
            return self._standings.estimate(name)
        won, of = self._won_by_system[index], self.shares[name].n_answers
        if won in (0, of):
            return Undefined(f"it never {'lost' if won else 'won'}, so no strength is finite")
        return Undefined("it won all or none against each rival, so no strength is finite")

    @cached_property
    def differences(self) -> list[Gap]:
        """Every two systems, with Holm's correction for all the pairs that could be tested."""
        within = self._standings.differences if self._standings else []
        known = {frozenset((gap.better, gap.worse)): gap for gap in within}
        tier = {name: number for number, names in enumerate(self.tiers) for name in names}
        gaps = [
            known[frozenset(names)] if tier[names[0]] == tier[names[1]] else self._across(*names)
            for names in combinations(self.order, 2)
        ]
        corrected = holm([gap.p for gap in gaps])
        return [replace(gap, p_holm=p) for gap, p in zip(gaps, corrected, strict=True)]

    def standings(self, tier: list[str]) -> Standings:
        """The strengths and differences within one tier.

        Args:
            tier: One of `tiers`, with two or more systems.

        Returns:
            Its standings. Holm's correction is for all the pairs of the study.
        """
        whole, members = self._standings, set(tier)
        assert whole is not None
        own = np.flatnonzero([name in members for name in whole.names])
        square = np.ix_(own, own)
        return _GivenStandings(
            names=[whole.names[index] for index in own.tolist()],
            values=whole.values[own],
            se=whole.se[own],
            df=whole.df[own],
            gap_se=whole.gap_se[square],
            gap_df=whole.gap_df[square],
            counts=whole.counts[own],
            over=whole.over,
            unit=whole.unit,
            ranked=tier,
            gaps=[gap for gap in self.differences if {gap.better, gap.worse} <= members],
        )

    @cached_property
    def overall(self) -> Standings:
        """The order and the differences of all the systems, without scores."""
        none = np.zeros(len(self.names))
        return _GivenStandings(
            self.names,
            *(none, none, none, none, none, none.astype(np.intp)),
            groups=self.contests.groups,
            ranked=self.order,
            gaps=self.differences,
        )

    @cached_property
    def fit(self) -> tuple[CrossedDesign, Floats] | None:
        """The design and residuals of the answers within tiers; None if there are no such."""
        inside, chances = self._inside, self._chances
        if not inside.any():
            return None
        kept = inside[self._pair]
        eye = np.eye(self.contests.size)[:, self._has_strength]
        design = CrossedDesign(
            eye[self.contests.first[inside]] - eye[self.contests.second[inside]],
            (np.cumsum(inside) - 1)[self._pair[kept]],
            self._listener[kept],
            self._item[kept],
            (chances * (1 - chances))[inside],
        )
        return design, (self._won - chances[self._pair])[kept]

    @cached_property
    def misfit(self) -> Misfit | None:
        """How well one order describes every pair; None where the pairs are too few or thin."""
        inside, contests = self._inside, self.contests
        degrees = int(inside.sum()) - (contests.size - len(self.tiers))
        if degrees < 1 or contests.totals[inside].mean() < _MIN_ANSWERS_A_PAIR:
            return None
        totals, fitted = contests.totals[inside], self._chances[inside]
        seen = contests.wins[inside] / totals
        terms = (
            2 * totals * (xlogy(seen, seen / fitted) + xlogy(1 - seen, (1 - seen) / (1 - fitted)))
        )
        at = int(terms.argmax())
        first, second = (self.names[side[inside][at]] for side in (contests.first, contests.second))
        worst = first, second, float(seen[at]), float(fitted[at])
        total = max(float(terms.sum()), 0.0)
        return Misfit(total, degrees, float(chdtrc(degrees, total)), worst)

    @cached_property
    def first_chosen(self) -> Share | Undefined:
        """How often the side shown first is chosen: a half if the side makes no difference.

        Both orders of each pair get the same weight, so that a good system that often came first
        does not pass for a bias. A system against itself counts too.
        """
        if "first" not in self._all or not self._all["first"].isin(["a", "b"]).any():
            return Undefined("the answers do not say which side was shown first")
        expected = np.full(len(self._all), 0.5)
        chances = self._chances[self._pair]
        differ = (self._all["system_a"] != self._all["system_b"]).to_numpy()
        expected[differ] = np.where(self._sides[0] < self._sides[1], chances, 1 - chances)
        known = self._all.assign(expected=expected)[self._all["first"].isin(["a", "b"])]
        return _first_chosen(known)

    @cached_property
    def unanimous_over(self) -> str:
        """What the tests between tiers take as samples."""
        return " and ".join(self._samples) or "answers"

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _won_by_system(self) -> Floats:
        return np.bincount(self.wins["system"], self.wins["won"]).astype(float)

    @cached_property
    def _inside(self) -> Mask:
        """Which pairs that met lie within one tier."""
        tiers = self.contests.tiers
        return np.asarray(tiers[self.contests.first] == tiers[self.contests.second])

    @cached_property
    def _has_strength(self) -> Mask:
        return np.asarray(np.bincount(self.contests.tiers)[self.contests.tiers] > 1)

    @cached_property
    def _within(self) -> Contests:
        whole, inside = self.contests, self._inside
        sides = whole.first[inside], whole.second[inside]
        return Contests(whole.size, *sides, whole.wins[inside], whole.totals[inside])

    @cached_property
    def _strengths(self) -> Floats:
        return self._within.strengths()

    @cached_property
    def _chances(self) -> Floats:
        """The fitted share of each pair's first system. Between tiers it is 0 or 1."""
        seen = self.contests.wins / self.contests.totals
        return np.where(self._inside, self.contests.chances(self._strengths), seen)

    @cached_property
    def _standings(self) -> Standings | None:
        if self.fit is None:
            return None
        design, residuals = self.fit
        own = np.flatnonzero(self._has_strength)
        found = design.standings([self.names[at] for at in own], self._strengths[own], residuals)
        covariance = self._independent_covariance[np.ix_(own, own)]
        variances = covariance.diagonal()
        gap_variances = variances[:, None] + variances - 2 * covariance
        return replace(
            found,
            se=_no_narrower(found.se, found.df, variances),
            gap_se=_no_narrower(found.gap_se, found.gap_df, gap_variances),
            groups=self.contests.tiers[own],
            unit="answers",
            over=found.over.replace("ratings", "answers"),
        )

    @cached_property
    def _independent_covariance(self) -> Floats:
        """The strengths' covariance if the answers were independent."""
        within = self._within
        chances = within.chances(self._strengths)
        same = within.groups[:, None] == within.groups
        covariance = np.linalg.inv(within.information(chances)) - same / same.sum(axis=1) ** 2
        # A tie varies less than a win or a loss would.
        spread = within.totals @ (chances * (1 - chances))
        return covariance * max(1 - 0.25 * np.sum(self._won == 0.5) / spread, 0.0)

    @cached_property
    def _samples(self) -> dict[str, "scipy.sparse.csr_array"]:
        """For listeners and items, where they are a sample: their answers to each pair."""
        factors = {"listeners": (self._listener, 2), "items": (self._item, MIN_ITEMS_IF_UNANIMOUS)}
        return {
            name: scipy.sparse.csr_array((np.ones(len(codes)), (codes, self._pair)))
            for name, (codes, least) in factors.items()
            if codes.max() + 1 >= least
        }

    @cached_property
    def _tests_indirectly(self) -> bool:
        leads_to = self.contests.leads_to
        return bool(np.sum(leads_to & ~leads_to.T) <= _MAX_INDIRECT_TESTS)

    def _across(self, better: str, worse: str) -> Gap:
        """Two systems of different tiers, of which the second has no chain of wins to the first."""
        top, bottom = self._index[better], self._index[worse]
        contests = self.contests
        if not contests.leads_to[top, bottom]:
            why = _UNORDERED if contests.groups[top] == contests.groups[bottom] else _UNLINKED
            return Gap(better, worse, why, why, why)
        testable = self._tests_indirectly or contests.beats[top, bottom]
        p = self._score_test(top, bottom) if testable else _TOO_MANY
        return Gap(better, worse, _ONE_SIDED, p, p)

    def _score_test(self, top: int, bottom: int) -> float | Undefined:
        """Rao's (1948) test that two systems are equal, against Student's t.

        Only the systems on a chain of wins from the one to the other bear on it. Wins without a
        loss show no spread between listeners or items, so the variance is the model's own, and the
        degrees of freedom are those of whichever are fewer.
        """
        members = self.contests.leads_to[top] & self.contests.leads_to[:, bottom]
        chain, rows = self.contests.among(members)
        top, bottom = (np.cumsum(members) - 1)[[top, bottom]]
        merged = np.where(np.arange(chain.size) == bottom, top, np.arange(chain.size))
        equal = replace(chain, first=merged[chain.first], second=merged[chain.second])
        chances = equal.chances(equal.strengths())

        contrast = np.zeros(chain.size)
        contrast[[top, bottom]] = 1, -1
        pull = np.linalg.solve(chain.information(chances), contrast)
        variance = pull @ contrast
        statistic = pull @ chain.score(chances) / np.sqrt(variance)
        share = np.zeros(len(rows))
        share[rows] = (pull[chain.first] - pull[chain.second]) ** 2 * chances * (1 - chances)
        loads = {name: counts @ share / variance for name, counts in self._samples.items()}
        counts = {name: 1 / (load @ load) for name, load in loads.items()}
        if lone := [name for name, count in counts.items() if count < 1 + 1e-6]:
            return Undefined(f"it needs two or more {' and '.join(lone)}")
        degrees = max(min([chain.totals.sum(), *counts.values()]) - 1, 1)
        p = float(2 * stdtr(degrees, -abs(statistic)))
        if chain.size == 2 and list(loads) == ["listeners"]:
            # The sign test over listeners is exact, and sharper where each gave few answers.
            voters = int(np.count_nonzero(loads["listeners"]))
            p = min(2 * 0.5**voters, p if chain.totals.sum() > voters else 1.0)
        return p


def _no_narrower(se: Floats, degrees: Floats, independent: Floats) -> Floats:
    """Errors raised where their interval would be narrower than that of independent answers.

    A few listeners can agree closely by chance, above all where one system nearly always wins.
    """
    level = 1 - ALPHA / 2
    least = np.sqrt(np.maximum(independent, 0)) * ndtri(level) / stdtrit(degrees, level)
    return np.maximum(se, np.where(least > 1e-6, least, 0))


def _first_chosen(known: pd.DataFrame) -> Share | Undefined:
    """`Preferences.first_chosen`, from answers with ``first`` and a's ``expected`` share."""
    a_first = (known["first"] == "a").to_numpy()
    won_by_a = known["choice"].map(_WINS_OF_A).to_numpy(float)
    won, expected = (
        np.where(a_first, values, 1 - values) for values in (won_by_a, known["expected"].to_numpy())
    )
    sides = pd.factorize(pd.concat([known["system_a"], known["system_b"]]))[0].reshape(2, -1)
    shown: Indices = np.where(a_first, sides, sides[::-1])
    pair, order = joint_codes(*np.sort(shown, axis=0)), (shown[0] > shown[1]).astype(np.intp)
    counts = np.bincount(2 * pair + order, minlength=2 * (pair.max() + 1)).reshape(-1, 2)
    # Each order gets the same total weight, and a pair that was shown one way only gets none.
    weight = np.where(shown[0] == shown[1], 1, 2 * counts[pair, 1 - order] / counts.sum(1)[pair])
    used = weight > 0
    if used.sum() < 2:
        return Undefined("no pair of systems was shown in both orders")
    weight = weight[used] / weight[used].mean()
    value = float(np.mean(weight * won[used]))
    residuals = weight * (won - expected)[used] - weight * (value - 0.5)
    people, items = (pd.factorize(known[name][used])[0] for name in ("participant", "item"))
    variance, degrees, over = crossed_mean(residuals - residuals.mean(), people, items)
    size = int(used.sum())
    share = Share.of_variance(
        value, variance, degrees, n_answers=size, n_if_constant=size, over=over
    )
    return replace(share, n_dropped=len(known) - size)
