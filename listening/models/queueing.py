"""Transactions that wait their turn to write."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper as SQLite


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
    connection = connections[DEFAULT_DB_ALIAS]
    on_file = isinstance(connection, SQLite) and not connection.is_in_memory_db()
    if sys.platform == "win32" or not on_file or connection.in_atomic_block:
        yield
        return
    import fcntl

    with ExitStack() as held:
        with suppress(OSError):  # Out of order is better than not at all.
            name = f"{connection.settings_dict['NAME']}-queue"
            descriptor = os.open(name, os.O_RDWR | os.O_CREAT, 0o600)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # filelock would poll, as SQLite does
        yield
