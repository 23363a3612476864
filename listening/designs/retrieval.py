"""Listeners grade what systems return for queries (MIREX; Crawford 2016; Logan 2001)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from random import Random
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.errors import InputError
from listening.designs.base import (
    MAX_PLANNED,
    Design,
    Draw,
    Labelling,
    Loads,
    Material,
    Plan,
    Pool,
    least,
)

_SPARE_RANKS = 20  # how far down its results a system looks for a top candidate of its own


class Retrieval(Design):
    """Each system's top results for some queries, pooled and graded blind (MIREX)."""

    deals_once = True
    adjustable = frozenset({"graders"})

    kind: Literal["retrieval"] = "retrieval"
    systems: tuple[str, ...] = Field(("gaussian", "random"), min_length=1, max_length=100)
    """Bundled models or uploaded predictions. "random" is Logan's random playlist."""
    queries: Annotated[int, Field(ge=1)] | Annotated[tuple[str, ...], Field(min_length=1)] = 10
    """How many queries to draw, or their stimulus ids."""
    top: int = Field(5, ge=1, le=100)
    """How many results of each system are graded."""
    filter_artist: bool = False
    """Leave out candidates by the query's artist."""
    distinct_top: bool = False
    """Crawford's rule: systems that share their top candidate each take their next."""
    graders: int = Field(3, ge=1, le=10_000)
    """How many participants grade each query's list."""
    lists_per_participant: int = Field(3, ge=1, le=1000)
    """How many queries each participant gets."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.systems)) < len(self.systems):
            raise ValueError("a system is listed twice")
        if self._n_queries * self._longest_list > MAX_PLANNED:
            raise ValueError(f"queries × systems × top may be at most {MAX_PLANNED:,}")
        return self

    @property
    def ordered(self) -> bool:
        return True

    def plan(self, material: Material, rng: Random) -> Plan:
        runs = {
            (system, query): candidates
            for query in self._queries(material, rng)
            for system, candidates in self._results(material, query).items()
        }
        for system in self.systems:
            if not any(found for (name, _), found in runs.items() if name == system):
                raise InputError(f'design.systems: "{system}" has no result for any query.')
        pairs = {(query, candidate) for (_, query), found in runs.items() for candidate in found}
        return Plan(sorted(pairs), runs)

    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        return self._least_graded(pool.loads(), self.graders, rng)

    def deal_extra(self, pool: Pool, rng: Random) -> list[Draw]:
        loads = pool.loads()
        return self._least_graded(loads, int(loads.total.max(initial=0)) + 1, rng)

    def _least_graded(self, loads: Loads, target: int, rng: Random) -> list[Draw]:
        """Lists of the candidates that have fewer than `target` grades, the neediest first."""
        wanting = np.flatnonzero(loads.total < target)
        queries, lists = np.unique(loads.roster.firsts[wanting], return_inverse=True)
        fewest = np.full(len(queries), target)
        np.minimum.at(fewest, lists, loads.total[wanting])
        share = [wanting[lists == one] for one in least(fewest, self.lists_per_participant, rng)]
        return [
            Draw(loads.roster.lineups[index], 0, "least-graded")
            for indices in share
            for index in rng.sample(indices.tolist(), len(indices))
        ]

    def quota(self) -> int:
        return min(self.lists_per_participant, self._n_queries) * self._longest_list

    def target(self) -> int:
        return self.graders

    def n_planned(self, n_stimuli: int) -> int:
        return self._n_queries * min(self._longest_list, n_stimuli - 1)

    def named_stimuli(self) -> list[str]:
        return [] if isinstance(self.queries, int) else list(self.queries)

    def named_systems(self) -> Sequence[str]:
        return self.systems

    def describe(self) -> str:
        chosen = "randomly drawn" if isinstance(self.queries, int) else "chosen"
        removed = "the query and its artist" if self.filter_artist else "the query"
        rule = " Systems that shared a top candidate took their next." if self.distinct_top else ""
        return (
            f"For each of {self._n_queries} {chosen} queries, the top {self.top} results of "
            f"{', '.join(self.systems)} were pooled after removing {removed}.{rule} Each list was "
            f"graded blind and in random order, with a target of {self.graders} per candidate."
        )

    def caveats(self, labelling: Labelling) -> list[str]:
        if not (self.filter_artist and labelling.n_without_artist):
            return []
        return [
            "The artist filter cannot apply to stimuli without an artist label "
            f"({labelling.n_without_artist:,} of {labelling.n_stimuli:,})."
        ]

    @property
    def _n_queries(self) -> int:
        return self.queries if isinstance(self.queries, int) else len(set(self.queries))

    @property
    def _longest_list(self) -> int:
        return self.top * len(self.systems)

    def _queries(self, material: Material, rng: Random) -> list[int]:
        if not isinstance(self.queries, int):
            return list(dict.fromkeys(material.find(key) for key in self.queries))
        if self.queries > len(material.stimuli):
            raise InputError(
                f"design.queries is {self.queries}, but the set has "
                f"{len(material.stimuli)} stimuli."
            )
        return rng.sample(material.stimuli, self.queries)

    def _results(self, material: Material, query: int) -> dict[str, list[int]]:
        artist = material.artist(query) if self.filter_artist else ""
        rankings = {}
        for system in self.systems:
            ranked = material.ranked(system, query)
            allowed = (found for found in ranked if not artist or material.artist(found) != artist)
            rankings[system] = list(islice(allowed, self.top + _SPARE_RANKS))
        starts = _distinct_starts(rankings) if self.distinct_top else {}
        return {name: found[starts.get(name, 0) :][: self.top] for name, found in rankings.items()}


def _distinct_starts(rankings: Mapping[str, Sequence[int]]) -> dict[str, int]:
    """The first rank at which each system has a candidate of its own.

    Systems that agree all the way down are left out, and so keep their shared top.
    """
    starts: dict[str, int] = {}
    for rank in range(_SPARE_RANKS + 1):
        heads = {
            system: found[rank]
            for system, found in rankings.items()
            if system not in starts and rank < len(found)
        }
        claims = Counter([*heads.values(), *(rankings[s][start] for s, start in starts.items())])
        starts |= {system: rank for system, head in heads.items() if claims[head] == 1}
    return starts
