"""The charges that reach money which was subscribed under an earlier version of the rulebook.

A rise never does, and a cut always does. The one exception is the yearly update of fixed fees by
the price index.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from itertools import pairwise

from rulebook.numbers import money
from rulebook.schema.book import ClassRules
from rulebook.schema.events import Indexation

Charge = Callable[[ClassRules], Decimal]


def indexed(fee: Decimal, change: Decimal, rule: Indexation) -> Decimal:
    rounding = ROUND_CEILING if rule.rounding == "up" else ROUND_HALF_UP
    return money((fee * (1 + change) / rule.round_to).to_integral_value(rounding) * rule.round_to)


@dataclass(frozen=True, slots=True)
class Lineage:
    """A class's rules from then to now, each with the index's change if that is what made it."""

    versions: Sequence[tuple[ClassRules, Decimal | None]]

    @classmethod
    def of(cls, rules: ClassRules) -> "Lineage":
        return cls([(rules, None)])

    def lowest(self, charge: Charge) -> Decimal:
        return min(charge(rules) for rules, _change in self.versions)

    def fixed(self, charge: Charge) -> Decimal:
        kept = charge(self.versions[0][0])
        for (earlier, _), (rules, change) in pairwise(self.versions):
            listed, rule = charge(rules), rules.book.events.indexation
            if rule and change is not None and listed != charge(earlier):
                kept = indexed(kept, change, rule)
            kept = min(kept, listed)
        return kept
