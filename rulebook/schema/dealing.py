"""When a fund is valued, and by when an order must arrive."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rulebook.schema.base import Day, Days, Month, Rule, Section, TimeOfDay

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday"]
DayOfMonth = Annotated[int, Field(ge=1, le=31)]


class Valuation(Rule):
    every: Literal["business_day", "week", "month"]
    weekdays: tuple[Weekday, ...] = ()
    days_of_month: tuple[DayOfMonth, ...] = ()
    if_closed: Literal["next", "previous"] = "next"

    @model_validator(mode="after")
    def _names_its_days(self) -> Self:
        if (self.every == "week") != bool(self.weekdays):
            raise ValueError("`weekdays` goes with `every: week`, and is required there")
        if (self.every == "month") != bool(self.days_of_month):
            raise ValueError("`days_of_month` goes with `every: month`, and is required there")
        return self


class Window(Rule):
    """Which valuation day takes an order of one kind."""

    cut_off: TimeOfDay
    months: tuple[Month, ...] = Field(default=tuple(range(1, 13)), min_length=1)
    by_day_of_month: DayOfMonth | None = None
    notice_days: Days = 0
    business_days_after_receipt: Days = 0


class OffPremises(Rule):
    suspension_days: Days


class Dealing(Section):
    valuation: Valuation
    purchases: Window
    redemptions: Window
    switches: Window
    off_premises: OffPremises


class Placement(Rule):
    """The only period in which a fund sells units."""

    first_day: Day
    last_day: Day
    offer_ends: Day | None = None  # sooner, with the period itself unchanged

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("`last_day` comes before `first_day`")
        return self

    @property
    def last_day_on_offer(self) -> date:
        return min(self.last_day, self.offer_ends or self.last_day)
