"""NAVs from a file."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import IO

from django.db import transaction

from core.models import User
from core.tables.cells import Mark, marks_shown, read_date, read_number
from core.tables.problems import Problem
from core.tables.reading import Row, read_rows
from funds.catalogue import Catalogue
from funds.models import ShareClass
from funds.navs import NavEntry, NavOutcome, NavsRefused, record_navs
from rulebook.numbers import THOUSANDTH, is_positive_figure
from rulebook.refusals import Code, Refusal

COLUMNS = {"class": ("classe", "isin"), "date": ("data",), "nav": ("valore quota",)}


@dataclass
class NavImport:
    entries: dict[int, NavEntry] = field(default_factory=dict)  # by line
    problems: list[Problem] = field(default_factory=list)
    outcome: NavOutcome | None = None

    def as_json(self) -> dict[str, object]:
        rows = [
            {
                "class": entry.share_class.key,
                "date": entry.date.isoformat(),
                "nav": str(entry.value),
            }
            for entry in self.entries.values()
        ]
        return {"rows": rows, "errors": [problem.as_json() for problem in self.problems]}


@transaction.atomic
def import_navs(
    file: IO[bytes], by: User | None, now: datetime, *, mark: Mark | None = None, dry_run: bool
) -> NavImport:
    """The file is recorded whole or not at all."""
    result = NavImport()
    try:
        rows = read_rows(file, COLUMNS)
    except Refusal as refusal:
        return NavImport(problems=[Problem(refusal)])
    shown = marks_shown(row.cells["nav"] for row in rows)
    mark = mark or (shown.pop() if len(shown) == 1 else None)
    classes = {
        name.upper(): share_class
        for share_class in Catalogue().classes.values()
        for name in (share_class.key, share_class.isin)
        if name and (by is None or by.works_for(share_class.fund.company.key))
    }
    for row in rows:
        _read(row, classes, mark, result)
    try:
        result.outcome = record_navs(list(result.entries.values()), by, now)
    except NavsRefused as refused:
        lines = list(result.entries)
        for position, cause in refused.refusals.items():
            column = "nav" if cause.field == "value" else cause.field
            result.problems.append(Problem(cause, lines[position], column))
    result.problems.sort(key=lambda problem: problem.line or 0)
    transaction.set_rollback(dry_run or bool(result.problems))
    return result


def _read(row: Row, classes: dict[str, ShareClass], mark: Mark | None, result: NavImport) -> None:
    column = ""
    try:
        row.check_width()
        column, name = "class", str(row.cells["class"])
        if name.upper() not in classes:
            raise Refusal(Code.INVALID_INPUT, "“{text}” is no class key or ISIN", text=name[:90])
        column = "date"
        day = read_date(row.cells["date"])
        column = "nav"
        value = read_number(row.cells["nav"], mark)
    except Refusal as refusal:
        result.problems.append(Problem(refusal, row.line, column))
        return
    if is_positive_figure(value, THOUSANDTH):
        value = value.quantize(THOUSANDTH)
    result.entries[row.line] = NavEntry(classes[name.upper()], day, value)
