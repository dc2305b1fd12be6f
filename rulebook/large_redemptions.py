"""Which requests to sell are large or quick, and how far they may be deferred."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from rulebook.calendar import ONE_DAY, Calendar
from rulebook.days import FundCalendar
from rulebook.numbers import total
from rulebook.schema.events import Deferral, LargeRedemptions


class Ground(StrEnum):
    SHARE = "share"
    AMOUNT = "amount"
    QUICK = "quick"


@dataclass(frozen=True, slots=True)
class Request:
    id: int
    value: Decimal
    people: frozenset[str]  # the holders of its account
    arrival: date
    last_subscribed: date | None  # when one of them last asked for units of the fund


@dataclass(frozen=True, slots=True)
class Flag:
    request: Request
    grounds: tuple[Ground, ...]
    summed: Decimal  # with the requests that count with it


def flags(
    rule: LargeRedemptions, requests: Sequence[Request], fund_value: Decimal, calendar: Calendar
) -> list[Flag]:
    """Among one fund's requests for one day."""
    by_person: dict[str, list[Request]] = defaultdict(list)
    for request in requests:
        for person in request.people:
            by_person[person].append(request)
    everyones, limit = total(each.value for each in requests), fund_value * rule.share_of_fund
    found = []
    for request in requests:
        theirs = {each.id: each.value for person in request.people for each in by_person[person]}
        summed = everyones if rule.summed_over == "fund" else total(theirs.values())
        tests = {
            Ground.SHARE: summed > limit or (rule.or_equal and summed == limit),
            Ground.AMOUNT: rule.amount is not None and summed > rule.amount,
            Ground.QUICK: _is_quick(rule, request, calendar),
        }
        if grounds := tuple(ground for ground, holds in tests.items() if holds):
            found.append(Flag(request, grounds, summed))
    return found


def _is_quick(rule: LargeRedemptions, request: Request, calendar: Calendar) -> bool:
    bought = request.last_subscribed
    return bought is not None and request.arrival <= last_quick_day(rule, bought, calendar)


def last_quick_day(rule: LargeRedemptions, bought: date, calendar: Calendar) -> date:
    days = [date.min]
    if rule.within_days is not None:
        days.append(bought + timedelta(days=rule.within_days))
    if rule.under_business_days:
        days.append(calendar.after(bought, rule.under_business_days) - ONE_DAY)
    return max(days)


def deferral_days(
    rule: Deferral, arrival: date, own_day: date, calendar: FundCalendar
) -> list[date]:
    """The days that a request may be deferred to."""
    last = (arrival if rule.counted_from == "receipt" else own_day) + timedelta(days=rule.days)
    days: Iterable[date] = (own_day + n * ONE_DAY for n in range(1, (last - own_day).days + 1))
    if rule.exactly:
        days = [day for day in [calendar.valuation_day_from(last)] if day > own_day]
    is_open = (
        calendar.calendar.is_business_day if rule.extraordinary_nav else calendar.is_valuation_day
    )
    return [day for day in days if is_open(day)]
