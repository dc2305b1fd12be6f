"""What the rulebook's words are called on screen."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, TypeVar

from django.utils.translation import gettext_lazy as _

from rulebook.vocabulary import (
    Category,
    Channel,
    InvestorKind,
    Letters,
    PaymentMeans,
    Regime,
    Service,
    Tariff,
)

Word = TypeVar("Word", bound=StrEnum)


def choices(labels: Mapping[Word, Any]) -> list[tuple[str, Any]]:
    return [(word.value, label) for word, label in labels.items()]


REGIMES = choices({Regime.FRONT: _("Front load"), Regime.BACK: _("Back load")})
CHANNELS = choices({Channel.PAPER: _("Paper"), Channel.ONLINE: _("Online"), Channel.FAX: _("Fax")})
SERVICES = choices({Service.ADVISED: _("Advised"), Service.EXECUTION_ONLY: _("Execution only")})
PAYMENT_MEANS = choices(
    {
        PaymentMeans.TRANSFER: _("Bank transfer"),
        PaymentMeans.CHEQUE: _("Cheque"),
        PaymentMeans.CARD: _("Card"),
        PaymentMeans.SDD: _("Direct debit (SDD)"),
    }
)
INVESTOR_KINDS = choices({InvestorKind.PERSON: _("Person"), InvestorKind.ENTITY: _("Entity")})
CATEGORIES = choices(
    {
        Category.RETAIL: _("Retail"),
        Category.PROFESSIONAL: _("Professional"),
        Category.PORTFOLIO_MANAGER: _("Portfolio manager"),
    }
)
LETTERS = choices({Letters.PAPER: _("Paper"), Letters.ELECTRONIC: _("Electronic")})
TARIFFS = choices(
    {
        Tariff.STANDARD: _("Standard"),
        Tariff.PAC_FIRST: _("PAC, first payment"),
        Tariff.PAC: _("PAC"),
        Tariff.NO_FIXED_FEE: _("No fixed fee"),
    }
)
