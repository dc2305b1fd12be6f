"""Filling tables with a million invented rows, in SQL, as a restore would."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import Model


def execute(statement: str, parameters: Sequence[Any] | None = None) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return list(cursor.fetchall()) if cursor.description else []


def fill(model: type[Model], source: str, **columns: object) -> None:
    """`columns` are SQL expressions over `source`. The others take their defaults."""
    fields: list[Any] = [each for each in model._meta.concrete_fields if each.column not in columns]
    names = ", ".join(f'"{name}"' for name in (*columns, *(each.column for each in fields)))
    values = [str(each).replace("%", "%%") for each in columns.values()]
    values += [f"%s::{each.cast_db_type(connection)}" for each in fields]
    defaults = [each.get_db_prep_save(each.get_default(), connection) for each in fields]
    table = model._meta.db_table
    source = source.replace("%", "%%")
    execute(f"INSERT INTO {table} ({names}) SELECT {', '.join(values)} FROM {source}", defaults)
    execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")


@contextmanager
def checked_afterwards(*models: type[Model]) -> Iterator[None]:
    """Take the tables' foreign keys, plain indexes and triggers off, and put them all back."""
    tables = [model._meta.db_table for model in models]
    keys = execute(
        "SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE contype = 'f' AND conrelid = ANY(%s::regclass[])",
        [tables],
    )
    indexes = execute(
        "SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index"
        " WHERE NOT indisunique AND indrelid = ANY(%s::regclass[])",
        [tables],
    )
    with transaction.atomic():
        execute("SET LOCAL maintenance_work_mem = '256MB'")
        for table, name, _definition in keys:
            execute(f'ALTER TABLE {table} DROP CONSTRAINT "{name}"')
        for name, _definition in indexes:
            execute(f"DROP INDEX {name}")
        for table in tables:
            execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
        yield
        for _name, definition in indexes:
            execute(definition)
        for table, name, definition in keys:
            execute(f'ALTER TABLE {table} ADD CONSTRAINT "{name}" {definition}')
        for table in tables:
            execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")
