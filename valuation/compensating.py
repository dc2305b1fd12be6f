"""Pricing what puts an error right: compensation, a corrected tax, and a corrected coupon."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from funds.models import Coupon
from orders.booking import Leg
from orders.models import Lot, Movement, Order, SparedTax
from orders.retaxing import gain_in, retaxed
from orders.successors import after_mergers
from orders.workings import Workings
from rulebook import coupons, sales, tax
from rulebook.coupons import Payout
from rulebook.numbers import NO_UNITS, ZERO, average, money, share_units, total, units_down
from rulebook.positions import NewLot
from rulebook.purchases import Payment
from rulebook.refusals import Code, Refusal
from valuation.pricing import Pricing

_KIND = Movement.Kind


def compensate(pricing: Pricing, order: Order) -> None:
    harmed = order.compensates
    assert harmed is not None
    leg = pricing.leg(order, _KIND.COMPENSATION, order.holding)
    if not (order.units or order.details.in_units):
        amount = order.amount or ZERO
        more = retaxed(harmed, gain_in(amount, harmed), before=order)
        withheld = tax.Withholding(more.gain, more.base, more.tax)
        pricing.booking.pay(leg, NO_UNITS, Payout(amount, withheld, ZERO, ZERO), harmed.workings)
        return
    if harmed.order.has_been_reversed(by=pricing.day):
        raise Refusal(Code.NO_UNITS, "This payment has already been reversed")
    like = _model_purchase(order)
    units = units_down((order.amount or ZERO) / leg.nav)
    if order.units:
        units = after_mergers(order.units, like.share_class, order.holding.share_class_id)
    if pricing.has_ended:
        _pay_in_place_of_units(pricing, leg, money(units * leg.nav))
        return
    # They were paid for with the purchase, so they take its dates and add nothing to the cost.
    lots = _lots_like(like, units, ZERO, leg) if order.units else _new_lot(units, leg)
    pricing.booking.buy(replace(leg, kind=_KIND.ADDED_UNITS), Payment(ZERO), lots)


def _model_purchase(order: Order) -> Movement:
    """The purchase that added units belong with. They are counted in its class's units."""
    assert order.compensates is not None
    if like := order.details.units_like:
        return Movement.objects.get(pk=like)
    return order.compensates


def _new_lot(units: Decimal, leg: Leg) -> list[NewLot]:
    return [NewLot(leg.settlement_date, leg.settlement_date, units, ZERO)] if units else []


def _lots_like(purchase: Movement, units: Decimal, cost: Decimal, leg: Leg) -> list[NewLot]:
    """Shared among the purchase's lots, each part with its lot's dates and terms."""
    lots = list(purchase.lots.order_by("pk"))
    if not lots:
        return _new_lot(units, replace(leg, settlement_date=purchase.settlement_date))
    parts = share_units(units, [lot.units_issued for lot in lots])
    return [
        NewLot(
            lot.lot_date,
            lot.tax_date,
            part,
            average(cost * part / units),
            terms_date=lot.terms_date,
            is_exit_free=lot.is_exit_free,
            is_back_load=lot.is_back_load,
        )
        for lot, part in zip(lots, parts, strict=True)
        if part
    ]


def _pay_in_place_of_units(pricing: Pricing, leg: Leg, worth: Decimal) -> None:
    """A fund that has ended issues no units. They would have cost nothing, so it is all gain."""
    withheld, workings = _tax_on_income(pricing, leg, worth)
    pricing.booking.pay(leg, NO_UNITS, Payout(worth, withheld, ZERO, ZERO), workings.stored())


def _tax_on_income(pricing: Pricing, leg: Leg, income: Decimal) -> tuple[tax.Withholding, Workings]:
    if leg.is_pir or pricing.profiles[leg.holding.account_id].client.tax_exempt:
        return tax.NO_TAX, Workings(untaxed="pir" if leg.is_pir else "exempt")
    withheld = tax.withhold_on(income, pricing.day, pricing.government_share)
    return withheld, Workings.model_validate(pricing.workings_of(withheld))


def correct_tax(pricing: Pricing, order: Order) -> None:
    """A change in a sale's tax, in cash or in units, or a change in the holding's tax cost."""
    correction = order.details.tax_correction
    assert correction is not None
    leg = pricing.leg(order, _KIND.NEW_COST, order.holding)
    if not correction.gain:
        _change_the_cost(pricing, leg, correction.cost)
        return
    units = NO_UNITS
    if correction.units and not pricing.has_ended:
        like = _model_purchase(order)
        units = after_mergers(correction.units, like.share_class, order.holding.share_class_id)
    amount = abs(correction.tax)
    withheld = tax.Withholding(correction.gain, abs(correction.base), amount)
    if units < 0 and -units <= order.holding.free_units:
        seller = replace(pricing.seller(order), is_tax_neutral=True, is_free=True, charges_due=ZERO)
        sold = seller.sell(None, -units)
        sale = sales.Sale(sold.units, amount, sold.reliefs, sold.pools_after, withholding=withheld)
        pricing.booking.sell(replace(leg, kind=_KIND.TRANSFER_TAX), sale)
    else:
        kind = _KIND.FURTHER_TAX if correction.gain > 0 else _KIND.TAX_REFUND
        pricing.booking.pay(
            replace(leg, kind=kind), NO_UNITS, Payout(amount, withheld, ZERO, ZERO), None
        )
    pricing.booking.movements[-1].minusvalenza = correction.minusvalenza
    if units > 0:
        lots = _lots_like(_model_purchase(order), units, correction.cost, leg)
        pricing.booking.buy(replace(leg, kind=_KIND.ADDED_UNITS), Payment(amount), lots)


def _change_the_cost(pricing: Pricing, leg: Leg, change: Decimal) -> None:
    if not leg.holding.units:
        raise Refusal(Code.NO_UNITS, "The holding had no units to sell on {day}", day=leg.day)
    pricing.booking.change_cost(replace(leg, kind=_KIND.NEW_COST, fund_nav=None), change)


def correct_coupon(pricing: Pricing, order: Order) -> None:
    """`pricing` is as of the coupon's pay date, and books on the order's own day."""
    terms = order.details.coupon_correction
    assert terms is not None
    today = pricing.booked_by or pricing
    leg = today.leg(order, _KIND.COUPON_MADE_GOOD, order.holding)
    if terms.rejected:
        _pay_in_units(pricing, leg, terms.rejected, terms.fee)
    else:
        _settle_the_difference(pricing, leg, Coupon.objects.get(pk=terms.coupon_id))


def _pay_in_units(pricing: Pricing, leg: Leg, cash: Decimal, fee: Decimal) -> None:
    """A coupon in units is free, so the company gives back its fee for paying in cash."""
    nav = _nav_to_reinvest_at(pricing, leg)
    buys_units = bool(nav and units_down((cash + fee) / nav))
    if fee or not buys_units:
        pricing.booking.pay(leg, NO_UNITS, Payout(fee, tax.NO_TAX, ZERO, ZERO), None)
    if buys_units:  # otherwise the cash is left on the order, and becomes a payout again
        pricing.reinvest(leg.order, cash + fee)


def _nav_to_reinvest_at(pricing: Pricing, leg: Leg) -> Decimal | None:
    has_ended = (pricing.booked_by or pricing).has_ended
    return None if has_ended else pricing.navs.get(leg.holding.share_class_id)


def _settle_the_difference(pricing: Pricing, leg: Leg, coupon: Coupon) -> None:
    """Between the coupon that the holding had, and the one that it would have had but for an error.

    The fund paid on the units that existed, so the company pays, or gets, the difference.
    """
    holding = leg.holding
    change = _units_missed(leg.order, coupon)
    if not change:
        raise Refusal(Code.NO_UNITS, "The error made no difference to this coupon")
    entitled = _units_paid_on(leg.order, coupon)
    rule = coupons.distribution_of(pricing.catalogue.rules(coupon.share_class_id, pricing.day))

    def figures(units: Decimal) -> tuple[Decimal, tax.Withholding, Workings]:
        gross = coupons.gross_of(max(units, NO_UNITS), coupon.per_unit)
        gross = gross if coupons.is_paid(rule, gross) else ZERO
        income = gross * (coupon.per_unit - coupon.capital_per_unit) / coupon.per_unit
        return gross, *_tax_on_income(pricing, leg, income)

    more, more_tax, _workings = figures(max(entitled, entitled + change))
    less, less_tax, _workings = figures(min(entitled, entitled + change))
    withheld = tax.Withholding(ZERO, more_tax.base - less_tax.base, more_tax.tax - less_tax.tax)
    gross = more - less
    if change < 0 and not less:
        gross -= _fee_paid(coupon, leg)  # the holder never had that part
    kind = _KIND.COUPON_MADE_GOOD if change > 0 else _KIND.COUPON_TAKEN_BACK
    percent = pricing.profiles[holding.account_id].reinvest_percent
    free = rule.model_copy(update={"cash_fee": ZERO})
    nav = _nav_to_reinvest_at(pricing, leg)
    payout = Payout(max(gross, withheld.tax), withheld, ZERO, ZERO)
    if change > 0 and nav:
        payout = coupons.payout(free, gross, withheld, nav, reinvest_percent=percent)
    pricing.booking.pay(replace(leg, kind=kind), abs(change), payout, None)
    if holding.units and (repaid := change * coupon.capital_per_unit):
        _change_the_cost(pricing, leg, -repaid)
    if leg.is_pir and change > 0:
        _spare_the_lots_that_missed_it(pricing, leg, coupon)
    if payout.reinvested:
        pricing.reinvest(leg.order, payout.reinvested)


def _entitled_holding(order: Order) -> int:
    return order.details.merged_from or order.holding_id


def _units_missed(order: Order, coupon: Coupon) -> Decimal:
    """Those that the rebooking moved from the ex-date on, and that should have moved before it."""
    assert coupon.ex_date is not None
    booked = Movement.objects.filter(
        order__in=order.details.after,
        holding=_entitled_holding(order),
        reference_date__gte=coupon.ex_date,
    )
    return total(
        each.units_change
        for each in booked.select_related("order__undoes")
        if (each.order.undoes or each).priced_date < coupon.ex_date
    )


def _units_paid_on(order: Order, coupon: Coupon) -> Decimal:
    entitled = coupon.orders.filter(holding=_entitled_holding(order)).values_list(
        "units", flat=True
    )
    corrected: Sequence[Movement] = list(
        Movement.objects.filter(
            holding=order.holding,
            kind__in=(_KIND.COUPON_MADE_GOOD, _KIND.COUPON_TAKEN_BACK),
            order__particulars__coupon_correction__coupon_id=coupon.pk,
        )
    )
    changes = (
        each.units if each.kind == _KIND.COUPON_MADE_GOOD else -each.units for each in corrected
    )
    return total((*filter(None, entitled), *changes))


def _fee_paid(coupon: Coupon, leg: Leg) -> Decimal:
    paid = Movement.objects.filter(order__coupon=coupon, holding=_entitled_holding(leg.order))
    return total(paid.values_list("fixed_fee", flat=True))


def _spare_the_lots_that_missed_it(pricing: Pricing, leg: Leg, coupon: Coupon) -> None:
    """A PIR's coupon is untaxed only as long as its lot stays five years."""
    lots = Lot.objects.filter(holding=leg.holding, units_left__gt=0, lot_date__lte=coupon.ex_date)
    missed = lots.exclude(spared_taxes__pay_date=pricing.day)
    income = coupon.per_unit - coupon.capital_per_unit
    spared = tax.spared_on(income, pricing.day, pricing.government_share)
    SparedTax.objects.bulk_create(
        SparedTax(lot=lot, per_unit=spared, pay_date=pricing.day) for lot in missed
    )
