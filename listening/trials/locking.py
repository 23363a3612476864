"""The locks under which a participant's requests change the database."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.db import connection, transaction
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
    with queued_transaction():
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


@contextmanager
def queued_transaction() -> Iterator[None]:
    """`atomic`, for the short transactions that participants make all the time.

    SQLite has one writer at a time, and a writer that finds it busy sleeps ever longer, up to
    100 ms, while later ones overtake it. A file lock wakes the next as soon as its turn comes. It
    only orders the writers: SQLite's own lock still keeps them apart.
    """
    with _place_in_queue(), transaction.atomic():
        yield


@contextmanager
def _place_in_queue() -> Iterator[None]:
    database = connection.settings_dict["NAME"]
    on_file = connection.vendor == "sqlite" and os.path.isfile(database)  # noqa: PTH113
    if sys.platform == "win32" or not on_file or connection.in_atomic_block:
        yield
        return
    import fcntl

    with ExitStack() as held:
        with suppress(OSError):  # Out of order is better than not at all.
            descriptor = os.open(f"{database}-queue", os.O_RDWR | os.O_CREAT, 0o600)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # filelock would poll, as SQLite does
        yield
