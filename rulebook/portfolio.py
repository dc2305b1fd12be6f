"""What a fund owns and owes on a day, and what that is worth in euro."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from rulebook.numbers import ZERO, money, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Section
from rulebook.schema.pricing import Pricing

EURO = "EUR"


class Kind(StrEnum):
    EQUITY = "equity"
    BOND = "bond"
    CONVERTIBLE = "convertible"
    CONTINGENT = "contingent"
    MONEY_MARKET = "money_market"
    FUND = "fund"
    DERIVATIVE = "derivative"
    DEPOSIT = "deposit"
    CASH = "cash"
    OTHER_ASSET = "other_asset"
    LIABILITY = "liability"
    RATE = "rate"  # its price is the units of its currency that one euro buys


class Region(StrEnum):
    ITALY = "italy"
    EU = "eu"
    DEVELOPED = "developed"
    EMERGING = "emerging"
    NON_COOPERATIVE = "non_cooperative"


class Size(StrEnum):
    LARGE = "large"  # in the FTSE MIB, or its like
    MID = "mid"  # in the FTSE Mid Cap, or its like
    SMALL = "small"


DEBT = (Kind.BOND, Kind.CONVERTIBLE, Kind.CONTINGENT, Kind.MONEY_MARKET)
SECURITIES = (Kind.EQUITY, *DEBT, Kind.FUND)


class Position(Section):
    """None means that the accountant did not say."""

    kind: Kind
    name: str = ""
    isin: str = ""
    currency: str = EURO
    quantity: Decimal | None = None
    price: Decimal | None = None  # of debt, in per cent of its nominal quantity
    price_date: date | None = None
    accrued_interest: Decimal = ZERO
    amount: Decimal | None = None  # of whatever is not a security
    issuer: str | None = None
    group: str | None = None
    region: Region | None = None
    size: Size | None = None
    invests_in: Literal["equities", "bonds", "other"] | None = None
    listed: bool | None = None
    investment_grade: bool | None = None
    government: bool | None = None
    pir: bool | None = None
    group_fund: bool | None = None
    management_fee: Decimal | None = None  # of a group fund, in per cent a year
    duration: Decimal | None = None
    exposure: Decimal | None = None  # of a derivative, by the commitment method


class Portfolio:
    def __init__(self, lines: Sequence[Position]) -> None:
        self.positions = [line for line in lines if line.kind != Kind.RATE]
        self._rates: Mapping[str, Position] = {
            line.currency: line for line in lines if line.kind == Kind.RATE
        }

    def gaps(self, day: date, rules: Pricing) -> Iterator[Refusal]:
        """The prices and rates that are missing or stale. With any, nothing can be valued."""
        needed = [(each.name, each) for each in self.positions if each.kind in SECURITIES]
        for currency in sorted({each.currency for each in self.positions} - {EURO}):
            needed.append((currency, self._rates.get(currency, Position(kind=Kind.RATE))))
        for name, line in needed:
            oldest = (
                rules.unlisted_stale_after_days if line.listed is False else rules.stale_after_days
            )
            if line.price is None or line.price_date is None:
                yield Refusal(
                    Code.NOT_PRICEABLE, "{name} has no price or rate, with its date", name=name
                )
            elif (day - line.price_date).days > oldest:
                yield Refusal(
                    Code.NOT_PRICEABLE,
                    "The price or rate of {name} is stale: it is from {day}",
                    name=name,
                    day=line.price_date,
                )
        for line in self.positions:
            if line.group_fund and line.management_fee is None and rules.rebate:
                yield Refusal(
                    Code.NOT_PRICEABLE,
                    "{name} is a group fund, and needs its management fee",
                    name=line.name,
                )

    def in_euro(self, amount: Decimal, currency: str) -> Decimal:
        return money(amount if currency == EURO else amount / (self._rates[currency].price or 1))

    def value(self, position: Position) -> Decimal:
        """With its accrued interest. A liability is negative."""
        amount = position.amount or ZERO
        if position.kind in SECURITIES:
            amount = (position.quantity or ZERO) * (position.price or ZERO)
            amount /= 100 if position.kind in DEBT else 1
        value = self.in_euro(amount + position.accrued_interest, position.currency)
        return -value if position.kind == Kind.LIABILITY else value

    @property
    def group_funds(self) -> tuple[tuple[Decimal, Decimal], ...]:
        """Each one's value, and its management rate."""
        own = (each for each in self.positions if each.group_fund)
        return tuple((self.value(each), (each.management_fee or ZERO) / 100) for each in own)

    @property
    def total_assets(self) -> Decimal:
        return total(max(self.value(each), ZERO) for each in self.positions)

    @property
    def net_value(self) -> Decimal:
        return total(map(self.value, self.positions))
