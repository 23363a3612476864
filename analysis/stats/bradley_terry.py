"""Bradley and Terry's (1952) model: a is chosen over b with odds exp(strength a − strength b)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import expit

from analysis.stats.estimate import Floats, Indices, Mask

_MAX_STEPS = 200
# Newton's method can overshoot where wins are very lopsided.
_LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Contests:
    """The wins in each pair of systems that met. A tie is half a win to each.

    Attributes:
        size: The number of systems.
        first: One system of each pair.
        second: The other.
        wins: Those of ``first``.
        totals: The number of answers.
    """

    size: int
    first: Indices
    second: Indices
    wins: Floats
    totals: Floats

    @cached_property
    def beats(self) -> "scipy.sparse.csr_array":
        """Systems by systems: whether the row ever beat, or tied with, the column."""
        won, lost = self.wins > 0, self.wins < self.totals
        winners = np.concatenate([self.first[won], self.second[lost]])
        losers = np.concatenate([self.second[won], self.first[lost]])
        shape = (self.size, self.size)
        return scipy.sparse.csr_array((np.ones(len(winners)), (winners, losers)), shape=shape)

    @cached_property
    def tiers(self) -> Indices:
        """A number for each system, shared by those with a chain of wins from each to the other.

        Strengths are finite just among the systems of one tier (Ford 1957).
        """
        return np.asarray(scipy.sparse.csgraph.connected_components(self.beats, True, "strong")[1])

    @cached_property
    def groups(self) -> Indices:
        """A number for each system, shared by those that any chain of comparisons links."""
        return np.asarray(scipy.sparse.csgraph.connected_components(self.beats, False)[1])

    @cached_property
    def leads_to(self) -> Mask:
        """Systems by systems: whether a chain of wins leads from the row to the column."""
        return np.isfinite(scipy.sparse.csgraph.shortest_path(self.beats, unweighted=True))

    def among(self, members: Mask) -> tuple["Contests", Mask]:
        """The contests among some systems, which are numbered afresh, and which rows those are."""
        rows, number = members[self.first] & members[self.second], np.cumsum(members) - 1
        first, second = number[self.first[rows]], number[self.second[rows]]
        return Contests(int(members.sum()), first, second, self.wins[rows], self.totals[rows]), rows

    def chances(self, strengths: Floats) -> Floats:
        """How often each pair's first system is expected to win.

        Args:
            strengths: One for each system, in natural logs.

        Returns:
            A probability for each pair.
        """
        return np.asarray(expit(strengths[self.first] - strengths[self.second]))

    def score(self, chances: Floats) -> Floats:
        """Each system's wins less those expected: the slope of the log likelihood.

        Args:
            chances: As `chances` gives them.

        Returns:
            A number for each system; all are 0 at the maximum.
        """
        surplus = self.wins - self.totals * chances
        return self._by_system(self.first, surplus) - self._by_system(self.second, surplus)

    def information(self, chances: Floats) -> Floats:
        """Fisher's information, plus a constant that holds each group's mean strength at zero.

        Args:
            chances: As `chances` gives them.

        Returns:
            A matrix of systems by systems, which that constant makes invertible.
        """
        cells = self.first * self.size + self.second
        links = np.bincount(cells, self.totals * chances * (1 - chances), self.size**2)
        square = links.reshape(self.size, self.size)
        square = square + square.T
        return np.diag(square.sum(axis=1)) - square + (self.groups[:, None] == self.groups)

    def strengths(self) -> Floats:
        """The maximum-likelihood strengths, in natural logs. Each group must be a single tier."""
        strengths = np.zeros(self.size)
        for _ in range(_MAX_STEPS):
            chances = self.chances(strengths)
            step = np.linalg.solve(self.information(chances), self.score(chances))
            length = np.abs(step[self.first] - step[self.second]).max(initial=0)
            strengths += step * _LONGEST_STEP / max(length, _LONGEST_STEP)
            if length < 1e-9:
                break
        return strengths

    def _by_system(self, system: Indices, values: Floats) -> Floats:
        return np.bincount(system, values, self.size).astype(float)
