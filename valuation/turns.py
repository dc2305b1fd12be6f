"""The order in which a day's orders are dealt. It must not depend on when the day is closed."""

from bisect import bisect_right
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from core import bulk
from orders.kinds import ORDERS, Turn
from orders.models import Order

_IS_DEFERRED: Any = Q(particulars__has_key="deferred_from")


class _Row(NamedTuple):
    id: int
    kind: str
    origin: str
    received_at: datetime
    entered_at: datetime
    is_deferred: bool | None
    holding_id: int


def own_orders_in_turn(orders: QuerySet[Order]) -> list[int]:
    """Their ids: sales, then purchases, each as they were created."""
    return [row.id for row in sorted(_as_created(orders), key=_turn)]


def switch_ins_in_turn(orders: QuerySet[Order]) -> list[int]:
    """Their ids, as they were created. A merger's units arrive last."""
    rows = _as_created(orders)
    return [row.id for row in sorted(rows, key=lambda row: row.kind == Order.Kind.MERGER)]


def _turn(row: _Row) -> tuple[Turn, float]:
    turn = ORDERS[row.kind].turn
    if turn == Turn.SALE and row.is_deferred:
        return Turn.DEFERRED, row.received_at.timestamp()
    if turn == Turn.SALE and row.origin == Order.Origin.PROGRAMMED:
        return Turn.PROGRAMMED_SALE, 0
    return turn, 0


def _as_created(orders: QuerySet[Order]) -> list[_Row]:
    """A switch of the performance service is made by a close, which may be late.

    So it takes the place that it would have had on the evening of the day that called for it.
    """
    columns = ("pk", "kind", "origin", "received_at", "entered_at", _IS_DEFERRED, "holding")
    rows = [_Row(*row) for row in bulk.fetch(orders.order_by("pk").values_list(*columns))]
    others = [row for row in rows if row.origin != Order.Origin.PERFORMANCE]
    if len(others) == len(rows):
        return rows
    entered = list(accumulate((row.entered_at for row in others), max))
    places = {row.id: (number, 1, 0) for number, row in enumerate(others)}
    return sorted(
        rows,
        key=lambda row: (
            places.get(row.id) or (bisect_right(entered, row.received_at), 0, row.holding_id)
        ),
    )
