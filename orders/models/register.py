"""The unit register. PostgreSQL lets rows in, and lets nothing change but a lot's units left."""

from datetime import date
from decimal import Decimal
from typing import TypeAlias

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field, nav_field, optional_decimal_field, rate_field, units_field
from funds.models import RulebookVersion, ShareClass
from orders.kinds import Cash, MovementKind, Step, Units, movement_kinds
from orders.models.holdings import Holding
from orders.models.orders import Order
from orders.workings import NO_WORKINGS, Workings
from rulebook import positions, tax
from rulebook.numbers import NO_UNITS, ZERO, average

PAID_IN_KINDS = movement_kinds(lambda each: each.cash is Cash.IN)
PAID_OUT_KINDS = movement_kinds(lambda each: each.cash is Cash.OUT)
SELLING_KINDS = movement_kinds(lambda each: each.cash is Cash.OUT and each.units is Units.CANCELLED)
ISSUING_KINDS = movement_kinds(lambda each: each.units is Units.ISSUED)
CANCELLING_KINDS = movement_kinds(lambda each: each.units is Units.CANCELLED)
LEAVING_KINDS = movement_kinds(lambda each: each.step is Step.LEAVING)
ARRIVING_KINDS = movement_kinds(lambda each: each.step is Step.ARRIVING)
# The fund's side of a movement, for use in a query.
TOP_UP = Coalesce("top_up", ZERO)
CASH_IN, CASH_OUT = F("net") + TOP_UP, F("gross") - TOP_UP
_FIGURES = ("units", "net", "entry_fee", "exit_fee", "fixed_fee", "tax", "charges")


class Movement(models.Model):
    """One entry in the register: what an order did to one holding, at one NAV.

    Its figures are never negative; its kind says which way they go (`orders.kinds`). The gross is
    always the net plus the fees and the tax.
    """

    Kind: TypeAlias = MovementKind

    order = models.ForeignKey(
        Order, models.PROTECT, related_name="movements", db_index=False, verbose_name=_("order")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    holding = models.ForeignKey(
        Holding, models.PROTECT, related_name="movements", verbose_name=_("holding")
    )
    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, related_name="+", db_index=False, verbose_name=_("class")
    )
    reference_date = models.DateField(_("reference day"))
    settlement_date = models.DateField(_("settlement day"))
    nav = nav_field(_("NAV"))
    units = units_field(_("units"))
    gross = money_field(_("gross"))
    entry_fee = money_field(_("entry fee"))
    exit_fee = money_field(_("exit fee"))
    fixed_fee = money_field(_("fixed fee"))
    tax = money_field(_("tax"))
    net = money_field(_("net"))

    entry_rate = rate_field(_("entry rate"))
    charges = money_field(_("charges due"))  # the part of the fixed fee that was waiting
    exit_fee_to_fund = money_field(_("exit fee credited to the fund"))
    tax_base = money_field(_("taxable base"))
    minusvalenza = money_field("minusvalenza")
    # At an earlier day's NAV: what the company pays the fund, which deals at the day's own.
    top_up = optional_decimal_field(_("difference borne by the company"), 2)
    workings = models.JSONField(null=True)  # see `calculation`
    rulebook_version = models.ForeignKey(
        RulebookVersion,
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("rulebook version"),
    )
    booked_at = models.DateTimeField(_("booked at"))

    class Meta:
        verbose_name = _("movement")
        verbose_name_plural = _("movements")
        ordering = ("-id",)
        indexes = (models.Index(fields=["reference_date", "share_class"], name="movement_by_day"),)
        constraints = (
            models.UniqueConstraint(fields=["order", "kind", "holding"], name="booked_once"),
            models.CheckConstraint(
                condition=Q(
                    gross=F("net") + F("entry_fee") + F("exit_fee") + F("fixed_fee") + F("tax")
                ),
                name="money_balances",
            ),
            models.CheckConstraint(
                condition=Q(**{f"{name}__gte": 0 for name in _FIGURES}), name="figures_not_negative"
            ),
        )
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"M{self.pk:08d} {self.get_kind_display()}"

    @property
    def calculation(self) -> Workings:
        return Workings.model_validate(self.workings) if self.workings else NO_WORKINGS

    @property
    def is_purchase(self) -> bool:
        return self.kind in ISSUING_KINDS

    @property
    def priced_date(self) -> date:
        """The day whose NAV the investor got."""
        details = self.order.details
        as_of = details.switch_in_as_of if self.kind == self.Kind.SWITCH_IN else details.as_of
        return as_of or self.reference_date

    @property
    def units_change(self) -> Decimal:
        if self.kind in CANCELLING_KINDS:
            return -self.units
        return self.units if self.is_purchase else NO_UNITS


def units_change() -> models.Case:
    """A movement's effect on the units held, for use in a query."""
    return models.Case(
        models.When(kind__in=ISSUING_KINDS, then=F("units")),
        models.When(kind__in=CANCELLING_KINDS, then=-F("units")),
        default=NO_UNITS,
    )


class Lot(models.Model):
    holding = models.ForeignKey(Holding, models.PROTECT, related_name="lots")
    movement = models.ForeignKey(Movement, models.PROTECT, related_name="lots")
    lot_date = models.DateField(_("lot date"))
    tax_date = models.DateField(_("tax date"))
    units_issued = units_field(_("units issued"))
    units_left = units_field(_("units left"))
    tax_basis = models.DecimalField(max_digits=27, decimal_places=9)
    purchase_fees = money_field(_("purchase fees"))
    terms_date = models.DateField(null=True)  # if its terms are older than its purchase
    # The movement that first bought its units, if they have since moved with their tax cost.
    first_purchase_id = models.BigIntegerField(null=True)
    is_exit_free = models.BooleanField(default=False)  # front load, merged into a back-load holding
    is_back_load = models.BooleanField(default=False, db_default=False)  # and the other way round

    class Meta:
        verbose_name = _("lot")
        ordering = ("lot_date", "id")
        constraints = (
            models.CheckConstraint(
                condition=Q(units_left__gte=0, units_left__lte=F("units_issued")),
                name="lot_within_its_units",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("to_jsonb(OLD) - 'units_left' <> to_jsonb(NEW) - 'units_left'"),
        )

    def __str__(self) -> str:
        return f"Lot of {self.lot_date}"

    @property
    def purchase_id(self) -> int:
        return self.first_purchase_id or self.movement_id

    @property
    def own_cost(self) -> Decimal:
        return average(self.tax_basis / self.units_issued)

    def as_record(self) -> positions.Lot:
        return positions.Lot(
            self.pk,
            self.lot_date,
            self.tax_date,
            self.units_issued,
            self.units_left,
            self.purchase_fees,
            purchase_id=self.purchase_id,
            terms_date=self.terms_date,
            is_exit_free=self.is_exit_free,
            is_back_load=self.is_back_load,
        )


class LotRelief(models.Model):
    """What one sale took from one lot, or what undoing the sale put back."""

    movement = models.ForeignKey(Movement, models.PROTECT, related_name="reliefs")
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="reliefs")
    units = units_field(_("units"))
    tax_cost = models.DecimalField(_("tax cost"), max_digits=24, decimal_places=6)
    tax_free = models.BooleanField(_("tax-free"))
    exit_rate = rate_field(_("exit rate"))
    exit_fee = money_field(_("exit fee"))

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.units} from {self.lot}"

    def as_record(self) -> tax.Relief:
        return tax.Relief(
            self.lot.as_record(),
            self.units,
            self.tax_cost,
            self.exit_rate,
            self.exit_fee,
            self.tax_free,
        )


class DailyTotal(models.Model):
    """A class's dealing on one day, so that its history can be read without every movement."""

    share_class = models.ForeignKey(ShareClass, models.PROTECT, related_name="+", db_index=False)
    date = models.DateField()
    units_change = units_field(_("units"))
    cash_in = money_field(_("cash in"))  # the net of purchases
    cash_out = money_field(_("cash out"))  # the gross of sales

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["share_class", "date"], name="one_total_a_day"),
        )

    def __str__(self) -> str:
        return f"{self.share_class} {self.date}"

    def add(self, movement: Movement) -> None:
        self.units_change += movement.units_change
        top_up = movement.top_up or ZERO
        if movement.kind in PAID_IN_KINDS:
            self.cash_in += movement.net + top_up
        elif movement.kind in PAID_OUT_KINDS:
            self.cash_out += movement.gross - top_up
