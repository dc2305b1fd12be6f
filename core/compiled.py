"""Queries that every order needs, turned into SQL once, and planned once for a single order.

Building and planning such a query takes several times longer than answering it.
"""

import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

import psycopg
from django.db import connection
from django.db.backends.utils import CursorWrapper
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from psycopg.sql import quote

from core import bulk

_ARRAYS: dict[type, str] = {int: "bigint[]", str: "text[]"}


@dataclass(frozen=True)
class _Blank:
    number: int
    kind: type

    def filled_from(self, arguments: Sequence[Collection[Any]]) -> Any:
        values = arguments[self.number]
        return bulk.id_array(values) if self.kind is int else list(values)


class _Statement:
    def __init__(self, records: QuerySet[Any, Any]) -> None:
        sql, parameters = records.query.sql_with_params()
        for array in _ARRAYS.values():
            sql = sql.replace(f" IN (%s::{array})", f" = ANY(%s::{array})")
        # Constants go in the text, so that a kept plan can use a partial index.
        self.sql = sql % tuple("%s" if isinstance(p, _Blank) else quote(p) for p in parameters)
        self.blanks = [each for each in parameters if isinstance(each, _Blank)]
        self.kept = threading.local()

    def run(self, arguments: Sequence[Collection[Any]]) -> list[tuple[Any, ...]]:
        arrays = [each.filled_from(arguments) for each in self.blanks]
        if any(len(each) > 1 for each in arguments):
            return bulk.run(self.sql, arrays)  # planned for its own size
        cursor = self._preparing_cursor()
        cursor.execute(self.sql, arrays)
        return list(cursor.fetchall())

    def _preparing_cursor(self) -> CursorWrapper:
        connection.close_if_health_check_failed()
        connection.ensure_connection()
        cursor: Any = getattr(self.kept, "cursor", None)
        if cursor is None or cursor.connection is not connection.connection:
            connection.connection.prepare_threshold = 1  # Django's own cursors never prepare
            self.kept.cursor = cursor = psycopg.Cursor(connection.connection)
            bulk.decode_natively(cursor)
        wrap = connection.make_debug_cursor if connection.queries_logged else connection.make_cursor
        return wrap(cursor)


class Compiled(Generic[bulk.Row]):
    def __init__(
        self, build: Callable[..., QuerySet[bulk.Row, Any]], kinds: tuple[type, ...]
    ) -> None:
        self._build, self._kinds = build, kinds

    def rows(self, *arguments: Collection[Any]) -> list[bulk.Row]:
        """As `bulk.load`."""
        return bulk.as_rows(self._records.model, self._whole_rows.run(arguments))

    def values(self, *arguments: Collection[Any]) -> list[tuple[Any, ...]]:
        """Of a `values_list`."""
        return self._chosen_values.run(arguments)

    @cached_property
    def _records(self) -> QuerySet[bulk.Row, Any]:
        blanks = (_Blank(number, kind) for number, kind in enumerate(self._kinds))
        return self._build(*(RawSQL(f"%s::{_ARRAYS[each.kind]}", [each]) for each in blanks))

    @cached_property
    def _whole_rows(self) -> _Statement:
        return _Statement(bulk.every_column(self._records))

    @cached_property
    def _chosen_values(self) -> _Statement:
        return _Statement(self._records)


def compiled(
    *kinds: type,
) -> Callable[[Callable[..., QuerySet[bulk.Row, Any]]], Compiled[bulk.Row]]:
    """Each argument of the function is a collection of ids or of texts, for use with `__in`."""
    return lambda build: Compiled(build, kinds)
