"""How much a person may still pay into a PIR, where the rest goes, and what reinvesting keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from rulebook.fees import Payer
from rulebook.numbers import ZERO, share_money, share_units, total, units_down
from rulebook.positions import NewLot
from rulebook.purchases import subscription_payment
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook
from rulebook.tax import Relief
from rulebook.vocabulary import Regime


def room(book: Rulebook, paid_by_year: Mapping[int, Decimal], year: int) -> Decimal:
    limits = book.pir_limits
    if limits is None:
        return ZERO
    this_year = limits.per_year - max(paid_by_year.get(year, ZERO), ZERO)
    in_total = limits.in_total - max(total(paid_by_year.values()), ZERO)
    return max(min(this_year, in_total), ZERO)


def overflow(
    rules: ClassRules,
    payer: Payer,
    gross: Decimal,
    regime: Regime,
    discount: Decimal,
    room_left: Decimal,
) -> Decimal:
    """The part of a subscription that goes to the ordinary class."""
    if gross <= room_left:
        return ZERO
    if rules.overflow_key is None:
        raise over_the_limit(rules.book, room_left)
    covers_its_fees = subscription_payment(rules, payer, room_left, regime, discount).net > 0
    return gross - room_left if covers_its_fees else gross


def over_the_limit(book: Rulebook, room_left: Decimal) -> Refusal:
    return Refusal(
        Code.PIR_LIMIT,
        "The PIR limits leave room for only {room} euro",
        article=book.pir_limits.article if book.pir_limits else "",
        field="amount",
        room=room_left,
    )


def with_seniority(
    lot: NewLot, share: Decimal, sold: Sequence[Relief], sold_on: date
) -> list[NewLot]:
    """Split a purchase whose `share` was paid for with the proceeds of a sale from the PIR.

    That part takes over the time that the units sold had spent in the plan, lot by lot. The days
    between the sale and the purchase do not count.
    """
    reinvested = units_down(lot.units * share)
    parts = [
        (lot.tax_date - max(sold_on - each.lot.tax_date, timedelta()), units)
        for each, units in zip(
            sold, share_units(reinvested, [each.units for each in sold]), strict=True
        )
    ]
    parts.append((lot.tax_date, lot.units - reinvested))
    parts = [(tax_date, units) for tax_date, units in parts if units]
    fees = share_money(
        lot.purchase_fees, {number: units for number, (_, units) in enumerate(parts)}
    )
    nav = lot.tax_basis / lot.units
    return [
        replace(
            lot, tax_date=tax_date, units=units, tax_basis=units * nav, purchase_fees=fees[number]
        )
        for number, (tax_date, units) in enumerate(parts)
    ]
