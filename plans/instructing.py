"""What every instruction about an existing plan starts with."""

from datetime import date, datetime

from core.models import User
from orders.checks import check_time_of_receipt
from orders.intake import Intake
from plans import terms
from plans.due import last_day_past_cut_off, run_plans
from plans.failures import absorb_under_lock
from plans.models import Plan
from rulebook.access import check_not_frozen
from rulebook.calendar import rome_date
from rulebook.plans import invalid


def take_up(plan: Plan, now: datetime, by: User | None) -> tuple[Intake, Plan]:
    """Lock the plan and bring it up to date, so that an instruction never undoes a past date."""
    company_id, account_ids = plan.fund.company_id, [plan.holding.account_id]
    intake = Intake(company_id, account_ids, now)
    absorb_under_lock(intake)
    plan = Plan.objects.get(pk=plan.pk)
    through = last_day_past_cut_off(company_id, now, intake.catalogue)
    if plan.next_run_date and plan.next_run_date <= through:
        run_plans(intake, [plan], through)
    intake.by = by
    plan.holding = intake.holdings_by_id[plan.holding_id]
    return intake, plan


def require_status(intake: Intake, plan: Plan, *statuses: Plan.Status) -> None:
    plan_type = terms.type_of(plan, intake.catalogue)
    check_not_frozen(intake.profiles[plan.holding.account_id].client)
    if plan.status not in statuses:
        raise invalid(plan_type, "The plan's status does not allow that")
    if plan.ends_date:
        raise invalid(plan_type, "The plan is already revoked from {day}", day=plan.ends_date)


def arrival_date(received_at: datetime, now: datetime) -> date:
    """Notice counts from here."""
    check_time_of_receipt(received_at, now)
    return rome_date(received_at)
