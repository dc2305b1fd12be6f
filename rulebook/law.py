"""Tax rates and citations, as dated data in `law.yaml`."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from pydantic import Field

from rulebook.schema.base import Amount, Day, Duration, Rate, Section, Text
from rulebook.yaml_file import parse, read_text


class WithholdingLaw(Section):
    start: Day = Field(alias="from")
    citation: Text
    rate: Rate
    government_bond_relief: Rate
    pir_holding_period: Duration
    losses_carried_years: int


class StampDutyLaw(Section):
    start: Day = Field(alias="from")
    citation: Text
    rate: Rate
    cap_for_entities: Amount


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
