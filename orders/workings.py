"""How a movement's figures came about, where its own columns do not say."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import model_validator

from rulebook.numbers import ZERO
from rulebook.schema.base import Section


class Workings(Section):
    """Stored in `Movement.workings`, and read through `Movement.calculation`."""

    # Why no tax was worked out.
    untaxed: Literal["exempt", "neutral", "pir"] | None = None
    # Otherwise the gain, and the law as it stood, so that a correction can tax a sale again.
    gain: Decimal | None = None
    government_share: Decimal = ZERO
    government_bond_relief: Decimal = ZERO
    rate: Decimal = ZERO
    citation: str = ""
    # The tax that a PIR lot's coupons were spared, given back because it left early.
    recovered: Decimal = ZERO
    interest: Decimal = ZERO
    # New units for each old one, in a merger.
    ratio: Decimal | None = None
    # The dates of a lot that is older than its movement: carried over, or booked again.
    lot_date: date | None = None
    tax_date: date | None = None
    # The PIR redemption whose lots' time in the plan this purchase's lots keep.
    seniority_from: int | None = None
    # What a correction adds to the holding's total tax cost.
    cost_change: Decimal = ZERO
    # For a coupon that the company keeps: its units, by the unpaid order that bought them.
    unpaid_units: dict[int, Decimal] | None = None

    @model_validator(mode="after")
    def _a_gain_names_its_law(self) -> Self:
        if self.gain is not None and (self.untaxed or not self.citation):
            raise ValueError("a taxed gain needs its law, and no reason to be untaxed")
        return self

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)


NO_WORKINGS = Workings()
