"""Tax rates and citations, as dated data in `law.yaml`."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from pydantic import Field

from rulebook.calendar import add_months, month_end
from rulebook.schema.base import Amount, Day, Duration, Month, Period, Rate, Section, Text
from rulebook.yaml_file import parse, read_text


class WithholdingLaw(Section):
    start: Day = Field(alias="from")
    citation: Text
    rate: Rate
    government_bond_relief: Rate
    pir_holding_period: Duration
    losses_carried_years: int
    pir_reinvestment_period: Duration = Period(days=90)
    f24_code: str = "1061"
    paid_by_day: int = 16  # of the month after

    def due_date(self, withheld_on: date) -> date:
        return add_months(withheld_on.replace(day=self.paid_by_day), 1)


class StampDutyLaw(Section):
    start: Day = Field(alias="from")
    citation: Text
    rate: Rate
    cap_for_entities: Amount
    declared_by_end_of: Month = 2  # of the year after
    instalments_by_end_of: tuple[Month, ...] = (4, 6, 8, 10, 12)
    advance_month: Month = 4
    advance_day: int = 16

    def declaration_date(self, year: int) -> date:
        return month_end(date(year + 1, self.declared_by_end_of, 1))

    def instalment_dates(self, year: int) -> list[date]:
        """Of the duty that the tax office expects for the year, from the year before's."""
        return [month_end(date(year, month, 1)) for month in self.instalments_by_end_of]

    def advance_date(self, year: int) -> date:
        return date(year, self.advance_month, self.advance_day)

    def balance_date(self, year: int) -> date:
        """What the year's instalments did not cover goes with the next year's first."""
        return self.instalment_dates(year + 1)[0]


class Law(Section):
    withholding: tuple[WithholdingLaw, ...]
    stamp_duty: tuple[StampDutyLaw, ...]
    legal_rates: dict[Day, Rate]


@cache
def _law() -> Law:
    path = Path(__file__).with_suffix(".yaml")
    return parse(Law, read_text(path), path.name)


def withholding_law(day: date) -> WithholdingLaw:
    entries = _law().withholding
    return next((entry for entry in reversed(entries) if entry.start <= day), entries[0])


def stamp_duty_law(day: date) -> StampDutyLaw:
    entries = _law().stamp_duty
    return next((entry for entry in reversed(entries) if entry.start <= day), entries[0])


def legal_interest(recorded: Mapping[date, Decimal], first: date, last: date) -> Decimal:
    """On one euro, simple. `recorded` adds to the rates that ship, or replaces them."""
    rates = sorted((_law().legal_rates | dict(recorded)).items())
    ends = [*(start for start, _rate in rates[1:]), date.max]
    days = (
        rate * max((min(end, last) - max(start, first)).days, 0)
        for (start, rate), end in zip(rates, ends, strict=True)
    )
    return sum(days, Decimal(0)) / 365
