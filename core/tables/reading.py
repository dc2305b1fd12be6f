"""From the bytes of a CSV, XLSX or XLS file to rows under known column names."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import IO

from anyascii import anyascii
from python_calamine import CalamineError, CalamineWorkbook

from core.tables.cells import Cell, tidy
from rulebook.refusals import Code, Refusal

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 200_000_000
HEADER_SEARCH_LINES = 30
DELIMITERS = ",;\t|"

Line = tuple[int, list[Cell]]


@dataclass(frozen=True)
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


def read_rows(file: IO[bytes], columns: Mapping[str, Sequence[str]]) -> list[Row]:
    """`columns` maps each required column to its other names."""
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise too_large()
    names = {_plain(alias): name for name, others in columns.items() for alias in (name, *others)}
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    best: set[str] = set()
    for lines in _sheets(content) if is_workbook else _splittings(_decode(content)):
        for _, cells in islice(lines, HEADER_SEARCH_LINES):
            header = [names.get(_plain(str(cell)), "") for cell in cells]
            if set(header) >= set(columns):
                return _rows_under(header, lines)
            best = max(best, set(header) - {""}, key=len)
    raise Refusal(
        Code.INVALID_INPUT,
        "No header row has all the columns. Missing: {missing}",
        missing=", ".join(name for name in columns if name not in best),
    )


def too_large() -> Refusal:
    return Refusal(
        Code.INVALID_INPUT, "The file is over the limit of {size} MB", size=MAX_BYTES // 10**6
    )


def _rows_under(header: list[str], lines: Iterator[Line]) -> list[Row]:
    for name in header:
        if name and header.count(name) > 1:
            raise Refusal(Code.INVALID_INPUT, "The column {name} appears twice", name=name)
    rows = []
    for number, cells in lines:
        if any(cell != "" for cell in cells):
            padded = [*cells, *[""] * len(header)]
            named = {name: cell for name, cell in zip(header, padded, strict=False) if name}
            rows.append(Row(number, named, any(cell != "" for cell in cells[len(header) :])))
    return rows


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", anyascii(heading[:100]).lower())


def _decode(content: bytes) -> str:
    encodings: tuple[str, ...] = ("utf-8-sig", "cp1252")
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        encodings = ("utf-16",)
    elif b"\0" in content[:2]:
        encodings = ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.rstrip("\x1a")
    raise Refusal(
        Code.INVALID_INPUT, "The file is not XLSX, XLS, or CSV in UTF-8, UTF-16 or Windows-1252"
    )


def _splittings(text: str) -> Iterator[Iterator[Line]]:
    """The right delimiter is the one under which the header appears."""
    for delimiter in DELIMITERS:
        yield _split(text, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [tidy(cell) for cell in cells]
    except csv.Error as error:
        raise Refusal(
            Code.INVALID_INPUT,
            "Line {line} is too long or has an unclosed quotation mark",
            line=reader.line_num,
        ) from error


def _sheets(content: bytes) -> Iterator[Iterator[Line]]:
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise Refusal(Code.INVALID_INPUT, "The workbook is too large once unpacked")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield ((number, list(map(_cell, row))) for number, row in enumerate(rows, 1))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise Refusal(
            Code.INVALID_INPUT, "The workbook is damaged or protected by a password"
        ) from error


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A spreadsheet holds 15 digits; beyond them is the noise of its binary storage.
        return Decimal(f"{value:.15g}")
    return tidy(str(value))
