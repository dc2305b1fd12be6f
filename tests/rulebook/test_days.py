import csv
from datetime import UTC, date, datetime, timedelta

import pytest

from rulebook.calendar import Calendar, add_months
from rulebook.days import FundCalendar
from rulebook.loading import parse_rulebook
from tests.office import day, instant, shipped


def calendar_of(company):
    return FundCalendar(parse_rulebook(shipped(company)).dealing, Calendar())


def test_the_closed_weekdays_are_those_of_the_reference_list(reference_dir):
    with (reference_dir / "data" / "closed_weekdays.csv").open() as file:
        expected = {day(row["date"]) for row in csv.DictReader(file)}
    days = (date(2020, 1, 1) + timedelta(n) for n in range(4018))
    assert {d for d in days if d.weekday() < 5 and not Calendar().is_business_day(d)} == expected


def test_a_month_end_is_counted_from_the_start():
    start = day("2024-01-31")
    assert [add_months(start, n).isoformat() for n in (1, 2, 13)] == [
        "2024-02-29",
        "2024-03-31",
        "2025-02-28",
    ]


@pytest.mark.parametrize(
    ("company", "kind", "received", "expected", "reason"),
    [
        ("zenit", "purchases", "2025-03-03 13:00:00", "2025-03-03", "in_time"),
        ("zenit", "purchases", "2025-03-03 13:00:01", "2025-03-04", "after_cut_off"),
        ("zenit", "purchases", "2025-03-02 18:00", "2025-03-03", "closed_day"),
        ("zenit", "switches", "2025-03-07 13:01", "2025-03-11", "dealing_calendar"),
        ("sella", "redemptions", "2025-12-23 15:31", "2025-12-29", "after_cut_off"),
        ("acomea", "purchases", "2025-06-21 23:59:59", "2025-06-30", "dealing_calendar"),
        ("acomea", "purchases", "2025-06-22 00:00", "2025-07-31", "dealing_calendar"),
        ("acomea", "redemptions", "2025-12-02 09:00", "2026-03-31", "dealing_calendar"),
        ("acomea", "switches", "2025-05-31 23:00", "2025-06-30", "dealing_calendar"),
    ],
)
def test_the_reference_day_and_its_reason(company, kind, received, expected, reason):
    calendar = calendar_of(company)
    found = calendar.reference_day(getattr(calendar.dealing, kind), instant(received))
    assert (found.day, found.reason) == (day(expected), reason)


@pytest.mark.parametrize(("month", "expected"), [(1, "2025-01-07"), (7, "2025-07-08")])
def test_the_cut_off_is_rome_time_in_winter_and_summer(month, expected):
    calendar = calendar_of("zenit")
    half_past_eleven = datetime(2025, month, 7, 11, 30, tzinfo=UTC)
    assert calendar.reference_day(calendar.dealing.purchases, half_past_eleven).day == day(expected)


@pytest.mark.parametrize(
    ("signed", "expected"), [("2025-02-20", "2025-02-28"), ("2025-02-21", "2025-03-31")]
)
def test_a_suspension_that_outlasts_the_valuation_day_moves_the_order_a_month(signed, expected):
    calendar = calendar_of("acomea")
    found = calendar.reference_day(
        calendar.dealing.purchases, instant("2025-02-21 10:00"), signed_off_premises=day(signed)
    )
    assert found.day == day(expected)
