"""A study's lineups in the database: adding them, and showing them to a design."""

from collections.abc import Collection, Sequence
from datetime import datetime
from functools import lru_cache
from random import Random

from django.db.models import Exists, OuterRef, Q, QuerySet

from listening.designs.base import Loads, Status, Stimuli, Timeline
from listening.designs.chart import build_timeline
from listening.models import Lineup, Participant, Stimulus, Study, Trial
from listening.trials import inclusion, queries
from listening.trials.counts import loads_of

_PROBES = 12
_BATCH = 500


def add_lineups(
    study: Study, role: Lineup.Role, lineups: Sequence[Stimuli], *, first_number: int = 0
) -> dict[Stimuli, Lineup]:
    """Store lineups that the study does not have yet, numbered in this order."""
    rows = [
        Lineup(study_id=study.pk, role=role, number=number, key=Lineup.key_of(stimuli))
        for number, stimuli in enumerate(lineups, start=first_number)
    ]
    if study.definition.paradigm.compares_systems:
        labels = _labels({pk for stimuli in lineups for pk in stimuli})
        for row, stimuli in zip(rows, lineups, strict=True):
            row.item = labels[stimuli[-1]].get("item", "")
            row.systems = [labels[pk].get("system", "") for pk in stimuli]
    Lineup.objects.bulk_create(rows, batch_size=_BATCH)
    queries.insert_members(rows)
    return dict(zip(lineups, rows, strict=True))


def _labels(stimuli: Collection[int]) -> dict[int, dict[str, str]]:
    ids = sorted(stimuli)
    labels: dict[int, dict[str, str]] = {}
    for start in range(0, len(ids), _BATCH):
        batch = Stimulus.objects.filter(pk__in=ids[start : start + _BATCH])
        labels.update(batch.values_list("pk", "labels"))
    return labels


class StudyPool:
    """The `Pool` of one deal. It is valid for one transaction, which holds the study's lock.

    The unrated lineups of those last seen before `since` are free. By default, that is the time
    after which the study takes a participant to have abandoned it.
    """

    def __init__(self, participant: Participant, since: datetime | None = None) -> None:
        self.arrival, self.n_had = participant.number, participant.n_ordinary
        self._since = since or inclusion.abandoned_before(participant.study)
        self._participant = participant
        self._study = participant.study
        self._rows: dict[Stimuli, int] = {}  # 0 for a lineup known to have no row
        self._size, self._revision = queries.pool_state(participant.study)

    def timeline(self) -> Timeline:
        study = self._study
        return _timeline(study, (study.created_at, self._revision, study.last_stimulus_id))

    def size(self) -> int:
        return self._size

    def used(self, among: Collection[Stimuli] | None = None) -> set[Stimuli]:
        if among is None:
            return set(map(Lineup.stimuli_in, self._planned.values_list("key", flat=True)))
        self._look_up(among)
        return {stimuli for stimuli in among if self._rows[stimuli]}

    def pick(self, status: Status, rng: Random) -> Stimuli | None:
        if not self.size():
            return None
        # A few random numbers nearly always find one, whatever the size of the study.
        probes = rng.sample(range(self.size()), min(_PROBES, self.size()))
        hits = self._with_status(queries.unseen_lineups(self._participant, probes), status)
        hits = hits or list(self._eligible(status).order_by("number").values_list("pk", "key"))
        if not hits:
            return None
        pk, key = rng.choice(hits)
        self._rows[Lineup.stimuli_in(key)] = pk
        return Lineup.stimuli_in(key)

    def loads(self) -> Loads:
        return loads_of(self._study, self._since)

    def sample(self, count: int, rng: Random) -> list[Stimuli]:
        numbers = rng.sample(range(self.size()), min(count, self.size()))
        keys = dict(self._planned.filter(number__in=numbers).values_list("number", "key"))
        return [Lineup.stimuli_in(keys[number]) for number in numbers]

    def row_ids(self, lineups: Sequence[Stimuli]) -> list[int]:
        """The rows of lineups that the design drew. A lineup that is a new one is added."""
        self._look_up(lineups)
        if new := [stimuli for stimuli in dict.fromkeys(lineups) if not self._rows[stimuli]]:
            added = add_lineups(self._study, Lineup.Role.DESIGN, new, first_number=self._size)
            self._rows |= {stimuli: row.pk for stimuli, row in added.items()}
            self._size += len(new)
        return [self._rows[stimuli] for stimuli in lineups]

    def _look_up(self, lineups: Collection[Stimuli]) -> None:
        unknown = [stimuli for stimuli in lineups if stimuli not in self._rows]
        self._rows |= dict.fromkeys(unknown, 0)
        for start in range(0, len(unknown), _BATCH):
            keys = {Lineup.key_of(stimuli): stimuli for stimuli in unknown[start : start + _BATCH]}
            found = queries.design_lineups(self._study, list(keys))
            self._rows |= {keys[key]: pk for key, pk in found.items()}

    @property
    def _planned(self) -> QuerySet[Lineup]:
        return Lineup.objects.filter(study=self._study.pk, role=Lineup.Role.DESIGN)

    def _with_status(self, rows: list[tuple[int, str]], status: Status) -> list[tuple[int, str]]:
        """Those of a few lineups, given by id and key, that have the status."""
        if status == "any" or not rows:
            return rows
        trials = Trial.objects.filter(self._taken(status), lineup__in=[pk for pk, _ in rows])
        taken = set(trials.values_list("lineup", flat=True))
        return [row for row in rows if (row[0] in taken) == (status == "rated")]

    def _taken(self, status: Status) -> Q:
        """The trials that make a lineup "rated", or that keep it from being "released"."""
        if status == "rated":
            return inclusion.counted_ratings(self._study)
        return inclusion.counted_or_promised(self._study, self._since)

    def _eligible(self, status: Status) -> QuerySet[Lineup]:
        trials = Trial.objects.filter(lineup=OuterRef("pk"))
        unseen = self._planned.filter(~Exists(trials.filter(participant=self._participant.pk)))
        if status == "any":
            return unseen
        taken = Exists(trials.filter(self._taken(status)))
        return unseen.filter(taken if status == "rated" else ~taken)


@lru_cache(maxsize=32)
def _timeline(study: Study, version: tuple[datetime, int, int | None]) -> Timeline:
    return build_timeline(study.stimuli().values_list("pk", "chart_date"))
