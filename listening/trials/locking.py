"""The lock under which a participant's requests change the database."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils import timezone

from listening.models import Participant
from listening.trials import queries
from listening.trials.completion import settle_end

_FIELDS = [field.attname for field in Participant._meta.concrete_fields if not field.primary_key]


@contextmanager
def locked(participant: Participant) -> Iterator[None]:
    """Lock a participant's row for one transaction, and save the fields that changed.

    The participant is reloaded first. So requests from a double click or two tabs take turns, and
    the second sees the first's result. Raises Participant.DoesNotExist if they have withdrawn.
    """
    with transaction.atomic():
        row = queries.locked_row(participant)
        before = {name: getattr(row, name) for name in _FIELDS}
        for name, value in before.items():  # A list or dictionary may be changed in place.
            setattr(participant, name, value.copy() if isinstance(value, list | dict) else value)
        participant.trials_read = ()
        yield
        settle_end(participant)
        if changed := [name for name in _FIELDS if getattr(participant, name) != before[name]]:
            participant.last_seen_at = timezone.now()
            queries.save_fields(participant, [*changed, "last_seen_at"])
