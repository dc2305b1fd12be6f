"""The two taxes: withholding on a gain or a coupon, and stamp duty on an account's value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from rulebook.law import stamp_duty_law, withholding_law
from rulebook.numbers import ZERO, money, share_money, total
from rulebook.positions import Lot
from rulebook.schema.company import StampDutySettings


@dataclass(frozen=True, slots=True)
class Relief:
    """The part of a sale that comes from one lot."""

    lot: Lot
    units: Decimal
    tax_cost: Decimal
    exit_rate: Decimal = ZERO
    exit_fee: Decimal = ZERO
    tax_free: bool = False


@dataclass(frozen=True, slots=True)
class Withholding:
    gain: Decimal = ZERO
    base: Decimal = ZERO
    tax: Decimal = ZERO  # includes the next two
    recovered: Decimal = ZERO  # the tax that PIR coupons were spared
    interest: Decimal = ZERO


NO_TAX = Withholding()


def first_tax_free_day(tax_date: date, day: date) -> date:
    """For a PIR lot, under the law in force on the day."""
    return withholding_law(day).pir_holding_period.end(tax_date)


def withhold(
    reliefs: Sequence[Relief], nav: Decimal, day: date, government_share: Decimal
) -> Withholding:
    gain = total(part.units * (nav - part.tax_cost) for part in reliefs if not part.tax_free)
    return withhold_on(gain, day, government_share)


def withhold_on(gain: Decimal, day: date, government_share: Decimal) -> Withholding:
    if gain <= 0:
        return Withholding(gain)
    base = money(gain * _taxable_share(day, government_share))
    return Withholding(gain, base, money(base * withholding_law(day).rate))


@dataclass(frozen=True, slots=True)
class Retaxing:
    """What a change in its gain does to a sale that is already booked. Each may be negative."""

    gain: Decimal = ZERO
    base: Decimal = ZERO
    tax: Decimal = ZERO
    minusvalenza: Decimal = ZERO


def retax(gain: Decimal, change: Decimal, day: date, government_share: Decimal) -> Retaxing:
    before = withhold_on(gain, day, government_share)
    after = withhold_on(gain + change, day, government_share)
    more_loss = max(-after.gain, ZERO) - max(-before.gain, ZERO)
    return Retaxing(
        gain=change,
        base=after.base - before.base,
        tax=after.tax - before.tax,
        minusvalenza=money(more_loss * _taxable_share(day, government_share)),
    )


def spared_on(income: Decimal, day: date, government_share: Decimal) -> Decimal:
    """The tax that a PIR's income would have borne, unrounded."""
    return income * _taxable_share(day, government_share) * withholding_law(day).rate


def with_recovery(withheld: Withholding, reliefs: Sequence[Relief], gross: Decimal) -> Withholding:
    """A PIR lot that leaves early gives back what its coupons were spared, with interest."""
    early, room = [part for part in reliefs if not part.tax_free], gross - withheld.tax
    recovered = min(money(total(part.units * part.lot.spared_tax for part in early)), room)
    interest = min(
        money(total(part.units * part.lot.interest_on_it for part in early)), room - recovered
    )
    return replace(
        withheld, tax=withheld.tax + recovered + interest, recovered=recovered, interest=interest
    )


def minusvalenza(
    reliefs: Sequence[Relief],
    gain: Decimal,
    sale_fees: Decimal,
    day: date,
    government_share: Decimal,
) -> Decimal:
    """The loss, if any, and the fees of buying and selling the taxable units."""
    taxable = [part for part in reliefs if not part.tax_free]
    share_of_sale = total(part.units for part in taxable) / total(part.units for part in reliefs)
    purchase_fees = total(part.lot.fees_on(part.units) for part in taxable)
    loss = max(-gain, ZERO) * _taxable_share(day, government_share)
    return money(loss + purchase_fees + sale_fees * share_of_sale)


def stamp_duty(
    held: Sequence[tuple[Decimal, int]],
    last_day: date,
    *,
    is_entity: bool,
    settings: StampDutySettings | None = None,
    charged_before: Decimal = ZERO,
) -> list[Decimal]:
    """On each of one person's accounts, from its value on `last_day` and the days it was open.

    An entity's duty has a yearly cap, of which `charged_before` is already used up.
    """
    law = stamp_duty_law(last_day)
    days_in_year = date(last_day.year, 12, 31).timetuple().tm_yday
    duties = [
        _rounded_duty(value * law.rate * days / days_in_year, settings or StampDutySettings())
        for value, days in held
    ]
    for_the_days = money(law.cap_for_entities * max(days for _value, days in held) / days_in_year)
    cap = max(min(for_the_days, law.cap_for_entities - charged_before), ZERO)
    if is_entity and total(duties) > cap:
        return list(share_money(cap, dict(enumerate(duties))).values())
    return duties


def _rounded_duty(exact: Decimal, settings: StampDutySettings) -> Decimal:
    if not exact:
        return ZERO
    steps = (exact / settings.round_to).to_integral_value(ROUND_HALF_UP)
    return max(money(steps * settings.round_to), settings.minimum)


def _taxable_share(day: date, government_share: Decimal) -> Decimal:
    return 1 - withholding_law(day).government_bond_relief * government_share
