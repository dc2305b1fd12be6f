"""What an order would come to at the last known NAVs. Nothing is saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from core.models import User
from funds.navs import last_navs
from orders.booking import Booking
from orders.checks import check_and_accept
from orders.controls import reason_to_hold
from orders.explanation import Step, explain
from orders.instructions import Instruction
from orders.intake import Intake, company_of_class
from orders.models import Movement, Order
from rulebook.refusals import Code, Refusal
from valuation.dispatch import price_first_step, price_second_step
from valuation.pricing import Pricing


@dataclass(frozen=True)
class Quote:
    order: Order
    hold: Refusal | None  # why it would wait for a second person
    legs: list[tuple[Movement, list[Step]]]  # empty when there is no NAV, or nothing to sell yet


@transaction.atomic
def quote(instruction: Instruction, now: datetime, by: User | None = None) -> Quote:
    intake = Intake(company_of_class(instruction.share_class_id), [instruction.account_id], now, by)
    order = intake.draft(instruction)
    check_and_accept(intake, order)
    return quote_accepted(intake, order)


def quote_accepted(intake: Intake, order: Order) -> Quote:
    """It spoils the intake's holdings, so the intake must not be saved afterwards."""
    hold = reason_to_hold(intake, order)
    try:
        booking = estimate(intake, [order])
    except Refusal:
        return Quote(order, hold, [])  # by its own day the holding, or the NAV, may differ
    legs = [(each, explain(each, booking.reliefs, intake.catalogue)) for each in booking.movements]
    return Quote(order, hold, legs)


def estimate(intake: Intake, orders: Sequence[Order]) -> Booking:
    """The orders in turn, at the last known NAVs. It spoils the intake's holdings."""
    holdings = [each for order in orders for each in (order.holding, order.target_holding) if each]
    class_ids = {each.share_class_id for each in holdings}
    navs = {class_id: nav.value for class_id, nav in last_navs(class_ids).items()}
    if class_ids - navs.keys():
        raise Refusal(Code.NOT_PRICEABLE, "A class has no NAV yet")
    selling = [order.holding.pk for order in orders if order.kind != Order.Kind.SUBSCRIPTION]
    booking, catalogue = Booking(intake.now, list(filter(None, selling))), intake.catalogue

    def pricing(fund_id: int, day: date) -> Pricing:
        return Pricing(catalogue, booking, catalogue.funds[fund_id], day, navs, intake.profiles)

    for order in orders:
        price_first_step(pricing(order.fund_id, order.reference_date), order)
        if order.target_fund_id:
            sale = booking.movements[-1]
            reliefs = [each for each in booking.reliefs if each.movement is sale]
            price_second_step(
                pricing(order.target_fund_id, order.purchase_date), order, sale, reliefs
            )
    return booking
