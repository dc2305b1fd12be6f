"""Money paid into a savings plan outside its automatic collection."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_noop

from core.models import User
from core.references import refusing_duplicates
from orders.checks import check_figures, check_parties
from orders.models import Order
from orders.services import accept_new_order, already_entered, record_payment
from plans import terms
from plans.due import Run
from plans.instructing import require_status, take_up
from plans.models import Plan, PlanEntry, PlanEvent
from plans.moving import follow_mergers
from plans.records import save_plan
from rulebook import plans as rules
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import InstalmentPlanType, PaidPlanType
from rulebook.vocabulary import PaymentMeans


@dataclass(frozen=True, kw_only=True)
class PlanPayment:
    amount: Decimal
    received_at: datetime
    value_date: date | None = None
    payment_means: PaymentMeans = PaymentMeans.TRANSFER
    external_reference: str = ""
    request_key: str = ""


@transaction.atomic
def pay_into(plan: Plan, payment: PlanPayment, now: datetime, by: User | None = None) -> Order:
    """A free plan's payment, or a prepayment that takes instalments off a plan's end."""
    intake, plan = take_up(plan, now, by)
    if repeated := already_entered(payment.request_key):
        return repeated
    terms.type_as(PaidPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE, Plan.Status.SUSPENDED)
    order = intake.draft(
        replace(
            terms.instruction_for(plan, intake, payment.received_at, payment.amount),
            value_date=payment.value_date,
            payment_means=payment.payment_means,
            external_reference=payment.external_reference,
            request_key=payment.request_key,
        )
    )
    plan_type, count = terms.type_of(plan, intake.catalogue), 0
    if plan_type.kind == "free" and payment.payment_means in plan_type.later_also_by:
        order.set_details(means_is_the_plans=True)
    check_parties(intake, order)
    if plan_type.kind == "free":
        rules.check_free_payment(plan_type, payment.amount, plan.amount, is_first=False)
    elif plan_type.kind == "instalments" and plan.amount:
        left = None if plan.goes_on else plan.instalments_left
        count = rules.instalments_prepaid(plan_type, payment.amount, plan.amount, left)
    accept_new_order(intake, order, check_figures(intake, order))
    with refusing_duplicates():
        intake.save()
    months = count * (plan.every_months or 0)
    plan.entries.create(kind=PlanEntry.Kind.PAYMENT, order=order, instalments=count, months=months)
    if count and (before := plan.instalments_left):
        plan.instalments_left = before - count
        change = (gettext_noop("instalments left"), before, plan.instalments_left)
        save_plan(intake, plan, PlanEvent.Action.PREPAID, [change])
    return order


def instalment_to_pay(plan: Plan) -> date | None:
    """The due date that the next transfer to arrive pays for."""
    unpaid = plan.entries.filter(
        kind=PlanEntry.Kind.SCHEDULED, order__status=Order.Status.AWAITING_PAYMENT
    )
    oldest = unpaid.values_list("due_date", flat=True).first()
    return oldest or next(terms.coming_dates(plan), None)


@transaction.atomic
def record_transfer(
    plan: Plan,
    due_date: date,
    received_date: date,
    value_date: date,
    now: datetime,
    by: User | None = None,
    *,
    on_a_statement: bool = False,
) -> Order:
    """Record a standing transfer's money. It may come before its instalment's order exists."""
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(InstalmentPlanType, plan, intake.catalogue)
    if plan.payment_means != PaymentMeans.TRANSFER:
        raise rules.invalid(plan_type, "This plan's instalments are not paid by transfer")
    entry = plan.entries.filter(due_date=due_date).first()
    if entry is None and due_date == next(terms.coming_dates(plan), None):
        follow_mergers(intake, plan, plan.next_run_date or due_date)
        run = Run(intake, [plan])
        entry = run.pass_next_date(plan)
        run.save()
    if entry is None or entry.order is None:
        raise Refusal(Code.INVALID_DATE, "No instalment awaits its money on {day}", day=due_date)
    if entry.order.status == Order.Status.REJECTED:
        return entry.order
    return record_payment(
        entry.order, received_date, value_date, now, by, on_a_statement=on_a_statement
    )
