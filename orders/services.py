"""What can be done to an order before it is executed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core import approvals
from core.compiled import compiled
from core.locks import Scope, lock
from core.models import Approval, User
from core.references import References, refusing_duplicates
from funds.catalogue import Catalogue
from funds.models import Coupon, ShareClass
from investors.accounts import set_reinvestment
from investors.models import Account
from orders import controls, outcomes, rescheduling
from orders.checks import check_dates, check_figures, check_parties
from orders.instructions import Instruction
from orders.intake import Intake
from orders.models import Order
from orders.scheduling import cancellable_until, is_priced
from rulebook.calendar import rome_date
from rulebook.days import DayReason
from rulebook.refusals import Code, Refusal

ORDER_CONTROLS = (controls.MANUAL_ORDER, controls.LATE_MONEY)


def place_order(instruction: Instruction, now: datetime, by: User | None = None) -> Order:
    """Accept an order or raise its refusal. `by` is the member of staff who keyed it in."""
    (outcome,) = place_orders([instruction], now, by)
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


@transaction.atomic
def place_orders(
    instructions: Sequence[Instruction],
    now: datetime,
    by: User | None = None,
    *,
    from_file: bool = False,
) -> list[Order | Refusal]:
    """Each is accepted or refused on its own, in turn, and sees the ones before it."""
    intakes = intakes_for(instructions, now, by, from_file=from_file)
    references = References(Order, [each.external_reference for each in instructions])
    results: list[Order | Refusal] = []
    for instruction in instructions:
        intake = intakes[instruction.share_class_id]
        try:
            results.append(
                already_entered(instruction.request_key) or _take(intake, instruction, references)
            )
        except Refusal as refusal:
            results.append(refusal)
    with refusing_duplicates():
        for intake in dict.fromkeys(intakes.values()):
            intake.save()
    return results


@compiled(int)
def _companies(classes: Any) -> QuerySet[ShareClass, Any]:
    return ShareClass.objects.filter(pk__in=classes).values_list("pk", "fund__company")


def intakes_for(
    instructions: Sequence[Instruction], now: datetime, by: User | None, *, from_file: bool
) -> dict[int, Intake]:
    """By class. The classes of one company share an intake."""
    companies = dict(_companies.values({each.share_class_id for each in instructions}))
    accounts = defaultdict(set)
    for each in instructions:
        accounts[companies[each.share_class_id]].add(each.account_id)
    if len(accounts) > 1:  # every gate comes before any row
        lock(Scope.COMPANY_GATE, accounts, shared=True)
    intakes = {id_: Intake(id_, accounts[id_], now, by) for id_ in sorted(accounts)}
    for intake in intakes.values():
        intake.is_manual |= from_file
    return {class_id: intakes[company_id] for class_id, company_id in companies.items()}


def _take(intake: Intake, instruction: Instruction, references: References[Order]) -> Order:
    order = intake.draft(instruction)
    references.check_unused(order)
    check_parties(intake, order)
    accept_new_order(intake, order, check_figures(intake, order))
    references.use(order)
    return order


def already_entered(request_key: str) -> Order | None:
    return Order.objects.filter(request_key=request_key).first() if request_key else None


def accept_new_order(intake: Intake, order: Order, pir_amount: Decimal) -> None:
    """Accept an order that has passed its checks, on hold if it needs a second person."""
    reason = controls.reason_to_hold(intake, order)
    lacks_a_maker = intake.is_manual and intake.by is None
    if reason and lacks_a_maker and not controls.over_a_ceiling(intake, order):
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "It needs a second person, so a named member of staff must ask for its approval",
        )
    intake.accept(order, pir_amount)
    if reason:
        controls.hold(intake, order, controls.MANUAL_ORDER, reason)


@transaction.atomic
def record_payment(
    order: Order,
    received_date: date,
    value_date: date,
    now: datetime,
    by: User | None = None,
    *,
    on_a_statement: bool = False,
) -> Order:
    """The value date may move the order's day, and with it its PIR year and placement window."""
    intake, order = Intake.for_order(order, now, by)
    is_held = order.status == Order.Status.HELD and order.lacks_its_money
    if order.status != Order.Status.AWAITING_PAYMENT and not (is_held and on_a_statement):
        raise Refusal(Code.WRONG_STATUS, "The order is not awaiting a payment")
    order.payment_received_date, order.value_date = received_date, value_date
    check_dates(intake, order)
    if is_held:
        order.save()  # whoever releases it gives it its day
    elif controls.accepted_again(intake, order):
        if is_priced(order, intake.catalogue):
            controls.hold(intake, order, controls.LATE_MONEY, controls.known_nav(order))
        elif not on_a_statement and controls.is_past_its_cut_off(order, intake.catalogue, now):
            # Or the sender could choose whether to have paid, having seen the day's markets.
            late = Refusal(
                Code.TOO_LATE,
                "The payment was recorded after the cut-off for {day}",
                day=order.reference_date,
            )
            controls.hold(intake, order, controls.LATE_MONEY, late)
        intake.save()
    return order


@transaction.atomic
def cancel_order(order: Order, now: datetime) -> Order:
    intake, order = Intake.for_order(order, now)
    check_cancellable(order, intake.catalogue, now)
    withdraw_order(order, now)
    return order


def check_cancellable(order: Order, catalogue: Catalogue, now: datetime) -> None:
    if not order.is_the_investors:
        raise Refusal(
            Code.WRONG_STATUS, "An order that the investor did not give cannot be cancelled"
        )
    if not order.is_live or order.sale_booked:
        raise Refusal(Code.WRONG_STATUS, "Only an order that is not yet booked can be cancelled")
    deadline = cancellable_until(order, catalogue)
    if order.status == Order.Status.PENDING and (now > deadline or is_priced(order, catalogue)):
        raise Refusal(
            Code.TOO_LATE, "The order could be cancelled only until {time}", time=deadline
        )
    if may_still_get_its_day(order, catalogue, now):
        raise Refusal(
            Code.TOO_LATE,
            "The cut-off for {day} has passed, and the order may still get that day's NAV",
            day=order.reference_date,
        )


def may_still_get_its_day(order: Order, catalogue: Catalogue, now: datetime) -> bool:
    """An order that waits is not free to go between its day's cut-off and that day's NAV.

    A statement, or an approval, could still give it that NAV. Cancelling it then would be a choice
    made after seeing the market.
    """
    if order.status == Order.Status.PENDING or order.refusal_code == Code.TOO_LATE:
        return False
    if not controls.is_past_its_cut_off(order, catalogue, now):
        return False
    if order.status == Order.Status.HELD:
        return awaits_approval(order)
    return not is_priced(order, catalogue)


def withdraw_order(order: Order, now: datetime) -> None:
    """Cancel with no deadline. The caller holds the lock, and has its reasons."""
    for control in ORDER_CONTROLS:
        approvals.lapse(control, order.pk, now)
    outcomes.end(order, Order.Status.CANCELLED)


def awaits_approval(order: Order) -> bool:
    return any(approvals.waiting(control, order.pk).exists() for control in ORDER_CONTROLS)


def is_set_aside(order: Order) -> bool:
    """It is on hold, and no request for approval will move it on: staff must."""
    return order.status == Order.Status.HELD and not awaits_approval(order)


def set_aside_orders() -> QuerySet[Order]:
    kinds = [control.kind for control in ORDER_CONTROLS]
    waiting = Approval.objects.filter(kind__in=kinds, status=Approval.Status.WAITING)
    return Order.objects.filter(status=Order.Status.HELD).exclude(
        pk__in=waiting.values("subject_id")
    )


@transaction.atomic
def release_order(order: Order, now: datetime) -> Order:
    """Send an order that was set aside to the first day still open, or to its event's own day."""
    intake, order = Intake.for_order(order, now)
    if not is_set_aside(order):
        raise Refusal(Code.WRONG_STATUS, "Only an order that was set aside can be released")
    if order.day_reason != DayReason.EVENT:
        controls.move_to_first_open_day(intake, order)
    redate(intake, order)
    return order


def redate(intake: Intake, order: Order) -> None:
    """Give a live order its days again, and leave it pending unless it awaits its money."""
    rescheduling.release(intake, order)


@transaction.atomic
def change_reinvestment(account: Account, percent: int, now: datetime) -> None:
    """Reinvesting is buying, so it is not decided between a pay date's cut-off and its close."""
    catalogue = Catalogue()
    today = rome_date(now)
    coming = Coupon.objects.filter(
        share_class__holdings__account=account,
        share_class__holdings__units__gt=0,
        status__in=[Coupon.Status.DECLARED, Coupon.Status.ENTITLED],
        pay_date__lte=today,
    )
    for coupon in coming.select_related("share_class"):
        fund = catalogue.funds[coupon.share_class.fund_id]
        day = catalogue.fund_calendar(fund, today).valuation_day_from(coupon.pay_date or today)
        purchase = Order(kind=Order.Kind.SUBSCRIPTION, fund=fund, reference_date=day)
        is_open = day > (fund.final_through or date.min)
        if is_open and controls.is_past_its_cut_off(purchase, catalogue, now):
            raise Refusal(
                Code.TOO_LATE,
                "The coupon of {day} must first be paid: its cut-off has passed",
                day=day,
            )
    set_reinvestment(account, percent)
