"""Numbers and dates as people type them.

`1.234` has two readings: a thousand, or about one.
It is settled by the rest of the file or by the user, never guessed.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Literal

from rulebook.calendar import ROME
from rulebook.refusals import Code, Refusal

Cell = str | Decimal | date
Mark = Literal[".", ","]

EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_DAYS = range(20_000, 80_000)  # 1954 to 2119
_CURRENCY = re.compile(r"^(?:€|euro?)\s*|\s*(?:€|euro?)$", re.IGNORECASE)
_SHEET_ERROR = re.compile(r"#(N/[AD]|(REF|RIF|VALUE|VALORE|DIV/0|NUM|NULLO?)!|N[AO]ME\?|#{3,})")
_TIME = r"(?:[ T]\d{1,2}[:.]\d\d(?:[:.]\d\d(?:\.\d+)?)?(?: ?[AP]M)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}")
_DAY_FIRST = re.compile(rf"(\d\d?)[-/. ]+(\d\d?|[a-zA-Z]{{3,9}})[-/. ]+(\d{{4}}|\d\d){_TIME}")
_MONTH_NAMES = (
    "gen jan", "feb", "mar", "apr", "mag may", "giu jun",
    "lug jul", "ago aug", "set sep", "ott oct", "nov", "dic dec",
)  # fmt: skip
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}


class Percentage(Decimal):
    """A number that a workbook shows with a per cent sign: 100 for `100%`."""


class Unreadable(str):
    """A cell that must be taken neither for a value nor for an empty one, such as `#N/A`."""

    refusal: Refusal

    def __new__(cls, refusal: Refusal, shown: str = "#") -> "Unreadable":
        cell = super().__new__(cls, shown)
        cell.refusal = refusal
        return cell


@dataclass(frozen=True)
class Marks:
    """What is known of a file's decimal mark."""

    settled: Mark | None  # by the user, or by other figures in the file
    usual: Mark | None  # for its separator: it settles only a figure that is written with it

    @classmethod
    def of(cls, chosen: Mark | None, shown: set[Mark], usual: Mark | None) -> "Marks":
        proved = min(shown) if len(shown) == 1 else None
        return cls(chosen or proved, None if shown else usual)

    def for_cell(self, cell: object) -> Mark | None:
        return self.settled or (self.usual if self.usual and self.usual in str(cell) else None)


def check_readable(cell: Cell) -> None:
    """A sheet's error keeps its text when the sheet is saved as CSV."""
    if isinstance(cell, Unreadable):
        raise cell.refusal
    if isinstance(cell, str) and _SHEET_ERROR.fullmatch(cell):
        raise Refusal(Code.INVALID_INPUT, "The cell shows the error {error}", error=cell[:20])


def tidy(text: str) -> str:
    """Without the spaces and invisible marks that copying and pasting leave behind."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\ufeff]", "", text))
    text = " ".join(text.split())
    return text if text.isprintable() else re.sub("[\x00-\x1f\x7f-\x9f]", "", text)


def _bare_number(text: str) -> str:
    text = _CURRENCY.sub("", tidy(text).replace("\u2212", "-"))
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)


def _read_with(text: str, mark: Mark) -> Decimal | None:
    group = "," if mark == "." else "."
    whole = rf"[0-9]{{1,18}}|[1-9][0-9]{{0,2}}(?:\{group}[0-9]{{3}}){{1,5}}"
    if re.fullmatch(rf"[+-]?(?:{whole}|(?=\{mark}))(?:\{mark}[0-9]{{1,18}})?", text):
        with suppress(ArithmeticError):
            return Decimal(text.replace(group, "").replace(mark, "."))
    return None


def marks_shown(cells: Iterable[Cell]) -> set[Mark]:
    """The decimal marks that these cells prove."""
    shown: set[Mark] = set()
    for cell in cells:
        if isinstance(cell, str):
            text = _bare_number(cell.removesuffix("%"))
            with_point, with_comma = _read_with(text, "."), _read_with(text, ",")
            if (with_point is None) != (with_comma is None):
                shown.add("," if with_point is None else ".")
    return shown


def read_number(cell: Cell, mark: Mark | None = None) -> Decimal:
    """`mark` decides only where the text has two readings."""
    if isinstance(cell, Decimal):
        return cell
    text = _bare_number(str(cell))
    with_point, with_comma = _read_with(text, "."), _read_with(text, ",")
    if with_point is None and with_comma is not None:
        return with_comma
    if with_point is None:
        raise Refusal(Code.INVALID_INPUT, "“{text}” is not a number", text=str(cell)[:40])
    if with_comma in (None, with_point) or mark == ".":
        return with_point
    if with_comma is not None and mark == ",":
        return with_comma
    raise Refusal(
        Code.INVALID_INPUT,
        "“{text}” could have decimals or thousands, and nothing else in the file settles it:"
        " choose the decimal mark",
        text=str(cell)[:40],
    )


def read_date(cell: Cell, latest_year: int = 2099) -> date:
    """Day first, as in Italy. A two-digit year is the last such year up to `latest_year`."""
    day = _any_date(cell, latest_year)
    if not 1900 <= day.year < 2200:
        raise Refusal(
            Code.INVALID_INPUT, "The year of “{text}” cannot be right", text=str(cell)[:40]
        )
    return day


def _any_date(cell: Cell, latest_year: int) -> date:
    if isinstance(cell, datetime):
        return cell.date()
    if isinstance(cell, date):
        return cell
    text = tidy(str(cell))
    with suppress(ValueError, KeyError):
        if re.fullmatch(r"[0-9]{5}(?:[.,]0+)?", text) and int(text[:5]) in EXCEL_DAYS:
            return EXCEL_EPOCH + timedelta(days=int(text[:5]))
        if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(found[3] + found[4]) == 4):
            return date(int(found[1]), int(found[3]), int(found[4]))
        if found := _DAY_FIRST.fullmatch(text):
            day, month, year = found.groups()
            number = int(month) if month.isdigit() else _MONTHS[month[:3].lower()]
            full_year = latest_year - (latest_year - int(year)) % 100
            return date(full_year if len(year) == 2 else int(year), number, int(day))
    raise Refusal(
        Code.INVALID_INPUT,
        "“{text}” is not a date: write the day first, as in 31/12/2026, or 2026-12-31",
        text=text[:40],
    )


def read_instant(cell: Cell) -> datetime:
    """In Rome's time, unless it gives its own offset. A date alone would always beat a cut-off."""
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=ROME)
    text = tidy(str(cell))
    with suppress(ValueError):
        if found := re.fullmatch(r"(.+)[ T](\d\d?)[:.](\d\d)(?:[:.](\d\d))?", text):
            hour, minute, second = (int(part or 0) for part in found.groups()[1:])
            return datetime.combine(
                read_date(found[1].rstrip(",")), time(hour, minute, second), ROME
            )
        if (instant := datetime.fromisoformat(text)).tzinfo and 1900 < instant.year < 2200:
            return instant
    raise Refusal(
        Code.INVALID_INPUT,
        "“{text}” is not a date with its time, such as 31/12/2026 12:45",
        text=text[:40],
    )
