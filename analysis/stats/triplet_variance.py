"""Variances of statistics of triplets, for new stimuli and new listeners.

Two answers are not independent if they share a listener or any stimulus. To first order a statistic
is a sum of the answers' contributions, so its variance is the sum of the products of all such
couples of contributions (Aronow, Samii and Assenova 2015 do this for pairs). The couples fall into
three classes:

    trio       the same three stimuli, an answer with itself included
    listener   the same listener, and not the same three stimuli
    stimulus   one or two stimuli in common, and different listeners

Contributions are taken about the estimate, which lowers a class's sum Q by f·V, where f is its
share of all couples and V the whole variance. So V = ΣQ / (1 − Σf), a class holds Q + f·V of it,
and one that comes out below zero counts as zero.

That estimate is unbiased but can fall far too low by chance, so trio and stimulus together have two
floors. One is the sum over the couples that share two stimuli, which is nearly the whole variance
of a model that knows nothing. The other is for designs of few stimuli: 0.7·r times a jackknife over
stimuli, where r is the share of couples with a stimulus in common. It was chosen by simulation.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from analysis.stats.estimate import Floats, Indices, Mask, Undefined
from analysis.stats.jackknife import Spread
from analysis.stats.triplets import Triplets, joint_codes

MIN_TRIOS = 5
"""The fewest sets of three stimuli that give an interval."""

# Couples with no stimulus in common are what the others are measured against. Among all triplets
# of 7 stimuli they are 11% of the couples, and among those of 6 only 5%.
_MIN_UNRELATED = 0.1
_FLOOR = 0.7


@dataclass(frozen=True, eq=False)
class Linear:
    """A statistic, and what each triplet and each answer adds to it, to first order.

    Attributes:
        by_triplet: How much lower it would be without each triplet.
        by_answer: How much lower it would be without each answer.
    """

    value: float
    by_triplet: Floats
    by_answer: Floats

    @classmethod
    def mean(cls, triplets: Triplets, values: Floats) -> "Linear":
        """The mean of a value for each answer."""
        mean = float(values.mean())
        by_answer = (values - mean) / len(values)
        return cls(mean, np.bincount(triplets.triplet, by_answer).astype(float), by_answer)

    def __sub__(self, other: "Linear") -> "Linear":
        return Linear(
            self.value - other.value,
            self.by_triplet - other.by_triplet,
            self.by_answer - other.by_answer,
        )


@dataclass(frozen=True)
class Sources:
    """A variance by its sources. Each shrinks in step with more trios, listeners or stimuli."""

    trios: float
    listeners: float
    stimuli: float


class Dependence:
    """Which answers share a listener or a stimulus.

    Args:
        triplets: The answers, of which there is at least one.
        new_stimuli: Whether results are to hold for other stimuli, if the design allows.

    Attributes:
        over_stimuli: Whether they do. If not, they hold for other triplets of these stimuli.
        over_listeners: Whether they hold for other listeners, which takes two of them.
        n_trios: How many sets of three stimuli the answers amount to, if some have more answers.
    """

    def __init__(self, triplets: Triplets, *, new_stimuli: bool = True) -> None:
        self.triplets = triplets
        self._weights = Linear(
            1.0,
            np.bincount(triplets.triplet) / len(triplets),
            np.full(len(triplets), 1 / len(triplets)),
        )
        self.n_trios = 1 / _squares(triplets.trio, self._weights.by_triplet)
        self._n_listeners = 1 / _squares(triplets.participant, self._weights.by_answer)
        self.over_listeners = bool(np.ptp(triplets.participant) > 0)
        self._related = self._sharing(self._weights.by_triplet) if new_stimuli else 1.0
        self.over_stimuli = 1 - self._related >= _MIN_UNRELATED
        self._shares = self._sums(self._weights)

    @property
    def over(self) -> str:
        """What the intervals allow for, in words."""
        units = "stimuli" if self.over_stimuli else "triplets"
        return f"{units} and listeners" if self.over_listeners else units

    @property
    def too_little(self) -> Undefined | None:
        """Why there can be no interval, if there can be none."""
        if self.triplets.trio.max() + 1 < MIN_TRIOS:
            return Undefined(f"it needs at least {MIN_TRIOS} different sets of three stimuli")
        if self._shares.sum() > 0.99:
            return Undefined("nearly all the answers share a listener or a stimulus")
        return None

    def sources(self, statistic: Linear) -> Sources:
        """Split a statistic's variance into the three classes that the module's head describes.

        Args:
            statistic: A statistic of these answers.

        Returns:
            The three parts, none of them negative.
        """
        sums = self._sums(statistic)
        whole = max(sums.sum() / (1 - self._shares.sum()), 0.0)
        trios, listeners, stimuli = np.maximum(sums + self._shares * whole, 0.0).tolist()
        if self.over_stimuli:
            steady = _FLOOR * self._related * self._jackknife(statistic)
            of_pairs = self._sharing_two(statistic) / (1 - self._sharing_two(self._weights))
            stimuli = max(stimuli, steady - trios, of_pairs - trios)
        return Sources(trios, listeners, stimuli)

    def spread(self, statistic: Linear) -> Spread:
        """A statistic with its variance and Satterthwaite's (1946) degrees of freedom.

        Args:
            statistic: A statistic of these answers.

        Returns:
            All three; the last two are NaN where there is `too_little` for an interval.
        """
        if self.too_little:
            return Spread(statistic.value, np.nan, np.nan, self.over)
        found = self.sources(statistic)
        spread = Spread(statistic.value, found.trios + found.stimuli, self._degrees, self.over)
        return spread.plus(found.listeners, max(self._n_listeners - 1, 1.0))

    @cached_property
    def _degrees(self) -> float:
        if not self.over_stimuli:
            return max(self.n_trios - 1, 1.0)
        # Stimuli that are in few of the answers count for little. The factor was chosen by
        # simulation, as for pairs in `new_stimuli`.
        load = np.bincount(self.triplets.members.ravel(), self._weights.by_triplet.repeat(3))
        n_effective = float(np.sum(load**2) ** 2 / np.sum(load**4))
        return max(min((n_effective - 1) / 2, self.n_trios - 1), 2.0)

    def _sums(self, statistic: Linear) -> Floats:
        """The sums of products in the classes trio, listener and stimulus."""
        trio = _squares(self.triplets.trio, statistic.by_triplet)
        stimulus = self._sharing(statistic.by_triplet) - trio if self.over_stimuli else 0.0
        if not self.over_listeners:
            return np.array([trio, 0.0, stimulus])
        own_trio = _squares(self._own_trio, statistic.by_answer)
        listener = _squares(self.triplets.participant, statistic.by_answer) - own_trio
        if self.over_stimuli:
            own = sum(
                sign * _squares(code, statistic.by_answer[rows])
                for sign, rows, code in self._own_subsets
            )
            stimulus -= own - own_trio
        return np.array([trio, listener, stimulus])

    def _sharing_two(self, statistic: Linear) -> float:
        """The sum of products over couples with two or three stimuli in common."""
        of_pairs, of_trios = (
            _squares(code, statistic.by_triplet[rows]) for _, rows, code in self._subsets[1:]
        )
        return of_pairs - 2 * of_trios

    def _jackknife(self, statistic: Linear) -> float:
        """The variance from leaving out one stimulus at a time, with all its triplets."""
        _, rows, stimulus = self._subsets[0]
        share = np.bincount(stimulus, self._weights.by_triplet[rows])
        changes = np.bincount(stimulus, statistic.by_triplet[rows]) / (1 - share)
        return float(changes @ changes) * (len(changes) - 1) / len(changes)

    def _sharing(self, by_triplet: Floats) -> float:
        """The sum of products over couples with a stimulus in common, each couple counted once."""
        return sum(sign * _squares(code, by_triplet[rows]) for sign, rows, code in self._subsets)

    @cached_property
    def _own_trio(self) -> Indices:
        return joint_codes(self.triplets.trio[self.triplets.triplet], self.triplets.participant)

    @cached_property
    def _subsets(self) -> list[tuple[int, Indices, Indices]]:
        return _inclusion_and_exclusion(self.triplets.members)

    @cached_property
    def _own_subsets(self) -> list[tuple[int, Indices, Indices]]:
        members = self.triplets.members[self.triplets.triplet]
        return [
            (sign, rows, joint_codes(code, self.triplets.participant[rows]))
            for sign, rows, code in _inclusion_and_exclusion(members)
        ]


def _inclusion_and_exclusion(members: Indices) -> list[tuple[int, Indices, Indices]]:
    """For single stimuli, pairs and trios: a sign, the rows that hold one, and which one it is.

    Adding the couples that share each single stimulus counts those that share two twice, so the
    pairs are taken away, and then the trios put back.
    """
    rising = np.sort(members, axis=1)
    is_new: Mask = np.diff(rising, axis=1, prepend=-1) > 0
    terms = []
    for size in (1, 2, 3):
        places = [list(chosen) for chosen in combinations(range(3), size)]
        rows = [np.flatnonzero(is_new[:, chosen].all(axis=1)) for chosen in places]
        held = np.vstack([rising[at][:, chosen] for at, chosen in zip(rows, places, strict=True)])
        terms.append(((-1) ** (size + 1), np.concatenate(rows), joint_codes(*held.T)))
    return terms


def _squares(group: Indices, values: Floats) -> float:
    totals = np.bincount(group, values)
    return float(totals @ totals)
