"""The kinds of value that a rulebook is written in."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from rulebook.calendar import add_months


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Rule(Section):
    """A rule and the article of the regulation that it comes from."""

    article: str = Field(min_length=1, max_length=80)


@dataclass(frozen=True)
class Period:
    months: int = 0
    days: int = 0

    def end(self, start: date) -> date:
        return add_months(start, self.months) + timedelta(days=self.days)

    def start(self, end: date) -> date:
        return add_months(end, -self.months) - timedelta(days=self.days)


def _percentage(text: object) -> Decimal:
    # The sign is required, so that 2 can never be read as 200% or 0.02 as 0.02%.
    match = re.fullmatch(r"(\d{1,3}(?:\.\d{1,6})?) ?%", str(text))
    if not match or Decimal(match[1]) > 100:
        raise ValueError("write a percentage from 0% to 100%, with a decimal point, such as 1.75%")
    return Decimal(match[1]) / 100


def _amount(text: object) -> Decimal:
    if not re.fullmatch(r"\d{1,12}(\.\d{1,2})?", str(text)):
        raise ValueError("write an amount in euro with no thousands mark, such as 30000 or 2.50")
    return Decimal(str(text)).quantize(Decimal("0.01"))


def _time_of_day(text: object) -> timedelta:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)|24:00", str(text))
    if not match:
        raise ValueError("write a time of day such as 13:00, or 24:00 for the whole day")
    return timedelta(hours=int(match[1] or 24), minutes=int(match[2] or 0))


def _period(text: object) -> Period:
    match = re.fullmatch(r"([1-9]\d{0,2}) (day|month|year)s?", str(text))
    if not match:
        raise ValueError("write a period such as 90 days, 6 months or 1 year")
    count, unit = int(match[1]), match[2]
    if unit == "day":
        return Period(days=count)
    return Period(months=count * 12 if unit == "year" else count)


def _months(text: object) -> int:
    if months := _period(text).months:
        return months
    raise ValueError("write a period in months or years")


def _iso_date(text: object) -> object:
    # Left alone, pydantic would read a bare number as a Unix time.
    if isinstance(text, str) and not re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d", text):
        raise ValueError("write a date as year-month-day, such as 2026-12-31")
    return text


Rate = Annotated[Decimal, PlainValidator(_percentage)]
Amount = Annotated[Decimal, PlainValidator(_amount)]
PositiveAmount = Annotated[Decimal, BeforeValidator(_amount), Field(gt=0)]
TimeOfDay = Annotated[timedelta, PlainValidator(_time_of_day)]
Duration = Annotated[Period, PlainValidator(_period)]
Months = Annotated[int, PlainValidator(_months)]
Day = Annotated[date, BeforeValidator(_iso_date)]
Days = Annotated[int, Field(ge=0, le=730)]
Month = Annotated[int, Field(ge=1, le=12)]
Text = Annotated[str, Field(min_length=1, max_length=200)]
Key = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=60)]
ClassName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9-]*$", max_length=20)]
