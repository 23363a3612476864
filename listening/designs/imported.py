"""Stands in for the design of ratings that were collected elsewhere."""

from random import Random
from typing import Literal

from analysis.errors import InputError
from listening.designs.base import Design, Draw, Material, Plan, Pool


class Imported(Design):
    """Ratings collected elsewhere."""

    kind: Literal["imported"] = "imported"
    queries: bool = False
    """Whether each pair is a query and a candidate."""

    @property
    def ordered(self) -> bool:
        return self.queries

    def plan(self, material: Material, rng: Random) -> Plan:
        raise InputError("design: imported ratings have no design to run. Choose another kind.")

    def deal(self, pool: Pool, rng: Random) -> list[Draw]:
        return []

    def describe(self) -> str:
        return "The ratings were collected elsewhere and imported."
