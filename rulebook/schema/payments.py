"""When a redemption is paid, what holds it back, and which costs the investor bears."""

from typing import Literal

from rulebook.schema.base import Days, Rule, Section


class Clearing(Rule):
    at_most_days: Days


class Costs(Rule):
    passed_on: tuple[Literal["sdd", "card", "postage", "exchange", "certificate"], ...]


class Payments(Section):
    within_days: Days = 15
    counted_from: Literal["receipt", "valuation"] = "receipt"
    article: str = ""
    valid_document: Rule | None = None
    clearing: Clearing | None = None
    costs: Costs | None = None
    return_days: Days = 5  # TARGET days in which a debit or a cheque can still come back
    debts_are_set_off: bool = True
