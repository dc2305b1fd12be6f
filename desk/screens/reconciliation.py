"""The bank reconciliation, one bank account at a time."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from desk.forms import DayField, DeskForm, RecordField
from desk.scope import staff_member, visible
from desk.screens.reports import Result, table_page
from payments.models import BankAccount, BankEntry, Batch, Payout
from payments.reconciliation import Items, reconcile
from rulebook.numbers import total


class ReconciliationForm(DeskForm):
    day = DayField(label=_("Day"))
    account = RecordField(
        BankAccount, label=_("Bank account"), required=False, empty_label=_("All")
    )


def _section(label: Any, model: type[Model], items: Items, limit: int) -> Iterator[list[object]]:
    yield [label, "", "", total(items.values())]
    records = model._default_manager.in_bulk(list(items)[:limit])
    for id_ in list(items)[:limit]:
        yield ["", records[id_], items[id_], ""]


def page(request: HttpRequest) -> Result:
    def rows(data: dict[str, Any], limit: int) -> Iterator[list[object]]:
        accounts = visible(BankAccount, staff_member(request))
        for account in [data["account"]] if data["account"] else accounts:
            found = reconcile(account, data["day"])
            yield [account, "", "", ""]
            if statement := found.statement:
                yield [_("Closing balance"), str(statement), "", statement.closing]
            yield [_("Booked by the bank"), "", "", found.booked]
            yield [_("In the ledger"), "", "", found.posted]
            yield [_("Difference"), "", "", found.difference]
            yield from _section(_("Of which not matched yet"), BankEntry, found.unmatched, limit)
            yield from _section(_("Bank files in transit"), Batch, found.files, limit)
            by_hand = _("Cheques and manual transfers in transit")
            yield from _section(by_hand, Payout, found.by_hand, limit)
            yield [_("Expected once all has arrived"), "", "", found.expected]
            if found.converted:
                yield [_("Other currencies, as converted"), "", "", found.converted]

    headings = ["", _("Item"), _("Amount"), _("Total")]
    defaults = {"day": timezone.localdate()}
    title = _("Bank reconciliation")
    return table_page(
        request, "reconciliation", title, ReconciliationForm, defaults, headings, rows
    )
