"""The terms of the orders that put a tax or a coupon right, and of a reinvestment in a PIR."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Self, TypeVar

from rulebook.numbers import NO_UNITS, ZERO, share_money, total
from rulebook.schema.base import Section
from rulebook.tax import Retaxing

Key = TypeVar("Key")


class TaxCorrection(Section):
    """Changes to a booked sale, each positive for more. With no `gain`, only the cost changes."""

    gain: Decimal = ZERO
    base: Decimal = ZERO
    tax: Decimal = ZERO
    minusvalenza: Decimal = ZERO
    units: Decimal = NO_UNITS  # given back or cancelled, if the tax was paid in units
    cost: Decimal = ZERO  # in the total tax cost of the order's holding

    @classmethod
    def of(cls, change: Retaxing, *, units: Decimal = NO_UNITS, cost: Decimal = ZERO) -> Self:
        return cls(**asdict(change), units=units, cost=cost)

    def shared(self, weights: Mapping[Key, Decimal]) -> dict[Key, "TaxCorrection"]:
        """Among heirs, for one that is settled in cash."""
        base = share_money(self.base, weights)
        tax = share_money(self.tax, weights)
        minusvalenza = share_money(self.minusvalenza, weights)
        return {
            key: TaxCorrection(
                gain=self.gain * weight / total(weights.values()),
                base=base[key],
                tax=tax[key],
                minusvalenza=minusvalenza[key],
            )
            for key, weight in weights.items()
        }


class CouponCorrection(Section):
    """Either cash that the bank rejected, to be paid in units, or the effect of a rebooking."""

    coupon_id: int
    rejected: Decimal = ZERO
    fee: Decimal = ZERO  # that was taken for paying it in cash


class PirReinvestment(Section):
    """A subscription's money that comes from a redemption out of the same person's PIR."""

    sale_id: int  # the movement
    amount: Decimal
    last_day: date
    is_whole: bool  # all of the redemption's proceeds, so the new units keep the old ones' time
    takes_room: bool = False  # where the redemption gave its room back by itself
