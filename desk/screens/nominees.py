"""A nominee's cumulative orders."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import labels
from desk import finding
from desk.base import REFERENCE, DeskAdmin, column
from desk.forms import DayField, DeskForm, FigureField, ReceivedAtField, RecordField
from desk.panels import Facts, Panel, Table, facts_of, link, status_badge
from desk.scope import visible
from desk.screens.cases import AskForEvent
from funds.models import ShareClass
from investors.models import Account, Distributor
from lifecycle import nominees
from lifecycle.models import CumulativeOrder
from orders.models import Order


class CumulativeForm(DeskForm):
    nominee = RecordField(Distributor, label=_("Nominee"))
    external_reference = forms.CharField(label=_("Sender's reference"), max_length=70)
    kind = forms.TypedChoiceField(
        label=_("Kind"), choices=Order.Kind.choices[:3], coerce=Order.Kind
    )
    share_class = RecordField(ShareClass, label=_("Class"))
    target_class = RecordField(ShareClass, label=_("Destination"), required=False)
    regime = forms.ChoiceField(label=_("Regime"), choices=labels.REGIMES)
    received_at = ReceivedAtField(required=True)
    value_date = DayField(label=_("Value date"), required=False)
    amount = FigureField(places=2, label=_("Total amount"), required=False)
    units = FigureField(places=3, label=_("Or total units"), required=False)
    lines = forms.CharField(
        label=_("End investors"),
        widget=forms.Textarea(attrs={"rows": 8}),
        max_length=100 * nominees.MOST_LINES,
        help_text=_(
            "One to a line: the account's reference or the nominee's, a tab or a semicolon, and its"
            " part of the total."
        ),
    )


class KeyIn(AskForEvent[None]):
    slug, label, form_class = "add", _("New cumulative order"), CumulativeForm
    is_primary = True
    explanation = _(
        "It is taken whole or not at all. Each end investor gets an order of their own."
    )

    def prepare(self, form: Any) -> None:
        field = form.fields["nominee"]
        field.queryset = field.queryset.filter(arrangement=Distributor.Arrangement.NOMINEE)

    def event(self, data: dict[str, Any]) -> nominees.KeyedCumulativeOrder:
        return nominees.KeyedCumulativeOrder(
            **{
                name: data[name]
                for name in ("external_reference", "regime", "received_at", "value_date")
            },
            **{name: data[name] for name in ("amount", "units") if data[name]},
            nominee_id=data["nominee"].pk,
            order_kind=data["kind"],
            share_class_id=data["share_class"].pk,
            target_class_id=data["target_class"] and data["target_class"].pk,
            lines=tuple(self._lines(data)),
        )

    def _lines(self, data: dict[str, Any]) -> Iterator[nominees.Line]:
        name, places = ("units", 3) if data["units"] else ("amount", 2)
        accounts = visible(Account, self.user).filter(distributor=data["nominee"])
        for number, line in enumerate(filter(str.strip, data["lines"].splitlines()), 1):
            reference, *rest = (
                cell.strip() for cell in re.split("[;\t]", line.strip(), maxsplit=1)
            )
            account = accounts.filter(external_reference=reference).first() if reference else None
            account = account or accounts.filter(finding.by_reference("A", reference)).first()
            try:
                if account is None:
                    raise ValidationError(gettext("Nothing has this reference."))
                figure = FigureField(places=places).clean("".join(rest))
            except ValidationError as error:
                problem = gettext("Line {line}: {problem}").format(
                    line=number, problem=error.messages[0]
                )
                raise ValidationError({"lines": problem}) from error
            yield nominees.Line(account_id=account.pk, **{name: figure})


class CumulativeOrderAdmin(DeskAdmin[CumulativeOrder]):
    list_display = (
        *(REFERENCE, "nominee", "external_reference", "kind", "share_class"),
        *(column(_("amount"), "amount"), column(_("units"), "units"), "received_at"),
    )
    list_select_related = ("nominee", "share_class__fund")
    search_fields = ("external_reference",)
    list_actions = (KeyIn,)

    def panels(self, request: HttpRequest, record: CumulativeOrder) -> list[Panel]:
        names = (
            "nominee",
            "external_reference",
            "kind",
            "share_class",
            "amount",
            "units",
            "received_at",
        )
        rows = [
            [
                *(link(order), order.holding.account, order.holding.account.secondary_distributor),
                *(order.amount, order.units, status_badge(order)),
            ]
            for order in record.orders.select_related(
                "holding__account__holder", "holding__account__secondary_distributor"
            ).order_by("pk")
        ]
        headings = [
            _("Order"),
            _("Account"),
            _("Secondary distributor"),
            _("Amount"),
            _("Units"),
            _("Status"),
        ]
        return [
            Facts(_("Cumulative order"), facts_of(record, *names), wide=True),
            Table(_("End investors"), headings, rows),
        ]


ADMINS = {CumulativeOrder: CumulativeOrderAdmin}
