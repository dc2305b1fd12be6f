"""Who gained and who lost by dealing at a wrong NAV."""

from dataclasses import astuple, dataclass
from decimal import Decimal
from operator import add

from rulebook.numbers import NO_UNITS, ZERO, money, units_down
from rulebook.schema.pricing import Errors


@dataclass(frozen=True)
class Remedy:
    """An investor who gained keeps the gain, and the company makes it good to the fund."""

    units_to_investor: Decimal = NO_UNITS
    cash_to_investor: Decimal = ZERO
    cash_to_fund: Decimal = ZERO
    left_out: Decimal = ZERO  # owed to an investor, but under the threshold
    passed_on: Decimal = ZERO  # in a tax-neutral move: from the class left to the class entered
    tax_change: Decimal = ZERO  # in a taxed transfer, as is the next
    cost_change: Decimal = ZERO  # in the recipient's total tax cost

    def __add__(self, other: "Remedy") -> "Remedy":
        return Remedy(*map(add, astuple(self), astuple(other)))

    @property
    def cash_for_fund(self) -> Decimal:
        return self.cash_to_fund - self.cash_to_investor

    def __bool__(self) -> bool:
        return any(astuple(self))


def size_of_error(published: Decimal, correct: Decimal) -> Decimal:
    return abs(published - correct) / correct


def matters(rule: Errors, published: Decimal, correct: Decimal) -> bool:
    return abs(published - correct) > rule.irrelevant_up_to * correct


def for_purchase(net: Decimal, units: Decimal, correct: Decimal) -> Remedy:
    return for_units(units_down(net / correct) - units, correct)


def for_units(missing: Decimal, correct: Decimal) -> Remedy:
    """`missing` is negative for an investor who got too many."""
    if missing > 0:
        return Remedy(units_to_investor=missing)
    return Remedy(cash_to_fund=money(-missing * correct))


def for_sale(gross: Decimal, units: Decimal, correct: Decimal, smallest: Decimal) -> Remedy:
    owed = money(units * correct) - gross
    if owed <= 0:
        return Remedy(cash_to_fund=-owed)
    return Remedy(left_out=owed) if owed < smallest else Remedy(cash_to_investor=owed)
