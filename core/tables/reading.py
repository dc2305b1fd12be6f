"""From a CSV, XLSX or XLS file to rows under known column names.

A CSV file is read as a stream, as often as needed, so its size does not matter to memory.
"""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import IO

from anyascii import anyascii
from python_calamine import CalamineError, CalamineWorkbook

from core.tables.cells import Cell, Mark, tidy
from rulebook.refusals import Code, Refusal

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 300_000_000
HEADER_SEARCH_LINES = 30
DELIMITERS = ",;\t|"
# A separator is chosen to differ from the decimal mark, so it tells which mark is in use.
_MARK_BY_DELIMITER: dict[str, Mark] = {",": ".", ";": ","}
# Almost any bytes decode as Windows-1252. These are damaged UTF-8, or another script's code page.
_NOT_WINDOWS_1252 = "\0|[ÂÃ][^\0-\x7f]|[^\0-\x7f]{4}"
_NOTES = ("note", "notes", "nota", "comment", "comments", "commento", "commenti")

Line = tuple[int, list[Cell]]
Lines = Callable[[], Iterator[Line]]


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Mapping[str, Cell]
    has_surplus: bool = False

    def check_width(self) -> None:
        if self.has_surplus:
            raise Refusal(
                Code.INVALID_INPUT,
                "The row has more values than the header has columns: put quotation marks around"
                " a value that contains the separator",
            )


@dataclass(frozen=True)
class Table:
    """It can be iterated more than once."""

    lines: Lines
    header_line: int
    header: list[str]  # empty where the column is not one of ours
    unknown_columns: list[str]
    usual_mark: Mark | None

    def __iter__(self) -> Iterator[Row]:
        width, blanks = len(self.header), [""] * len(self.header)
        for number, cells in self.lines():
            if number > self.header_line and any(cell != "" for cell in cells):
                pairs = zip(self.header, [*cells, *blanks], strict=False)
                named = {name: cell for name, cell in pairs if name}
                yield Row(number, named, any(cell != "" for cell in cells[width:]))


def open_table(
    file: IO[bytes], columns: Mapping[str, Sequence[str]], required: Collection[str]
) -> Table:
    """`columns` maps each column to its other names."""
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise too_large()
    names = {plain(alias): name for name, others in columns.items() for alias in (name, *others)}
    best: set[str] = set()
    for lines, mark in _readings(file):
        for number, cells in islice(lines(), HEADER_SEARCH_LINES):
            header = [names.get(plain(str(cell)), "") for cell in cells]
            if set(header) >= set(required):
                for name in filter(None, header):
                    if header.count(name) > 1:
                        raise Refusal(
                            Code.INVALID_INPUT, "The column {name} appears twice", name=name
                        )
                unknown = [
                    str(cell)
                    for cell, name in zip(cells, header, strict=True)
                    if cell and not name and plain(str(cell)) not in _NOTES
                ]
                return Table(lines, number, header, unknown, mark)
            best = max(best, set(header) - {""}, key=len)
    raise Refusal(
        Code.INVALID_INPUT,
        "No header row has all the columns. Missing: {missing}",
        missing=", ".join(name for name in required if name not in best),
    )


def too_large() -> Refusal:
    size = MAX_BYTES // 10**6
    return Refusal(Code.INVALID_INPUT, "The file is over the limit of {size} MB", size=size)


def plain(text: str) -> str:
    """A heading or a word, whatever its case, accents and spacing."""
    return re.sub(r"[^a-z0-9]", "", anyascii(text[:100]).lower())


def _readings(file: IO[bytes]) -> Iterator[tuple[Lines, Mark | None]]:
    """The right sheet, or delimiter, is the one under which the header appears."""
    file.seek(0)
    start = file.read(4)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        for rows in _sheets(file, is_zipped=start.startswith(b"PK")):
            yield partial(_workbook_lines, rows), None
    else:
        encoding = _encoding(file, start)
        for delimiter in DELIMITERS:
            yield partial(_csv_lines, file, encoding, delimiter), _MARK_BY_DELIMITER.get(delimiter)


def _encoding(file: IO[bytes], start: bytes) -> str:
    encodings: tuple[str, ...] = ("utf-8-sig", "cp1252")
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        encodings = ("utf-16",)
    elif b"\0" in start[:2]:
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
    reader, last = csv.reader(text, delimiter=delimiter, skipinitialspace=True), 0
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


def _sheets(file: IO[bytes], *, is_zipped: bool) -> Iterator[Sequence[Sequence[object]]]:
    try:
        if is_zipped:
            with zipfile.ZipFile(file) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise Refusal(Code.INVALID_INPUT, "The workbook is too large once unpacked")
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            yield workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise Refusal(
            Code.INVALID_INPUT, "The workbook is damaged or protected by a password"
        ) from error


def _workbook_lines(rows: Sequence[Sequence[object]]) -> Iterator[Line]:
    return ((number, list(map(_cell, row))) for number, row in enumerate(rows, 1))


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A spreadsheet holds 15 digits; beyond them is the noise of its binary storage.
        return Decimal(f"{value:.15g}")
    return tidy(str(value))
