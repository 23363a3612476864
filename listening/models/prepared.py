"""Queries that are turned into SQL once, for the requests that every rating makes.

The ORM takes about ten times as long to build one of these small queries as the database takes to
run it, and on SQLite it does so while holding the only write lock. They are still written with the
ORM, so they follow the models and suit either database.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BigIntegerField, Expression, Field, Model, QuerySet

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

    def __call__(self, *values: object) -> list[Sequence[Any]]:
        connection = connections[DEFAULT_DB_ALIAS]
        sql, template, converters = self._compiled
        parameters: list[Any] = [
            each.output_field.get_db_prep_value(values[each.index], connection)
            if isinstance(each, Slot)
            else each
            for each in template
        ]
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            rows = [list(row) for row in cursor.fetchall()]
        for row in rows:
            for index, (functions, column) in converters.items():
                for convert in functions:
                    row[index] = convert(row[index], column, connection)
        return list(rows)

    @cached_property
    def _compiled(self) -> tuple[str, Sequence[object], Mapping[int, Any]]:
        compiler: Any = self._query.clone().get_compiler(DEFAULT_DB_ALIAS)
        sql, template = compiler.as_sql()
        return sql, template, compiler.get_converters([column for column, *_ in compiler.select])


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
        built: dict[str, Any] = {}
        start = 0
        for path, model, names in self._parts:
            built[path] = model.from_db(DEFAULT_DB_ALIAS, names, row[start : start + len(names)])
            start += len(names)
            if path:
                parent, _, name = path.rpartition("__")
                setattr(built[parent], name, built[path])
        return built[""]


def insert(instance: Model) -> None:
    """Add a row, and give the instance its id."""
    sql, fields = _insertion(type(instance))
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        cursor.execute(f"{sql} RETURNING id", _stored(instance, fields, connection))
        ((instance.pk,),) = cursor.fetchall()
    instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS


def insert_all(instances: Sequence[Model]) -> None:
    """Add rows to one table. The instances do not learn their ids."""
    if not instances:
        return
    sql, fields = _insertion(type(instances[0]))
    connection = connections[DEFAULT_DB_ALIAS]
    rows = [_stored(instance, fields, connection) for instance in instances]
    with connection.cursor() as cursor:
        if len(rows) == 1:  # which spares psycopg setting up a pipeline
            cursor.execute(sql, rows[0])
        else:
            cursor.executemany(sql, rows)


def update(instance: Model, *names: str) -> None:
    """Save these fields of an instance."""
    sql, fields = _update(type(instance), names)
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        cursor.execute(sql, [*_stored(instance, fields, connection), instance.pk])


def _stored(instance: Model, fields: Sequence[Field], connection: Any) -> list[Any]:
    return [
        field.get_db_prep_save(getattr(instance, field.attname), connection) for field in fields
    ]


@cache
def _insertion(model: type[Model]) -> tuple[str, list[Field]]:
    fields = [
        each for each in model._meta.concrete_fields if not (each.primary_key or each.generated)
    ]
    columns, slots = (
        ", ".join(f'"{each.column}"' for each in fields),
        ", ".join(["%s"] * len(fields)),
    )
    return f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({slots})', fields


@cache
def _update(model: type[Model], names: tuple[str, ...]) -> tuple[str, list[Field]]:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in names]
    assignments = ", ".join(f'"{field.column}" = %s' for field in fields)
    return f'UPDATE "{model._meta.db_table}" SET {assignments} WHERE id = %s', fields
