"""The words that rulebooks, orders and investors have in common."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Regime(StrEnum):
    FRONT = "front"
    BACK = "back"


class Channel(StrEnum):
    PAPER = "paper"
    ONLINE = "online"
    FAX = "fax"


class Service(StrEnum):
    ADVISED = "advised"
    EXECUTION_ONLY = "execution_only"


class PaymentMeans(StrEnum):
    TRANSFER = "transfer"
    CHEQUE = "cheque"
    CARD = "card"
    SDD = "sdd"


class InvestorKind(StrEnum):
    PERSON = "person"
    ENTITY = "entity"


class Category(StrEnum):
    RETAIL = "retail"
    PROFESSIONAL = "professional"
    PORTFOLIO_MANAGER = "portfolio_manager"


class Letters(StrEnum):
    PAPER = "paper"
    ELECTRONIC = "electronic"


class Tariff(StrEnum):
    """Which of a class's price lists an order pays."""

    STANDARD = "standard"
    PAC_FIRST = "pac_first"
    PAC = "pac"
    NO_FIXED_FEE = "no_fixed_fee"


@dataclass(frozen=True, slots=True)
class Client:
    """What the rules need to know about an account and its holders."""

    kind: InvestorKind = InvestorKind.PERSON
    category: Category = Category.RETAIL
    letters: Letters = Letters.PAPER
    resident: bool = True
    staff: bool = False
    barred: bool = False
    joint: bool = False
    coded: bool = False
    nominee: bool = False
    under_mandate: bool = False
    frozen: bool = False
    tax_exempt: bool = False
    document_expiry_date: date | None = None
