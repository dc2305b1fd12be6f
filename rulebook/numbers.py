"""The roundings that decide every cent."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal
from typing import TypeVar

Key = TypeVar("Key")

ZERO = Decimal("0.00")
NO_UNITS = Decimal("0.000")
CENT = Decimal("0.01")
THOUSANDTH = Decimal("0.001")
MILLIONTH = Decimal("0.000001")

# Far above any real order, and low enough that no derived figure overflows its column.
LARGEST_FIGURE = Decimal(10) ** 11


def money(value: Decimal) -> Decimal:
    return value.quantize(CENT, ROUND_HALF_UP)


def units_down(value: Decimal) -> Decimal:
    return value.quantize(THOUSANDTH, ROUND_DOWN)


def units_up(value: Decimal) -> Decimal:
    return value.quantize(THOUSANDTH, ROUND_UP)


def units_nearest(value: Decimal) -> Decimal:
    return value.quantize(THOUSANDTH, ROUND_HALF_UP)


def average(value: Decimal) -> Decimal:
    """An average cost or a reference value."""
    return value.quantize(MILLIONTH, ROUND_HALF_UP)


def nav_of(assets: Decimal, units: Decimal) -> Decimal:
    return (assets / units).quantize(THOUSANDTH, ROUND_HALF_UP)


def total(values: Iterable[Decimal]) -> Decimal:
    return sum(values, ZERO)


def is_positive_figure(value: Decimal, step: Decimal) -> bool:
    """Whether the value is above zero, of a believable size, and no finer than the step."""
    return value.is_finite() and 0 < value < LARGEST_FIGURE and value == value.quantize(step)


def share_units(units: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Share units in proportion, rounding down and giving the remainder to the last."""
    whole = total(weights)
    shares = [units_down(units * weight / whole) for weight in weights[:-1]]
    return [*shares, units - total(shares)]


def share_units_evenly(units: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Share units in proportion. The thousandths left over go one each to the nearest misses."""
    whole = total(weights)
    exact = [units * weight / whole for weight in weights]
    shares = [units_down(each) for each in exact]
    nearest = sorted(range(len(shares)), key=lambda number: shares[number] - exact[number])
    for number in nearest[: int((units - total(shares)) / THOUSANDTH)]:
        shares[number] += THOUSANDTH
    return shares


def share_money(amount: Decimal, weights: Mapping[Key, Decimal]) -> dict[Key, Decimal]:
    """Share money in proportion, giving what rounding leaves over to the largest."""
    whole = total(weights.values())
    shares = {key: money(amount * weight / whole) for key, weight in weights.items()}
    if shares:
        shares[max(weights, key=weights.__getitem__)] += amount - total(shares.values())
    return shares
