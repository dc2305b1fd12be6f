"""What a class costs and who may buy it."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from rulebook.numbers import ZERO
from rulebook.schema.base import (
    Amount,
    ClassName,
    Duration,
    PositiveAmount,
    Rate,
    Rule,
    Section,
)
from rulebook.schema.pricing import Distribution, ManagementFee, PerformanceFee
from rulebook.vocabulary import Category, Channel, InvestorKind, Letters, Service


class Buyer(Section):
    """One kind of investor. A key that is left out does not matter."""

    kind: InvestorKind | None = None
    categories: tuple[Category, ...] = ()
    service: Service | None = None
    channel: Channel | None = None
    staff: bool | None = None


class Access(Rule):
    open_to: tuple[Buyer, ...] = ()
    only_through_plan: bool = False
    entry_threshold: Amount = ZERO


class Minimum(Rule):
    first: Amount
    later: Amount = ZERO


class Band(Section):
    start: Amount = Field(alias="from")
    rate: Rate


class EntryFee(Rule):
    rate: Rate | None = None
    bands: tuple[Band, ...] = ()

    @model_validator(mode="after")
    def _is_flat_or_banded(self) -> Self:
        if (self.rate is None) == (not self.bands):
            raise ValueError("give either `rate` or `bands`")
        starts = [band.start for band in self.bands]
        if starts and (starts[0] != 0 or starts != sorted(set(starts))):
            raise ValueError("the bands must start from 0 and rise")
        return self

    def rate_for(self, gross: Decimal) -> Decimal:
        if self.rate is not None:
            return self.rate
        return next(band.rate for band in reversed(self.bands) if gross >= band.start)


class Discount(Rule):
    up_to: Rate


class TunnelStep(Section):
    up_to: Duration
    rate: Rate


class Tunnel(Rule):
    """The exit fees of the back-load regime. A class with no tunnel is front-load only."""

    steps: tuple[TunnelStep, ...] = Field(min_length=1)
    share_to_fund: Rate = ZERO

    @model_validator(mode="after")
    def _steps_lengthen(self) -> Self:
        ends = [step.up_to.end(date(2001, 1, 1)) for step in self.steps]
        if any(later <= earlier for earlier, later in pairwise(ends)):
            raise ValueError("each step must be longer than the one before")
        return self

    def rate_on(self, day: date, lot_date: date) -> Decimal:
        return next((step.rate for step in self.steps if day <= step.up_to.end(lot_date)), ZERO)

    def last_day(self, lot_date: date) -> date:
        return self.steps[-1].up_to.end(lot_date)


class DecliningExitFee(Rule):
    """Falls day by day to nothing, from the end of the fund's placement. The fund gets it."""

    rate: Rate
    of_unit_price: PositiveAmount
    over: Duration


class FeeCase(Section):
    amount: Amount
    letters: Letters | None = None
    channel: Channel | None = None
    nominee: bool | None = None
    first_payment: bool | None = None


class FixedFee(Rule):
    """The first of the cases that fits the order, or else the amount."""

    amount: Amount
    cases: tuple[FeeCase, ...] = ()


class PirClass(Rule):
    overflow_to: ClassName | None = None


class Terms(Section):
    """A rule that is absent does not apply: no fee, no minimum, no restriction."""

    access: Access | None = None
    minimum: Minimum | None = None
    pir: PirClass | None = None
    entry_fee: EntryFee | None = None
    pac_entry_fee: EntryFee | None = None
    discount: Discount | None = None
    tunnel: Tunnel | None = None
    declining_exit_fee: DecliningExitFee | None = None
    subscription_fee: FixedFee | None = None
    pac_fee: FixedFee | None = None
    redemption_fee: FixedFee | None = None
    switch_fee: FixedFee | None = None
    management_fee: ManagementFee | None = None
    performance_fee: PerformanceFee | None = None
    distribution: Distribution | None = None

    def overlaid(self, other: "Terms") -> Self:
        """These terms, with each rule that the other states put in place of ours."""
        stated = other.model_fields_set & Terms.model_fields.keys()
        return self.model_copy(update={name: getattr(other, name) for name in stated})
