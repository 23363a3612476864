"""A study's pairs in the database, as a design sees them."""

from collections.abc import Collection, Mapping
from datetime import datetime
from functools import lru_cache
from random import Random

from django.db.models import Count, Exists, OuterRef, QuerySet

from listening.designs.base import Couple, Load, Status, Timeline
from listening.designs.timeline import build_timeline
from listening.models import Pair, Participant, Study, Trial
from listening.studies import standing

_PROBES = 24


class StudyPool:
    """Valid for one transaction, in which the caller holds the study's lock."""

    def __init__(self, participant: Participant) -> None:
        self._participant = participant
        self._study = participant.study
        self._pairs = Pair.objects.filter(study=self._study, role=Pair.Role.DESIGN)
        self._rows: dict[Couple, int] = {}
        self._size: int | None = None

    def timeline(self) -> Timeline:
        stimuli = self._study.stimulus_set
        version = (stimuli.created_at, stimuli.revision, self._study.last_stimulus_id)
        return _timeline(self._study, version)

    def size(self) -> int:
        if self._size is None:
            last = self._pairs.order_by("-number").values_list("number", flat=True).first()
            self._size = 0 if last is None else last + 1
        return self._size

    def used(self, among: Collection[Couple] | None = None) -> set[Couple]:
        pairs = self._pairs
        if among is not None:
            pairs = pairs.filter(key__in=[Pair.key_of(*pair) for pair in among])
        return set(pairs.values_list("first", "second"))

    def pick(self, status: Status, rng: Random) -> Couple | None:
        if not self.size():
            return None
        rows = self._eligible(status).values_list("number", "pk", "first", "second")
        probes = [rng.randrange(self.size()) for _ in range(_PROBES)]
        hits = sorted(rows.filter(number__in=probes), key=lambda row: probes.index(row[0]))
        if not hits and (rest := list(rows.order_by("number"))):
            hits = [rng.choice(rest)]
        if not hits:
            return None
        _, pk, first, second = hits[0]
        self._rows[first, second] = pk
        return first, second

    def loads(self) -> Mapping[Couple, Load]:
        counts = (
            Trial.objects.filter(standing.counted_or_promised(self._study))
            .filter(participant__study=self._study)
            .values_list("pair", "swapped")
            .annotate(n=Count("pk"))
        )
        sides = {(pair, swapped): n for pair, swapped, n in counts}
        rows = self._pairs.order_by("number").values_list("pk", "first", "second")
        self._rows = {(first, second): pk for pk, first, second in rows}
        return {
            pair: Load(sides.get((pk, False), 0), sides.get((pk, True), 0))
            for pair, pk in self._rows.items()
        }

    def row_id(self, pair: Couple) -> int:
        """The row of a pair that the design drew, which is added if the pair is a new one."""
        if pair not in self._rows:
            number = self.size()
            self._rows[pair] = Pair.objects.create(
                study=self._study, number=number, first_id=pair[0], second_id=pair[1]
            ).pk
            self._size = number + 1
        return self._rows[pair]

    def _eligible(self, status: Status) -> QuerySet[Pair]:
        trials = Trial.objects.filter(pair=OuterRef("pk"))
        unseen = self._pairs.filter(~Exists(trials.filter(participant=self._participant)))
        if status == "rated":
            return unseen.filter(Exists(trials.filter(standing.counted_ratings(self._study))))
        if status == "released":
            return unseen.filter(~Exists(trials.filter(standing.counted_or_promised(self._study))))
        return unseen


@lru_cache(maxsize=32)
def _timeline(study: Study, version: tuple[datetime, int, int | None]) -> Timeline:
    return build_timeline(study.stimuli().values_list("pk", "chart_date"))
