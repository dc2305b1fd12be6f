"""Working on many rows at once: COPY for new ones, one `UPDATE … FROM` for changed ones.

Nothing here calls a model's `__init__` or `save()`, or sends signals: for a day's orders those
would cost more than the arithmetic. Constraints and triggers all apply.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import itemgetter
from typing import Any, TypeVar

import psycopg
from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL
from psycopg.pq import Format

Row = TypeVar("Row", bound=models.Model)
_DECODED_BY_PSYCOPG = [psycopg.adapters.types[name].oid for name in ("timestamptz", "jsonb")]


def among(ids: Iterable[int | None]) -> RawSQL:
    """For `__in`, as one parameter however many ids there are."""
    return RawSQL("SELECT unnest(%s::bigint[])", [id_array(ids)])


def id_array(ids: Iterable[int | None]) -> str:
    return "{" + ",".join(map(str, filter(None, ids))) + "}"


def load(rows: models.QuerySet[Row]) -> list[Row]:
    """Whole rows, with no related ones."""
    return as_rows(rows.model, fetch(every_column(rows)))


def columns(model: type[models.Model]) -> list[str]:
    return _layout(model).attributes


def every_column(rows: models.QuerySet[Row, Any]) -> models.QuerySet[Row, Any]:
    return rows.values_list(*columns(rows.model))


def as_rows(model: type[Row], fetched: Iterable[tuple[Any, ...]]) -> list[Row]:
    names, rows = columns(model), []
    for values in fetched:
        row = model.__new__(model)
        row.__dict__ = own = dict(zip(names, values, strict=True))
        own["_state"] = _state({}, is_new=False)
        rows.append(row)
    return rows


def fetch(values: models.QuerySet[Any, Any]) -> list[tuple[Any, ...]]:
    """A `values_list`."""
    try:
        return run(*values.query.sql_with_params())
    except EmptyResultSet:
        return []


def run(sql: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        decode_natively(cursor)
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


def decode_natively(cursor: Any) -> None:
    """psycopg's own loaders of times and JSON are quicker than Django's."""
    for oid in _DECODED_BY_PSYCOPG:
        cursor.adapters.register_loader(oid, psycopg.adapters.get_loader(oid, Format.TEXT))


def make(model: type[Row], **values: Any) -> Row:
    """An unsaved row, as `model(**values)` would give."""
    layout, row = _layout(model), model.__new__(model)
    related = {name: values.pop(name) for name in layout.relations.keys() & values.keys()}
    row.__dict__ = own = layout.defaults | values
    if len(own) != len(layout.defaults):
        raise TypeError(f"{model.__name__} has no {own.keys() - layout.defaults.keys()}")
    for name, default in layout.fresh_defaults:
        own[name] = values[name] if name in values else default()
    for name, record in related.items():
        own[layout.relations[name]] = None if record is None else record.id
    own["_state"] = _state(related, is_new=True)
    return row


def grouped(rows: Iterable[Row], name: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, name)].append(row)
    return groups


def relate(row: models.Model, **related: models.Model | None) -> None:
    """Hand a row the records that its foreign keys already point at."""
    row._state.fields_cache.update(related)


def _state(related: dict[str, Any], *, is_new: bool) -> ModelState:
    state = ModelState()
    state.__dict__ = {
        "fields_cache": related,
        "adding": is_new,
        "db": None if is_new else "default",
    }
    return state


class _Layout:
    def __init__(self, model: type[models.Model]) -> None:
        fields: list[Any] = list(model._meta.concrete_fields)
        self.attributes = [each.attname for each in fields]
        self.relations = {each.name: each.attname for each in fields if each.is_relation}
        self.defaults = {each.attname: each.get_default() for each in fields}
        self.fresh_defaults = [
            (each.attname, each.default)
            for each in fields
            if each.has_default() and callable(each.default)
        ]
        self.json = [
            number for number, each in enumerate(fields) if isinstance(each, models.JSONField)
        ]

    def point_at_saved_records(self, row: models.Model) -> None:
        """A foreign key may have been set to a row that had no id at the time."""
        own = row.__dict__
        for name, record in own["_state"].fields_cache.items():
            if record is not None and (key := self.relations.get(name)) and own[key] is None:
                own[key] = record.id


_layout = cache(_Layout)


def assign_ids(rows: Sequence[models.Model]) -> None:
    """Give unsaved rows their ids, rising in list order, so that other rows can point at them."""
    unsaved = [row for row in rows if row.__dict__["id"] is None]
    if not unsaved:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT array_agg(nextval((SELECT pg_get_serial_sequence(%s, 'id')::regclass)))"
            " FROM generate_series(1, %s)",
            [unsaved[0]._meta.db_table, len(unsaved)],
        )
        for row, id_ in zip(unsaved, sorted(cursor.fetchone()[0]), strict=True):
            row.__dict__["id"] = id_


def insert(rows: Sequence[models.Model]) -> None:
    if not rows:
        return
    assign_ids(rows)
    meta, layout = rows[0]._meta, _layout(type(rows[0]))
    quoted = ", ".join(f'"{field.column}"' for field in meta.concrete_fields)
    read = itemgetter(*layout.attributes)
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(f'COPY "{meta.db_table}" ({quoted}) FROM STDIN') as copy,
    ):
        for row in rows:
            layout.point_at_saved_records(row)
            values = list(read(row.__dict__))
            for number in layout.json:
                if values[number] is not None:
                    values[number] = json.dumps(values[number])
            copy.write_row(values)
            row._state.adding, row._state.db = False, "default"


def update(rows: Sequence[models.Model], *names: str) -> None:
    if not rows:
        return
    meta, layout = rows[0]._meta, _layout(type(rows[0]))
    fields: list[Any] = [f for f in meta.concrete_fields if f.name in names or f.primary_key]
    if unknown := set(names) - {field.name for field in fields}:
        raise TypeError(f"{meta.object_name} has no field {min(unknown)}")
    for row in rows if layout.relations.keys() & names else ():
        layout.point_at_saved_records(row)
    quoted = [f'"{field.column}"' for field in fields]
    # A cast to a length would cut a text short, where the column refuses it.
    types = [field.cast_db_type(connection).partition("(")[0] for field in fields]
    arrays = ", ".join(f"%s::{each}[]" for each in types)
    settings = ", ".join(f"{name} = new.{name}" for name in quoted if name != '"id"')
    with connection.cursor() as cursor:
        cursor.execute(
            f'UPDATE "{meta.db_table}" AS old SET {settings}'
            f" FROM unnest({arrays}) AS new ({', '.join(quoted)}) WHERE old.id = new.id",
            [_array(field, rows) for field in fields],
        )


def _array(field: Any, rows: Sequence[models.Model]) -> str:
    """As PostgreSQL writes one. As text, a decimal keeps every digit."""
    write: Callable[[Any], str] = str
    if isinstance(field, models.JSONField):
        write = _quoted_json
    elif isinstance(field, models.CharField | models.TextField):
        write = _quoted
    values = (row.__dict__[field.attname] for row in rows)
    return "{" + ",".join(["NULL" if value is None else write(value) for value in values]) + "}"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _quoted_json(value: object) -> str:
    return _quoted(json.dumps(value))
