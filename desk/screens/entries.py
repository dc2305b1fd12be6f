"""Bank entries, and the queue of those that staff must match."""

from django import forms
from django.db.models import F
from django.db.models.functions import Abs
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from desk.base import STATUS, DeskAdmin, column
from desk.forms import CompactField, DeskForm, FigureField
from desk.panels import Panel, Table
from desk.scope import visible
from desk.screens.entry_actions import EntryAction, OrderForm, entry_facts
from desk.screens.entry_doubts import DECISIONS, doubt_panels
from desk.screens.entry_purposes import MatchAccount, MatchDebt, MatchReturn, MatchSettlement
from desk.screens.tables import orders_table
from lifecycle.models import CumulativeOrder
from lifecycle.nominees import match_cumulative_order
from orders.models import Order
from payments import allocating, matching
from payments.models import BankEntry, Payout
from plans.models import Plan


class MatchOrder(EntryAction):
    slug, label, form_class, is_primary = "order", _("Match to an order"), OrderForm, True
    explanation = _(
        "It takes what the order still needs."
        " Any rest stays in the queue, so an entry can be split."
    )

    def context_panels(self) -> list[Panel]:
        awaiting = visible(Order, self.user).filter(
            status=Order.Status.AWAITING_PAYMENT, fund__company=self.record.bank_account.company_id
        )
        nearest = awaiting.order_by(Abs(F("amount") - self.record.left))
        return [
            *super().context_panels(),
            orders_table(_("Awaiting payment"), nearest, with_account=True),
        ]

    def perform(self, form: OrderForm) -> None:
        allocating.match_order(
            self.record, self.named(form, "order", Order, "O"), self.now, self.user
        )


class CumulativeForm(DeskForm):
    order = CompactField(label=_("Cumulative order"), help_text="N0000012")


class MatchCumulativeOrder(EntryAction):
    slug, label, form_class = "cumulative", _("Match to a cumulative order"), CumulativeForm

    def perform(self, form: CumulativeForm) -> None:
        whole = self.named(form, "order", CumulativeOrder, "N")
        match_cumulative_order(self.record, whole, self.now, self.user)


class PlanForm(DeskForm):
    plan = CompactField(label=_("Plan"), help_text="P0000012")
    amount = FigureField(places=2, label=_("Amount"))


class MatchPlan(EntryAction):
    slug, label, form_class = "plan", _("Match to a plan"), PlanForm

    def prepare(self, form: PlanForm) -> None:
        form.initial["amount"] = self.record.left

    def perform(self, form: PlanForm) -> None:
        plan = self.named(form, "plan", Plan, "P")
        allocating.match_plan(self.record, plan, form.cleaned_data["amount"], self.now, self.user)


class ChequeForm(DeskForm):
    payout = CompactField(label=_("Payout"), help_text="U00000012")


class MatchCheque(EntryAction):
    slug, label, form_class = "cheque", _("Match to a cheque"), ChequeForm

    def is_available(self) -> bool:
        return self.record.is_booked and self.record.left < 0

    def perform(self, form: ChequeForm) -> None:
        allocating.match_cheque(
            self.record, self.named(form, "payout", Payout, "U"), self.now, self.user
        )


class FileForm(DeskForm):
    reference = CompactField(label=_("Reference"), help_text="SGRB00000012, SGRE0000000012")
    presents_again = forms.BooleanField(
        label=_("If a whole file came back with no reason, keep its orders to present them again"),
        required=False,
        initial=True,
    )


class MatchFile(EntryAction):
    slug, label, form_class = "file", _("Match to a bank file"), FileForm
    explanation = _("Name the file, or one payment in it. A return or a rejection undoes it.")

    def is_available(self) -> bool:
        return self.record.status == BankEntry.Status.TO_MATCH

    def perform(self, form: FileForm) -> None:
        given = form.cleaned_data
        matching.match_file(
            self.record,
            given["reference"],
            self.now,
            self.user,
            presents_again=given["presents_again"],
        )


class RefundForm(DeskForm):
    iban = CompactField(label="IBAN")


class Refund(EntryAction):
    slug, label, form_class = "refund", _("Refund it"), RefundForm
    explanation = _("What is left goes back to its payer, in the next batch of payouts.")

    def prepare(self, form: RefundForm) -> None:
        if self.record.iban:
            del form.fields["iban"]

    def perform(self, form: RefundForm) -> Payout:
        return allocating.refund(
            self.record, form.cleaned_data.get("iban", ""), self.now, self.user
        )


class NoteForm(DeskForm):
    note = forms.CharField(label=_("Reason"), max_length=200)


class SetAside(EntryAction):
    slug, label, form_class = "aside", _("Set aside"), NoteForm
    explanation = _("For money that is no investor's, and has no ledger account of its own.")

    def is_available(self) -> bool:
        return self.record.status == BankEntry.Status.TO_MATCH

    def perform(self, form: NoteForm) -> None:
        allocating.set_aside(self.record, form.cleaned_data["note"], self.now, self.user)


class PutBack(EntryAction):
    slug, label = "back", _("Put back in the queue")

    def is_available(self) -> bool:
        return bool(allocating.amount_set_aside(self.record))

    def perform(self, form: DeskForm) -> None:
        allocating.put_back(self.record, self.now, self.user)


class BankEntryAdmin(DeskAdmin[BankEntry]):
    list_display = (
        "date",
        column(_("amount"), "amount"),
        "currency",
        "name",
        column(_("description"), lambda each: each.description[:60]),
        STATUS,
    )
    list_filter, search_fields = ("status", "date"), ("name", "reference", "description", "iban")
    record_actions = (
        *DECISIONS,
        MatchOrder,
        MatchPlan,
        MatchCumulativeOrder,
        MatchFile,
        MatchCheque,
        MatchAccount,
        MatchDebt,
        MatchSettlement,
        MatchReturn,
        Refund,
        SetAside,
        PutBack,
    )

    def panels(self, request: HttpRequest, record: BankEntry) -> list[Panel]:
        parts = record.allocations.select_related(
            "order", "payout", "item__order", "item__payout", "by"
        )[:500]
        rows = [
            [
                each.order
                or each.payout
                or (each.item and (each.item.order or each.item.payout))
                or each.debt
                or [each.get_ledger_account_display(), each.note],
                each.amount,
                each.by or _("System"),
                each.at,
            ]
            for each in parts
        ]
        return [
            *doubt_panels(record),
            entry_facts(record),
            Table(_("Matched"), ["", _("Amount"), _("Who"), _("Time")], rows),
        ]


ADMINS = {BankEntry: BankEntryAdmin}
