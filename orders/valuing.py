"""What holdings and funds are worth, now and over time."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum
from django.db.models.functions import TruncMonth

from funds.models import Nav
from funds.navs import last_navs, published_navs
from orders.models import DailyTotal, Holding, Movement, Order
from rulebook.calendar import add_months
from rulebook.numbers import ZERO, money, total


@dataclass(frozen=True)
class HoldingValue:
    holding: Holding
    nav: Nav | None

    @property
    def value(self) -> Decimal:
        return money(self.holding.units * self.nav.value) if self.nav else ZERO

    @property
    def tax_cost(self) -> Decimal:
        return money(total(pool.units * pool.cost for pool in self.holding.pools.values()))

    @property
    def gain(self) -> Decimal:
        return self.value - self.tax_cost


def value_holdings(holdings: Sequence[Holding]) -> list[HoldingValue]:
    navs = last_navs({holding.share_class_id for holding in holdings})
    return [HoldingValue(holding, navs.get(holding.share_class_id)) for holding in holdings]


@dataclass(frozen=True)
class Month:
    first_day: date
    value: Decimal  # at the month's last NAVs
    flow: Decimal  # money in less money out during it


Flows = dict[tuple[date, int], tuple[Decimal, Decimal]]  # by month and class: units and money


def months_of_classes(class_ids: Collection[int], today: date, count: int) -> list[Month]:
    totals = DailyTotal.objects.filter(share_class__in=class_ids)
    by_month = totals.values_list(TruncMonth("date"), "share_class").annotate(
        Sum("units_change"), Sum("cash_in"), Sum("cash_out")
    )
    flows = {(month, id_): (units, in_ - out) for month, id_, units, in_, out in by_month}
    return _months(flows, today)[-count:]


def months_of_holdings(holdings: Sequence[Holding], today: date) -> list[Month]:
    """The flow is the investor's own money: the gross paid in, less the net paid out."""
    flows: Flows = defaultdict(lambda: (ZERO, ZERO))
    for movement in Movement.objects.filter(holding__in=holdings).select_related("order__reverses"):
        key = movement.reference_date.replace(day=1), movement.share_class_id
        units, paid = flows[key]
        flows[key] = units + movement.units_change, paid + _paid_in(movement)
    return _months(flows, today)


def _paid_in(movement: Movement) -> Decimal:
    if undone := movement.order.undoes:
        return -_paid_in(undone)
    if movement.order.kind == Order.Kind.TRANSFER:
        return movement.gross if movement.is_purchase else -movement.gross
    if movement.kind in (
        Movement.Kind.SUBSCRIPTION,
        Movement.Kind.OPENING,
        Movement.Kind.REINVESTMENT,
    ):
        return movement.gross
    if (bounced := movement.order.reverses) and not movement.order.details.follows:
        is_own_class = bounced.target_holding_id != movement.holding_id
        return -(bounced.own_amount if is_own_class else bounced.overflow_amount)
    paid_out = (Movement.Kind.REDEMPTION, Movement.Kind.COUPON, Movement.Kind.COMPENSATION)
    return -movement.net if movement.kind in paid_out else ZERO


def _months(flows: Flows, today: date) -> list[Month]:
    if not flows:
        return []
    month, class_ids = min(flows)[0], {class_id for _, class_id in flows}
    in_range = published_navs().filter(share_class__in=class_ids, date__range=(month, today))
    last_of_month = (
        in_range.annotate(month=TruncMonth("date"))
        .order_by("share_class_id", "month", "-date")
        .distinct("share_class_id", "month")
    )
    closing = {
        (m, id_): nav for m, id_, nav in last_of_month.values_list("month", "share_class", "value")
    }
    units, navs = dict.fromkeys(class_ids, ZERO), dict.fromkeys(class_ids, ZERO)
    months = []
    while month <= today:
        flow = ZERO
        for class_id in class_ids:
            change, paid = flows.get((month, class_id), (ZERO, ZERO))
            units[class_id] += change
            navs[class_id] = closing.get((month, class_id), navs[class_id])
            flow += paid
        months.append(Month(month, money(total(units[id_] * navs[id_] for id_ in class_ids)), flow))
        month = add_months(month, 1)
    return months
