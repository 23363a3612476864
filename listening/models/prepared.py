"""Queries that are turned into SQL once, for the requests that every rating makes.

The ORM takes about ten times as long to build one of these small queries as the database takes to
run it, and on SQLite it does so while holding the only write lock. They are still written with the
ORM, so they follow the models and suit either database.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BigIntegerField, Expression, Field, Model, QuerySet
from django.db.models.base import ModelState

from listening.models.driver import run

M = TypeVar("M", bound=Model)


class Slot(Expression):
    """Stands in a filter for the value at this index of those that a run is given."""

    def __init__(self, index: int, kind: type[Field] = BigIntegerField) -> None:
        super().__init__(output_field=kind())
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class Rows:
    """A `values_list` query with slots."""

    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self._query = queryset.query

    def __call__(self, *values: object) -> list[list[Any]]:
        connection = connections[DEFAULT_DB_ALIAS]
        sql, template, converters = self._compiled
        parameters: list[Any] = [
            each.output_field.get_db_prep_value(values[each.index], connection)
            if isinstance(each, Slot)
            else each
            for each in template
        ]
        rows = [list(row) for row in run(connection, sql, parameters)]
        for row in rows:
            for index, convert, column in converters:
                row[index] = convert(row[index], column, connection)
        return rows

    @cached_property
    def _compiled(self) -> tuple[str, Sequence[object], list[tuple[int, Any, Any]]]:
        compiler: Any = self._query.clone().get_compiler(DEFAULT_DB_ALIAS)
        sql, template = _with_words_in_place(*compiler.as_sql())
        by_index = compiler.get_converters([column for column, *_ in compiler.select])
        converters = [
            (index, convert, column)
            for index, (functions, column) in by_index.items()
            for convert in functions
        ]
        return sql, template, converters


def _with_words_in_place(sql: str, parameters: Sequence[object]) -> tuple[str, list[object]]:
    """Write constants such as "rated" into the SQL, or a kept plan could use no partial index."""
    text, *pieces = sql.split("%s")
    rest = []
    for value, piece in zip(parameters, pieces, strict=True):
        if isinstance(value, str) and value.isalpha():
            text += f"'{value}'{piece}"
        else:
            text += f"%s{piece}"
            rest.append(value)
    return text, rest


class Objects(Generic[M]):
    """A query with slots that gives instances.

    `related` names the fields to load, all if None, along each path of foreign keys. A path comes
    after the one that it extends.
    """

    def __init__(self, queryset: QuerySet[M], **related: Iterable[str] | None) -> None:
        self._parts: list[tuple[str, type[Model], list[str]]] = []
        for path, wanted in {"": None, **related}.items():
            model: Any = queryset.model
            for step in filter(None, path.split("__")):
                model = model._meta.get_field(step).related_model
            names = [field.attname for field in model._meta.concrete_fields]
            kept = names if wanted is None else [name for name in names if name in ("id", *wanted)]
            self._parts.append((path, model, kept))
        columns = [f"{path}__{name}".strip("_") for path, _, names in self._parts for name in names]
        self._rows = Rows(queryset.values_list(*columns))

    def __call__(self, *values: object) -> list[M]:
        return [self._instance(row) for row in self._rows(*values)]

    def _instance(self, row: Sequence[Any]) -> M:
        """Built as unpickling builds it, without the cost of `__init__` and its signals."""
        built: dict[str, Any] = {}
        values = iter(row)
        for path, model, names in self._parts:
            built[path] = instance = model.__new__(model)
            instance.__dict__.update(zip(names, values, strict=False), _state=_stored_state())
            if path:
                parent, _, name = path.rpartition("__")
                built[parent]._state.fields_cache[name] = instance
        return built[""]


def _stored_state() -> ModelState:
    state = ModelState()
    state.adding, state.db = False, DEFAULT_DB_ALIAS
    return state
