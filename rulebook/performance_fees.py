"""The four models of performance fee, and how each moves its mark."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from rulebook.numbers import ZERO, money
from rulebook.schema.pricing import PerformanceFee
from rulebook.standing import Mark, Standing

DAYS_IN_A_YEAR = 365


@dataclass(frozen=True)
class Performance:
    """A class on a valuation day, after its running fees."""

    rule: PerformanceFee
    before: Standing
    day: date
    assets: Decimal
    unit_value: Decimal
    management_fee: Decimal
    index: Mapping[date, Decimal]

    @property
    def fee(self) -> Decimal:
        """The day's charge or, in a provisioned model, the whole provision."""
        return money(_MODELS[self.rule.model](self))

    @property
    def is_capped(self) -> bool:
        return self.before.year.incidence > self.rule.cap

    @property
    def margin(self) -> Decimal:
        return self.rule.yearly_margin * (self.day - self.before.mark.day).days / DAYS_IN_A_YEAR

    def base(self, assets: Decimal) -> Decimal:
        return min(assets, self.before.mark.since.average(assets))

    @property
    def most_to_provide(self) -> Decimal:
        """Under the rolling model's cap."""
        year = self.before.year
        allowed = self.rule.cap * year.assets.average(self.before.net_assets)
        return max(allowed - year.management - self.management_fee - year.crystallised, ZERO)

    def marks_after(self, nav: Decimal, *, closes_year: bool) -> tuple[Mark, ...]:
        if self.rule.is_provisioned:
            marks = self.before.marks
            return marks_for_new_year(self.rule, marks, self.day, nav) if closes_year else marks
        moves = self.fee > 0 if self.rule.model == "hurdle" else nav > self.before.mark.value
        return (Mark(day=self.day, value=nav),) if moves else self.before.marks


def marks_for_new_year(
    rule: PerformanceFee, marks: tuple[Mark, ...], day: date, final_nav: Decimal
) -> tuple[Mark, ...]:
    """In a provisioned model."""
    years = rule.years if rule.model == "rolling_mark" else 0
    kept = (mark for mark in marks if mark.day.year > day.year - years)
    return (*kept, Mark(day=day, value=final_nav))


def _gain(value: Decimal, mark: Decimal, base: Decimal) -> Decimal:
    """(value ÷ mark − 1) × base, dividing last so that an exact half cent stays exact."""
    return (value - mark) * base / mark


def _absolute_mark(day: Performance) -> Decimal:
    mark = day.before.mark.value
    if day.unit_value <= mark or day.is_capped:
        return ZERO
    return _gain(day.unit_value, mark, day.rule.rate * day.base(day.assets))


def _hurdle(day: Performance) -> Decimal:
    mark = day.before.mark.value
    if (
        day.day.month not in day.rule.months
        or day.unit_value <= mark * (1 + day.margin)
        or day.is_capped
    ):
        return ZERO
    return _gain(day.unit_value, mark, day.rule.rate * day.assets)


def _target(day: Performance) -> Decimal:
    mark = day.before.mark
    if day.unit_value <= mark.value:
        return ZERO
    target = day.index[day.day] / day.index[mark.day] - 1 + day.margin
    excess = max(day.unit_value / mark.value - 1 - target, ZERO)
    provision = day.rule.rate * excess * day.base(day.assets)
    return min(provision, day.before.provision) if day.is_capped else provision


def _rolling_mark(day: Performance) -> Decimal:
    before = day.before
    provision = _gain(
        before.before_performance, before.mark.value, day.rule.rate * day.base(before.net_assets)
    )
    return min(max(provision, ZERO), day.most_to_provide)


_MODELS: dict[str, Callable[[Performance], Decimal]] = {
    "absolute_mark": _absolute_mark,
    "hurdle": _hurdle,
    "target": _target,
    "rolling_mark": _rolling_mark,
}
