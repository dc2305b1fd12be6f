"""A distribution: what may be declared, and what one holder gets."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_DOWN, Decimal

from rulebook import tax
from rulebook.calendar import month_end
from rulebook.numbers import CENT, ZERO, average, money, units_down
from rulebook.positions import Pool, Pools
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.schema.pricing import Distribution


@dataclass(frozen=True)
class Payout:
    gross: Decimal
    withholding: tax.Withholding
    fixed_fee: Decimal
    reinvested: Decimal
    charges: Decimal = ZERO  # those due on the holding wait for an order of its own

    @property
    def net(self) -> Decimal:
        return self.gross - self.withholding.tax - self.fixed_fee


def distribution_of(rules: ClassRules) -> Distribution:
    if rules.terms.distribution is None:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED,
            "This class keeps its income, and pays no coupon",
            field="share_class",
        )
    return rules.terms.distribution


def check_period(rule: Distribution, period_end: date) -> None:
    is_an_end = period_end == month_end(period_end) and period_end.month in rule.period_ends_in
    if not (is_an_end and rule.first_year <= period_end.year <= rule.last_year):
        raise Refusal(
            Code.INVALID_DATE,
            "No period with a coupon ends on {day}",
            article=rule.article,
            field="period_end",
            day=period_end,
        )


def check_dates(rule: Distribution, period_end: date, report_date: date, pay_date: date) -> None:
    last = report_date + timedelta(days=rule.pay_within_days)
    if report_date <= period_end:
        raise Refusal(
            Code.INVALID_DATE, "The report is approved after its period ends", field="report_date"
        )
    if not report_date <= pay_date <= last:
        raise Refusal(
            Code.INVALID_DATE,
            "This date must lie between {first} and {last}",
            article=rule.article,
            field="pay_date",
            first=report_date,
            last=last,
        )


def check_amount(
    rule: Distribution, per_unit: Decimal, units: Decimal, income: Decimal | None
) -> None:
    if rule.per_unit and per_unit != rule.per_unit:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The coupon is {amount} euro a unit",
            article=rule.article,
            field="per_unit",
            amount=rule.per_unit,
        )
    if not rule.per_unit and (income is None or gross_of(units, per_unit) > income):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The coupon comes to {amount} euro, and cannot exceed the period's income",
            article=rule.article,
            field="income",
            amount=gross_of(units, per_unit),
        )


def gross_of(units: Decimal, per_unit: Decimal) -> Decimal:
    """The fractions stay in the fund."""
    return (units * per_unit).quantize(CENT, ROUND_DOWN)


def is_paid(rule: Distribution, gross: Decimal) -> bool:
    return gross > 0 and gross >= rule.smallest


def after_capital_is_repaid(pools: Pools, capital_per_unit: Decimal) -> Pools:
    return {
        key: Pool(pool.units, average(max(pool.cost - capital_per_unit, ZERO)))
        for key, pool in pools.items()
    }


def payout(
    rule: Distribution,
    gross: Decimal,
    withholding: tax.Withholding,
    nav: Decimal,
    *,
    reinvest_percent: int | None,
) -> Payout:
    """`reinvest_percent` is None for a holder with no IBAN, who is paid wholly in units."""
    percent = 100 if reinvest_percent is None else reinvest_percent * rule.reinvest_on_request
    after_tax = gross - withholding.tax
    reinvested = money(after_tax * percent / 100)
    if not units_down(reinvested / nav):
        reinvested = ZERO
    return Payout(gross, withholding, min(rule.cash_fee, after_tax - reinvested), reinvested)
