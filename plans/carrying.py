"""Carrying over a plan that is part-way through. It makes no first payment, and needs no notice."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from orders.intake import Intake
from plans import programmed, terms
from plans.models import Plan
from plans.requests import PlanRequest
from rulebook import access, switches
from rulebook import plans as rules
from rulebook.numbers import ZERO
from rulebook.schema.plans import AnyPlanType, InstalmentPlanType, ProgrammedPlanType
from rulebook.vocabulary import Regime, Service


@dataclass(frozen=True, kw_only=True)
class SoFar:
    day: date  # of the earlier register's last dealing
    next_due_date: date | None = None
    instalments_paid: int = 0
    amount_paid: Decimal = ZERO
    reference_value: Decimal | None = None
    suspended: bool = False


def carried_plan(intake: Intake, request: PlanRequest, so_far: SoFar) -> Plan:
    """`request.instalments` is the number left."""
    first, catalogue = request.first, intake.catalogue
    profile, class_rules = (
        intake.profiles[first.account_id],
        catalogue.rules(first.share_class_id, so_far.day),
    )
    plan_type = rules.offered_type(class_rules, request.type_key, profile.client)
    holding = intake.holding(first.account_id, first.share_class_id)
    regime = Regime(holding.regime) if holding.units else first.regime
    plan = Plan(
        kind=plan_type.kind,
        type_key=request.type_key,
        name=plan_type.name,
        rulebook_version_id=catalogue.version(intake.company_id, so_far.day).id,
        holding=holding,
        fund_id=catalogue.classes[first.share_class_id].fund_id,
        distributor_id=profile.distributor_id,
        external_reference=first.external_reference,
        received_at=intake.now,
        regime=regime.value,
        discount=first.discount,
        service=str(first.service or Service(holding.service)),
        channel=first.channel.value,
        payment_means=first.payment_means.value,
        carried_amount=so_far.amount_paid,
    )
    access.check_discount(class_rules, first.discount)
    if terms.order_kind(plan.kind)[0] == "switch":
        if first.target_class_id is None:
            raise rules.invalid(plan_type, "A switch needs a destination", "target_class")
        switches.check_route(class_rules, catalogue.rules(first.target_class_id, so_far.day))
        plan.target_holding = intake.holding(first.account_id, first.target_class_id)
        plan.target_fund_id = catalogue.classes[first.target_class_id].fund_id
    _set_terms(intake, plan, plan_type, request, so_far)
    return plan


def _set_terms(
    intake: Intake, plan: Plan, plan_type: AnyPlanType, request: PlanRequest, so_far: SoFar
) -> None:
    if plan_type.kind == "instalments":
        months = _set_schedule(intake, plan, plan_type, request, so_far)
        plan.amount = rules.check_instalment(plan_type, request.amount, months)
        plan.carried_instalments = so_far.instalments_paid
        plan.carried_months = min(so_far.instalments_paid * months, 12 * rules.MOST_INSTALMENTS)
        plan.instalments_left = rules.check_length(
            plan_type, request.instalments, months, plan.carried_months
        )
        rules.check_instalment_means(plan_type, request.instalment_means)
        plan.payment_means = request.instalment_means.value
        if plan.regime != Regime.FRONT:
            raise rules.invalid(plan_type, "An instalment plan is front-load only", "regime")
        if so_far.suspended:
            plan.status = Plan.Status.SUSPENDED.value
    elif plan_type.kind == "free":
        if plan_type.investor_chooses_instalment:
            plan.amount = rules.check_chosen_instalment(plan_type, request.amount)
    elif plan_type.kind == "performance":
        plan.threshold = rules.check_threshold(plan_type, request.threshold)
        if so_far.reference_value is None or not plan.holding.units:
            raise rules.invalid(
                plan_type, "The service needs units and their reference value", "reference_value"
            )
        plan.reference_value = plan.carried_reference_value = so_far.reference_value
        plan.start_date = intake.catalogue.calendar.after(so_far.day)
    else:
        _set_schedule(intake, plan, plan_type, request, so_far)
        plan.amount, plan.units = request.amount, request.units
        plan.linked_contract = request.payee.contract
        programmed.check_size(intake, plan, plan_type)


def _set_schedule(
    intake: Intake,
    plan: Plan,
    plan_type: InstalmentPlanType | ProgrammedPlanType,
    request: PlanRequest,
    so_far: SoFar,
) -> int:
    """The start only fixes the day of the month, which matters for a plan on the 29th to 31st."""
    months = plan.every_months = rules.check_frequency(plan_type, request.every_months)
    due = so_far.next_due_date
    priced = max(so_far.day, intake.catalogue.funds[plan.fund_id].priced_through or so_far.day)
    if due is None or terms.dealing_day(plan, due, intake.catalogue) <= priced:
        raise rules.invalid(
            plan_type, "The next due date must be dealt after {day}", "next_due_date", day=priced
        )
    plan.start_date = start = request.start_date or due
    plan.months_elapsed = max((due.year - start.year) * 12 + due.month - start.month, 0)
    if plan.next_due_date != due:
        raise rules.invalid(
            plan_type, "{day} is not one of the plan's dates", "next_due_date", day=due
        )
    return months
