"""Pricing a coupon."""

from decimal import Decimal

from funds.models import Coupon
from orders.models import Movement, Order
from orders.workings import Workings
from rulebook import coupons, tax
from rulebook.numbers import NO_UNITS, ZERO, total
from rulebook.schema.book import ClassRules
from rulebook.schema.pricing import Distribution
from valuation.compensating import compensate
from valuation.pricing import Pricing

# With the name that was published from here, and now lives in a module of its own.
__all__ = ["compensate", "pay_coupon"]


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
    percent = 0 if pricing.has_ended else profile.reinvest_percent
    payout = coupons.payout(rule, gross, withheld, leg.nav, reinvest_percent=percent)
    pricing.booking.pay(leg, units, payout, workings)
    if payout.reinvested:
        pricing.reinvest(order, payout.reinvested)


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
