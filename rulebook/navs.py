"""From a fund's value to each class's NAV."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pydantic import Field

from rulebook.numbers import CENT, ZERO, money, nav_of, share_money, total
from rulebook.performance_fees import DAYS_IN_A_YEAR, Performance, marks_for_new_year
from rulebook.refusals import Code, Refusal
from rulebook.sales import declining_exit_fee
from rulebook.schema.base import Section
from rulebook.schema.book import ClassRules
from rulebook.standing import Mark, Standing, Year, fresh_standing

MOST_ROUNDING_TO_BEAR = Decimal("0.01")  # of a class's value; more is shared by the whole fund


class Dealt(Section):
    """What happened to a class since its last valuation."""

    units: Decimal  # outstanding now
    cash: Decimal = ZERO  # the net of purchases, less the gross of sales
    sales: tuple[Decimal, ...] = ()  # the units of each, in turn
    coupon_per_unit: Decimal = ZERO
    coupon_payable: Decimal = ZERO
    was_sold_out: bool = False  # the sales took every unit, before the same day's purchases


class Inputs(Section):
    """All that a valuation needs, besides the rules and the last standings."""

    day: date
    fund_value: Decimal  # before today's fees, any open provision, and today's orders
    corrected_by: Decimal = ZERO  # what corrections have taken off it, fees apart
    dealt: dict[str, Dealt]
    closes_year: bool = False
    is_fixed_price: bool = False
    index: dict[date, Decimal] = Field(default_factory=dict)
    group_funds: tuple[tuple[Decimal, Decimal], ...] = ()  # each one's value and management rate


@dataclass(frozen=True)
class Valued:
    share: Decimal
    fees: dict[str, Decimal]  # the running ones, with the management fee net of its rebate
    rebate: Decimal
    unit_value: Decimal  # before the performance fee
    performance_fee: Decimal
    crystallised: Decimal  # of the performance fee, today
    mark: Decimal | None  # that today was measured against
    cap_room: Decimal | None
    after: Standing


def crystallised_by_sales(rules: ClassRules, standing: Standing, dealt: Dealt) -> Decimal:
    rule = rules.terms.performance_fee
    if rule is None or rule.model != "rolling_mark":
        return ZERO
    provision, units = standing.provision, standing.units
    for sold in dealt.sales:
        provision -= money(provision * sold / units) if sold < units else provision
        units -= sold
    return standing.provision - provision


def as_bought_again(standing: Standing, dealt: Dealt) -> Standing:
    """An emptied class starts afresh for its new holders, who made none of its earlier gains.

    A mark below the NAV that they paid rises to it, and counts as set on the day they bought.
    """
    if not dealt.units or (standing.units and not dealt.was_sold_out):
        return standing
    marks = tuple(mark for mark in standing.marks if mark.value >= standing.nav)
    if len(marks) < len(standing.marks):
        marks += (Mark(day=standing.day, value=standing.nav),)
    return standing.changed(marks=marks, before_performance=standing.nav)


def value_fund(
    classes: Mapping[str, ClassRules], standings: Mapping[str, Standing], inputs: Inputs
) -> dict[str, Valued]:
    before = {
        key: _after_dealing(classes[key], standings[key], inputs.dealt[key], inputs.day)
        for key in standings
    }
    weights = {
        key: _weight(each, dealt)
        for key, each in before.items()
        if (dealt := inputs.dealt[key]).units
    }
    if weights and min(inputs.fund_value, *weights.values()) <= 0:
        raise Refusal(
            Code.NOT_PRICEABLE,
            "The fund, and each class with units, must be worth more than nothing",
        )
    shares = share_money(inputs.fund_value, weights)
    days = (inputs.day - max(each.day for each in before.values())).days
    fixed: dict[str, dict[str, Decimal]] = {key: {} for key in weights}
    for name, fee in next(iter(classes.values())).book.running_fees.items():
        for key, part in share_money(
            money(fee.fixed_per_year * days / DAYS_IN_A_YEAR), weights
        ).items():
            fixed[key][name] = part
    return {
        key: _value_class(classes[key], standing, inputs, shares[key], fixed[key])
        if key in weights
        else _without_units(classes[key], standing, inputs)
        for key, standing in before.items()
    }


def _weight(standing: Standing, dealt: Dealt) -> Decimal:
    assets = standing.net_assets + dealt.cash - dealt.coupon_payable
    at_last_nav = money(dealt.units * (standing.nav - dealt.coupon_per_unit))
    # A class that has nearly emptied is left with the rounding of all that was sold.
    if dealt.cash < 0 and abs(assets - at_last_nav) > at_last_nav * MOST_ROUNDING_TO_BEAR:
        assets = max(at_last_nav, CENT)
    return assets + standing.provision


def _after_dealing(rules: ClassRules, standing: Standing, dealt: Dealt, day: date) -> Standing:
    standing = as_bought_again(standing, dealt)
    crystallised = crystallised_by_sales(rules, standing, dealt)
    so_far = standing.year.crystallised + crystallised
    year = standing.year.model_copy(update={"crystallised": so_far})
    fall = dealt.coupon_per_unit
    return standing.changed(
        units=dealt.units,
        provision=standing.provision - crystallised,
        before_performance=standing.before_performance - fall,
        marks=tuple(
            mark.model_copy(update={"value": mark.value - fall}) for mark in standing.marks
        ),
        year=year if day.year == standing.day.year else Year(),
    )


def _without_units(rules: ClassRules, standing: Standing, inputs: Inputs) -> Valued:
    """It keeps its NAV. Until its first subscription, its mark is dated today."""
    day, rule = inputs.day, rules.terms.performance_fee
    marks = tuple(
        mark if mark.since.count else mark.model_copy(update={"day": day})
        for mark in standing.marks
    )
    if inputs.closes_year and rule and rule.is_provisioned:
        marks = marks_for_new_year(rule, marks, day, standing.nav)
    after = standing.changed(
        day=day, net_assets=ZERO, provision=ZERO, before_performance=standing.nav, marks=marks
    )
    return Valued(ZERO, {}, ZERO, standing.nav, ZERO, ZERO, None, None, after)


def _running_fees(
    rules: ClassRules,
    before: Standing,
    inputs: Inputs,
    share: Decimal,
    fixed: Mapping[str, Decimal],
) -> tuple[dict[str, Decimal], Decimal]:
    def accrued(rate: Decimal, on: Decimal = share) -> Decimal:
        return money(on * rate * (inputs.day - before.day).days / DAYS_IN_A_YEAR)

    rule, placement = rules.terms.management_fee, rules.fund.placement
    is_waived = (
        rule and placement and not rule.during_placement and inputs.day <= placement.last_day
    )
    rate = rule.rate if rule and not is_waived else ZERO
    rebate = ZERO
    if rebate_rule := rules.book.pricing and rules.book.pricing.rebate:
        most = rate if rebate_rule.up_to_own_rate else Decimal(1)
        yearly = total(value * min(theirs, most) for value, theirs in inputs.group_funds)
        rebate = min(accrued(yearly / inputs.fund_value), accrued(rate))
    fees = {"management": accrued(rate) - rebate}
    for name, fee in rules.book.running_fees.items():
        net = accrued(fee.rate) + fixed[name]
        fees[name] = net + money((net - accrued(fee.vat_exempt_rate)) * fee.vat)
    if rules.terms.declining_exit_fee:
        # The unamortised placement fee is exactly what the holders would pay to leave.
        carried, left = (
            declining_exit_fee(rules, before.units, day) for day in (before.day, inputs.day)
        )
        fees["placement"] = carried - left
    return fees, rebate


def _value_class(
    rules: ClassRules,
    before: Standing,
    inputs: Inputs,
    share: Decimal,
    fixed: Mapping[str, Decimal],
) -> Valued:
    fees, rebate = _running_fees(rules, before, inputs, share, fixed)
    assets, rule = share - total(fees.values()), rules.terms.performance_fee
    unit_value = nav_of(assets, before.units)
    if inputs.is_fixed_price:
        after = fresh_standing(inputs.day, before.units, before.nav, assets)
        after = after.changed(year=_year_after(before, fees["management"], ZERO, assets))
        return Valued(share, fees, rebate, unit_value, ZERO, ZERO, None, None, after)
    day = rule and Performance(
        rule, before, inputs.day, assets, unit_value, fees["management"], inputs.index
    )
    fee = day.fee if day else ZERO
    net_assets = assets - fee
    if (nav := nav_of(net_assets, before.units)) <= 0:
        raise Refusal(
            Code.NOT_PRICEABLE,
            "The fund, and each class with units, must be worth more than nothing",
        )
    provision = fee if rule and rule.is_provisioned and not inputs.closes_year else ZERO
    marks = day.marks_after(nav, closes_year=inputs.closes_year) if day else before.marks
    after = before.changed(
        day=inputs.day,
        nav=nav,
        net_assets=net_assets,
        before_performance=nav if inputs.closes_year else unit_value,
        provision=provision,
        marks=tuple(
            mark.model_copy(update={"since": mark.since.plus(net_assets)}) for mark in marks
        ),
        year=_year_after(before, fees["management"], fee, net_assets),
    )
    mark, room = (before.mark.value, _cap_room(day, after)) if day else (None, None)
    return Valued(share, fees, rebate, unit_value, fee, fee - provision, mark, room, after)


def _year_after(
    before: Standing, management: Decimal, performance: Decimal, net_assets: Decimal
) -> Year:
    year = before.year
    return Year(
        assets=year.assets.plus(net_assets),
        management=year.management + management,
        crystallised=year.crystallised,
        incidence=year.incidence + (management + performance - before.provision) / net_assets,
    )


def _cap_room(day: Performance, after: Standing) -> Decimal:
    """In euro."""
    if day.rule.model == "rolling_mark":
        return money(day.most_to_provide) - day.fee
    return money(max(day.rule.cap - after.year.incidence, ZERO) * after.net_assets)
