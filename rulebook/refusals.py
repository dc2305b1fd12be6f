"""Why an instruction cannot be carried out, in a stable code and a sentence."""

from collections.abc import Callable
from enum import StrEnum


class Code(StrEnum):
    SERVICE_NOT_OFFERED = "service_not_offered"
    NO_UNITS = "no_units"
    SWITCH_NOT_ALLOWED = "switch_not_allowed"
    NOT_ELIGIBLE = "not_eligible"
    PLACEMENT_CLOSED = "placement_closed"
    REGIME_NOT_OFFERED = "regime_not_offered"
    REGIME_MISMATCH = "regime_mismatch"
    INVALID_PLAN = "invalid_plan"
    INVALID_AMOUNT = "invalid_amount"
    BELOW_MINIMUM = "below_minimum"
    DISCOUNT_NOT_ALLOWED = "discount_not_allowed"
    NOTICE_TOO_SHORT = "notice_too_short"
    PIR_LIMIT = "pir_limit"
    INSUFFICIENT_UNITS = "insufficient_units"
    CHANNEL_NOT_ALLOWED = "channel_not_allowed"
    PAYMENT_NOT_ALLOWED = "payment_not_allowed"
    INVALID_DATE = "invalid_date"
    INVALID_INPUT = "invalid_input"
    DUPLICATE_REFERENCE = "duplicate_reference"
    TOO_LATE = "too_late"
    WRONG_STATUS = "wrong_status"
    UNPAID = "unpaid"
    NOT_APPROVED = "not_approved"
    NOT_PRICEABLE = "not_priceable"
    ACCOUNT_FROZEN = "account_frozen"
    CERTIFICATED = "certificated"
    FUND_CLOSED = "fund_closed"


class Refusal(Exception):
    """The sentence stays a template, so that a screen can translate it and format its figures."""

    def __init__(
        self, code: Code, template: str, /, *, article: str = "", field: str = "", **figures: object
    ) -> None:
        super().__init__(code, template)
        self.code = code
        self.template = template
        self.article = article
        self.field = field
        self.figures = figures

    def sentence(
        self, translate: Callable[[str], str] = str, show: Callable[[object], str] = str
    ) -> str:
        figures = {name: show(value) for name, value in self.figures.items()}
        text = translate(self.template).format(**figures)
        return f"{text} (art. {self.article})." if self.article else f"{text}."

    def __str__(self) -> str:
        return self.sentence()
