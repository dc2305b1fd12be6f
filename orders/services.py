"""What can be done to an order before it is executed."""

from datetime import date, datetime

from django.db import transaction

from core import approvals
from core.models import User
from funds.catalogue import Catalogue
from orders import controls, outcomes
from orders.checks import check_and_accept, check_dates
from orders.instructions import Instruction
from orders.intake import Intake, company_of_class
from orders.models import Order
from orders.scheduling import cancellable_until, is_priced, set_days
from rulebook.refusals import Code, Refusal

ORDER_CONTROLS = (controls.MANUAL_ORDER, controls.LATE_MONEY)


@transaction.atomic
def place_order(instruction: Instruction, now: datetime, by: User | None = None) -> Order:
    """Accept an order or raise its refusal. `by` is the member of staff who keyed it in."""
    company_id = company_of_class(instruction.share_class_id)
    intake = Intake(company_id, [instruction.account_id], now, by)
    if repeated := already_entered(instruction.request_key):
        return repeated
    order = intake.draft(instruction)
    check_and_accept(intake, order)
    save_new_order(intake, order)
    return order


def already_entered(request_key: str) -> Order | None:
    return Order.objects.filter(request_key=request_key).first() if request_key else None


def save_new_order(intake: Intake, order: Order) -> None:
    reason = controls.reason_to_hold(intake, order)
    controls.save_or_hold(intake, order, controls.MANUAL_ORDER, reason)


@transaction.atomic
def record_payment(
    order: Order, received_date: date, value_date: date, now: datetime, by: User | None = None
) -> Order:
    """The value date may move the order's day, and with it its PIR year and placement window."""
    intake, order = Intake.for_order(order, now, by)
    if order.status != Order.Status.AWAITING_PAYMENT:
        raise Refusal(Code.WRONG_STATUS, "The order is not awaiting a payment")
    order.payment_received_date, order.value_date = received_date, value_date
    check_dates(intake, order)
    if controls.accepted_again(intake, order):
        reason = controls.known_nav(order) if is_priced(order, intake.catalogue) else None
        controls.save_or_hold(intake, order, controls.LATE_MONEY, reason)
    return order


@transaction.atomic
def cancel_order(order: Order, now: datetime) -> Order:
    intake, order = Intake.for_order(order, now)
    check_cancellable(order, intake.catalogue, now)
    withdraw_order(order, now)
    return order


def check_cancellable(order: Order, catalogue: Catalogue, now: datetime) -> None:
    """An order that is unpaid or on hold has no price coming, and can go at any time."""
    if not order.is_live or order.sale_booked:
        raise Refusal(Code.WRONG_STATUS, "Only an order that is not yet booked can be cancelled")
    deadline = cancellable_until(order, catalogue)
    if order.status == Order.Status.PENDING and (now > deadline or is_priced(order, catalogue)):
        raise Refusal(
            Code.TOO_LATE, "The order could be cancelled only until {time}", time=deadline
        )


def withdraw_order(order: Order, now: datetime) -> None:
    """Cancel with no deadline. The caller holds the lock, and has its reasons."""
    for control in ORDER_CONTROLS:
        approvals.lapse(control, order.pk, now)
    outcomes.end(order, Order.Status.CANCELLED)


def awaits_approval(order: Order) -> bool:
    return any(approvals.waiting(control, order.pk).exists() for control in ORDER_CONTROLS)


@transaction.atomic
def release_order(order: Order, now: datetime) -> Order:
    """Send an order that was set aside to the first day still open."""
    intake, order = Intake.for_order(order, now)
    if order.status != Order.Status.HELD or awaits_approval(order):
        raise Refusal(Code.WRONG_STATUS, "Only an order that was set aside can be released")
    controls.move_to_first_open_day(intake, order)
    redate(intake, order)
    return order


def redate(intake: Intake, order: Order) -> None:
    """Give a live order its days again, and leave it pending unless it awaits its money."""
    if order.sale_booked or order.kind == Order.Kind.REVERSAL:
        set_days(order, intake.catalogue, intake.client(order))
        outcomes.mark(order, Order.Status.PENDING)
        order.save()
    elif controls.accepted_again(intake, order):
        intake.save()
