"""Keying in an order, with a preview of its day and its figures."""

from collections.abc import Iterator
from typing import ClassVar

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import labels, wording
from desk.actions import Action
from desk.forms import (
    DayField,
    DeskForm,
    FigureField,
    ReceivedAtField,
    RecordField,
    RequestKeyField,
)
from desk.panels import Facts, Note, Panel, steps_table
from funds.models import ShareClass
from investors.models import Account
from orders.instructions import Instruction, check_size_is_stated, instruction_from
from orders.models import Order
from orders.services import already_entered, place_order
from valuation.quotes import Quote, quote


class InstructionForm(DeskForm):
    account = RecordField(Account, label=_("Account"))
    share_class = RecordField(ShareClass, label=_("Class"))
    received_at = ReceivedAtField()
    channel = forms.ChoiceField(label=_("Channel"), choices=labels.CHANNELS)
    external_reference = forms.CharField(
        label=_("Sender's reference"), required=False, max_length=70
    )
    through_distributor = forms.BooleanField(
        label=_("Sent by the account's distributor"),
        required=False,
        help_text=_("A nominee's or an ente mandatario's clients deal only through it."),
    )
    request_key = RequestKeyField()

    def instruction(self, kind: Order.Kind) -> Instruction:
        data = self.cleaned_data
        return instruction_from(
            data,
            kind=kind,
            account_id=data["account"].pk,
            share_class_id=data["share_class"].pk,
            target_class_id=data["target_class"].pk if data.get("target_class") else None,
            received_at=self.time_of_receipt,
            is_direct=not data["through_distributor"],
        )


ARRIVAL = (
    _("How it arrived"),
    (
        "received_at",
        "channel",
        "signed_off_premises_date",
        "external_reference",
        "through_distributor",
    ),
)
PAYMENT = (_("Payment"), ("payment_means", "value_date", "payment_received_date"))


class PurchaseForm(InstructionForm):
    regime = forms.ChoiceField(label=_("Regime"), choices=labels.REGIMES)
    discount = FigureField(places=2, label=_("Discount, per cent"), required=False)
    service = forms.ChoiceField(label=_("Service"), choices=labels.SERVICES)
    signed_off_premises_date = DayField(label=_("Signed off premises on"), required=False)
    payment_means = forms.ChoiceField(label=_("Means of payment"), choices=labels.PAYMENT_MEANS)
    value_date = DayField(
        label=_("Value date"),
        required=False,
        help_text=_("Leave empty until the money has arrived."),
    )
    payment_received_date = DayField(
        label=_("Payment received on"),
        required=False,
        help_text=_("Leave empty if it came with the order."),
    )


class SubscriptionForm(PurchaseForm):
    amount = FigureField(places=2, label=_("Gross amount"))
    sections = (
        ("", ("account", "share_class", "amount", "regime", "discount", "service")),
        PAYMENT,
        ARRIVAL,
    )


class SaleForm(InstructionForm):
    amount = FigureField(places=2, label=_("Amount"), required=False)
    units = FigureField(places=3, label=_("Units"), required=False)
    everything = forms.BooleanField(label=_("All the units"), required=False)


class RedemptionForm(SaleForm):
    payment_means = forms.ChoiceField(label=_("Paid out by"), choices=labels.PAYMENT_MEANS[:2])
    sections = (
        ("", ("account", "share_class", "payment_means", "amount", "units", "everything")),
        ARRIVAL,
    )


class SwitchForm(SaleForm):
    target_class = RecordField(ShareClass, label=_("Destination"))
    service = forms.ChoiceField(
        label=_("Service"),
        required=False,
        choices=[("", _("As the holding was bought")), *labels.SERVICES],
    )
    sections = (
        (
            "",
            ("account", "share_class", "target_class", "amount", "units", "everything", "service"),
        ),
        ARRIVAL,
    )


def quote_panels(quoted: Quote, heading: str) -> Iterator[Panel]:
    order = quoted.order
    if quoted.hold:
        yield Note(gettext("It will wait for a second person. %s") % wording.sentence(quoted.hold))
    if order.status == Order.Status.AWAITING_PAYMENT:
        yield Note(gettext("It will wait for its money. The value date may move its day."), "busy")
    rows = [
        (gettext("Reference day"), order.reference_date),
        (gettext("Why"), order.get_day_reason_display()),
        (gettext("Purchase day"), order.switch_in_date),
    ]
    yield Facts(heading, rows, wide=True)
    for movement, steps in quoted.legs:
        title = gettext("%(kind)s: %(name)s, estimated at the last known NAV")
        yield steps_table(
            title % {"kind": movement.get_kind_display(), "name": movement.holding.share_class},
            steps[1:],
        )
    if not quoted.legs:
        yield Note(gettext("There is no NAV yet, or no units yet, to estimate it with."), "plain")


class EnterOrder(Action[None]):
    kind: ClassVar[Order.Kind]
    permission, has_preview = "orders.add_order", True
    submit_label, done = _("Save the order"), _("The order is saved.")

    def repeated(self, form: InstructionForm) -> Order | None:
        return already_entered(form.cleaned_data["request_key"])

    def preview(self, form: InstructionForm) -> list[Panel]:
        instruction = form.instruction(self.kind)
        check_size_is_stated(instruction, all_units=form.cleaned_data.get("everything", False))
        quoted = quote(instruction, self.now, self.user)
        return list(quote_panels(quoted, gettext("Preview")))

    def perform(self, form: InstructionForm) -> Order:
        return place_order(form.instruction(self.kind), self.now, self.user)


class Subscribe(EnterOrder):
    slug, label, form_class = "subscribe", _("New subscription"), SubscriptionForm
    kind, is_primary = Order.Kind.SUBSCRIPTION, True


class Redeem(EnterOrder):
    slug, label, form_class = "redeem", _("New redemption"), RedemptionForm
    kind = Order.Kind.REDEMPTION


class Switch(EnterOrder):
    slug, label, form_class = "switch", _("New switch"), SwitchForm
    kind = Order.Kind.SWITCH
