from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from core.tables.currencies import currency_named
from core.tables.reading import Row
from exchange.columns import Column, Day, Figure, Text, share_class
from exchange.importing import Importer, Record
from funds.navs import NavEntry, NavsRefused, record_navs
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal


class Navs(Importer):
    kind, label, permission = "navs", _("NAVs"), "funds.add_nav"
    ignores_other_columns = True
    columns_of_fields = {"value": "nav"}  # noqa: RUF012

    class_ = share_class()
    date = Column(Day(), "data", required=True)
    nav = Column(Figure(3), "valore quota", required=True)
    currency = Column(Text(), "divisa", "ccy", "moneta")

    def check_row(self, row: Row) -> None:
        """A NAV is in euro, whatever the heading of a column that says otherwise."""
        stated = str(row.cells.get("currency", ""))
        for currency in (currency_named(stated) or stated, *map(currency_named, row.ignored)):
            if currency not in ("", EURO):
                raise Refusal(
                    Code.INVALID_INPUT,
                    "The row is in {currency}, but NAVs are in euro",
                    field="currency",
                    currency=currency[:20],
                )

    @cached_property
    def days_seen(self) -> dict[int, int]:
        """For each class, one bit a day, so that it stays small however long the file is."""
        return defaultdict(int)

    def take(self, records: Sequence[Record]) -> None:
        accepted = []
        for record in records:
            with self.checking(record):
                entry = NavEntry(
                    self.class_named(record), record.values["date"], record.values["nav"]
                )
                self._check_not_repeated(entry)
                accepted.append((record, entry))
        try:
            outcome = record_navs([entry for _record, entry in accepted], self.by, self.now)
        except NavsRefused as refused:
            for position, refusal in refused.refusals.items():
                self.refuse(accepted[position][0], refusal)
            return
        self.result.counts.update(
            new=len(outcome.published), waiting=len(outcome.to_confirm), known=outcome.unchanged
        )

    def _check_not_repeated(self, entry: NavEntry) -> None:
        bit = 1 << (entry.date.year - 1900) * 372 + entry.date.month * 31 + entry.date.day
        if self.days_seen[entry.share_class.pk] & bit:
            raise Refusal(Code.INVALID_INPUT, "This class and day appear twice", field="date")
        self.days_seen[entry.share_class.pk] |= bit
