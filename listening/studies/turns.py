"""One change to one participant, made whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from listening.models import Participant
from listening.studies.exclusion import update_flags
from listening.studies.steps import Stage, current_step

_STATE = [field.attname for field in Participant._meta.concrete_fields if not field.primary_key]


def participants() -> QuerySet[Participant]:
    """Participants with all that their pages and turns read of their study."""
    return Participant.objects.select_related("study__stimulus_set").defer(
        "study__stimulus_set__problems", "study__stimulus_set__options"
    )


@contextmanager
def turn(participant: Participant) -> Iterator[None]:
    """Bring the participant up to date under a lock, and afterwards save what changed.

    Requests from a double click or two tabs thus take turns, and the second sees the first's
    result. Raises Participant.DoesNotExist if they have withdrawn.
    """
    row = Participant.objects.filter(pk=participant.pk)
    with transaction.atomic():
        before = row.select_for_update(no_key=True).values(*_STATE).get()
        for name, value in before.items():
            setattr(participant, name, copy(value))
        yield
        if participant.finished_at is None and current_step(participant).stage == Stage.DONE:
            participant.finished_at = timezone.now()
            update_flags(participant)
        after = {name: getattr(participant, name) for name in _STATE}
        if changes := {name: value for name, value in after.items() if value != before[name]}:
            row.update(**changes, last_seen_at=timezone.now())
