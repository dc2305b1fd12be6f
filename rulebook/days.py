"""Which day's NAV an order gets.

A fund has *valuation days*. Each kind of order has a `Window` that says which of them deal in
it and by when it must arrive. The *reference day* is the first that the order is in time for.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import get_args

from rulebook.calendar import ONE_DAY, ROME, Calendar, month_end, rome_date
from rulebook.schema.dealing import Dealing, Weekday, Window

WEEKDAY_NAMES: tuple[Weekday, ...] = get_args(Weekday)


class DayReason(StrEnum):
    """The last thing that moved an order to its reference day."""

    IN_TIME = "in_time"
    AFTER_CUT_OFF = "after_cut_off"
    CLOSED_DAY = "closed_day"
    DEALING_CALENDAR = "dealing_calendar"
    VALUE_DATE = "value_date"
    OFF_PREMISES = "off_premises"
    PLAN_DATE = "plan_date"
    PAY_DATE = "pay_date"
    MOVED = "moved"
    DEFERRED = "deferred"
    SUSPENDED = "suspended"
    EVENT = "event"
    IN_CASH = "in_cash"


@dataclass(frozen=True, slots=True)
class ReferenceDay:
    day: date
    reason: DayReason


def cut_off_at(window: Window, day: date) -> datetime:
    """The last instant of the day that is in time. Midnight belongs to the next day."""
    last = min(window.cut_off, ONE_DAY - timedelta(microseconds=1))
    return datetime.combine(day, time(), ROME) + last


def counted_from(window: Window, received_at: datetime) -> date:
    """The date of arrival, or the next if the cut-off was missed."""
    arrival = rome_date(received_at)
    return arrival if received_at <= cut_off_at(window, arrival) else arrival + ONE_DAY


@dataclass(frozen=True)
class FundCalendar:
    dealing: Dealing
    calendar: Calendar
    extraordinary_days: frozenset[date] = frozenset()  # valued, but with no ordinary dealing
    _dealing_days: dict[tuple[object, date], date] = field(default_factory=dict, compare=False)

    def is_valuation_day(self, day: date) -> bool:
        return self.calendar.is_business_day(day) and (
            day in self.extraordinary_days or self._is_ordinary_day(day)
        )

    def _is_ordinary_day(self, day: date) -> bool:
        valuation = self.dealing.valuation
        if valuation.every == "business_day":
            return True
        # A business day also stands in for the closed days that roll onto it.
        step = -ONE_DAY if valuation.if_closed == "next" else ONE_DAY
        while not self._is_nominal_day(day):
            day += step
            if self.calendar.is_business_day(day):
                return False
        return True

    def _is_nominal_day(self, day: date) -> bool:
        valuation = self.dealing.valuation
        if valuation.every == "week":
            return any(WEEKDAY_NAMES.index(name) == day.weekday() for name in valuation.weekdays)
        last = month_end(day).day
        return any(min(number, last) == day.day for number in valuation.days_of_month)

    def valuation_days(self, first: date, last: date = date.max) -> Iterator[date]:
        day = first
        while day <= last:
            if self.is_valuation_day(day):
                yield day
            day += ONE_DAY

    def valuation_day_from(self, day: date) -> date:
        return next(self.valuation_days(day))

    def dealing_day_from(self, window: Window, day: date) -> date:
        """The first day, on or after this one, that deals in the window's kind of order."""
        if (key := (window.months, day)) not in self._dealing_days:
            days = (each for each in self.valuation_days(day) if each.month in window.months)
            self._dealing_days[key] = next(filter(self._is_ordinary_day, days))
        return self._dealing_days[key]

    def reference_day(
        self,
        window: Window,
        received_at: datetime,
        *,
        value_date: date | None = None,
        signed_off_premises: date | None = None,
    ) -> ReferenceDay:
        arrival, counted = rome_date(received_at), counted_from(window, received_at)
        receipt_day = self.calendar.on_or_after(counted)
        found = ReferenceDay(self._first_in_time(window, counted), DayReason.DEALING_CALENDAR)
        if found.day == arrival:
            found = ReferenceDay(arrival, DayReason.IN_TIME)
        elif found.day == receipt_day:
            was_open = self.calendar.is_business_day(arrival)
            reason = DayReason.AFTER_CUT_OFF if was_open else DayReason.CLOSED_DAY
            found = ReferenceDay(receipt_day, reason)
        if value_date:
            day = self.dealing_day_from(window, max(value_date, found.day))
            while not _meets_monthly_deadline(window, value_date, day):
                day = self.dealing_day_from(window, day + ONE_DAY)
            if day > found.day:
                found = ReferenceDay(day, DayReason.VALUE_DATE)
        if signed_off_premises:
            effective = self.suspension_end(signed_off_premises) + ONE_DAY
            if effective > found.day:
                day = self.dealing_day_from(window, effective)
                found = ReferenceDay(day, DayReason.OFF_PREMISES)
        return found

    def _first_in_time(self, window: Window, counted: date) -> date:
        receipt_day = self.calendar.on_or_after(counted)
        earliest = max(
            self.calendar.after(receipt_day, window.business_days_after_receipt),
            counted + timedelta(days=window.notice_days),
        )
        day = self.dealing_day_from(window, earliest)
        while not _meets_monthly_deadline(window, counted, day):
            day = self.dealing_day_from(window, day + ONE_DAY)
        return day

    def suspension_end(self, signed_off_premises: date) -> date:
        """The last day on which the investor may withdraw."""
        return signed_off_premises + timedelta(days=self.dealing.off_premises.suspension_days)

    def deadline(self, window: Window, received_at: datetime) -> datetime:
        """The cut-off that an order met: the last instant that would get it the same day."""
        day = counted_from(window, received_at)
        reference = self._first_in_time(window, day)
        while self._first_in_time(window, day + ONE_DAY) == reference:
            day += ONE_DAY
        return cut_off_at(window, day)

    def still_takes_orders(self, day: date, now: datetime) -> bool:
        """Whether an order arriving now could be priced on this day or an earlier one."""
        windows = (self.dealing.purchases, self.dealing.redemptions, self.dealing.switches)
        return any(self.reference_day(window, now).day <= day for window in windows)


def _meets_monthly_deadline(window: Window, arrived: date, day: date) -> bool:
    if window.by_day_of_month is None:
        return True
    return arrived <= day.replace(day=min(window.by_day_of_month, month_end(day).day))
