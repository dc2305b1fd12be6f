"""The two atomic steps of a close: a fund's own orders, then the switches into it.

A holding takes its movements strictly in order. So when an order has to wait (for another fund's
sale, or for a NAV) the later orders on its holdings wait with it, and all the others go ahead.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from core import bulk, outbox
from funds.catalogue import Catalogue
from funds.models import Coupon, Fund, FundDay
from funds.navs import navs_on
from investors.clients import load_profiles
from orders import outcomes, pir
from orders.booking import Booking
from orders.intake import lock_holdings
from orders.models import Holding, LotRelief, Movement, Order, PirEntry
from orders.models.orders import REDEEMING_KINDS
from plans import performance
from rulebook.refusals import Code, Refusal
from rulebook.switches import uses_pir_room
from valuation import agenda
from valuation.dispatch import price_first_step, price_second_step
from valuation.pricing import Pricing

logger = logging.getLogger(__name__)
_PAID_OUT = (*REDEEMING_KINDS, Order.Kind.COUPON, Order.Kind.COMPENSATION)


@transaction.atomic
def deal_own_orders(fund: Fund, day: date, now: datetime, catalogue: Catalogue) -> bool:
    """Sales, then purchases, each as they were created. Returns whether anything was done."""
    due = agenda.own_orders(fund).filter(reference_date=day)
    ids = due.values_list("holding", "target_holding", "target_fund")
    moved = {id_ for own, other, later in ids for id_ in (own, not later and other) if id_}
    if not moved:
        return False
    step = _Step(fund, day, now, catalogue, moved)
    orders = step.load(sorted(due, key=_turn))
    step.start(
        selling={id_ for o in orders if _turn(o)[0] < 2 for id_ in agenda.holdings_moved_by(o)}
    )
    for order in orders:
        holding_ids = agenda.holdings_moved_by(order)
        priced = holding_ids[1:] if order.overflow_amount == order.amount else holding_ids
        step.attempt(order, holding_ids, priced, partial(step.price_own_order, order))
    FundDay.objects.filter(fund=fund, date=day, state="sealed").update(state=FundDay.State.DEALT)
    return step.save()


def _turn(order: Order) -> tuple[int, float, int]:
    if order.kind in (Order.Kind.SUBSCRIPTION, Order.Kind.COUPON, Order.Kind.COMPENSATION):
        return 2, 0, order.pk
    if order.kind in (Order.Kind.UNDOING, Order.Kind.STAMP_DUTY):
        return -2, 0, order.pk  # before a sale can empty the holding
    if order.details.deferred_from:
        return -1, order.received_at.timestamp(), order.pk
    return int(order.origin == Order.Origin.PROGRAMMED), 0, order.pk


@transaction.atomic
def deal_switch_ins(fund: Fund, day: date, now: datetime, catalogue: Catalogue) -> bool:
    due = agenda.switch_ins(fund).filter(switch_in_date=day).order_by("pk")
    moved = set(due.values_list("target_holding", flat=True))
    if not moved:
        return False
    step = _Step(fund, day, now, catalogue, moved)
    orders = step.load(list(due))
    step.start(selling=set())
    for waiting in agenda.own_orders(fund).filter(reference_date=day):
        step.blocked.update(agenda.holdings_moved_by(waiting))
    sold = [order for order in orders if order.sale_booked]
    departures = Movement.objects.filter(order__in=sold).exclude(kind=Movement.Kind.TRANSFER_TAX)
    sales = {sale.order_id: sale for sale in departures}
    reliefs = defaultdict(list)
    for relief in LotRelief.objects.filter(movement__in=sales.values()).select_related("lot"):
        reliefs[relief.movement_id].append(relief)
    for order in orders:
        target = [order.target.pk]
        if sale := sales.get(order.pk):
            price = partial(step.price_switch_in, order, sale, reliefs[sale.pk])
            step.attempt(order, target, target, price)
        else:
            step.blocked.update(target)
    return step.save()


class _Step:
    def __init__(
        self, fund: Fund, day: date, now: datetime, catalogue: Catalogue, holding_ids: set[int]
    ) -> None:
        self.fund, self.day, self.now, self.catalogue = fund, day, now, catalogue
        self.holdings = {holding.pk: holding for holding in lock_holdings(pk__in=holding_ids)}
        self.locked = set(self.holdings)
        self.blocked = agenda.holdings_with_earlier_work(fund, day)
        self.blocked |= performance.holdings_awaiting_a_look(fund, day, catalogue)
        self.is_valuation_day = catalogue.is_valuation_day(fund, day)
        self.done: list[Order] = []
        self.pir_entries: list[PirEntry] = []
        self.recounted: list[int] = []

    def load(self, orders: Sequence[Order]) -> Sequence[Order]:
        """Join the orders, read after the locks were taken, to their holdings."""
        named = {id_ for o in orders for id_ in (o.holding_id, o.target_holding_id) if id_}
        self.holdings.update(Holding.objects.in_bulk(named - self.locked))
        coupons = Coupon.objects.in_bulk({order.coupon_id for order in orders} - {None})
        for order in orders:
            order.coupon = coupons.get(order.coupon_id)
            order.holding = self.holdings[order.holding_id]
            if order.target_holding_id:
                order.target_holding = self.holdings[order.target_holding_id]
        return orders

    def start(self, selling: set[int]) -> None:
        self.booking = Booking(self.now, selling)
        self.profiles = load_profiles({holding.account_id for holding in self.holdings.values()})
        self.navs = navs_on(self.fund, self.day)
        self.pricing = Pricing(
            self.catalogue, self.booking, self.fund, self.day, self.navs, self.profiles
        )

    def attempt(
        self, order: Order, moved: Sequence[int], priced: Sequence[int], price: Callable[[], None]
    ) -> None:
        """Book the order, or set it aside with its reason, or leave it waiting."""
        lacks_nav = any(self.holdings[id_].share_class_id not in self.navs for id_ in priced)
        must_wait = (lacks_nav or self.blocked.intersection(moved)) and self.is_valuation_day
        if must_wait or not self.locked.issuperset(moved):
            self.blocked.update(moved)
            return
        self.done.append(order)
        if not self.is_valuation_day:
            reason = Refusal(Code.INVALID_DATE, "{day} is no longer a valuation day", day=self.day)
            outcomes.mark(order, Order.Status.HELD, reason)
            return
        booked = len(self.booking.movements)
        try:
            price()
        except Refusal as refusal:
            status = Order.Status.HELD if order.sale_booked else Order.Status.REJECTED
            outcomes.mark(order, status, refusal)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            if len(self.booking.movements) != booked:
                raise  # it is half in the booking, so the whole step must roll back
            logger.exception("Order %s could not be priced", order.reference)
            reason = Refusal(
                Code.NOT_PRICEABLE, "It could not be priced: {error}", error=repr(error)
            )
            outcomes.mark(order, Order.Status.HELD, reason)

    def price_own_order(self, order: Order) -> None:
        if order.kind == Order.Kind.REVERSAL:
            bought = Movement.objects.filter(order=order.reverses_id)
            added = Movement.objects.filter(order__in=Order.objects.filter(compensates__in=bought))
            purchases = [*bought.order_by("pk"), *added.order_by("pk")]
            for purchase in purchases:
                purchase.holding = self.holdings[purchase.holding_id]
            self.pricing.reverse(order, purchases)
        else:
            price_first_step(self.pricing, order)
        order.sale_booked = order.has_two_steps
        if not order.sale_booked:
            outcomes.mark(order, Order.Status.EXECUTED)
        if order.kind == Order.Kind.REDEMPTION:
            rules = self.catalogue.rules(order.holding.share_class_id, self.day)
            limits = rules.book.pir_limits
            if rules.is_pir and limits and limits.redemption_restores_room:
                self._count_pir(order, -self.booking.movements[-1].gross)

    def price_switch_in(self, order: Order, sale: Movement, reliefs: Sequence[LotRelief]) -> None:
        source, target = (
            self.catalogue.rules(holding.share_class_id, self.day)
            for holding in (order.holding, order.target)
        )
        price_second_step(self.pricing, order, sale, reliefs)
        outcomes.mark(order, Order.Status.EXECUTED)
        if order.kind == Order.Kind.SWITCH and uses_pir_room(source, target):
            # The room taken on arrival was an estimate; what counts is what was paid in.
            self.recounted.append(order.pk)
            self._count_pir(order, sale.net)

    def _count_pir(self, order: Order, amount: Decimal) -> None:
        holder_id = self.profiles[order.holding.account_id].holder_id
        self.pir_entries.append(pir.entry(order, holder_id, self.fund.company_id, amount))

    def save(self) -> bool:
        self.booking.save()
        outcomes.save_outcomes(self.done)
        pir.give_back(self.recounted)
        bulk.insert(self.pir_entries)
        performance.update_reference_values({m.holding_id for m in self.booking.movements})
        # A payment booked after its day was closed may have missed its half-yearly summary.
        is_late = self.day <= (self.fund.final_through or date.min)
        executed = [order for order in self.done if order.status == Order.Status.EXECUTED]
        outbox.publish(
            outbox.Topic.PAYOUT_DUE, (each.pk for each in executed if each.kind in _PAID_OUT)
        )
        confirmed = (order.pk for order in executed if order.wants_letter or is_late)
        outbox.publish(outbox.Topic.CONFIRMATION_DUE, confirmed)
        transfers = (order.pk for order in executed if order.kind == Order.Kind.TRANSFER)
        outbox.publish(outbox.Topic.CONFIRMATION_DUE, transfers, "recipient")
        return bool(self.done)
