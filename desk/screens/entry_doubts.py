"""What staff decide about a bank entry that is in doubt, or wrongly matched."""

from collections.abc import Iterator
from typing import Any, ClassVar

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from desk.forms import DeskForm
from desk.panels import Note, Panel, Table, facts_of, link, status_badge
from desk.screens.entry_actions import EntryAction
from payments import matching, unmatching
from payments.doubts import Doubt
from payments.models import BankEntry

_COMPARED = (
    *("source", "date", "value_date", "amount", "name", "iban", "reference", "bank_reference"),
    "description",
)
_MAY_BE_NO_PAYMENT = (Doubt.MAY_REPEAT, Doubt.MAY_BE_A_BALANCE, Doubt.UNCLEAR_STATUS)


def doubt_panels(entry: BankEntry) -> Iterator[Panel]:
    if entry.is_dismissed:
        yield Note(_("It was dismissed, and is not in the bank's balance."), "plain")
    elif entry.doubt and entry.status == BankEntry.Status.TO_MATCH:
        yield Note(entry.get_doubt_display())
    if entry.concerns:
        yield _side_by_side(entry, entry.concerns)


def _side_by_side(*entries: BankEntry) -> Table:
    facts = [facts_of(each, *_COMPARED) for each in entries]
    rows: list[list[object]] = [
        [_("Bank entry"), *map(link, entries, map(str, entries))],
        [_("Status"), *map(status_badge, entries)],
    ]
    for row in zip(*facts, strict=True):
        if any(value for _label, value in row):
            rows.append([capfirst(row[0][0]), *(value for _label, value in row)])
    return Table(_("Side by side"), ["", _("This entry"), _("The other")], rows)


class Decision(EntryAction):
    submit_label: ClassVar[Any] = ""  # so the button repeats the decision

    @property
    def is_untouched(self) -> bool:
        entry = self.record
        return entry.status == BankEntry.Status.TO_MATCH and entry.left == entry.amount

    def context_panels(self) -> list[Panel]:
        return [*doubt_panels(self.record), *super().context_panels()]


class Dismiss(Decision):
    slug = "dismiss"
    label = _("It is no new payment")
    explanation = _(
        "It repeats another entry, or is a balance. It leaves the queue and the bank's balance, and"
        " can be put back."
    )

    def is_available(self) -> bool:
        return (
            self.is_untouched and self.record.is_booked and self.record.doubt in _MAY_BE_NO_PAYMENT
        )

    def perform(self, form: DeskForm) -> None:
        unmatching.dismiss(self.record, self.now, self.user)


class Keep(Decision):
    slug = "keep"
    label = _("It is a payment of its own")
    explanation = _("It is then matched like any other, and may buy units at once.")

    def is_available(self) -> bool:
        return self.is_untouched and self.record.doubt in matching.CAN_BE_KEPT

    def perform(self, form: DeskForm) -> None:
        matching.keep(self.record, self.now, self.user)


class Offset(Decision):
    slug = "offset"
    label = _("Offset the two")
    is_primary = True
    explanation = _("An entry and its reversal come to nothing, and leave the queue together.")

    def is_available(self) -> bool:
        return self.is_untouched and self.record.is_in_a_reversal

    def perform(self, form: DeskForm) -> None:
        unmatching.offset(self.record, self.now, self.user)


class ReasonForm(DeskForm):
    note = forms.CharField(label=_("Reason"), max_length=200)


class Unmatch(Decision):
    slug = "undo"
    label = _("Undo the match")
    form_class = ReasonForm
    explanation = _(
        "The whole entry goes back to the queue. An order that is not dealt yet awaits its money"
        " again, or is cancelled if the match made it. One that is dealt keeps its units and owes"
        " their money: match another entry to it, or reverse it."
    )

    def is_available(self) -> bool:
        parts = unmatching.opposites(self.record) if self.record.is_booked else []
        return any(each.order_id or each.payout_id or each.debt_id for each in parts)

    def perform(self, form: ReasonForm) -> None:
        unmatching.unmatch(self.record, form.cleaned_data["note"], self.now, self.user)


DECISIONS = (Offset, Dismiss, Keep, Unmatch)
