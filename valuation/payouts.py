"""Pricing the orders that nobody asked for: coupons, and compensation for a wrong NAV."""

from decimal import Decimal

from funds.models import Coupon
from orders.models import Movement, Order
from orders.successors import after_mergers
from orders.workings import Workings
from rulebook import coupons, tax
from rulebook.numbers import NO_UNITS, ZERO, total
from rulebook.positions import NewLot
from rulebook.purchases import Payment
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.schema.pricing import Distribution
from valuation.pricing import Pricing


def pay_coupon(pricing: Pricing, order: Order) -> None:
    coupon, holding, units = order.coupon, order.holding, order.units or NO_UNITS
    assert coupon is not None
    leg, profile = (
        pricing.leg(order, Movement.Kind.COUPON, holding),
        pricing.profiles[holding.account_id],
    )
    rule = coupons.distribution_of(
        pricing.catalogue.rules(holding.share_class_id, coupon.ex_date or leg.day)
    )
    rule = _with_the_holders_fee(rule, pricing, order)
    units -= _keep_for_the_company(pricing, order, coupon)
    if not units:
        return
    gross = coupons.gross_of(units, coupon.per_unit)
    income = gross * (coupon.per_unit - coupon.capital_per_unit) / coupon.per_unit
    withheld = tax.NO_TAX
    workings = Workings(untaxed="pir" if leg.is_pir else "exempt").stored()
    if not (leg.is_pir or profile.client.tax_exempt):
        withheld = tax.withhold_on(income, leg.day, pricing.government_share)
        workings = pricing.workings_of(withheld)
    payout = coupons.payout(
        rule, gross, withheld, leg.nav, reinvest_percent=profile.reinvest_percent
    )
    pricing.booking.pay(leg, units, payout, workings)
    if payout.reinvested:
        payment, leg = (
            Payment(payout.reinvested),
            pricing.leg(order, Movement.Kind.REINVESTMENT, holding),
        )
        pricing.booking.buy(leg, payment, [payment.lot(leg.nav, leg.settlement_date)])


def _keep_for_the_company(pricing: Pricing, order: Order, coupon: Coupon) -> Decimal:
    """Book the coupon on the units that were never paid for, and return how many they are."""
    entitled = order.units or NO_UNITS
    unpaid = pricing.unpaid_units(order)
    if not (units := min(total(unpaid.values()), entitled)):
        return NO_UNITS
    # The two parts add up to what the fund set aside on the ex-date.
    gross = coupons.gross_of(entitled, coupon.per_unit)
    gross -= coupons.gross_of(entitled - units, coupon.per_unit)
    pricing.booking.pay(
        pricing.leg(order, Movement.Kind.KEPT_COUPON, order.holding),
        units,
        coupons.Payout(gross, tax.NO_TAX, ZERO, ZERO),
        Workings(unpaid_units=unpaid).stored(),
    )
    return units


def _with_the_holders_fee(rule: Distribution, pricing: Pricing, order: Order) -> Distribution:
    def cash_fee(rules: ClassRules) -> Decimal:
        return rules.terms.distribution.cash_fee if rules.terms.distribution else ZERO

    if not pricing.catalogue.is_amended(pricing.fund.company_id):
        return rule
    lot = pricing.oldest_lots.get(order.holding_id)
    since = pricing.catalogue.subscribed_on(lot) if lot else pricing.day
    lineage = pricing.catalogue.lineage(order.holding.share_class_id, since, pricing.day)
    return rule.model_copy(update={"cash_fee": lineage.fixed(cash_fee)}) if lineage else rule


def compensate(pricing: Pricing, order: Order) -> None:
    harmed = order.compensates
    assert harmed is not None
    if order.units:
        if harmed.order.has_been_reversed():
            raise Refusal(Code.NO_UNITS, "This payment has already been reversed")
        # They were paid for with the purchase, so they take its dates and add nothing to the cost.
        leg, day = (
            pricing.leg(order, Movement.Kind.ADDED_UNITS, order.holding),
            harmed.settlement_date,
        )
        lot = harmed.lots.last()
        dates = (lot.lot_date, lot.tax_date) if lot else (day, day)
        units = after_mergers(order.units, harmed.share_class, order.holding.share_class_id)
        pricing.booking.buy(leg, Payment(ZERO), [NewLot(*dates, units, ZERO)] if units else [])
        return
    amount, leg = (
        order.amount or ZERO,
        pricing.leg(order, Movement.Kind.COMPENSATION, order.holding),
    )
    earlier = Order.objects.filter(compensates=harmed, pk__lt=order.pk)
    paid_before = total(each.amount or ZERO for each in earlier)
    withheld, workings = _further_tax(harmed, paid_before, amount), harmed.workings
    pricing.booking.pay(leg, NO_UNITS, coupons.Payout(amount, withheld, ZERO, ZERO), workings)


def _further_tax(sale: Movement, paid_before: Decimal, amount: Decimal) -> tax.Withholding:
    """What the sale would have paid with this much more, less what it did pay."""
    workings = sale.calculation
    if workings.gain is None:
        return tax.NO_TAX
    taxable = total(relief.units for relief in sale.reliefs.all() if not relief.tax_free)
    gain = workings.gain + paid_before * taxable / sale.units
    before, after = (
        tax.withhold_on(each, sale.reference_date, workings.government_share)
        for each in (gain, gain + amount * taxable / sale.units)
    )
    return tax.Withholding(after.gain - gain, after.base - before.base, after.tax - before.tax)
