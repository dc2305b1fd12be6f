"""Writing many rows at once: COPY for new ones, one `UPDATE … FROM` for changed ones.

Neither calls `save()` or sends signals. Constraints and triggers all apply.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any

from django.db import connection, models


def assign_ids(rows: Sequence[models.Model]) -> None:
    """Give unsaved rows their ids, rising in list order, so that other rows can point at them."""
    unsaved = [row for row in rows if row.pk is None]
    if not unsaved:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id')::regclass))"
            " FROM generate_series(1, %s) ORDER BY 1",
            [unsaved[0]._meta.db_table, len(unsaved)],
        )
        for row, (id_,) in zip(unsaved, cursor.fetchall(), strict=True):
            row.pk = id_


def insert(rows: Sequence[models.Model]) -> None:
    """A foreign key may be set to a row that had no id at the time, if it has one by now."""
    if not rows:
        return
    assign_ids(rows)
    meta = rows[0]._meta
    fields = meta.concrete_fields
    readers = [_reader(field) for field in fields]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(f'COPY "{meta.db_table}" ({columns}) FROM STDIN') as copy,
    ):
        for row in rows:
            copy.write_row([read(row) for read in readers])
            row._state.adding, row._state.db = False, connection.alias


def update(rows: Sequence[models.Model], *names: str) -> None:
    if not rows:
        return
    meta = rows[0]._meta
    fields: list[Any] = [f for f in meta.concrete_fields if f.name in names or f.primary_key]
    arrays = ", ".join(f"%s::{field.cast_db_type(connection)}[]" for field in fields)
    columns = ", ".join(f'"{field.column}"' for field in fields)
    settings = ", ".join(f'"{f.column}" = new."{f.column}"' for f in fields if not f.primary_key)
    with connection.cursor() as cursor:
        cursor.execute(
            f'UPDATE "{meta.db_table}" AS old SET {settings}'
            f" FROM unnest({arrays}) AS new ({columns}) WHERE old.id = new.id",
            [list(map(_reader(field), rows)) for field in fields],
        )


def _reader(field: "models.Field[Any, Any]") -> Callable[[models.Model], Any]:
    name = field.attname

    def plain(row: models.Model) -> Any:
        return row.__dict__[name]

    def as_json(row: models.Model) -> str | None:
        value = row.__dict__[name]
        return None if value is None else json.dumps(value)

    def foreign_key(row: models.Model) -> Any:
        related = row._state.fields_cache.get(field.name)
        if row.__dict__[name] is None and related is not None:
            row.__dict__[name] = related.pk
        return row.__dict__[name]

    if isinstance(field, models.JSONField):
        return as_json
    return foreign_key if field.is_relation else plain
