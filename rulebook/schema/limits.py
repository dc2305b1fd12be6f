"""A fund's investment limits."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rulebook.portfolio import SECURITIES, Kind, Region, Size
from rulebook.schema.base import Day, Rate, Rule, Section, Text


class Selection(Section):
    """The positions that meet every condition which is stated."""

    kinds: tuple[Kind, ...] = SECURITIES
    invests_in: Literal["equities", "bonds"] | None = None  # of a fund or a derivative
    regions: tuple[Region, ...] = ()
    sizes: tuple[Size, ...] = ()
    currencies_except: tuple[str, ...] = ()
    listed: bool | None = None
    investment_grade: bool | None = None
    government: bool | None = None
    pir: bool | None = None
    group_fund: bool | None = None


class Limit(Rule):
    name: Text
    measure: Literal["share", "largest_group", "government_issue", "duration", "exposure"] = "share"
    of: tuple[Selection, ...] = Field(default=(Selection(),), min_length=1)  # any of them
    base: Literal["total_assets", "net_assets"] = "total_assets"
    among: tuple[Selection, ...] = ()  # in place of the base
    at_least: Rate | None = None
    at_most: Rate | None = None
    at_most_years: Annotated[Decimal, Field(gt=0, le=100)] | None = None
    issuer_above: Rate = Decimal(0)  # for `government_issue`: the issuers that it applies to
    least_issues: Annotated[int, Field(ge=1, le=100)] = 1
    when: Literal["always", "two_thirds_of_year"] = "always"
    first_day: Day = date.min
    last_day: Day = date.max

    @model_validator(mode="after")
    def _has_one_bound(self) -> Self:
        bounds = [self.at_least, self.at_most, self.at_most_years]
        if bounds.count(None) != 2 or (self.measure == "duration") != (
            self.at_most_years is not None
        ):
            raise ValueError(
                "give one of `at_least` and `at_most`; for a duration, `at_most_years`"
            )
        return self

    @property
    def bound(self) -> Decimal:
        return self.at_least or self.at_most or self.at_most_years or Decimal(0)
