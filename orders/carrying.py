"""Carrying an earlier register's lots into this one."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from funds.models import ShareClass
from orders.booking import Booking, Leg
from orders.intake import Intake
from orders.models import Movement, Order
from orders.workings import Workings
from rulebook import access
from rulebook.days import DayReason
from rulebook.numbers import MILLIONTH, THOUSANDTH, ZERO, is_positive_figure, money
from rulebook.positions import NewLot
from rulebook.purchases import Payment
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import Regime, Service


@dataclass(frozen=True, kw_only=True)
class CarriedLot:
    account_id: int
    share_class_id: int
    units: Decimal
    lot_date: date
    tax_date: date
    tax_cost: Decimal  # for one unit
    regime: Regime = Regime.FRONT
    service: Service = Service.ADVISED
    purchase_fees: Decimal = ZERO


def check_class_is_unused(share_class: ShareClass) -> None:
    """Units are never conjured into a class that has any history here."""
    if (
        Order.objects.filter(holding__share_class=share_class).exists()
        or share_class.units_outstanding
    ):
        raise Refusal(
            Code.WRONG_STATUS,
            "The class {key} already has orders or units, so it cannot be opened from a file",
            field="share_class",
            key=share_class.key,
        )


class Carrier:
    """Each lot is one opening movement, valued at its tax cost. It brings no cash."""

    def __init__(self, intake: Intake) -> None:
        self.intake, self.booking = intake, Booking(intake.now, [])

    def carry(self, lot: CarriedLot, day: date) -> None:
        intake, catalogue = self.intake, self.intake.catalogue
        holding, rules = (
            intake.holding(lot.account_id, lot.share_class_id),
            catalogue.rules(lot.share_class_id, day),
        )
        _check_figures(lot, catalogue.calendar.after(day))
        access.check_regime(rules, lot.regime, Regime(holding.regime) if holding.units else None)
        access.check_pir_holder(rules, intake.profiles[lot.account_id].client, "account")
        holding.regime, holding.service = lot.regime.value, lot.service.value
        order = Order(
            kind=Order.Kind.OPENING.value,
            status=Order.Status.EXECUTED.value,
            holding=holding,
            fund_id=catalogue.classes[lot.share_class_id].fund_id,
            units=lot.units,
            regime=holding.regime,
            received_at=intake.now,
            reference_date=day,
            day_reason=DayReason.IN_TIME.value,
            wants_letter=False,
            entered_by=intake.by,
            entered_at=intake.now,
        )
        intake.keep(order)
        nav, basis = max(lot.tax_cost.quantize(THOUSANDTH), THOUSANDTH), lot.units * lot.tax_cost
        version_id = catalogue.version(intake.company_id, day).id
        self.booking.buy(
            Leg(order, Movement.Kind.OPENING, holding, day, day, nav, rules.is_pir, version_id),
            Payment(money(basis)),
            [NewLot(lot.lot_date, lot.tax_date, lot.units, basis, lot.purchase_fees)],
            Workings(lot_date=lot.lot_date, tax_date=lot.tax_date).stored(),
        )

    def save(self) -> None:
        self.intake.save()
        self.booking.save()


def _check_figures(lot: CarriedLot, settlement: date) -> None:
    access.check_quantity(None, lot.units)
    if not is_positive_figure(lot.tax_cost, MILLIONTH) or lot.tax_cost >= 10**6:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A unit's tax cost must be above zero and under a million",
            field="tax_cost",
        )
    if lot.purchase_fees < 0:
        raise Refusal(Code.INVALID_AMOUNT, "Fees cannot be negative", field="purchase_fees")
    if not lot.lot_date <= lot.tax_date <= settlement:
        raise Refusal(
            Code.INVALID_DATE,
            "The lot's date, then its tax date, must come no later than {day}",
            field="date",
            day=settlement,
        )
