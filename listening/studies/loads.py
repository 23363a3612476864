"""How many ratings each pair of a planned design has, or is promised.

An arrival needs this for every pair, while others wait for the study's lock. Counting the log of
trials each time would slow arrivals as the study grows, so each process remembers what every
participant adds, and reads again only the trials of those whose standing has changed.
"""

from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from django.db.models import BooleanField, Count, ExpressionWrapper, Q, QuerySet

from listening.designs.base import Loads, Numbers
from listening.models import Pair, Study, Trial
from listening.studies import standing

_PARTICIPANTS_A_QUERY = 500


class _Standing(NamedTuple):
    """All that decides what a participant adds to the loads."""

    participant: int
    token: str
    n_dealt: int
    n_skipped: int
    rated_up_to: int | None
    """None while they are at work, when the rest of their trials count too."""


def loads_of(study: Study) -> Loads:
    """The caller holds the study's lock."""
    last_pair = _planned(study).order_by("-number").values_list("pk", flat=True).first()
    return _ledger(study.pk, study.created_at, study.source, last_pair).loads(study)


class _Ledger:
    def __init__(self) -> None:
        self._pairs: Numbers | None = None
        self._shares: dict[_Standing, Numbers] = {}

    def loads(self, study: Study) -> Loads:
        if self._pairs is None:
            rows = _planned(study).order_by("number").values_list("first", "second")
            self._pairs = np.array(rows, np.int64).reshape(-1, 2)
        known, standings = self._shares, _standings(study)
        changed = [each for each in standings if each not in known]
        for start in range(0, len(changed), _PARTICIPANTS_A_QUERY):
            known |= _shares(changed[start : start + _PARTICIPANTS_A_QUERY])
        self._shares = {each: known[each] for each in standings}
        sides = np.concatenate([np.empty(0, np.int64), *self._shares.values()])
        straight, swapped = np.bincount(sides, minlength=self._pairs.size).reshape(-1, 2).T
        return Loads(self._pairs, straight, swapped)


@lru_cache(maxsize=16)
def _ledger(study: int, created_at: datetime, source: str, last_pair: int | None) -> _Ledger:
    """One for each plan: editing a study that has no ratings replaces its pairs and trials."""
    return _Ledger()


def _standings(study: Study) -> list[_Standing]:
    at_work = standing.promising(study)
    rows = (
        study.participants.filter(at_work | standing.included(study))
        .annotate(at_work=ExpressionWrapper(at_work, BooleanField()))
        .values_list("pk", "token", "n_dealt", "position", "at_work")
    )
    skips = Trial.objects.filter(participant__study=study, outcome=Trial.Outcome.UNPLAYABLE)
    n_skipped = dict(skips.values_list("participant").annotate(Count("pk")))
    return [
        _Standing(pk, token, n_dealt, n_skipped.get(pk, 0), None if at_work else position)
        for pk, token, n_dealt, position, at_work in rows
    ]


def _shares(standings: list[_Standing]) -> dict[_Standing, Numbers]:
    """Each participant's trials that count, as twice the pair's number, plus 1 if swapped."""
    at_work = [each.participant for each in standings if each.rated_up_to is None]
    trials = Trial.objects.filter(
        standing.RATED | (standing.PLAYABLE & Q(participant__in=at_work)),
        participant__in=[each.participant for each in standings],
    )
    sides = defaultdict(list)
    for participant, number, swapped in trials.values_list(
        "participant", "pair__number", "swapped"
    ):
        sides[participant].append(2 * number + swapped)
    return {each: np.array(sides[each.participant], np.int64) for each in standings}


def _planned(study: Study) -> QuerySet[Pair]:
    return study.pairs.filter(role=Pair.Role.DESIGN)
