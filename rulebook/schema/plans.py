"""The plans and services that a company offers. Each is one of four kinds, with its figures."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from rulebook.numbers import CENT, ZERO
from rulebook.schema.base import (
    Amount,
    ClassName,
    Days,
    Month,
    Months,
    PositiveAmount,
    Rate,
    Rule,
    Text,
)
from rulebook.vocabulary import PaymentMeans

Count = Annotated[int, Field(ge=1, le=99)]


class PlanType(Rule):
    name: Text
    classes: tuple[ClassName, ...] = ()
    through_nominee: bool = True


class PaidPlanType(PlanType):
    beneficiary: Rule | None = None
    electronic_letters_only: bool = False


class UnpaidDebits(Rule):
    charge: Amount = ZERO
    suspend_after: Count | None = None


class SwitchLock(Rule):
    when_paid_by: tuple[PaymentMeans, ...] = Field(min_length=1)


class InstalmentPlanType(PaidPlanType):
    kind: Literal["instalments"]
    every_months: tuple[Month, ...] = Field(min_length=1)
    shortest: Months
    longest: Months | None = None
    whole_years: bool = False
    multiple_of: PositiveAmount
    multiple_is_per_month: bool = False
    first_payment: Literal["on_top", "first_instalment"]
    pay_by: tuple[PaymentMeans, ...] = Field(min_length=1)
    may_go_on: bool = True
    nominee_may_change_frequency: bool = True
    unpaid_debits: UnpaidDebits | None = None
    switch_lock: SwitchLock | None = None

    def step(self, every_months: int) -> Decimal:
        return self.multiple_of * (every_months if self.multiple_is_per_month else 1)


class FreePlanType(PaidPlanType):
    kind: Literal["free"]
    first_minimum: PositiveAmount
    later_minimum: PositiveAmount
    later_multiple_of: PositiveAmount = CENT
    later_also_by: tuple[PaymentMeans, ...] = ()  # besides the channel's means
    investor_chooses_instalment: bool = False


class ProgrammedPlanType(PlanType):
    kind: Literal["programmed_redemption", "programmed_switch"]
    every_months: tuple[Month, ...] = Field(min_length=1)
    notice_days: Days
    minimum: Amount = ZERO
    fixed_fee: bool = True
    revoke_after_shortfalls: Count
    revoke_after_skips: Count | None = None
    linked_contract: Literal["no", "yes", "lifts_minimum"] = "no"
    may_feed_plan: bool = False
    between_instalment_plans: bool = True


class PerformancePlanType(PlanType):
    kind: Literal["performance"]
    thresholds: tuple[Rate, ...] = Field(min_length=1)
    minimum_invested: Amount
    activation_charge: Amount = ZERO
    waiting_days: Days


AnyPlanType = Annotated[
    InstalmentPlanType | FreePlanType | ProgrammedPlanType | PerformancePlanType,
    Field(discriminator="kind"),
]
