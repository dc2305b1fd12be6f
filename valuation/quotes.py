"""What an order would come to at the last known NAVs. Nothing is saved."""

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
from rulebook.refusals import Refusal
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
    catalogue, hold = intake.catalogue, reason_to_hold(intake, order)
    class_ids = {h.share_class_id for h in (order.holding, order.target_holding) if h}
    navs = {class_id: nav.value for class_id, nav in last_navs(class_ids).items()}
    is_purchase = order.kind == Order.Kind.SUBSCRIPTION
    if class_ids - navs.keys() or not (is_purchase or order.holding.units):
        return Quote(order, hold, [])
    booking = Booking(intake.now, [] if is_purchase else [order.holding.pk])

    def pricing(fund_id: int, day: date) -> Pricing:
        return Pricing(catalogue, booking, catalogue.funds[fund_id], day, navs, intake.profiles)

    own = pricing(order.fund_id, order.reference_date)
    try:
        (own.subscribe if is_purchase else own.sell)(order)
    except Refusal:
        return Quote(order, hold, [])  # by its own day the holding, or the NAV, may differ
    if order.target_fund_id:
        sold = [relief.as_record() for relief in booking.reliefs]
        pricing(order.target_fund_id, order.purchase_date).switch_in(
            order, booking.movements[0], sold
        )
    legs = [
        (movement, explain(movement, booking.reliefs, catalogue)) for movement in booking.movements
    ]
    return Quote(order, hold, legs)
