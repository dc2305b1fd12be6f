"""Deferring a large or quick redemption, and undoing an order that was booked in error."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import labels
from core.models import User
from core.wording import show
from desk.forms import DayField, DeskForm, FigureField, ReceivedAtField, RecordField
from desk.panels import Link, Note, Table, link, url_of
from desk.scope import staff_member, visible
from desk.screens.cases import AskForEvent
from desk.screens.tables import ORDER_RELATIONS
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from investors.models import Account
from lifecycle import deferrals, rebooking
from orders.instructions import Instruction, check_size_is_stated
from orders.models import Order
from rulebook.large_redemptions import Flag
from rulebook.numbers import ZERO
from rulebook.refusals import Refusal

MOST_SHOWN = 200


def _grounds(flag: Flag) -> list[Any]:
    return [deferrals.GROUNDS[ground] for ground in flag.grounds]


def _flag_of(order: Order, catalogue: Catalogue) -> Flag | None:
    if order.status != Order.Status.PENDING or order.kind == Order.Kind.SUBSCRIPTION:
        return None
    return deferrals.flagged(catalogue.funds[order.fund_id], order.reference_date, catalogue).get(
        order.pk
    )


def flag_notes(order: Order, catalogue: Catalogue) -> Iterator[Note]:
    if flag := _flag_of(order, catalogue):
        text = gettext("%s. It executes as usual, unless it is deferred before the close.")
        yield Note(text % ". ".join(map(str, _grounds(flag))))


def all_flags(user: User, catalogue: Catalogue) -> dict[int, Flag]:
    today = timezone.localdate()
    found: dict[int, Flag] = {}
    for fund in visible(Fund, user):
        found |= deferrals.flagged(fund, today, catalogue)
    return found


def flags_page(request: HttpRequest) -> dict[str, Any]:
    user = staff_member(request)
    flags = all_flags(user, Catalogue())
    largest = sorted(flags, key=lambda id_: -flags[id_].request.value)[:MOST_SHOWN]
    orders = Order.objects.select_related(*ORDER_RELATIONS).in_bulk(largest)
    rows = [
        [
            *(link(order), order.holding.account, str(order.holding.share_class)),
            *(order.reference_date, flag.request.value, flag.summed, _grounds(flag)),
            Link(_("Defer"), url_of(order, "defer"), True)
            if user.has_perm(Defer.permission)
            else "",
        ]
        for order, flag in ((orders[id_], flags[id_]) for id_ in largest)
    ]
    headings = [
        *(_("Order"), _("Account"), _("Class"), _("Reference day"), _("Value")),
        *(_("With the requests that count with it"), _("Why"), ""),
    ]
    table = Table(
        _("At the last known NAVs, the largest first"), headings, rows, empty=_("There are none.")
    )
    return {"title": _("Large or quick redemptions"), "panels": [table]}


class DeferralForm(DeskForm):
    day = forms.TypedChoiceField(label=_("Price it on"), coerce=date.fromisoformat)


class Defer(AskForEvent[Order]):
    slug, label, form_class, is_rare = "defer", _("Defer"), DeferralForm, False
    explanation = _(
        "It must be approved before the day is closed. The investor is told, and is paid on the"
        " business day after the new one."
    )

    def is_available(self) -> bool:
        return _flag_of(self.record, Catalogue()) is not None

    def prepare(self, form: Any) -> None:
        with suppress(Refusal):
            days = deferrals.days_open_to(self.record, Catalogue())
            form.fields["day"].choices = [(day.isoformat(), show(day)) for day in days]

    def event(self, data: dict[str, Any]) -> deferrals.Deferral:
        return deferrals.Deferral(order_id=self.record.pk, **data)


class RebookingForm(DeskForm):
    reason = forms.CharField(label=_("What went wrong"), max_length=300)
    kind = forms.ChoiceField(
        label=_("Book in its place"),
        required=False,
        choices=[("", _("Nothing")), *Order.Kind.choices[:3]],
    )
    account = RecordField(Account, label=_("Account"))
    share_class = RecordField(ShareClass, label=_("Class"))
    target_class = RecordField(ShareClass, label=_("Destination"), required=False)
    amount = FigureField(places=2, label=_("Amount"), required=False)
    units = FigureField(places=3, label=_("Units"), required=False)
    everything = forms.BooleanField(label=_("All the units"), required=False)
    regime = forms.ChoiceField(label=_("Regime"), choices=labels.REGIMES)
    discount = FigureField(places=2, label=_("Discount, per cent"), required=False)
    received_at = ReceivedAtField(required=True)
    value_date = DayField(label=_("Value date"), required=False)
    sections = (
        ("", ("reason", "kind")),
        (
            _("The right order"),
            (
                *("account", "share_class", "target_class", "amount", "units", "everything"),
                *("regime", "discount", "received_at", "value_date"),
            ),
        ),
    )


class Rebook(AskForEvent[Order]):
    slug, label, form_class = "rebook", _("Reverse an error"), RebookingForm
    explanation = _(
        "The order is undone, with its fees and tax. The right one gets the NAV that it should have"
        " had, and the company bears the difference."
    )

    def is_available(self) -> bool:
        try:
            rebooking.check_can_be_undone(self.record)
        except Refusal:
            return False
        return True

    def prepare(self, form: RebookingForm) -> None:
        order, names = self.record, ("kind", "amount", "units", "regime", "discount", "value_date")
        form.initial.update(
            {name: getattr(order, name) for name in names},
            account=order.holding.account_id,
            share_class=order.holding.share_class_id,
            target_class=order.target.share_class_id if order.has_two_steps else None,
            everything=order.sells_everything,
            received_at=f"{timezone.localtime(order.received_at):%d/%m/%Y %H:%M:%S}",
        )

    def event(self, data: dict[str, Any]) -> rebooking.Rebooking:
        instead = None
        if data["kind"]:
            instead = rebooking.Replacement(
                **{name: data[name] for name in ("kind", "amount", "units", "regime")},
                **{name: data[name] for name in ("received_at", "value_date")},
                account_id=data["account"].pk,
                share_class_id=data["share_class"].pk,
                target_class_id=data["target_class"] and data["target_class"].pk,
                discount=data["discount"] or ZERO,
            )
            check_size_is_stated(Instruction(**dict(instead)), all_units=data["everything"])
        return rebooking.Rebooking(order_id=self.record.pk, reason=data["reason"], instead=instead)
