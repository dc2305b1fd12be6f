"""Naming the person who may take over a plan's units after its end."""

from datetime import date, datetime
from itertools import islice

from django.db import transaction
from django.utils.translation import gettext_noop

from core.models import User
from investors.models import Investor
from orders.intake import Intake
from plans import terms
from plans.instructing import require_status, take_up
from plans.models import Beneficiary, Plan, PlanEvent
from plans.records import record_event
from rulebook.calendar import rome_date
from rulebook.plans import invalid
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import PaidPlanType


def current_beneficiary(plan: Plan) -> Beneficiary | None:
    return plan.beneficiaries.filter(revoked_at__isnull=True).first()


@transaction.atomic
def name_beneficiary(
    plan: Plan, investor: Investor, acceptance_date: date, now: datetime, by: User | None = None
) -> Beneficiary:
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_of(plan, intake.catalogue)
    if not isinstance(plan_type, PaidPlanType) or plan_type.beneficiary is None:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED, "This plan takes no beneficiary", article=plan_type.article
        )
    rule = plan_type.beneficiary
    require_status(intake, plan, Plan.Status.ACTIVE, Plan.Status.SUSPENDED)
    if current_beneficiary(plan):
        raise invalid(rule, "The plan already has a beneficiary: revoke that one first")
    if plan.goes_on:
        raise invalid(rule, "A plan that goes on has no end for a beneficiary to wait for")
    if investor.majority_date is None or investor.pk == plan.holding.account.holder_id:
        raise invalid(rule, "The beneficiary must be a named person, not the holder", "investor")
    if acceptance_date < investor.majority_date:
        raise invalid(
            rule,
            "The beneficiary can accept only from {day}, on turning 18",
            "acceptance_date",
            day=investor.majority_date,
        )
    if acceptance_date <= rome_date(now):
        raise invalid(rule, "The acceptance date must be in the future", "acceptance_date")
    beneficiary = Beneficiary(plan=plan, investor=investor, acceptance_date=acceptance_date)
    check_plan_ends_first(plan, plan_type, beneficiary)
    beneficiary.save()
    _record(intake, plan, None, beneficiary)
    return beneficiary


def check_plan_ends_first(
    plan: Plan, plan_type: PaidPlanType, beneficiary: Beneficiary | None
) -> None:
    if beneficiary and plan_type.beneficiary and plan.instalments_left:
        last = next(islice(plan.due_dates(), plan.instalments_left - 1, None))
        if beneficiary.acceptance_date <= last:
            raise invalid(
                plan_type.beneficiary,
                "The beneficiary's acceptance date must come after the last instalment, on {day}",
                "acceptance_date",
                day=last,
            )


@transaction.atomic
def revoke_beneficiary(plan: Plan, now: datetime, by: User | None = None) -> None:
    intake, plan = take_up(plan, now, by)
    beneficiary = current_beneficiary(plan)
    if beneficiary is None or beneficiary.accepted_at:
        raise Refusal(Code.INVALID_PLAN, "The plan has no beneficiary who has yet to accept")
    beneficiary.revoked_at = now
    beneficiary.save(update_fields=["revoked_at"])
    _record(intake, plan, beneficiary, None)


def _record(intake: Intake, plan: Plan, old: Beneficiary | None, new: Beneficiary | None) -> None:
    dates = [each.acceptance_date if each else None for each in (old, new)]
    changes = [
        (gettext_noop("beneficiary"), old, new),
        (gettext_noop("may accept from"), dates[0], dates[1]),
    ]
    record_event(intake, plan, PlanEvent.Action.BENEFICIARY, changes)
