"""Running an import: every row is read and booked in one transaction, kept only if all are good."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from itertools import islice
from typing import IO, Any, ClassVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import connection, transaction
from import_export.resources import Resource

from core.models import User
from core.tables.cells import Mark, Marks, check_readable, marks_shown
from core.tables.problems import Problem
from core.tables.reading import Row, Table, open_table
from exchange.columns import Column, Figure
from funds.catalogue import Catalogue
from funds.models import ShareClass
from payments.formats.layouts import Layout
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal

ROWS_AT_A_TIME = 2000


@dataclass(slots=True)
class Record:
    """A row as it was understood. Empty cells are left out."""

    line: int
    values: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        return {name: _json(value) for name, value in self.values.items()}

    def digest(self, ignoring: Sequence[str]) -> str:
        """The same however its figures and instants are written."""
        terms = sorted(
            (name, _plain(value)) for name, value in self.values.items() if name not in ignoring
        )
        return sha256(repr(terms).encode()).hexdigest()


def _plain(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return str(value.normalize() if isinstance(value, Decimal) else value).lower()


def _json(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Decimal) else value


@dataclass
class Result:
    rows: int = 0
    problems: list[Problem] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)  # "new", "known" and "waiting"
    ignored_columns: list[str] = field(default_factory=list)
    warnings: dict[str, Refusal] = field(default_factory=dict)  # each under what it is about
    layout: Layout | None = None  # of a bank's table, for staff to correct

    def warn(self, warning: Refusal, file_name: str = "") -> None:
        """`file_name` is that of a file within a ZIP."""
        warning.field = file_name
        self.warnings[f"{file_name}: {warning}".removeprefix(": ")] = warning


class Importer(Resource):  # type: ignore[misc]
    """One kind of file: its columns, and how a set of its rows reaches the services.

    The library's own import loop holds the whole file and saves row by row, so it is not used.
    """

    kind: ClassVar[str]
    label: ClassVar[Any]
    permission: ClassVar[str]
    needs_approval: ClassVar[bool] = False
    # Where a misspelt heading would silently drop a term of an order, no stray column is allowed.
    ignores_other_columns: ClassVar[bool] = False
    turns: ClassVar[int] = 1
    columns_of_fields: ClassVar[dict[str, str]] = {}

    def __init__(self, by: User | None, now: datetime) -> None:
        super().__init__()
        self.by = by
        self.now = now
        self.today = rome_date(now)
        self.result = Result()
        self.dry_run = False
        self.mark: Mark | None = None  # the decimal mark, if the user chose one
        self.columns: dict[str, Column] = {each.column_name: each for each in self.fields.values()}

    def required_columns(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.required]

    def open(self, file: IO[bytes]) -> Table:
        names = {name: column.other_names for name, column in self.columns.items()}
        return open_table(file, names, self.required_columns())

    def turn_of(self, row: Row) -> int:
        """Rows of an earlier turn are booked first, wherever they stand in the file."""
        return 0

    def record_for(self, row: Row) -> Record:
        """Still without its values."""
        return Record(row.line, {})

    def check_row(self, row: Row) -> None:
        """Checks on a row as it was written, before its cells are read."""

    def take(self, records: Sequence[Record]) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Checks on the file as a whole."""

    def refuse(self, record: Record, refusal: Refusal) -> None:
        column = self.columns_of_fields.get(refusal.field, refusal.field)
        column = {"share_class": "class", "external_reference": "reference"}.get(column, column)
        self.result.problems.append(self.problem(record, refusal, column))

    def problem(self, record: Record, refusal: Refusal, column: str) -> Problem:
        return Problem(refusal, record.line, column)

    @contextmanager
    def checking(self, record: Record) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.refuse(record, refusal)
        except ValidationError as error:
            for name, errors in error.update_error_dict({}).items():
                text = " ".join(ValidationError(errors).messages).rstrip(".")
                column = "" if name == NON_FIELD_ERRORS else name
                self.refuse(record, Refusal(Code.INVALID_INPUT, "{text}", field=column, text=text))

    @cached_property
    def classes(self) -> dict[str, ShareClass]:
        return {
            name.upper(): share_class
            for share_class in Catalogue().classes.values()
            for name in (share_class.key, share_class.isin)
            if name and (self.by is None or self.by.works_for(share_class.fund.company.key))
        }

    def class_named(self, record: Record, column: str = "class") -> ShareClass:
        name = need(record, column)
        if (share_class := self.classes.get(name.upper())) is None:
            raise Refusal(
                Code.INVALID_INPUT, "“{text}” is no class key or ISIN", field=column, text=name
            )
        record.values[column] = share_class.key
        return share_class


def need(record: Record, column: str) -> Any:
    if column not in record.values:
        raise Refusal(Code.INVALID_INPUT, "This cell must not be empty", field=column)
    return record.values[column]


@transaction.atomic
def run_import(
    importer: Importer,
    file: IO[bytes],
    *,
    dry_run: bool,
    mark: Mark | None = None,
    on_record: Callable[[Record], object] = id,
    on_progress: Callable[[int], object] = id,
) -> Result:
    result = importer.result
    importer.dry_run = dry_run
    importer.mark = mark
    try:
        table = _open(importer, file)
        result.rows, shown = _survey(importer, table)
        marks = Marks.of(mark, shown, table.usual_mark)
        done = 0
        for turn in range(importer.turns):
            rows = (row for row in table if importer.turn_of(row) == turn)
            while some := list(islice(rows, ROWS_AT_A_TIME)):
                records = list(filter(None, (_read(importer, row, marks) for row in some)))
                importer.take(records)
                # Deferred checks slow every later row as they pile up.
                connection.check_constraints()
                for record in records:
                    on_record(record)
                done += len(some)
                on_progress(100 * done // result.rows)
        importer.finish()
    except Refusal as refusal:
        result.problems.append(Problem(refusal, column=refusal.field))
    result.problems.sort(key=lambda problem: problem.line or 0)
    transaction.set_rollback(dry_run or bool(result.problems))
    return result


def _open(importer: Importer, file: IO[bytes]) -> Table:
    table = importer.open(file)
    importer.result.ignored_columns = table.unknown_columns
    for warning in table.warnings:
        importer.result.warn(warning)
    if table.unknown_columns and not importer.ignores_other_columns:
        raise Refusal(
            Code.INVALID_INPUT,
            "These columns are not known: {names}. Correct their headings, or remove them",
            names=", ".join(table.unknown_columns)[:300],
        )
    return table


def _survey(importer: Importer, table: Table) -> tuple[int, set[Mark]]:
    """The number of rows, and the decimal marks that the file's own figures prove."""
    figures = [
        name for name in table.header if name and isinstance(importer.columns[name].widget, Figure)
    ]
    count = 0
    shown = set[Mark]()
    for row in table:
        count += 1
        shown |= marks_shown(row.cells[name] for name in figures if row.cells[name] != "")
    return count, shown


def _read(importer: Importer, row: Row, marks: Marks) -> Record | None:
    record = importer.record_for(row)
    problems = importer.result.problems
    before = len(problems)
    with importer.checking(record):
        row.check_width()
        importer.check_row(row)
        for name, cell in row.cells.items():
            column = importer.columns[name]
            try:
                if cell != "":
                    check_readable(cell)
                    record.values[name] = column.widget.clean(
                        cell, row.cells, mark=marks.for_cell(cell), today=importer.today
                    )
                elif column.required:
                    need(record, name)
            except Refusal as refusal:
                problems.append(importer.problem(record, refusal, name))
    return record if len(problems) == before else None
