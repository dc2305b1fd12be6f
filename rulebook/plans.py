"""The arithmetic and the rules of plans: due dates, valid terms, notice, the reference value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from rulebook.access import check_amount
from rulebook.calendar import add_months
from rulebook.numbers import NO_UNITS, average, money
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Rule
from rulebook.schema.book import ClassRules
from rulebook.schema.plans import (
    AnyPlanType,
    FreePlanType,
    InstalmentPlanType,
    PerformancePlanType,
    PlanType,
    ProgrammedPlanType,
)
from rulebook.vocabulary import Client, PaymentMeans

MOST_INSTALMENTS = 1200


def invalid(rule: Rule, template: str, field: str = "", **figures: object) -> Refusal:
    refusal = Refusal(Code.INVALID_PLAN, template, article=rule.article, field=field)
    refusal.figures = figures
    return refusal


def offered_type(rules: ClassRules, key: str, client: Client) -> AnyPlanType:
    plan_type = rules.book.plans.get(key)
    if plan_type is None:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED, "This company does not offer this plan", field="type_key"
        )
    if plan_type.classes and rules.name not in plan_type.classes:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED,
            "Class {name} does not offer this plan",
            article=plan_type.article,
            field="share_class",
            name=rules.name,
        )
    if client.nominee and not plan_type.through_nominee:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED,
            "This plan is not offered through a nominee",
            article=plan_type.article,
            field="account",
        )
    return plan_type


def due_dates(start: date, months_elapsed: int, every_months: int) -> Iterator[date]:
    """Always counted from the start, so that a plan on the 31st does not stick at the 28th."""
    while True:
        yield add_months(start, months_elapsed)
        months_elapsed += every_months


def check_frequency(plan_type: InstalmentPlanType | ProgrammedPlanType, months: int | None) -> int:
    if months is None or months not in plan_type.every_months:
        raise invalid(
            plan_type,
            "The months between dates must be one of: {choices}",
            "every_months",
            choices=", ".join(map(str, plan_type.every_months)),
        )
    return months


def check_instalment(plan_type: InstalmentPlanType, amount: Decimal | None, months: int) -> Decimal:
    step = plan_type.step(months)
    if amount is None or not amount.is_finite() or not 0 < amount < 10**9 or amount % step:
        raise invalid(
            plan_type, "An instalment must be a multiple of {step} euro", "amount", step=step
        )
    return money(amount)


def check_length(
    plan_type: InstalmentPlanType, instalments: int | None, months: int, months_paid: int = 0
) -> int:
    """`months_paid` is the time that the instalments already paid stand for."""
    if instalments is None or not 0 < instalments <= MOST_INSTALMENTS:
        raise invalid(
            plan_type,
            "Give a number of instalments up to {most}",
            "instalments",
            most=MOST_INSTALMENTS,
        )
    length = months_paid + instalments * months
    # After a change of frequency the last period may overrun a year: the whole ones count.
    if plan_type.whole_years and length % 12 < months:
        length -= length % 12
    if length < plan_type.shortest:
        raise invalid(
            plan_type,
            "The plan must last at least {least} months, and this makes {length}",
            "instalments",
            least=plan_type.shortest,
            length=length,
        )
    if plan_type.longest and length > plan_type.longest:
        raise invalid(
            plan_type,
            "The plan may last at most {most} months, and this makes {length}",
            "instalments",
            most=plan_type.longest,
            length=length,
        )
    if plan_type.whole_years and length % 12:
        raise invalid(
            plan_type,
            "The plan must last whole years, and this makes {length} months",
            "instalments",
            length=length,
        )
    return instalments


def check_first_payment(plan_type: InstalmentPlanType, first: Decimal, amount: Decimal) -> None:
    if plan_type.first_payment == "first_instalment" and first != amount:
        raise invalid(plan_type, "The first payment is exactly one instalment", "first_amount")
    if first < amount:
        raise invalid(plan_type, "The first payment is at least one instalment", "first_amount")


def check_instalment_means(plan_type: InstalmentPlanType, means: PaymentMeans) -> None:
    if means not in plan_type.pay_by:
        raise invalid(plan_type, "Instalments cannot be paid by this means", "instalment_means")


def instalments_prepaid(
    plan_type: InstalmentPlanType, payment: Decimal, instalment: Decimal, left: int | None
) -> int:
    """`left` is None for a plan that goes on with no end."""
    check_amount(payment)
    count, remainder = divmod(payment, instalment)
    if remainder:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A prepayment must be a multiple of the instalment of {instalment} euro",
            article=plan_type.article,
            field="amount",
            instalment=instalment,
        )
    if count > (MOST_INSTALMENTS if left is None else left):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A prepayment cannot exceed the {left} instalments that are left",
            article=plan_type.article,
            field="amount",
            left=MOST_INSTALMENTS if left is None else left,
        )
    return int(count)


def check_at_least(plan_type: PlanType, value: Decimal, minimum: Decimal, field: str) -> None:
    if value < minimum:
        raise Refusal(
            Code.BELOW_MINIMUM,
            "This plan takes at least {minimum} euro here, and this is {value}",
            article=plan_type.article,
            field=field,
            minimum=minimum,
            value=value,
        )


def check_chosen_instalment(plan_type: FreePlanType, instalment: Decimal | None) -> Decimal:
    if instalment is None:
        raise invalid(plan_type, "This plan needs the instalment that the investor chose", "amount")
    check_amount(instalment)
    check_at_least(plan_type, instalment, plan_type.later_minimum, "amount")
    return money(instalment)


def check_free_payment(
    plan_type: FreePlanType, amount: Decimal, instalment: Decimal | None, *, is_first: bool
) -> None:
    field = "first_amount" if is_first else "amount"
    check_amount(amount, field)
    minimum = plan_type.first_minimum if is_first else plan_type.later_minimum
    check_at_least(plan_type, amount, max(minimum, instalment or minimum), field)
    if not is_first and amount % plan_type.later_multiple_of:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A payment must be a multiple of {step} euro",
            article=plan_type.article,
            field=field,
            step=plan_type.later_multiple_of,
        )


def check_notice(plan_type: ProgrammedPlanType, arrival: date, due: date, field: str) -> None:
    if (due - arrival).days < plan_type.notice_days:
        raise Refusal(
            Code.NOTICE_TOO_SHORT,
            "This needs {needed} days' notice, and arrived {given} days before {due}",
            article=plan_type.article,
            field=field,
            needed=plan_type.notice_days,
            given=(due - arrival).days,
            due=due,
        )


def check_threshold(plan_type: PerformancePlanType, percent: Decimal | None) -> Decimal:
    if percent is None or percent / 100 not in plan_type.thresholds:
        choices = ", ".join(f"{(rate * 100).normalize():f}%" for rate in plan_type.thresholds)
        raise invalid(
            plan_type, "The threshold must be one of: {choices}", "threshold", choices=choices
        )
    return percent / 100


@dataclass(frozen=True, slots=True)
class Flow:
    """One movement, as the reference value sees it: positive in, negative out."""

    units: Decimal
    money: Decimal  # the net of a purchase, or the gross of a sale
    nav: Decimal
    sets_the_value: bool = False  # the service's own sale does, to its NAV


def reference_values(flows: Iterable[Flow]) -> Iterator[Decimal | None]:
    """The reference value after each flow, and None while the holding is empty."""
    held: Decimal = NO_UNITS
    value: Decimal | None = None
    for flow in flows:
        after = held + flow.units
        if not after:
            value = None
        elif value is None or flow.sets_the_value:
            value = average(flow.nav)
        else:
            value = average((value * held + flow.money) / after)
        held = after
        yield value


def harvest(nav: Decimal, reference: Decimal, units: Decimal) -> Decimal:
    # Large sales can take the reference below zero, and no gain exceeds the holding.
    return money(min(nav - reference, nav) * units)
