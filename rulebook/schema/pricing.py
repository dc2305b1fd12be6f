"""What a fund pays, how its NAV starts and is corrected, and what it distributes."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rulebook.calendar import Calendar, month_end
from rulebook.numbers import ZERO
from rulebook.schema.base import Amount, Days, Duration, Month, PositiveAmount, Rate, Rule, Section


class Payable(Section):
    """What accrued in a month or a quarter is due on this business day of the next."""

    every: Literal["month", "quarter"] = "month"
    business_day: Annotated[int, Field(ge=1, le=20)] = 1

    def date_for(self, accrued: date, calendar: Calendar) -> date:
        month = accrued.month if self.every == "month" else (accrued.month + 2) // 3 * 3
        return calendar.after(month_end(date(accrued.year, month, 1)), self.business_day)


class ManagementFee(Rule):
    rate: Rate
    during_placement: bool = True


class PerformanceFee(Rule):
    """`docs/pricing.md` works through each model."""

    model: Literal["absolute_mark", "hurdle", "target", "rolling_mark"]
    rate: Rate
    cap: Rate
    yearly_margin: Rate = ZERO  # over the mark, or over the index
    months: tuple[Month, ...] = Field(default=tuple(range(1, 13)), min_length=1)
    years: Annotated[int, Field(ge=1, le=50)] = 5

    @model_validator(mode="after")
    def _states_only_its_own_terms(self) -> Self:
        own = {
            "hurdle": {"yearly_margin", "months"},
            "target": {"yearly_margin"},
            "rolling_mark": {"years"},
        }
        for name in self.model_fields_set & {"yearly_margin", "months", "years"} - own.get(
            self.model, set()
        ):
            raise ValueError(f"the model {self.model} has no `{name}`")
        return self

    @property
    def is_provisioned(self) -> bool:
        return self.model in ("target", "rolling_mark")


class RunningFee(Rule):
    rate: Rate = ZERO
    fixed_per_year: Amount = ZERO
    vat: Rate = ZERO
    vat_exempt_rate: Rate = ZERO  # the part of `rate` that bears none
    payable: Payable = Payable()


class Launch(Rule):
    """A fund with a placement period keeps the price throughout it, whatever `valuations` says."""

    price: PositiveAmount
    valuations: Annotated[int, Field(ge=1, le=400)]


class Rebate(Rule):
    """The management fees of the group's own funds come off this one's."""

    up_to_own_rate: bool = False


class Errors(Rule):
    irrelevant_up_to: Rate
    smallest_payment: Amount | None = None  # without it, the company's setting
    marginal_up_to: Rate
    marginal_days: Days


class Pricing(Section):
    management_payable: Payable = Payable()
    performance_payable: Payable = Payable()
    nav_calculation: RunningFee | None = None
    depositary: RunningFee | None = None
    rebate: Rebate | None = None
    launch: Launch
    errors: Errors
    index_corrections_days: Days = 60
    stale_after_days: Days = 5
    unlisted_stale_after_days: Days = 190


class Distribution(Rule):
    period_ends_in: tuple[Month, ...] = Field(min_length=1)
    per_unit: PositiveAmount | None = None  # without it, up to the period's income
    first_year: int = 0
    last_year: int = 9999
    pay_within_days: Days
    smallest: Amount = ZERO
    cash_fee: Amount = ZERO
    reinvest_on_request: bool = False
    lapses_after: Duration
