"""Running a statement on the driver's own cursor, which is kept for the next time.

Making a cursor and passing through Django's wrappers takes longer than a small query does.
"""

import threading
from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper


class _Cursors(threading.local):
    def __init__(self) -> None:
        self.of: object = None
        self.by_sql: dict[str, tuple[Any, str]] = {}


_kept = _Cursors()


def run(connection: BaseDatabaseWrapper, sql: str, parameters: Sequence[Any]) -> list[Any]:
    """The rows of a SELECT, or of an INSERT that returns ids. `%s` stands for a parameter."""
    gives_rows = sql.startswith("SELECT") or sql.endswith("RETURNING id")
    if connection.queries_logged or connection.execute_wrappers:  # someone is watching
        with connection.cursor() as watched:
            watched.execute(sql, parameters)
            return list(watched.fetchall()) if gives_rows else []
    connection.close_if_health_check_failed()
    if connection.connection is None:
        connection.ensure_connection()
    connection.validate_no_broken_transaction()
    with connection.wrap_database_errors:
        cursor, native_sql = _cursor_for(connection, sql)
        cursor.execute(native_sql, parameters)
        return list(cursor.fetchall()) if gives_rows else []


def _cursor_for(connection: BaseDatabaseWrapper, sql: str) -> tuple[Any, str]:
    if _kept.of is not connection.connection:
        _kept.of, _kept.by_sql = connection.connection, {}
    if sql not in _kept.by_sql:
        native_sql = sql.replace("%s", "?") if connection.vendor == "sqlite" else sql
        _kept.by_sql[sql] = connection.connection.cursor(), native_sql
    return _kept.by_sql[sql]
