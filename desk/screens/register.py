"""Holdings and movements."""

from collections.abc import Sequence
from datetime import date

from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from desk import finding
from desk.actions import Action
from desk.base import DeskAdmin, column, fund_filter
from desk.forms import DeskForm, FigureField
from desk.panels import Facts, Panel, Table, facts_of, steps_table
from desk.screens.certificates import Certify, certificates_table
from desk.screens.tables import ORDER_RELATIONS, movements_table, plans_table
from desk.screens.transfers import Give, Sell
from funds.catalogue import Catalogue
from orders.charges import charge_cost
from orders.explanation import explain
from orders.models import Charge, Holding, Lot, Movement
from orders.valuing import value_holdings
from rulebook.calendar import ONE_DAY
from rulebook.schema.terms import Tunnel
from rulebook.tax import first_tax_free_day
from rulebook.vocabulary import Regime


def lots_table(holdings: Sequence[Holding], today: date) -> Table:
    catalogue, by_id, rows = Catalogue(), {holding.pk: holding for holding in holdings}, []
    for lot in Lot.objects.filter(holding__in=holdings, units_left__gt=0).order_by(
        "holding", "lot_date", "pk"
    ):
        holding = by_id[lot.holding_id]
        rules = catalogue.rules(holding.share_class_id, max(today, lot.lot_date))
        tunnel = (
            rules.terms.tunnel if holding.regime == Regime.BACK and not lot.is_exit_free else None
        )
        rows.append(
            [
                str(holding.share_class),
                lot.lot_date,
                lot.units_issued,
                lot.units_left,
                _last_day_in(tunnel, lot, holding.share_class_id, catalogue, today) + ONE_DAY
                if tunnel
                else None,
                first_tax_free_day(lot.tax_date, today) if rules.is_pir else None,
            ]
        )
    headings = [
        _("Class"),
        _("Lot date"),
        _("Units issued"),
        _("Units left"),
        _("Leaves its tunnel on"),
        _("Tax-free from"),
    ]
    return Table(_("Lots"), headings, rows)


def _last_day_in(
    tunnel: Tunnel, lot: Lot, class_id: int, catalogue: Catalogue, today: date
) -> date:
    """A tunnel that has since been lengthened does not reach the lot."""
    lineage = catalogue.lineage(class_id, catalogue.subscribed_on(lot.as_record()), today)
    earlier = [rules.terms.tunnel for rules, _change in lineage.versions] if lineage else []
    return min(each.last_day(lot.lot_date) if each else lot.lot_date for each in (tunnel, *earlier))


def calculation(movement: Movement, catalogue: Catalogue) -> Table:
    steps = explain(movement, list(movement.reliefs.select_related("lot")), catalogue)
    return steps_table(
        f"{movement.get_kind_display()}: {catalogue.classes[movement.share_class_id]}", steps
    )


class CostForm(DeskForm):
    kind = forms.TypedChoiceField(
        label=_("Kind"), choices=Charge.Kind.choices[2:7], coerce=Charge.Kind
    )
    amount = FigureField(places=2, label=_("Amount"))


class ChargeCost(Action[Holding]):
    slug, label, permission = "cost", _("Charge a cost"), "orders.amend_order"
    form_class, submit_label = CostForm, _("Save")
    explanation = _("The holding's next order bears it. This cannot be undone.")

    def perform(self, form: CostForm) -> None:
        charge_cost(self.record, **form.cleaned_data, now=self.now)


class HoldingAdmin(DeskAdmin[Holding]):
    record_actions = (ChargeCost, Certify, Give, Sell)
    list_display = ("account", "share_class", "regime", column(_("units"), "units", "units"))
    list_select_related = ("account__holder", "share_class__fund")
    list_filter = (fund_filter("share_class__fund"), "regime")
    search_fields = ("account__iban",)

    def matching(self, text: str) -> Q:
        return Q(account__in=finding.accounts_found(text))

    def panels(self, request: HttpRequest, record: Holding) -> list[Panel]:
        (worth,) = value_holdings([record])
        rows = [
            *facts_of(
                record, "account", "share_class", "regime", "service", "units", "charges_due"
            ),
            (_("In named certificates"), record.certificated_units or None),
            (_("Value"), worth.value),
            (_("Gain"), worth.gain),
        ]
        pools = [
            [key if key.isdigit() else _("All"), pool.units, pool.cost]
            for key, pool in record.pools.items()
        ]
        charges = [
            [c.raised_date, c.get_kind_display(), c.amount, c.article]
            for c in record.charges.order_by("pk")
        ]
        return [
            Facts(_("Holding"), rows),
            Table(_("Tax cost"), [_("Lots"), _("Units"), _("Average cost")], pools, wide=False),
            lots_table([record], timezone.localdate()),
            movements_table(record.movements.all(), f"q={record.account.reference}"),
            plans_table(record.plans.all()),
            certificates_table(record),
            Table(_("Charges raised"), [_("Date"), _("Kind"), _("Amount"), _("Article")], charges),
        ]


class MovementAdmin(DeskAdmin[Movement]):
    list_display = (
        "reference_date",
        "kind",
        column(_("account"), "holding.account"),
        column(_("class"), "holding.share_class"),
        column(_("NAV"), "nav"),
        column(_("units"), "units_change"),
        column(_("gross"), "gross"),
        column(_("net"), "net"),
    )
    list_select_related = ORDER_RELATIONS
    list_filter = (fund_filter("share_class__fund"), "kind", "reference_date")
    search_fields = ("holding__account__iban",)

    def matching(self, text: str) -> Q:
        by_account = Q(holding__account__in=finding.accounts_found(text))
        return finding.any_of(Movement, by_account, finding.by_reference("M", text))

    def panels(self, request: HttpRequest, record: Movement) -> list[Panel]:
        rows = facts_of(
            record, "order", "holding", "settlement_date", "rulebook_version", "booked_at"
        )
        return [Facts(_("Movement"), rows, wide=True), calculation(record, Catalogue())]


ADMINS = {Holding: HoldingAdmin, Movement: MovementAdmin}
