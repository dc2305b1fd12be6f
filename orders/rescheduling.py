"""Moving an accepted order to another day. This is the only way in which that happens.

A closure, a suspension, a deferral or a fund's end can change the day of an order that has passed
its checks. The order is not judged again: the holder may have died since, or a fee may have risen.
It keeps its terms, which go by the day on which it arrived, and it takes along the room that it
holds in its owner's PIR limits. If its fund merges first, it goes on in the absorbing fund.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet, Sum

from core import bulk
from orders import outcomes, pir
from orders.checks import fund_is_closed
from orders.intake import Intake
from orders.models import Holding, Order
from orders.models.orders import LIVE_STATUSES
from orders.scheduling import set_days
from rulebook import pir as pir_rules
from rulebook.calendar import ONE_DAY
from rulebook.numbers import ZERO
from rulebook.refusals import Refusal
from rulebook.switches import uses_pir_room
from rulebook.vocabulary import Regime

_DAYS = ("reference_date", "day_reason", "switch_in_date", "not_before_date", "particulars")


def locked(company_id: int, orders: QuerySet[Order], now: datetime) -> tuple[Intake, list[Order]]:
    """Those of the orders that are still live once their holdings are locked, oldest first."""
    live = orders.filter(status__in=LIVE_STATUSES).order_by("pk")
    sides = live.values_list("holding__account", "target_holding__account")
    intake = Intake(company_id, {id_ for pair in sides for id_ in pair if id_}, now)
    found = [order for order in live if order.holding_id in intake.holdings_by_id]
    for order in found:
        order.holding = intake.holdings_by_id[order.holding_id]
        if order.target_holding_id:
            order.target_holding = intake.holdings_by_id[order.target_holding_id]
    return intake, found


def move(intake: Intake, orders: Sequence[Order]) -> list[Order]:
    """Give live orders their days as things now stand, and save them. Returns those that moved."""
    moved = []
    for order in orders:
        before = (order.reference_date, order.switch_in_date, order.fund_id, order.target_fund_id)
        _move(intake, order)
        after = (order.reference_date, order.switch_in_date, order.fund_id, order.target_fund_id)
        if after != before:
            moved.append(order)
    intake.save()
    bulk.update(orders, *_DAYS)
    outcomes.save_outcomes(orders)
    return moved


def release(intake: Intake, order: Order) -> None:
    """Move an order that was set aside, and let it be dealt. Raises whatever still stops it."""
    outcomes.mark(order, Order.Status.PENDING)
    _find_its_days(intake, order)
    _reserve_pir_room(intake, order)
    intake.save()


def _move(intake: Intake, order: Order) -> None:
    year = order.purchase_date.year
    try:
        _find_its_days(intake, order)
    except Refusal as refusal:
        outcomes.refuse(order, refusal)
        return
    if order.purchase_date.year != year and order.pir_entries.exists():
        try:
            _reserve_pir_room(intake, order)
        except Refusal as refusal:
            outcomes.mark(order, Order.Status.HELD, refusal)


def _find_its_days(intake: Intake, order: Order) -> None:
    catalogue = intake.catalogue
    set_days(order, catalogue, intake.client(order))
    if follow_mergers(intake, order):
        set_days(order, catalogue, intake.client(order))
        _count_again(intake, order)
    if not order.is_the_investors:
        return
    legs = [] if order.sale_booked else [(order.holding, order.reference_date)]
    legs += [(order.target, order.purchase_date)] if order.target_holding else []
    for holding, day in legs:
        share_class = catalogue.classes[holding.share_class_id]
        if share_class.fund.is_closed_on(day) and not share_class.merges_into_id:
            raise fund_is_closed(share_class.fund)


def follow_mergers(intake: Intake, order: Order) -> bool:
    """Not before a merger's own orders are made: until then it can be moved or called off."""
    if order.kind == Order.Kind.MERGER:
        return False
    holding = order.holding
    target = order.target_holding
    if not order.sale_booked:
        holding = _absorbing(intake, holding, order.reference_date)
    if target:
        target = _absorbing(intake, target, order.purchase_date)
    if holding is order.holding and target is order.target_holding:
        return False
    classes = intake.catalogue.classes
    gone = order.target if holding is order.holding else order.holding
    merged_fund = classes[gone.share_class_id].fund
    assert merged_fund.closed_from is not None
    if holding is target and order.reference_date >= merged_fund.closed_from:
        raise fund_is_closed(merged_fund)  # the merger has done what the switch was to do
    if order.kind == Order.Kind.SUBSCRIPTION:
        order.set_details(asked_class=order.holding.share_class_id, keeps_its_regime=True)
    elif holding is not order.holding:
        order.set_details(merged_from=order.holding.pk)
        order.regime = holding.regime
        order.not_before_date = max(  # the merged units arrive last of all
            order.not_before_date or date.min, merged_fund.closed_from + ONE_DAY
        )
    if order.kind == Order.Kind.SWITCH and target is not order.target_holding:
        order.set_details(asked_class=order.target.share_class_id)
    order.holding = holding
    order.fund_id = classes[holding.share_class_id].fund_id
    order.target_holding = target
    if order.has_two_steps:
        order.target_fund_id = classes[order.target.share_class_id].fund_id
    return True


def _absorbing(intake: Intake, holding: Holding, day: date) -> Holding:
    """The holding itself, unless its fund has merged by the day."""
    share_class = intake.catalogue.classes[holding.share_class_id]
    fund = share_class.fund
    is_merging = share_class.merges_into_id and fund.is_closed_on(day)
    if is_merging and fund.wind_ups.filter(has_orders=True).exists():
        return intake.holding(holding.account_id, share_class.merges_into_id or 0)
    return holding


def _count_again(intake: Intake, order: Order, pir_amount: Decimal = ZERO) -> None:
    """Have the intake open the holdings that it now buys, and save it. A hold on it stays."""
    status = order.status
    reason = order.reason
    intake.accept(order, pir_amount)
    if status == Order.Status.HELD:
        order.status = status
        order.reason = reason


def _reserve_pir_room(intake: Intake, order: Order) -> None:
    """In the year of its new day. The limits are the law's, so they bind even a moved order."""
    paid = intake.pir_paid(order)
    held = dict(order.pir_entries.values_list("year").annotate(Sum("amount")))
    wanted = sum(held.values(), ZERO) or _room_needed(intake, order)
    if not wanted or order.details.as_of:
        _count_again(intake, order)
        return
    for year, amount in held.items():
        paid[year] -= amount
    pir.give_back([order.pk])
    bought = order.target if order.has_two_steps else order.holding
    rules = intake.catalogue.rules(bought.share_class_id, order.purchase_date)
    room = pir_rules.room(rules.book, paid, order.purchase_date.year)
    if wanted > room and order.has_two_steps:
        raise pir_rules.over_the_limit(rules.book, room)
    regime = Regime(order.regime)
    excess = pir_rules.overflow(rules, intake.payer(order), wanted, regime, order.discount, room)
    if excess and rules.overflow_key:
        ordinary = intake.catalogue.classes_by_key[rules.overflow_key]
        order.target_holding = intake.holding(order.holding.account_id, ordinary.pk)
        order.overflow_amount += excess
    _count_again(intake, order, wanted - excess)


def _room_needed(intake: Intake, order: Order) -> Decimal:
    source = intake.catalogue.rules(order.holding.share_class_id, order.reference_date)
    if order.kind == Order.Kind.SUBSCRIPTION:
        return order.own_amount - pir.reinvested(order) if source.is_pir else ZERO
    if order.kind != Order.Kind.SWITCH:
        return ZERO
    target = intake.catalogue.rules(order.target.share_class_id, order.purchase_date)
    if not uses_pir_room(source, target):
        return ZERO
    return order.movements.latest("pk").net if order.sale_booked else intake.estimated_value(order)
