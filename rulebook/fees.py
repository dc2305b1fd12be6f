"""Looking up what an order pays in its class's price lists."""

from dataclasses import dataclass
from decimal import Decimal

from rulebook.numbers import ZERO
from rulebook.schema.terms import EntryFee, FixedFee, Terms
from rulebook.vocabulary import Channel, Client, Tariff

_PAC_TARIFFS = (Tariff.PAC_FIRST, Tariff.PAC)


@dataclass(frozen=True, slots=True)
class Payer:
    """Everything about an order that can change its fees."""

    client: Client
    channel: Channel = Channel.PAPER
    tariff: Tariff = Tariff.STANDARD


def fixed_fee(rule: FixedFee | None, payer: Payer) -> Decimal:
    if rule is None or payer.tariff == Tariff.NO_FIXED_FEE:
        return ZERO
    for case in rule.cases:
        if (
            case.letters in (None, payer.client.letters)
            and case.nominee in (None, payer.client.nominee)
            and case.channel in (None, payer.channel)
            and case.first_payment in (None, payer.tariff == Tariff.PAC_FIRST)
        ):
            return case.amount
    return rule.amount


def purchase_fee_rule(terms: Terms, tariff: Tariff) -> FixedFee | None:
    return terms.pac_fee if tariff in _PAC_TARIFFS else terms.subscription_fee


def entry_fee_rule(terms: Terms, tariff: Tariff) -> EntryFee | None:
    return (terms.pac_entry_fee if tariff in _PAC_TARIFFS else None) or terms.entry_fee


def entry_rate(terms: Terms, gross: Decimal, tariff: Tariff = Tariff.STANDARD) -> Decimal:
    rule = entry_fee_rule(terms, tariff)
    return rule.rate_for(gross) if rule else ZERO
