"""What only a few orders have to say, kept in one column so that the many stay narrow."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from orders.corrections import CouponCorrection, PirReinvestment, TaxCorrection
from rulebook.numbers import ZERO
from rulebook.schema.base import Section

TransferReason = Literal["gift", "sale", "succession", "survivor", "beneficiary", "distributor"]


class Particulars(Section):
    terms_since: date | None = None  # a plan's payment, once the rulebook has been amended
    keeps_its_regime: bool = False  # its plan came, in a merger, to a holding under the other
    means_is_the_plans: bool = False  # the plan allows it, whatever the channel does

    # A sale that is put off
    deferred_from: date | None = None
    counted_at: datetime | None = None  # when a suspension has it count as received

    # An order that was still to be dealt when its fund merged
    merged_from: int | None = None  # the holding that a sale was asked of
    asked_class: int | None = None  # the class that a purchase was for

    # An order that is booked again, at the NAVs of the days that it should have had
    replaces: int | None = None
    after: tuple[int, ...] = ()  # the orders that must have been executed first
    as_of: date | None = None
    switch_in_as_of: date | None = None
    already_paid: Decimal = ZERO  # for its letter: it is set off as a debt, like any other
    paid_by: int | None = None  # the wrong order, whose direct debit pays for this one

    # An order that puts a wrong NAV, or what followed from an error, right
    harmed: int | None = None  # the movement at the wrong NAV, if it adds to a later sale
    units_like: int | None = None  # the purchase whose class, dates and terms its units take
    in_units: bool = False  # its amount buys units
    tax_correction: TaxCorrection | None = None
    coupon_correction: CouponCorrection | None = None

    pir_reinvestment: PirReinvestment | None = None

    # A further reversal of one payment, where its units have moved to: the first reversal
    follows: int | None = None

    # A transfer
    transfer: TransferReason | None = None
    tax_in_cash: bool = False
    price: Decimal | None = None  # a unit's value for tax, if not the day's NAV

    @property
    def keeps_its_holder(self) -> bool:
        return self.transfer in ("survivor", "distributor")


NONE = Particulars()
