"""From money to units."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from rulebook import fees
from rulebook.fees import Payer
from rulebook.lineage import Lineage
from rulebook.numbers import ZERO, money, units_down
from rulebook.positions import NewLot
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.vocabulary import Regime


@dataclass(frozen=True, slots=True)
class Payment:
    """A gross amount and the fees that come off it."""

    gross: Decimal
    entry_rate: Decimal = ZERO
    entry_fee: Decimal = ZERO
    fixed_fee: Decimal = ZERO  # includes `charges`
    charges: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.gross - self.entry_fee - self.fixed_fee

    def units_at(self, nav: Decimal) -> Decimal:
        return units_down(self.net / nav)

    def bearing(self, charges_due: Decimal, nav: Decimal) -> "Payment":
        """Charges due are taken whole or not at all, and only if some units are still bought."""
        charged = replace(self, fixed_fee=self.fixed_fee + charges_due, charges=charges_due)
        return charged if charged.units_at(nav) > 0 else self

    def lot(self, nav: Decimal, settlement_date: date) -> NewLot:
        units = self.units_at(nav)
        return NewLot(settlement_date, settlement_date, units, units * nav, self.gross - self.net)


def subscription_payment(
    rules: ClassRules,
    payer: Payer,
    gross: Decimal,
    regime: Regime,
    discount: Decimal = ZERO,
    *,
    with_fixed_fee: bool = True,
    lineage: Lineage | None = None,
) -> Payment:
    lineage, rate = lineage or Lineage.of(rules), ZERO
    if regime == Regime.FRONT:
        rate = lineage.lowest(lambda each: fees.entry_rate(each.terms, gross, payer.tariff))
    fixed = lineage.fixed(
        lambda each: fees.fixed_fee(fees.purchase_fee_rule(each.terms, payer.tariff), payer)
    )
    entry_fee = money(gross * rate * (1 - discount / 100))
    return Payment(gross, rate, entry_fee, fixed if with_fixed_fee else ZERO)


def check_covers_fees(rules: ClassRules, payer: Payer, payment: Payment) -> None:
    if payment.net <= 0:
        rule = fees.purchase_fee_rule(rules.terms, payer.tariff)
        raise Refusal(
            Code.BELOW_MINIMUM,
            "The amount does not exceed its fees of {fees} euro",
            article=rule.article if rule else "",
            field="amount",
            fees=payment.gross - payment.net,
        )
