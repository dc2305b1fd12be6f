"""A sheet of a workbook, and a stored value as the sheet shows it.

A workbook stores a number and, apart from it, a format. The same 1 may be shown as `1`, `100%`,
`00001` or a day in 1900, and what the author meant is what they saw.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import from_excel

from core.tables.cells import Cell, Percentage, Unreadable
from rulebook.refusals import Code, Refusal

MOST_COLUMNS = 256
Line = tuple[int, list[Cell]]  # its number, and its cells


@dataclass
class Sheet:
    """Only the cells that have a value are kept, so a far one costs no more than a near one."""

    name: str
    is_hidden: bool = False
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)  # both counted from 1
    hidden_rows: set[int] = field(default_factory=set)
    width: int = 0
    far_cell: str = ""  # the first one beyond the columns that a table can have

    def put(self, row: int, column: int, cell: Cell) -> None:
        if cell == "":
            return
        if column > MOST_COLUMNS:
            self.far_cell = self.far_cell or cell_name(row, column)
            return
        self.rows.setdefault(row, {})[column] = cell
        self.width = max(self.width, column)

    def lines(self) -> Iterator[Line]:
        columns = range(1, self.width + 1)
        for number, cells in sorted(self.rows.items()):
            yield number, [cells.get(column, "") for column in columns]


def cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def error_cell(row: int, column: int, error: str) -> Unreadable:
    return Unreadable(
        Refusal(
            Code.INVALID_INPUT,
            "Cell {cell} shows the error {error}",
            cell=cell_name(row, column),
            error=error[:20],
        ),
        error[:20],
    )


def shown_number(value: float, number_format: str, epoch: datetime) -> Cell:
    # A spreadsheet holds 15 digits; beyond them is the noise of its binary storage.
    number = Decimal(f"{value:.15g}")
    if not number.is_finite():
        return str(number)
    match _kind_of(number_format):
        case "percentage":
            return Percentage(f"{number.scaleb(2):f}")
        case "padded" if number >= 0 and number == number.to_integral_value():
            return f"{number:f}".zfill(len(number_format))
        case "date" if 0 <= value < 2_958_465:  # the last day of the year 9999
            return shown_moment(from_excel(value, epoch))
    return number


def shown_moment(moment: object) -> Cell:
    """Midnight is how a workbook stores a day with no time."""
    if not isinstance(moment, datetime):
        return str(moment)
    return moment.date() if moment.time() == time() else moment


@lru_cache(maxsize=1000)
def _kind_of(number_format: str) -> str:
    # What is quoted or escaped is only printed: 5 with the format 0"%" is not multiplied.
    if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format):
        return "percentage"
    if re.fullmatch("00+", number_format):
        return "padded"
    return "date" if is_date_format(number_format) else "plain"
