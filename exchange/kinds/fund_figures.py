"""Short files about whole funds. Each fund's rows are gathered, and acted on together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from django.utils.translation import gettext_lazy as _

from accounting.corrections import correct_navs
from accounting.opening import Opening, PastMark, open_books
from exchange.columns import Column, Day, Figure, PastDay, Text, share_class, stated
from exchange.importing import Importer, Record
from funds.models import Fund, ShareClass
from funds.navs import NavEntry
from rulebook.refusals import Code, Refusal

Rows = list[tuple[Record, ShareClass]]


def _dates(record: Record) -> dict[str, object]:
    return stated(record.values, "date", "mark_date")


class ByFund(Importer):
    columns_of_fields = {"value": "nav"}  # noqa: RUF012

    class_ = share_class()
    date = Column(Day(), "data", required=True)
    nav = Column(Figure(3), "valore quota", required=True)

    @cached_property
    def gathered(self) -> dict[Fund, Rows]:
        return defaultdict(list)

    def take(self, records: Sequence[Record]) -> None:
        for record in records:
            with self.checking(record):
                named = self.class_named(record)
                rows = self.gathered[named.fund]
                if any(each == named and _dates(other) == _dates(record) for other, each in rows):
                    raise Refusal(
                        Code.INVALID_INPUT, "This class and day appear twice", field="date"
                    )
                rows.append((record, named))

    def finish(self) -> None:
        for fund, rows in self.gathered.items():
            with self.checking(rows[0][0]):
                self.take_fund(fund, rows)

    def take_fund(self, fund: Fund, rows: Rows) -> None:
        raise NotImplementedError


def _with_mark(opening: Opening, figures: dict[str, Any]) -> Opening:
    """A class's further row gives one more mark, and nothing else that is new."""
    mark = stated(figures, *(field.name for field in fields(PastMark)))
    others = {name: value for name, value in figures.items() if name not in mark}
    if not {"mark", "mark_date"} <= mark.keys() or replace(opening, **others) != opening:
        raise Refusal(Code.INVALID_INPUT, "This class and day appear twice", field="date")
    return replace(opening, other_marks=(*opening.other_marks, PastMark(**mark)))


class OpeningFigures(ByFund):
    kind, label = "opening-figures", _("Opening figures")
    permission, needs_approval = "accounting.open_books", True

    net_assets = Column(Figure(2), "patrimonio netto")
    mark = Column(Figure(6), "high water mark")
    mark_date = Column(PastDay(), "data high water mark")
    average_since_mark = Column(Figure(2), "patrimonio medio dal mark")
    provision = Column(Figure(2), "accantonamento")
    year_average = Column(Figure(2), "patrimonio medio annuo")
    year_management = Column(Figure(2), "gestione annua")
    year_crystallised = Column(Figure(2), "incentivo cristallizzato")
    year_incidence = Column(Figure(6, in_per_cent=True), "incidenza annua")
    unpaid_fees = Column(Figure(2), "commissioni da pagare")

    def take_fund(self, fund: Fund, rows: Rows) -> None:
        day, *others = {record.values["date"] for record, _class in rows}
        if others:
            raise Refusal(
                Code.INVALID_DATE, "All the classes of a fund open on one day", field="date"
            )
        openings: dict[ShareClass, Opening] = {}
        for record, each in rows:
            figures = stated(record.values, *(field.name for field in fields(Opening)))
            first = openings.get(each)
            openings[each] = _with_mark(first, figures) if first else Opening(**figures)
        open_books(fund, day, openings, self.now, self.by)
        self.result.counts["new"] += len(rows)


class NavCorrections(ByFund):
    kind, label, permission = "nav-corrections", _("NAV corrections"), "accounting.add_correction"

    reason = Column(Text(300), "motivo", required=True)

    def take_fund(self, fund: Fund, rows: Rows) -> None:
        if self.by is None:
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "It needs a second person, so a named member of staff must ask for its approval",
            )
        entries = [
            NavEntry(each, record.values["date"], record.values["nav"]) for record, each in rows
        ]
        reason = "; ".join(dict.fromkeys(record.values["reason"] for record, _class in rows))
        correct_navs(fund, entries, reason[:300], self.now, self.by)
        self.result.counts["waiting"] += len(rows)
