"""How an order ends, or stops, without being executed."""

import logging
from collections.abc import Iterable, Sequence

import psycopg
from django import db

from core import bulk, outbox, wording
from orders import pir
from orders.models import Order
from rulebook.refusals import Code, Refusal

logger = logging.getLogger(__name__)

# Troubles of the machine, and not of an order. The work is rolled back, and tried again whole.
PASSING_ERRORS = (
    OSError,
    MemoryError,
    db.OperationalError,
    db.InterfaceError,
    psycopg.OperationalError,
    psycopg.InterfaceError,
)


def mark(order: Order, status: Order.Status, reason: Refusal | None = None) -> None:
    order.status = status.value
    order.reason = wording.pack(reason) if reason else None


def refuse(order: Order, refusal: Refusal) -> None:
    """A switch that has sold is set aside instead: its money is still the investor's."""
    mark(order, Order.Status.HELD if order.sale_booked else Order.Status.REJECTED, refusal)


def set_aside_after(error: Exception, order: Order) -> None:
    """For an error that no rule foresaw. Staff are alerted to every order that is set aside."""
    logger.error("Order %s could not be priced", order.reference, exc_info=error)
    reason = Refusal(Code.NOT_PRICEABLE, "It could not be priced: {error}", error=repr(error)[:500])
    mark(order, Order.Status.HELD, reason)


def save_outcomes(orders: Sequence[Order]) -> None:
    """Save the statuses. The orders that failed give back their PIR room, and tell their plans."""
    bulk.update(orders, "status", "reason", "sale_booked")
    void(o for o in orders if o.status in (Order.Status.REJECTED, Order.Status.CANCELLED))


def void(orders: Iterable[Order]) -> None:
    failed = list(orders)
    pir.give_back([order.pk for order in failed])
    purchases = (order.pk for order in failed if order.kind == Order.Kind.SUBSCRIPTION)
    outbox.publish(outbox.Topic.MONEY_TO_SETTLE, purchases)
    of_plans = (order.pk for order in failed if order.origin != Order.Origin.REQUEST)
    outbox.publish(outbox.Topic.PLAN_ORDER_FAILED, of_plans)


def end(order: Order, status: Order.Status, reason: Refusal | None = None) -> None:
    mark(order, status, reason)
    save_outcomes([order])
