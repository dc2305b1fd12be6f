"""All that one valuation of a class hands on to the next."""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from rulebook.numbers import ZERO
from rulebook.schema.base import Section


class Tally(Section):
    """Published net assets, added up for an average."""

    assets: Decimal = ZERO
    count: int = 0

    def plus(self, assets: Decimal) -> "Tally":
        return Tally(assets=self.assets + assets, count=self.count + 1)

    def average(self, otherwise: Decimal) -> Decimal:
        return self.assets / self.count if self.count else otherwise


class Mark(Section):
    day: date
    value: Decimal
    since: Tally = Tally()


class Year(Section):
    assets: Tally = Tally()
    management: Decimal = ZERO
    crystallised: Decimal = ZERO
    incidence: Decimal = ZERO


class Standing(Section):
    day: date
    units: Decimal
    nav: Decimal
    net_assets: Decimal
    before_performance: Decimal  # a unit's value, which the rolling mark reads a day late
    provision: Decimal = ZERO
    marks: tuple[Mark, ...]  # the rolling model keeps one for each year; the others, one
    year: Year = Year()

    @property
    def mark(self) -> Mark:
        return max(self.marks, key=lambda mark: (mark.value, mark.day))

    def changed(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


def fresh_standing(day: date, units: Decimal, nav: Decimal, net_assets: Decimal) -> Standing:
    """Its mark is its NAV, and its averages start with this day."""
    tally = Tally().plus(net_assets) if units else Tally()
    mark = Mark(day=day, value=nav, since=tally)
    return Standing(
        day=day,
        units=units,
        nav=nav,
        net_assets=net_assets,
        before_performance=nav,
        marks=(mark,),
        year=Year(assets=tally),
    )
