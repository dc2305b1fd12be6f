"""What PostgreSQL says of its tables, and how their rows go out and come back."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.db import connection
from psycopg.sql import Identifier

from sgr_backoffice.backups.archive import Table

_BYTES_AT_A_TIME = 1 << 20


def execute(statement: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else []


def quoted(names: Iterable[str]) -> str:
    return ", ".join(Identifier(name).as_string() for name in names)


def table_names() -> list[str]:
    """Django's record of migrations is left out: the manifest carries it."""
    return [name for name in connection.introspection.table_names() if name != "django_migrations"]


def describe(name: str) -> Table:
    columns = execute(
        "SELECT attname FROM pg_attribute WHERE attrelid = quote_ident(%s)::regclass"
        " AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum",
        name,
    )
    return Table(name=name, columns=[column for (column,) in columns])


def sequences() -> dict[str, int]:
    found = execute(
        "SELECT sequencename, last_value FROM pg_sequences"
        " WHERE schemaname = current_schema() AND last_value IS NOT NULL"
        " AND sequencename <> 'django_migrations_id_seq' ORDER BY 1"
    )
    return dict(found)


def set_sequence(name: str, last_value: int) -> None:
    execute("SELECT setval(to_regclass(quote_ident(%s)), %s)", name, last_value)


def copy_out(table: Table, file: IO[bytes]) -> int:
    with connection.wrap_database_errors, connection.cursor() as cursor:
        with cursor.copy(f"COPY {_with_columns(table)} TO STDOUT") as copy:
            pending = bytearray()
            for row in copy:
                pending += row
                if len(pending) > _BYTES_AT_A_TIME:
                    file.write(pending)
                    pending.clear()
            file.write(pending)
        return int(cursor.rowcount)


def copy_in(table: Table, file: IO[bytes]) -> int:
    with connection.wrap_database_errors, connection.cursor() as cursor:
        with cursor.copy(f"COPY {_with_columns(table)} FROM STDIN") as copy:
            while piece := file.read(_BYTES_AT_A_TIME):
                copy.write(piece)
        return int(cursor.rowcount)


def _with_columns(table: Table) -> str:
    return f"{quoted([table.name])} ({quoted(table.columns)})"


@contextmanager
def triggers_and_keys_set_aside() -> Iterator[None]:
    """Within a transaction, whose rollback also brings them back.

    The triggers would write the audit trail and the feed a second time. A foreign key that is
    added afterwards checks its whole table in one query, not row by row.
    """
    tables = [quoted([name]) for name in table_names()]
    keys = execute(
        "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid)"
        " FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY(%s::regclass[])",
        tables,
    )
    for table, key, _ in keys:
        execute(f"ALTER TABLE {table} DROP CONSTRAINT {key}")
    for table in tables:
        execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
    yield
    execute(f"ANALYZE {', '.join(tables)}")
    for table in tables:
        execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")
    for table, key, definition in keys:
        execute(f"ALTER TABLE {table} ADD CONSTRAINT {key} {definition}")
