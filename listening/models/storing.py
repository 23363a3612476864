"""Writing rows by statements that are built once: the counterpart of the prepared queries."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Field, Model
from django.db.models.base import ModelState

from listening.models.driver import run

M = TypeVar("M", bound=Model)

_PLAIN = frozenset({type(None), bool, int, float, str})  # which both drivers take as they are


def blank(model: type[M], **values: object) -> M:
    """A new instance for `insert`, made without `__init__`. Related rows are given by their ids."""
    instance = model.__new__(model)
    constant, computed = _defaults(model)
    instance.__dict__.update(constant | {name: make() for name, make in computed}, **values)
    instance._state = ModelState()
    return instance


def insert(instance: Model) -> None:
    """Add a row, and give the instance its id."""
    sql, fields = _insertion(type(instance))
    connection = connections[DEFAULT_DB_ALIAS]
    values = _stored(instance, fields, connection)
    ((instance.pk,),) = run(connection, f"{sql} RETURNING id", values)
    instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS


def insert_all(instances: Sequence[Model]) -> None:
    """Add rows to one table. The instances do not learn their ids."""
    if not instances:
        return
    sql, fields = _insertion(type(instances[0]))
    connection = connections[DEFAULT_DB_ALIAS]
    rows = [_stored(instance, fields, connection) for instance in instances]
    if len(rows) == 1:
        run(connection, sql, rows[0])
    else:
        with connection.cursor() as cursor:
            cursor.executemany(sql, rows)


def update(instance: Model, *names: str) -> None:
    """Save these fields of an instance."""
    sql, fields = _update(type(instance), names)
    connection = connections[DEFAULT_DB_ALIAS]
    run(connection, sql, [*_stored(instance, fields, connection), instance.pk])


def _stored(instance: Model, fields: Sequence[Field], connection: Any) -> list[Any]:
    values = instance.__dict__
    return [
        value
        if type(value := values[field.attname]) in _PLAIN
        else field.get_db_prep_save(value, connection)
        for field in fields
    ]


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, object], list[tuple[str, Callable[[], Any]]]]:
    fields = [each for each in model._meta.concrete_fields if not each.generated]
    computed = [each for each in fields if each.has_default() and callable(each.default)]
    return (
        {each.attname: each.get_default() for each in fields if each not in computed},
        [(each.attname, each.default) for each in computed],
    )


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
