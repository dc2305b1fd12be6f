"""A switch is a sale whose net buys another class of the same company."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from rulebook import fees
from rulebook.numbers import ZERO, money, share_units
from rulebook.positions import NewLot
from rulebook.purchases import Payment
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook
from rulebook.tax import Relief
from rulebook.vocabulary import Client, Regime


def check_route(source: ClassRules, target: ClassRules) -> None:
    rule = source.book.switches
    same_fund, same_name = source.fund_key == target.fund_key, source.name == target.name
    code, article, field = Code.SWITCH_NOT_ALLOWED, rule.article, "target_class"
    if source.book.company.key != target.book.company.key:
        raise Refusal(code, "A switch stays within one company", article=article, field=field)
    if same_fund and same_name:
        raise Refusal(code, "A switch needs two different classes", article=article, field=field)
    if same_fund and rule.to in ("other_fund", "other_fund_same_class"):
        raise Refusal(code, "A switch must go to another fund", article=article, field=field)
    if not same_fund and rule.to == "same_fund":
        raise Refusal(code, "A switch stays within one fund", article=article, field=field)
    if not same_name and rule.to == "other_fund_same_class":
        raise Refusal(code, "A switch must keep the same class", article=article, field=field)


def is_tax_neutral(source: ClassRules, target: ClassRules) -> bool:
    rule = source.book.switches
    if source.is_pir or target.is_pir:
        return source.is_pir and target.is_pir and rule.tax_neutral_between_pir
    return source.fund_key == target.fund_key and rule.tax_neutral_within_fund


def uses_pir_room(source: ClassRules, target: ClassRules) -> bool:
    return target.is_pir and not is_tax_neutral(source, target)


def purchase_lag(book: Rulebook, client: Client) -> int:
    """Business days from the sale to the purchase."""
    rule = book.switches
    if client.nominee and rule.nominee_purchase_after_business_days is not None:
        return rule.nominee_purchase_after_business_days
    return rule.purchase_after_business_days


def switch_payment(
    source: ClassRules, target: ClassRules, gross: Decimal, regime: Regime
) -> Payment:
    rule, rate = source.book.switches.entry_fee, ZERO
    if regime == Regime.FRONT and rule != "none":
        credit = fees.entry_rate(source.terms, gross) if rule == "difference" else ZERO
        rate = max(fees.entry_rate(target.terms, gross) - credit, ZERO)
    return Payment(gross, rate, money(gross * rate))


def switched_lots(
    payment: Payment,
    nav: Decimal,
    settlement_date: date,
    sold: Sequence[Relief],
    *,
    regime: Regime,
    tax_neutral: bool,
) -> list[NewLot]:
    """The lots that a switch buys. `sold` is in the order in which the lots left."""
    whole = payment.lot(nav, settlement_date)
    if not whole.units:
        return []
    has_a_tunnel = regime == Regime.BACK or any(part.lot.is_back_load for part in sold)
    if not (has_a_tunnel or tax_neutral):
        return [whole]
    return carried_lots(whole, nav, sold, tax_neutral=tax_neutral)


def carried_lots(
    whole: NewLot, cost: Decimal, sold: Sequence[Relief], *, tax_neutral: bool
) -> list[NewLot]:
    """Share a purchase among the lots that paid for it, each keeping its date and its terms."""
    lots = []
    orphaned_basis = ZERO  # from lots too small to get a thousandth; the next lot takes it on
    shares = share_units(whole.units, [part.units for part in sold])
    for part, units in zip(sold, shares, strict=True):
        carried_basis = orphaned_basis + part.units * part.tax_cost
        orphaned_basis = ZERO if units else carried_basis
        if not units:
            continue
        own_fees = money(whole.purchase_fees * units / whole.units)
        lot = NewLot(
            part.lot.lot_date,
            whole.tax_date,
            units,
            units * cost,
            own_fees,
            terms_date=part.lot.terms_date,
            is_exit_free=part.lot.is_exit_free
            or (whole.is_exit_free and not part.lot.is_back_load),
            is_back_load=part.lot.is_back_load
            or (whole.is_back_load and not part.lot.is_exit_free),
        )
        if tax_neutral:
            lot = replace(
                lot,
                tax_date=part.lot.tax_date,
                tax_basis=carried_basis,
                purchase_id=part.lot.purchase_id,
                continues=(part.lot.id, part.units),
                purchase_fees=own_fees + part.lot.fees_on(part.units),
            )
        lots.append(lot)
    return lots
