"""A plan's rules, its coming dates, and the orders that it stands for."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, takewhile
from typing import Any, TypeVar

from funds.catalogue import Catalogue
from orders.instructions import Instruction
from orders.intake import Intake
from orders.models import Order
from orders.scheduling import window_for
from plans.models import Plan
from rulebook.days import cut_off_at
from rulebook.lineage import Lineage
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import AnyPlanType, PlanType
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service, Tariff

Kind = TypeVar("Kind", bound=PlanType)

_ORDERS: dict[str, tuple[Order.Kind, Order.Origin]] = {
    Plan.Kind.INSTALMENTS: (Order.Kind.SUBSCRIPTION, Order.Origin.PLAN_PAYMENT),
    Plan.Kind.FREE: (Order.Kind.SUBSCRIPTION, Order.Origin.PLAN_PAYMENT),
    Plan.Kind.PROGRAMMED_REDEMPTION: (Order.Kind.REDEMPTION, Order.Origin.PROGRAMMED),
    Plan.Kind.PROGRAMMED_SWITCH: (Order.Kind.SWITCH, Order.Origin.PROGRAMMED),
    Plan.Kind.PERFORMANCE: (Order.Kind.SWITCH, Order.Origin.PERFORMANCE),
}


def order_kind(plan_kind: str) -> tuple[Order.Kind, Order.Origin]:
    return _ORDERS[plan_kind]


def type_of(plan: Plan, catalogue: Catalogue) -> AnyPlanType:
    return catalogue.book_of_version(plan.rulebook_version_id).plans[plan.type_key]


def type_as(expected: type[Kind], plan: Plan, catalogue: Catalogue) -> Kind:
    plan_type = type_of(plan, catalogue)
    if not isinstance(plan_type, expected):
        raise Refusal(
            Code.INVALID_PLAN, "This kind of plan does not allow that", article=plan_type.article
        )
    return plan_type


def tariff_of(plan_type: AnyPlanType, *, is_first: bool = False) -> Tariff:
    if plan_type.kind == "instalments":
        return Tariff.PAC_FIRST if is_first else Tariff.PAC
    if plan_type.kind == "free":
        return Tariff.STANDARD
    is_charged = plan_type.kind != "performance" and plan_type.fixed_fee
    return Tariff.STANDARD if is_charged else Tariff.NO_FIXED_FEE


def dealing_day(plan: Plan, due: date, catalogue: Catalogue) -> date:
    calendar = catalogue.fund_calendar(catalogue.funds[plan.fund_id], due)
    return calendar.dealing_day_from(window_for(_ORDERS[plan.kind][0], calendar.dealing), due)


def coming_dates(plan: Plan) -> Iterator[date]:
    """The due dates that the plan will still act on. It may have no end."""
    if plan.every_months is None:
        return iter(())
    if plan.is_programmed and plan.ends_date:
        # Dates inside a revocation's notice still execute, even once it has run out.
        return takewhile(plan.ends_date.__gt__, plan.due_dates())
    if plan.status != Plan.Status.ACTIVE:
        return iter(())
    return islice(plan.due_dates(), None if plan.goes_on else plan.instalments_left)


def set_next_run(plan: Plan, catalogue: Catalogue) -> None:
    is_paid_up = plan.instalments_left == 0 and not plan.goes_on
    if is_paid_up and plan.is_live:
        plan.status = Plan.Status.COMPLETED
    due = next(coming_dates(plan), None)
    plan.next_run_date = due and dealing_day(plan, due, catalogue)


def pass_over_dates_before(plan: Plan, day: date, catalogue: Catalogue) -> None:
    """For a plan that starts again: what fell due meanwhile is not collected."""
    priced_through = catalogue.funds[plan.fund_id].priced_through or date.min
    while (due := plan.next_due_date) < day or dealing_day(plan, due, catalogue) <= priced_through:
        plan.months_elapsed += plan.every_months or 0


def instruction_for(
    plan: Plan, intake: Intake, received_at: datetime, amount: Decimal | None, **dates: Any
) -> Instruction:
    kind, origin = _ORDERS[plan.kind]
    holding = intake.holdings_by_id[plan.holding_id]
    target = intake.holdings_by_id[plan.target_holding_id] if plan.target_holding_id else None
    return Instruction(
        kind=kind,
        origin=origin,
        account_id=holding.account_id,
        share_class_id=holding.share_class_id,
        target_class_id=target.share_class_id if target else None,
        received_at=received_at,
        amount=amount,
        units=plan.units,
        regime=Regime(plan.regime),
        discount=plan.discount,
        service=Service(plan.service),
        channel=Channel(plan.channel),
        payment_means=PaymentMeans(plan.payment_means),
        tariff=tariff_of(type_of(plan, intake.catalogue)),
        wants_letter=not plan.takes_payments,  # later payments go in the half-yearly summary
        may_keep_its_regime=plan.takes_payments
        and holding.share_class_id in intake.catalogue.absorbed_by,
        terms_since=terms_since(plan, intake.catalogue),
        **dates,
    )


def terms_since(plan: Plan, catalogue: Catalogue) -> date | None:
    """A plan's remaining payments are spared the rises since. One that goes on has none left."""
    if not plan.takes_payments or plan.goes_on:
        return None
    is_amended = catalogue.is_amended(catalogue.funds[plan.fund_id].company_id)
    return catalogue.versions_by_id[plan.rulebook_version_id].effective_date if is_amended else None


def lineage_of(plan: Plan, catalogue: Catalogue, day: date) -> Lineage:
    class_id = plan.holding.share_class_id
    lineage = catalogue.lineage(class_id, terms_since(plan, catalogue) or day, day)
    return lineage or Lineage.of(catalogue.rules(class_id, day))


def cut_off_of(plan: Plan, day: date, catalogue: Catalogue) -> datetime:
    dealing = catalogue.fund_calendar(catalogue.funds[plan.fund_id], day).dealing
    return cut_off_at(window_for(_ORDERS[plan.kind][0], dealing), day)
