"""The rules of the events that happen seldom. One that is absent is not offered."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from rulebook.numbers import CENT, ZERO
from rulebook.schema.base import Amount, Day, Days, Duration, PositiveAmount, Rate, Rule, Section
from rulebook.vocabulary import PaymentMeans

CertificateRequest = Literal["issue", "split", "merge", "return"]
IndexedFee = Literal[
    "subscription_fee",
    "pac_fee",
    "redemption_fee",
    "switch_fee",
    "unpaid_debits",
    "distribution",
    "certificates",
    "succession",
]


class Deferral(Section):
    days: Days
    exactly: bool = False  # on that day, and not on any up to it
    counted_from: Literal["receipt", "valuation"] = "receipt"
    extraordinary_nav: bool = False


class LargeRedemptions(Rule):
    share_of_fund: Rate
    or_equal: bool = False
    amount: Amount | None = None
    summed_over: Literal["holders", "fund"] = "holders"
    within_days: Days | None = None  # of a subscription, as is the next
    under_business_days: Days | None = None
    switches: bool = True
    deferral: Deferral


class Suspension(Rule):
    longest: Duration


class ForcedRedemption(Rule):
    no_exit_fee_before: Day | None = None


class Succession(Rule):
    fee: Amount
    charged_for: Literal["every_succession", "certification"] = "every_succession"

    def fee_for(self, *, with_certification: bool) -> Decimal:
        """A certification is the company's written statement of what the deceased held."""
        return ZERO if self.charged_for == "certification" and not with_certification else self.fee


class Certificates(Rule):
    fee: Amount = ZERO
    charged_on: tuple[CertificateRequest, ...] = ("issue", "split", "merge")
    per: Literal["request", "certificate"] = "request"
    delivery_waits_days: Days = 0
    coupons_are_presented: bool = False


class Nominee(Rule):
    pay_out_by: tuple[PaymentMeans, ...] = Field(default=(PaymentMeans.TRANSFER,), min_length=1)


class Amendments(Section):
    notice_days: Days = 40
    article: str = ""


class Indexation(Rule):
    fees: tuple[IndexedFee, ...] = Field(min_length=1)
    round_to: PositiveAmount = CENT
    rounding: Literal["nearest", "up"] = "nearest"
    rises_only: bool = False


class Term(Rule):
    last_day: Day
    warning: Duration
    extend_ahead: Duration | None = None


class Liquidation(Rule):
    unclaimed_after: Duration
    lapses_after: Duration | None = None


class Events(Section):
    large_redemptions: LargeRedemptions | None = None
    suspension: Suspension | None = None
    nav_suspension_notice: Rule | None = None
    forced_redemption: ForcedRedemption | None = None
    succession: Succession | None = None
    certificates: Certificates | None = None
    nominee: Nominee | None = None
    exclusive_mandate: Rule | None = None
    amendments: Amendments = Amendments()
    indexation: Indexation | None = None
    term: Term | None = None
    liquidation: Liquidation | None = None
