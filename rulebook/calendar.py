"""Business days: weekdays on which Borsa Italiana is open and that are no national holiday."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

import holidays
from dateutil.easter import easter

ROME = ZoneInfo("Europe/Rome")
ONE_DAY = timedelta(days=1)
SATURDAY = 5


def rome_date(instant: datetime) -> date:
    return instant.astimezone(ROME).date()


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


@lru_cache(maxsize=4096)
def add_months(day: date, months: int) -> date:
    """The same day of the month, or the month's last when it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def add_years(day: date, years: int) -> date:
    return add_months(day, 12 * years)


def half_year_start(day: date) -> date:
    return date(day.year, 1 if day.month <= 6 else 7, 1)


@cache
def _closed_days(year: int) -> frozenset[date]:
    # The exchange's own closures go by rule: the library's XMIL calendar misses some in 2020-22.
    exchange = {easter(year) - 2 * ONE_DAY, date(year, 12, 24), date(year, 12, 31)}
    return frozenset(holidays.country_holidays("IT", years=year)) | exchange


@dataclass(frozen=True)
class Calendar:
    extra_closures: frozenset[date] = frozenset()

    def is_business_day(self, day: date) -> bool:
        return (
            day.weekday() < SATURDAY
            and day not in _closed_days(day.year)
            and day not in self.extra_closures
        )

    def on_or_after(self, day: date) -> date:
        while not self.is_business_day(day):
            day += ONE_DAY
        return day

    def on_or_before(self, day: date) -> date:
        while not self.is_business_day(day):
            day -= ONE_DAY
        return day

    def after(self, day: date, business_days: int = 1) -> date:
        for _ in range(business_days):
            day = self.on_or_after(day + ONE_DAY)
        return day
