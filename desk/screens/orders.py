from collections.abc import Iterator

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk import finding
from desk.actions import Action
from desk.base import REFERENCE, STATUS, DeskAdmin, column, fund_filter
from desk.forms import DayField, DeskForm
from desk.panels import Facts, Note, Panel, Tone, facts_of, status_badge
from desk.scope import staff_member
from desk.screens.cases import cases_table
from desk.screens.coupons import PayInUnits, RecordClaim, RecordUnclaimed, unclaimed_table
from desk.screens.order_entry import Redeem, Subscribe, Switch
from desk.screens.order_events import Defer, Rebook, flag_notes
from desk.screens.payouts import OverdueFilter, money_panels
from desk.screens.pir import RecordReinvestment, Reinvest, reinvestments_of
from desk.screens.register import calculation
from desk.screens.set_aside import GiveUp, Redirect
from desk.screens.tables import ORDER_RELATIONS, letters_table
from desk.screens.taxes import duty_of
from funds.catalogue import Catalogue
from lifecycle.models import Case
from orders import reversals, services
from orders.models import Order
from orders.scheduling import cancellable_until
from plans.models import Plan
from rulebook.refusals import Refusal


class OrderAction(Action[Order]):
    permission = "orders.amend_order"


class MoneyForm(DeskForm):
    payment_received_date = DayField(label=_("Payment received on"))
    value_date = DayField(label=_("Value date"))


class RecordPayment(OrderAction):
    slug, label, form_class, is_primary = "payment", _("Record the payment"), MoneyForm, True
    explanation = _("The order is invested on the first dealing day that the value date allows.")

    def is_available(self) -> bool:
        return self.record.status == Order.Status.AWAITING_PAYMENT

    def prepare(self, form: MoneyForm) -> None:
        form.initial.update(payment_received_date=self.today, value_date=self.today)

    def perform(self, form: MoneyForm) -> None:
        received, value = (
            form.cleaned_data["payment_received_date"],
            form.cleaned_data["value_date"],
        )
        services.record_payment(self.record, received, value, self.now, self.user)


class Cancel(OrderAction):
    slug, label, done = "cancel", _("Cancel the order"), _("The order is cancelled.")
    explanation = _("This cannot be undone.")

    def is_available(self) -> bool:
        try:
            services.check_cancellable(self.record, Catalogue(), self.now)
        except Refusal:
            return False
        return True

    def perform(self, form: DeskForm) -> None:
        services.cancel_order(self.record, self.now)


class Release(OrderAction):
    slug, label, is_primary = "release", _("Release"), True
    explanation = _(
        "The order goes to the first day that is still open, on the terms that it came with."
    )

    def is_available(self) -> bool:
        return services.is_set_aside(self.record)

    def perform(self, form: DeskForm) -> None:
        services.release_order(self.record, self.now)


class ReversalForm(DeskForm):
    why = forms.CharField(label=_("Reason"), max_length=300)


class Reverse(OrderAction):
    slug, label, form_class = "reverse", _("Reverse as unpaid"), ReversalForm
    submit_label, done = (
        _("Ask for approval"),
        _("It takes effect once a second person approves it."),
    )
    explanation = _(
        "The units that this payment bought are sold for the company, with no fee or tax."
    )

    def is_available(self) -> bool:
        try:
            reversals.check_reversible(self.record)
        except Refusal:
            return False
        return True

    def perform(self, form: ReversalForm) -> None:
        reversals.request_reversal(self.record, form.cleaned_data["why"], self.user, self.now)


class OrderAdmin(DeskAdmin[Order]):
    list_display = (
        REFERENCE,
        "kind",
        column(_("account"), "holding.account"),
        column(_("class"), "holding.share_class"),
        column(_("amount"), "amount"),
        column(_("units"), lambda order: _("All") if order.sells_everything else order.units),
        "reference_date",
        STATUS,
    )
    list_select_related = ORDER_RELATIONS
    list_filter = ("status", OverdueFilter, "kind", "origin", fund_filter("fund"), "reference_date")
    search_fields = ("external_reference",)
    list_actions = (Subscribe, Redeem, Switch)
    record_actions = (
        RecordPayment,
        Release,
        Cancel,
        Redirect,
        GiveUp,
        Reverse,
        Defer,
        Rebook,
        RecordUnclaimed,
        RecordClaim,
        PayInUnits,
        Reinvest,
        RecordReinvestment,
    )

    def matching(self, text: str) -> Q:
        return finding.dealing_matching(Order, text, finding.accounts_found(text))

    def panels(self, request: HttpRequest, record: Order) -> list[Panel]:
        catalogue = Catalogue()
        return [
            *_notes(record),
            *flag_notes(record, catalogue),
            Facts(_("What was asked"), list(_asked(record))),
            Facts(_("Its days"), list(_days(record, catalogue))),
            *(calculation(movement, catalogue) for movement in record.movements.order_by("pk")),
            *money_panels(record),
            unclaimed_table(Q(order=record)),
            duty_of(record),
            reinvestments_of(record),
            letters_table(record.letters.all()),
            cases_table(staff_member(request), pk__in=_case_ids(record)),
        ]


def _case_ids(order: Order) -> list[int]:
    about_it = Case.objects.filter(
        account=order.holding.account_id, subject_key=f"order:{order.pk}"
    )
    return [*about_it.values_list("pk", flat=True), *order.cases.values_list("pk", flat=True)]


def _notes(order: Order) -> Iterator[Note]:
    if order.reason:
        tone: Tone = "bad" if order.status == Order.Status.REJECTED else "warning"
        yield Note(f"{order.reason_text} [{order.refusal_code}]", tone)
    if order.sale_booked and order.is_live:
        yield Note(gettext("The sale is booked, and the purchase is still to come."), "busy")


def _asked(order: Order) -> Iterator[tuple[object, object]]:
    yield _("Status"), status_badge(order)
    yield _("Account"), order.holding.account
    yield _("Class"), order.holding.share_class
    if order.target_holding:
        is_own = order.target.account_id == order.holding.account_id
        yield _("Destination"), order.target.share_class if is_own else order.target
    yield from facts_of(order, "amount", "units")
    if order.sells_everything:
        yield _("Units"), _("All the units")
    yield _("Over the PIR limits"), order.overflow_amount or None
    yield _("Discount, per cent"), order.discount or None
    if order.is_the_investors:
        yield from facts_of(order, "regime", "service", "channel", "external_reference")
    if order.kind in (Order.Kind.SUBSCRIPTION, Order.Kind.REDEMPTION):
        yield from facts_of(order, "payment_means")
    yield _("Plan"), Plan.objects.filter(entries__order=order).first()
    yield _("Coupon"), order.coupon
    yield _("Compensates"), order.compensates
    yield _("Reverses"), order.undoes.order if order.undoes else order.reverses
    yield _("Cumulative order"), order.cumulative_orders.first()
    yield _("Reversed by"), order.reversals.last()


def _days(order: Order, catalogue: Catalogue) -> Iterator[tuple[object, object]]:
    yield from facts_of(order, "due_date" if order.due_date else "received_at")
    yield from facts_of(
        order, "signed_off_premises_date", "payment_received_date", "value_date", "reference_date"
    )
    yield _("Why"), order.get_day_reason_display()
    yield from facts_of(order, "switch_in_date")
    if order.status == Order.Status.PENDING and order.is_the_investors and not order.due_date:
        yield _("Can be cancelled until"), cancellable_until(order, catalogue)
    yield from facts_of(order, "entered_by", "entered_at")


ADMINS = {Order: OrderAdmin}
