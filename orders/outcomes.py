"""How an order ends, or stops, without being executed."""

from collections.abc import Iterable, Sequence

from core import bulk, outbox, wording
from orders import pir
from orders.models import Order
from rulebook.refusals import Refusal


def mark(order: Order, status: Order.Status, reason: Refusal | None = None) -> None:
    order.status = status.value
    order.reason = wording.pack(reason) if reason else None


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
