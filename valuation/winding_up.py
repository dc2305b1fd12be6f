"""Giving every holder an order for a merger, or for a distribution of a fund in liquidation.

As for a coupon, the close stops short of the day until this is done. So does the absorbing fund's.
It is done only once the day has a NAV. Until then a closure may move the day, and the `WindUp` row
is the one place that knows it.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from core.compiled import compiled
from core.locks import Scope, lock
from funds.models import Fund, WindUp
from orders import rescheduling
from orders.charges import carry_charges
from orders.intake import Intake
from orders.models import Holding, Order
from orders.unasked import draft_unasked
from plans import moving
from plans.models import Plan
from rulebook.days import DayReason
from rulebook.numbers import units_down
from valuation import agenda

ACCOUNTS_AT_A_TIME = 5000


@compiled(int)
def _coming_dates(funds: Any) -> QuerySet[WindUp, Any]:
    theirs = Q(fund__in=funds) | Q(absorbing_fund__in=funds)
    return WindUp.objects.filter(theirs, has_orders=False).values_list("date")


def next_date(fund: Fund) -> date | None:
    return min((day for (day,) in _coming_dates.values([fund.pk])), default=None)


def _due(fund: Fund) -> WindUp | None:
    if fund.closed_from is None:
        return None
    wind_up = fund.wind_ups.filter(has_orders=False).first()
    if wind_up is None:
        return None
    both = Fund.objects.filter(pk__in=filter(None, [fund.pk, wind_up.absorbing_fund_id]))
    if not any(wind_up.date <= (each.priced_through or date.min) for each in both):
        return None
    # The absorbing fund too: its holdings take their regime from what they have on the day.
    return wind_up if all(agenda.is_closed_before(each, wind_up.date) for each in both) else None


def is_due(fund: Fund) -> bool:
    return _due(fund) is not None


@transaction.atomic
def order_next(fund: Fund, now: datetime) -> bool:
    """Returns whether one was due."""
    if not is_due(fund):
        return False
    lock(Scope.COMPANY_GATE, [fund.company_id])
    if (wind_up := _due(fund)) is None:
        return False
    held = Holding.objects.filter(share_class__fund=fund, units__gt=0).order_by()
    accounts = sorted(
        {
            *held.values_list("account", flat=True),
            *_plans_in(fund).values_list("holding__account", flat=True),
        }
    )
    for start in range(0, len(accounts), ACCOUNTS_AT_A_TIME):
        _order(wind_up, Intake(fund.company_id, accounts[start : start + ACCOUNTS_AT_A_TIME], now))
    wind_up.has_orders = True
    wind_up.save(update_fields=["has_orders"])
    if wind_up.absorbing_fund_id:
        _carry_later_orders(wind_up, now)
    return True


def _carry_later_orders(merger: WindUp, now: datetime) -> None:
    """The orders that were to deal in the fund on the merger's day or after it."""
    own = Q(fund=merger.fund_id, reference_date__gte=merger.date, sale_booked=False)
    inbound = Q(target_fund=merger.fund_id, switch_in_date__gte=merger.date)
    later = Order.objects.filter(own | inbound).exclude(kind=Order.Kind.MERGER)
    rescheduling.move(*rescheduling.locked(merger.fund.company_id, later, now))


def _plans_in(fund: Fund) -> QuerySet[Plan]:
    return moving.movable_plans().filter(Q(fund=fund) | Q(target_fund=fund))


def _order(wind_up: WindUp, intake: Intake) -> None:
    classes, mergers = intake.catalogue.classes, []
    day = {
        "reference_date": wind_up.date,
        "not_before_date": wind_up.date,
        "day_reason": DayReason.EVENT.value,
    }
    for holding in list(intake.holdings_by_id.values()):
        share_class = classes[holding.share_class_id]
        if share_class.fund_id != wind_up.fund_id or not holding.units:
            continue
        if wind_up.absorbing_fund_id:
            assert share_class.merges_into_id is not None
            target = intake.holding(holding.account_id, share_class.merges_into_id)
            terms = {"target_holding": target, "switch_in_date": wind_up.date}
            mergers.append(draft_unasked(intake, Order.Kind.MERGER, holding, **day, **terms))
            intake.accept(mergers[-1])
        elif units := units_down(holding.units * wind_up.share):
            part = units if wind_up.share < 1 else None
            intake.accept(draft_unasked(intake, Order.Kind.LIQUIDATION, holding, units=part, **day))
    intake.save()
    for order in mergers:
        carry_charges(order.holding, {order.target: Decimal(1)}, wind_up.date)
    plans = _plans_in(wind_up.fund).filter(holding__in=list(intake.holdings_by_id))
    for plan in plans.order_by("pk"):
        moving.follow_mergers(intake, plan, wind_up.date)
