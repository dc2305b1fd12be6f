"""Tax rates and citations, as dated data in `law.yaml`."""

from datetime import date
from functools import cache
from pathlib import Path

from pydantic import Field

from rulebook.schema.base import Day, Duration, Rate, Section, Text
from rulebook.yaml_file import parse, read_text


class WithholdingLaw(Section):
    start: Day = Field(alias="from")
    citation: Text
    rate: Rate
    government_bond_relief: Rate
    pir_holding_period: Duration


class Law(Section):
    withholding: tuple[WithholdingLaw, ...]


@cache
def _law() -> Law:
    path = Path(__file__).with_suffix(".yaml")
    return parse(Law, read_text(path), path.name)


def withholding_law(day: date) -> WithholdingLaw:
    entries = _law().withholding
    return next((entry for entry in reversed(entries) if entry.start <= day), entries[0])
