"""Every pair rated a set number of times (Panteli, Rocha, Bogaards and Honingh 2017)."""

from itertools import combinations
from math import comb
from random import Random
from typing import ClassVar, Literal

from pydantic import Field

from analysis.errors import InputError
from listening.designs.base import (
    MAX_PLANNED_PAIRS,
    Couple,
    Design,
    Draw,
    Load,
    Material,
    Plan,
    Pool,
    coin,
    unordered,
)


class AllPairs(Design):
    """Every pair, or a list of pairs, shared out until each has its ratings (Panteli)."""

    deals_once: ClassVar[bool] = True
    adjustable: ClassVar[frozenset[str]] = frozenset({"ratings_per_pair"})

    kind: Literal["all-pairs"] = "all-pairs"
    pairs_per_participant: int = Field(60, ge=1, le=10_000)
    """How many pairs each participant rates."""
    ratings_per_pair: int = Field(10, ge=1, le=100_000)
    """The study is full when every pair has this many ratings."""
    pairs: tuple[tuple[str, str], ...] = Field((), max_length=MAX_PLANNED_PAIRS)
    """Pairs of stimulus ids to use in place of all pairs."""

    def plan(self, material: Material, rng: Random) -> Plan:
        if self.pairs:
            return Plan(self._listed(material))
        n_stimuli = len(material.stimuli)
        if comb(n_stimuli, 2) > MAX_PLANNED_PAIRS:
            raise InputError(
                f"design: {n_stimuli:,} stimuli make {comb(n_stimuli, 2):,} pairs, and all-pairs "
                f"takes at most {MAX_PLANNED_PAIRS:,}. List the pairs, or use the chart design."
            )
        return Plan(list(combinations(sorted(material.stimuli), 2)))

    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        loads = pool.loads()
        if all(load.total >= self.ratings_per_pair for load in loads.values()):
            return []
        neediest = sorted(loads, key=lambda pair: (loads[pair].total, rng.random()))
        share = neediest[: self.pairs_per_participant]
        rng.shuffle(share)
        return [Draw(pair, _rarer_side(loads[pair], rng), "least-rated") for pair in share]

    def quota(self) -> int:
        return self.pairs_per_participant

    def target(self) -> int:
        return self.ratings_per_pair

    def planned_pairs(self, n_stimuli: int) -> int:
        return len(self.pairs) or comb(n_stimuli, 2)

    def named_stimuli(self) -> list[str]:
        return [key for pair in self.pairs for key in pair]

    def describe(self) -> str:
        return (
            f"Each participant was given up to {self.pairs_per_participant} of "
            f"{'the listed' if self.pairs else 'all'} pairs in random order, the least-rated "
            f"first, towards {self.ratings_per_pair} ratings a pair. The order within each pair "
            "was counterbalanced."
        )

    def _listed(self, material: Material) -> list[Couple]:
        listed: dict[Couple, int] = {}
        for number, (one, other) in enumerate(self.pairs, start=1):
            pair = unordered(material.find(one), material.find(other))
            if pair[0] == pair[1]:
                raise InputError(
                    f'design.pairs, entry {number}: "{one}" is paired with itself. '
                    "Use checks.attention for that."
                )
            if listed.setdefault(pair, number) != number:
                raise InputError(
                    f'design.pairs, entry {number}: "{one}" and "{other}" are already entry '
                    f"{listed[pair]}. List a pair once; both orders are played."
                )
        return list(listed)


def _rarer_side(load: Load, rng: Random) -> bool:
    return coin(rng) if load.straight == load.swapped else load.swapped < load.straight
