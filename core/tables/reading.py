"""From a CSV file or a workbook to rows under known column names.

A CSV file is read as a stream, as often as needed, so its size does not matter to memory.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO

from anyascii import anyascii

from core.tables import workbooks
from core.tables.cells import Cell, Mark, tidy
from core.tables.sheets import Line, Sheet
from rulebook.refusals import Code, Refusal

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = workbooks.MAX_UNPACKED_BYTES
HEADER_SEARCH_LINES = 30
DELIMITERS = ",;\t|"
# A separator is chosen to differ from the decimal mark, so it tells which mark is in use.
_MARK_BY_DELIMITER: dict[str, Mark] = {",": ".", ";": ","}
# Almost any bytes decode as Windows-1252. These are damaged UTF-8, or another script's code page.
_NOT_WINDOWS_1252 = "\0|[ÂÃ][^\0-\x7f]|[^\0-\x7f]{4}"
_NOTES = ("note", "notes", "nota", "comment", "comments", "commento", "commenti")

Lines = Callable[[], Iterator[Line]]


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Mapping[str, Cell]
    has_surplus: bool = False
    ignored: Sequence[Cell] = ()  # under the headings that are not ours

    def check_width(self) -> None:
        if self.has_surplus:
            raise too_wide()


@dataclass(frozen=True)
class Table:
    """It can be iterated more than once."""

    lines: Lines
    header_line: int
    header: list[str]  # empty where the column is not one of ours
    unknown_columns: list[str]
    usual_mark: Mark | None
    warnings: Sequence[Refusal] = ()

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header)
        blanks = [""] * width
        for number, cells in self.lines():
            if number > self.header_line and any(cell != "" for cell in cells):
                pairs = list(zip(self.header, [*cells, *blanks], strict=False))
                yield Row(
                    number,
                    {name: cell for name, cell in pairs if name},
                    has_surplus=any(cell != "" for cell in cells[width:]),
                    ignored=[cell for name, cell in pairs if not name],
                )


@dataclass(frozen=True)
class Reading:
    """One way to see a file as lines of cells: one of its sheets, or its text with a separator."""

    lines: Lines
    usual_mark: Mark | None = None
    sheet: Sheet | None = None

    def first_lines(self) -> Iterator[Line]:
        filled = (line for line in self.lines() if any(cell != "" for cell in line[1]))
        return islice(filled, HEADER_SEARCH_LINES)


@dataclass(frozen=True)
class Header:
    """Where a file's table starts."""

    reading: Reading
    line: int
    cells: list[Cell]
    warnings: list[Refusal]  # of what the workbook holds but does not show, or the reverse


def open_table(
    file: IO[bytes], columns: Mapping[str, Sequence[str]], required: Collection[str]
) -> Table:
    """`columns` maps each column to its other names."""
    names = {plain(alias): name for name, others in columns.items() for alias in (name, *others)}
    near_misses: list[set[str]] = [set()]

    def named(cells: Sequence[Cell]) -> list[str]:
        return [names.get(plain(str(cell)), "") for cell in cells]

    def is_header(cells: Sequence[Cell]) -> bool:
        near_misses.append(set(named(cells)) - {""})
        return near_misses[-1] >= set(required)

    found = find_header(readings_of(file), is_header)
    if found is None:
        raise no_header(name for name in required if name not in max(near_misses, key=len))
    header = named(found.cells)
    for name in filter(None, header):
        if header.count(name) > 1:
            raise repeated_column(name)
    unknown = [
        str(cell)
        for cell, name in zip(found.cells, header, strict=True)
        if cell and not name and plain(str(cell)) not in _NOTES
    ]
    reading = found.reading
    return Table(reading.lines, found.line, header, unknown, reading.usual_mark, found.warnings)


def find_header(
    readings: Sequence[Reading], is_header: Callable[[Sequence[Cell]], bool]
) -> Header | None:
    """The right sheet, or separator, is the one under which the header appears."""
    found: list[Header] = []
    for reading in readings:
        if reading.sheet and reading.sheet.is_hidden:
            continue
        headers = (line for line in reading.first_lines() if is_header(line[1]))
        if line := next(headers, None):
            found.append(Header(reading, *line, warnings=[]))
            if reading.sheet is None:
                break
    # An empty template on a further sheet is no second table.
    filled = [each for each in found if each.reading.sheet and _has_rows(each)]
    if len(filled) > 1:
        raise Refusal(
            Code.INVALID_INPUT,
            "Several sheets have such a table: {names}. Put their rows on one sheet, or hide those"
            " that are not to be imported",
            names=", ".join(each.reading.sheet.name for each in filled if each.reading.sheet),
        )
    header = next(iter(filled or found), None)
    if header and header.reading.sheet:
        sheets = [each.sheet for each in readings if each.sheet]
        header.warnings.extend(_check_sheets(header.reading.sheet, sheets))
    return header


def _has_rows(header: Header) -> bool:
    return any(number > header.line for number, _cells in header.reading.lines())


def _check_sheets(chosen: Sheet, sheets: Sequence[Sheet]) -> Iterator[Refusal]:
    if chosen.far_cell:
        raise Refusal(
            Code.INVALID_INPUT,
            "Cell {cell} has a value far from the table: clear it",
            cell=chosen.far_cell,
        )
    if others := [each.name for each in sheets if each.rows and each is not chosen]:
        yield Refusal(
            Code.INVALID_INPUT,
            "Only the sheet “{name}” is read, and not: {others}",
            name=chosen.name,
            others=", ".join(others)[:300],
        )
    if hidden := sorted(chosen.hidden_rows & chosen.rows.keys()):
        yield Refusal(
            Code.INVALID_INPUT,
            "These rows are hidden or filtered out, but are read like the others: {lines}",
            lines=listed(hidden),
        )


def listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:20])) + ("…" if len(numbers) > 20 else "")


def no_header(missing: Iterable[str]) -> Refusal:
    return Refusal(
        Code.INVALID_INPUT,
        "No header row has all the columns. Missing: {missing}",
        missing=", ".join(missing),
    )


def repeated_column(name: str) -> Refusal:
    return Refusal(Code.INVALID_INPUT, "The column {name} appears twice", name=name)


def too_wide() -> Refusal:
    return Refusal(
        Code.INVALID_INPUT,
        "The row has more values than the header has columns: put quotation marks around"
        " a value that contains the separator",
    )


def too_large() -> Refusal:
    size = MAX_BYTES // 10**6
    return Refusal(Code.INVALID_INPUT, "The file is over the limit of {size} MB", size=size)


def plain(text: str) -> str:
    """A heading or a word, whatever its case, accents and spacing."""
    return re.sub(r"[^a-z0-9]", "", anyascii(text[:100]).lower())


def readings_of(file: IO[bytes]) -> list[Reading]:
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise too_large()
    file.seek(0)
    start = file.read(4000)
    if start.startswith((workbooks.ZIP_START, workbooks.XLS_START)):
        return [Reading(each.lines, sheet=each) for each in workbooks.binary_sheets(file)]
    encoding = encoding_of(file)
    if workbooks.is_markup_table(start.decode(encoding, "ignore")):
        file.seek(0)
        sheets = workbooks.markup_sheets(file.read().decode(encoding))
        return [Reading(each.lines, sheet=each) for each in sheets]
    return [
        Reading(partial(_csv_lines, file, encoding, each), _MARK_BY_DELIMITER.get(each))
        for each in DELIMITERS
    ]


def encoding_of(file: IO[bytes]) -> str:
    file.seek(0)
    start = file.read(2)
    encodings: tuple[str, ...] = ("utf-8-sig", "cp1252")
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        encodings = ("utf-16",)
    elif b"\0" in start:
        encodings = ("utf-16-be" if start[0] == 0 else "utf-16-le",)
    for encoding in encodings:
        file.seek(0)
        try:
            pieces = codecs.iterdecode(iter(partial(file.read, 1 << 16), b""), encoding)
            sign = _NOT_WINDOWS_1252 if encoding == "cp1252" else "\0"
            if not any(re.search(sign, piece) for piece in pieces):
                return encoding
        except UnicodeError:
            continue
    raise Refusal(
        Code.INVALID_INPUT, "The file is not XLSX, XLS, or CSV in UTF-8, UTF-16 or Windows-1252"
    )


def _csv_lines(file: IO[bytes], encoding: str, delimiter: str) -> Iterator[Line]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    last = 0
    try:
        for cells in reader:
            yield last + 1, [tidy(cell.rstrip("\x1a")) for cell in cells]
            last = reader.line_num
    except csv.Error as error:
        raise Refusal(
            Code.INVALID_INPUT,
            "Line {line} is too long or has an unclosed quotation mark",
            line=last + 1,
        ) from error
    finally:
        if not file.closed:
            text.detach()  # the file stays open for the next reading
