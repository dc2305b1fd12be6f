"""The rules that hold for all of a company's funds."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field

from rulebook.numbers import CENT, ZERO
from rulebook.schema.base import Amount, Day, Days, Key, PositiveAmount, Rule, Section, Text
from rulebook.vocabulary import Category, Channel, PaymentMeans


class Company(Section):
    key: Key
    name: Text
    address: Text
    registration: Text
    website: Text
    depositary: Text


class CodedClients(Rule):
    allowed: bool


class Clients(Section):
    barred: Rule | None = None
    identified_by_code: CodedClients
    valid_identity_document: Rule | None = None


class ChannelTerms(Rule):
    pay_by: tuple[PaymentMeans, ...] = Field(min_length=1)
    pay_out_by: tuple[PaymentMeans, ...] = Field(min_length=1)
    categories: tuple[Category, ...] = ()


Channels = dict[Channel, ChannelTerms]


class Regimes(Rule):
    """Where the regulation says which fee regimes exist and that the choice is binding."""


class Residual(Rule):
    """A redemption that would leave this little sells everything."""

    under_units: Decimal = Field(default=ZERO, ge=0, decimal_places=3)
    up_to_value: Amount = ZERO


class Redemptions(Rule):
    amount_is: Literal["gross", "net"] = "gross"
    residual: Residual | None = None


class Switches(Rule):
    to: Literal["other_fund_same_class", "other_fund", "same_fund", "any"]
    purchase_after_business_days: Days = 0
    nominee_purchase_after_business_days: Days | None = None
    entry_fee: Literal["difference", "none", "full"] = "difference"
    tax_neutral_within_fund: bool = True
    tax_neutral_between_pir: bool = True


class PirLimits(Rule):
    per_year: Amount
    in_total: Amount
    redemption_restores_room: bool = False


class StampDutySettings(Section):
    """How the company applies the stamp duty. Its rate is the law's, in `law.yaml`."""

    on_closing_from: Day | None = None  # from then, an account that is emptied pays its duty so far
    round_to: PositiveAmount = CENT
    minimum: Amount = ZERO

    def is_due_on_closing(self, day: date) -> bool:
        return self.on_closing_from is not None and day >= self.on_closing_from
