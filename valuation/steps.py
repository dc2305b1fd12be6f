"""The two atomic steps of a close: a fund's own orders, then the switches into it.

A holding takes its movements strictly in order. So when an order has to wait (for another fund's
sale, or for a NAV) the later orders on its holdings wait with it, and all the others go ahead.
An order that raises an error is set aside, and holds nothing up.
"""

from collections.abc import Callable, Iterable, Sequence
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
from orders.intake import locking
from orders.kinds import ORDERS, Step, movement_kinds
from orders.models import Holding, LotRelief, Movement, Order, PirEntry
from orders.models.orders import LIVE_STATUSES, REDEEMING_KINDS
from plans import performance
from rulebook.refusals import Code, Refusal
from rulebook.switches import uses_pir_room
from valuation import agenda
from valuation.dispatch import price_first_step, price_second_step
from valuation.pricing import Pricing
from valuation.turns import own_orders_in_turn, switch_ins_in_turn

ORDERS_AT_A_TIME = 2500
_LEAVING_KINDS = movement_kinds(lambda traits: traits.step is Step.LEAVING)


@transaction.atomic
def deal_own_orders(fund: Fund, day: date, now: datetime, catalogue: Catalogue) -> bool:
    """Sales, then purchases, each as they were created. Returns whether anything was done."""
    due = agenda.own_orders(fund).filter(reference_date=day)
    ids = due.values_list("holding", "target_holding", "target_fund")
    moved = {
        id_ for own, other, later in bulk.fetch(ids) for id_ in (own, not later and other) if id_
    }
    if not moved:
        return False
    turns = _Turns(fund, day, now, catalogue, moved)
    turns.deal(own_orders_in_turn(due), _deal_own_orders)  # read again, under the locks
    FundDay.objects.filter(fund=fund, date=day, state="sealed").update(state=FundDay.State.DEALT)
    return turns.has_progressed


def _deal_own_orders(step: "_Step", orders: list[Order]) -> None:
    sales = (order for order in orders if ORDERS[order.kind].takes_units)
    step.start(selling={id_ for order in sales for id_ in agenda.holdings_moved_by(order)})
    for order in orders:
        holding_ids = agenda.holdings_moved_by(order)
        priced = holding_ids[1:] if order.overflow_amount == order.amount else holding_ids
        step.attempt(order, holding_ids, priced, partial(step.price_own_order, order))


@transaction.atomic
def deal_switch_ins(fund: Fund, day: date, now: datetime, catalogue: Catalogue) -> bool:
    due = agenda.switch_ins(fund).filter(switch_in_date=day)
    moved = set(due.values_list("target_holding", flat=True))
    if not moved:
        return False
    turns = _Turns(fund, day, now, catalogue, moved)
    for waiting in bulk.load(agenda.own_orders(fund).filter(reference_date=day)):
        turns.blocked.update(agenda.holdings_moved_by(waiting))
    turns.deal(switch_ins_in_turn(due), _deal_switch_ins)
    return turns.has_progressed


def _deal_switch_ins(step: "_Step", orders: list[Order]) -> None:
    step.start(selling=set())
    sold = bulk.among(order.pk for order in orders if order.sale_booked)
    departures = Movement.objects.filter(order__in=sold, kind__in=_LEAVING_KINDS)
    sales = {sale.order_id: sale for sale in bulk.load(departures)}
    taken = LotRelief.objects.filter(movement__in=bulk.among(each.pk for each in sales.values()))
    reliefs = bulk.grouped(taken.select_related("lot"), "movement_id")
    for order in orders:
        target = [order.target.pk]
        if sale := sales.get(order.pk):
            price = partial(step.price_switch_in, order, sale, reliefs[sale.pk])
            step.attempt(order, target, target, price)
        else:
            step.blocked.update(target)


class _Turns:
    """A step's locks, and the holdings that must wait. Its orders are taken a batch at a time."""

    def __init__(
        self, fund: Fund, day: date, now: datetime, catalogue: Catalogue, holding_ids: set[int]
    ) -> None:
        self.fund, self.day, self.now, self.catalogue = fund, day, now, catalogue
        self.locked = set(locking(pk__in=bulk.among(holding_ids)).values_list("pk", flat=True))
        self.blocked = agenda.holdings_with_earlier_work(fund, day)
        self.blocked |= performance.holdings_awaiting_a_look(fund, day, catalogue)
        self.has_progressed = False

    def deal(self, order_ids: Sequence[int], work: "_Work") -> None:
        """Each batch is saved before the next is loaded, which keeps the memory flat."""
        for start in range(0, len(order_ids), ORDERS_AT_A_TIME):
            self._deal_batch(order_ids[start : start + ORDERS_AT_A_TIME], work)

    def _deal_batch(self, order_ids: Sequence[int], work: "_Work") -> None:
        """A batch that fails is undone and halved, until the order at fault is alone."""
        blocked_before = set(self.blocked)
        try:
            with transaction.atomic():
                step = _Step(self)
                work(step, step.load(order_ids))
                self.has_progressed |= step.save()
        except outcomes.PASSING_ERRORS:
            raise
        except Exception as error:
            self.blocked.intersection_update(blocked_before)
            if half := len(order_ids) // 2:
                self._deal_batch(order_ids[:half], work)
                self._deal_batch(order_ids[half:], work)
            else:
                order = Order.objects.get(pk=order_ids[0])
                outcomes.set_aside_after(error, order)
                outcomes.save_outcomes([order])
                self.has_progressed = True


_Work = Callable[["_Step", list[Order]], None]


class _Step:
    def __init__(self, turns: _Turns) -> None:
        self.fund, self.day, self.now, self.catalogue = (
            turns.fund,
            turns.day,
            turns.now,
            turns.catalogue,
        )
        self.locked, self.blocked = turns.locked, turns.blocked
        self.is_valuation_day = self.catalogue.is_valuation_day(self.fund, self.day)
        self.done: list[Order] = []
        self.pir_entries: list[PirEntry] = []
        self.recounted: list[int] = []

    def load(self, order_ids: Sequence[int]) -> list[Order]:
        """In the order given, joined to their holdings."""
        by_id = _by_id(Order, order_ids)
        orders = [by_id[id_] for id_ in order_ids]
        named = (id_ for order in orders for id_ in (order.holding_id, order.target_holding_id))
        self.holdings = _by_id(Holding, set(named))
        coupons = Coupon.objects.in_bulk({order.coupon_id for order in orders} - {None})
        for order in orders:
            bulk.relate(
                order,
                coupon=coupons.get(order.coupon_id),
                holding=self.holdings[order.holding_id],
                target_holding=self.holdings.get(order.target_holding_id or 0),
            )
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
        before = self._statuses_of(order.details.after)
        is_behind = self.blocked.intersection(moved) or before.intersection(LIVE_STATUSES)
        must_wait = (lacks_nav or is_behind) and self.is_valuation_day
        if must_wait or not self.locked.issuperset(moved):
            self.blocked.update(moved)
            return
        self.done.append(order)
        if not self.is_valuation_day:
            reason = Refusal(Code.INVALID_DATE, "{day} is no longer a valuation day", day=self.day)
            outcomes.mark(order, Order.Status.HELD, reason)
            return
        try:
            if before - {Order.Status.EXECUTED}:
                raise Refusal(Code.WRONG_STATUS, "The order that it replaces could not be undone")
            price()
        except Refusal as refusal:
            outcomes.refuse(order, refusal)

    def _statuses_of(self, order_ids: Sequence[int]) -> set[str]:
        if not order_ids:
            return set()
        stored = dict(Order.objects.filter(pk__in=order_ids).values_list("pk", "status"))
        return set((stored | {o.pk: o.status for o in self.done if o.pk in stored}).values())

    def price_own_order(self, order: Order) -> None:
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
            outbox.Topic.PAYOUT_DUE, (each.pk for each in executed if ORDERS[each.kind].payout)
        )
        # The money of an order that is undone, and a transfer's tax in cash, are owed from now.
        owing = (each for each in executed if each.undoes_id or each.details.tax_in_cash)
        outbox.publish(
            outbox.Topic.MONEY_TO_SETTLE,
            (each.undoes.order_id if each.undoes else each.pk for each in owing),
        )
        outbox.publish(
            outbox.Topic.MONEY_TO_SETTLE,
            (each.pk for each in executed if ORDERS[each.kind].may_owe),
        )
        if self.catalogue.book_of(self.fund, self.day).stamp_duty.is_due_on_closing(self.day):
            outbox.publish(
                outbox.Topic.HOLDING_EMPTIED, (each.pk for each in executed if _empties(each))
            )
        confirmed = (order.pk for order in executed if order.wants_letter or is_late)
        outbox.publish(outbox.Topic.CONFIRMATION_DUE, confirmed)
        transfers = (order.pk for order in executed if order.kind == Order.Kind.TRANSFER)
        outbox.publish(outbox.Topic.CONFIRMATION_DUE, transfers, "recipient")
        return bool(self.done)


def _empties(order: Order) -> bool:
    """Whether it took its holding's last units out of the account."""
    return order.kind in (*REDEEMING_KINDS, Order.Kind.TRANSFER) and not order.holding.units


def _by_id(model: type[bulk.Row], ids: Iterable[int | None]) -> dict[int, bulk.Row]:
    rows = model._default_manager.filter(pk__in=bulk.among(ids)).order_by()
    return {row.pk: row for row in bulk.load(rows)}
