"""What a fund has to do, and on which days."""

from datetime import date
from typing import Any

from django.db.models import F, QuerySet

from core.compiled import compiled
from funds.catalogue import Catalogue
from funds.models import Fund, Nav
from funds.navs import navs_on
from orders.models import Order
from rulebook.calendar import ONE_DAY


def own_orders(fund: Fund) -> QuerySet[Order]:
    """The fund's pending purchases and sales, the first half of a switch included."""
    return Order.objects.filter(
        fund=fund, status=Order.Status.PENDING, sale_booked=False
    ).order_by()


def switch_ins(fund: Fund) -> QuerySet[Order]:
    """The switches on their way into the fund, sold yet or not."""
    return Order.objects.filter(target_fund=fund, status=Order.Status.PENDING).order_by()


@compiled(int)
def _days_with_orders(funds: Any) -> QuerySet[Order, Any]:
    pending = Order.objects.filter(status=Order.Status.PENDING).order_by()
    own = pending.filter(fund__in=funds, sale_booked=False).values_list("reference_date")
    return own.union(pending.filter(target_fund__in=funds).values_list("switch_in_date"))


def next_day_with_orders(fund: Fund, after: date | None) -> date | None:
    days = (day for (day,) in _days_with_orders.values([fund.pk]))
    return min((day for day in days if day and day > (after or date.min)), default=None)


def classes_without_a_nav(fund: Fund, day: date) -> set[int]:
    """Among those that deal on the day. A class with no orders holds nothing up."""
    if next_day_with_orders(fund, day - ONE_DAY) != day:
        return set()
    own = own_orders(fund).filter(reference_date=day)
    overflowing = own.filter(target_holding__isnull=False, target_fund__isnull=True)
    needed = {
        *own.exclude(amount=F("overflow_amount")).values_list("holding__share_class").distinct(),
        *overflowing.values_list("target_holding__share_class").distinct(),
        *switch_ins(fund)
        .filter(switch_in_date=day)
        .values_list("target_holding__share_class")
        .distinct(),
    }
    return {class_id for (class_id,) in needed} - navs_on(fund, day).keys()


def holdings_with_earlier_work(fund: Fund, day: date) -> set[int]:
    if (next_day_with_orders(fund, None) or day) >= day:
        return set()
    own = own_orders(fund).filter(reference_date__lt=day)
    inbound = switch_ins(fund).filter(switch_in_date__lt=day)
    return {
        *(id_ for order in own for id_ in holdings_moved_by(order)),
        *inbound.values_list("target_holding", flat=True),
    }


def holdings_moved_by(order: Order) -> list[int]:
    """In the first step of a close."""
    if order.target_holding_id and not order.has_two_steps:
        return [order.holding_id, order.target_holding_id]
    return [order.holding_id]


def valuation_days(fund: Fund, first: date, last: date, catalogue: Catalogue) -> list[date]:
    days = (first + offset * ONE_DAY for offset in range((last - first).days + 1))
    return [day for day in days if catalogue.is_valuation_day(fund, day)]


def is_closed_before(fund: Fund, day: date) -> bool:
    """Whether every valuation day before this one is final, with no late order still to book."""
    if fund.priced_through is None or (next_day_with_orders(fund, None) or day) < day:
        return False
    if fund.final_through is None:
        return not Nav.objects.filter(share_class__fund=fund, date__lt=day).exists()
    calendar = Catalogue().fund_calendar(fund, day)
    return calendar.valuation_day_from(fund.final_through + ONE_DAY) >= day
