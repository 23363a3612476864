"""Another study's pairs, rated again in timed sittings (Foster, Mauch and Dixon 2014, IV-A)."""

from random import Random
from typing import Literal

from pydantic import Field

from analysis.errors import InputError
from listening.designs.base import Design, Draw, Material, Plan, Pool, Sittings, coin


class Replication(Design):
    """Pairs that another study rated, drawn again in timed sittings (Foster)."""

    kind: Literal["replication"] = "replication"
    study: str = Field(min_length=1)
    """The slug of the study to replicate. It must use the same stimulus set."""
    sittings: int = Field(2, ge=1, le=100)
    """How many sittings each participant has."""
    sitting_minutes: float = Field(30, gt=0, le=600)
    """How long a sitting lasts."""

    def plan(self, material: Material, rng: Random) -> Plan:
        pairs = material.rated_in(self.study)
        if not pairs:
            raise InputError(f'design.study: "{self.study}" has no ratings to replicate yet.')
        return Plan(pairs)

    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        pair = pool.pick("any", rng)
        return [Draw(pair, coin(rng), "uniform")] if pair else []

    def timed_sittings(self) -> Sittings:
        return Sittings(self.sittings, self.sitting_minutes)

    def replicated_study(self) -> str:
        return self.study

    def describe(self) -> str:
        return (
            f'Pairs were drawn uniformly from those rated in the study "{self.study}". '
            f"Participants had {self.sittings} × {self.sitting_minutes:g} minutes, "
            "with no minimum number of ratings."
        )
