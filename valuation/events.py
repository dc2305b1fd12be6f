"""Pricing the orders of rare events: forced redemptions, errors, transfers and a fund's end."""

from collections.abc import Sequence
from dataclasses import replace

from orders.models import Movement, Order
from orders.workings import Workings
from rulebook import positions, sales
from rulebook.numbers import ZERO, average, total, units_down
from rulebook.positions import NewLot
from rulebook.purchases import Payment
from rulebook.refusals import Code, Refusal
from rulebook.switches import carried_lots
from rulebook.tax import Relief
from valuation.pricing import Pricing
from valuation.terms import keeping_their_regime

_KIND = Movement.Kind


def force_redemption(pricing: Pricing, order: Order) -> None:
    seller = pricing.seller(order)
    if (rule := seller.rules.book.events.forced_redemption) and (day := rule.no_exit_fee_before):
        lots = [
            replace(lot, is_exit_free=True) if pricing.catalogue.subscribed_on(lot) < day else lot
            for lot in seller.lots
        ]
        seller = replace(seller, lots=lots)
    pricing.book_sale(order, _KIND.REDEMPTION, seller, seller.sell(None, None))


def liquidate(pricing: Pricing, order: Order) -> None:
    seller = replace(pricing.seller(order), is_free=True)
    pricing.book_sale(order, _KIND.REDEMPTION, seller, seller.sell(None, order.units))


def undo(pricing: Pricing, order: Order) -> None:
    """The company buys back what was sold in error, or sells what was bought, at today's NAV."""
    wrong, holding = order.undoes, order.holding
    assert wrong is not None
    if not wrong.is_purchase:
        pricing.booking.restore(pricing.leg(order, _KIND.RESTORED, holding), wrong)
        return
    lots = [lot for lot in pricing.booking.lots(holding) if lot.movement_id == wrong.pk]
    if total(lot.units_left for lot in lots) != wrong.units:
        raise Refusal(Code.NO_UNITS, "Some of the units that it bought have since been sold")
    leg = pricing.leg(order, _KIND.REVERSAL, holding)
    costs = [(lot.as_record(), lot.own_cost) for lot in lots]
    pricing.booking.sell(leg, sales.reverse(costs, holding.pools, leg.nav, is_pir=leg.is_pir))


def transfer_out(pricing: Pricing, order: Order) -> None:
    details, seller = order.details, pricing.seller(order)
    nav, is_inherited = seller.nav, details.transfer in ("succession", "survivor")
    if is_inherited and seller.rules.is_pir:
        # Death does not break a PIR's five years.
        exempt = replace(seller.payer.client, tax_exempt=True)
        seller = replace(seller, payer=replace(seller.payer, client=exempt))
    seller = replace(
        seller,
        nav=details.price or nav,
        charges_due=ZERO,
        is_free=True,
        is_tax_neutral=details.keeps_its_holder,
        draw=positions.in_proportion if is_inherited else positions.oldest_first,
    )
    sale = seller.sell(None, order.units)
    if order.target.share_class_id != order.holding.share_class_id:
        pricing.book_sale(order, _KIND.SWITCH_OUT, seller, sale)
        return
    workings = pricing.tax_workings(seller, sale)
    if sale.withholding.tax and not details.tax_in_cash:
        for_tax, sale = sales.split_off_tax(sale, nav)
        pricing.booking.sell(
            pricing.leg(order, _KIND.TRANSFER_TAX, order.holding), for_tax, workings
        )
    leg = replace(pricing.leg(order, _KIND.TRANSFER_OUT, order.holding), nav=seller.nav)
    pricing.booking.sell(leg, sale, workings)


def merge_out(pricing: Pricing, order: Order) -> None:
    seller = replace(pricing.seller(order), charges_due=ZERO, is_free=True, is_tax_neutral=True)
    pricing.book_sale(order, _KIND.MERGER_OUT, seller, seller.sell(None, None))


def arrive(pricing: Pricing, order: Order, sale: Movement, sold: Sequence[Relief]) -> None:
    """The second step of a transfer or a merger. It is free, and the lots keep their dates."""
    holding, workings = order.target, None
    if sale.kind == _KIND.TRANSFER_OUT:
        leg = replace(pricing.leg(order, _KIND.TRANSFER_IN, holding), nav=sale.nav)
        payment, units = Payment(sale.gross), sale.units
    elif sale.kind == _KIND.MERGER_OUT:
        leg = pricing.leg(order, _KIND.MERGER_IN, holding)
        payment, units = Payment(sale.net), units_down(sale.units * sale.nav / leg.nav)
        workings = Workings(ratio=average(sale.nav / leg.nav)).stored()
    else:
        leg, payment = pricing.leg(order, _KIND.SWITCH_IN, holding), Payment(sale.net)
        units = payment.units_at(leg.nav)
    whole = NewLot(leg.settlement_date, leg.settlement_date, units, units * leg.nav)
    is_neutral = sale.calculation.untaxed == "neutral"
    lots = carried_lots(whole, leg.nav, sold, tax_neutral=is_neutral)
    pricing.booking.buy(leg, payment, keeping_their_regime(lots, order.regime, holding), workings)
