"""Ending a plan at the investor's request."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext_noop

from core.models import User
from orders.models import Order
from orders.services import may_still_get_its_day, withdraw_order
from plans import terms
from plans.instructing import arrival_date, require_status, take_up
from plans.models import Plan, PlanEntry, PlanEvent
from plans.records import save_plan
from rulebook.calendar import rome_date
from rulebook.schema.plans import PaidPlanType


@transaction.atomic
def revoke(plan: Plan, received_at: datetime, now: datetime, by: User | None = None) -> Plan:
    """A savings plan stops at once. Any other stays active until its notice runs out."""
    intake, plan = take_up(plan, now, by)
    require_status(intake, plan, Plan.Status.ACTIVE, Plan.Status.SUSPENDED)
    plan_type, arrival = terms.type_of(plan, intake.catalogue), arrival_date(received_at, now)
    if not isinstance(plan_type, PaidPlanType):
        days = plan_type.waiting_days if plan_type.kind == "performance" else plan_type.notice_days
        plan.ends_date = arrival + timedelta(days=days)
    if (plan.ends_date or arrival) <= rome_date(now):
        plan.status = Plan.Status.REVOKED
    change = (gettext_noop("ends on"), None, plan.ends_date or arrival)
    save_plan(intake, plan, PlanEvent.Action.REVOKED, [change])
    for never_paid in Order.objects.filter(
        plan_entry__plan=plan,
        plan_entry__kind=PlanEntry.Kind.SCHEDULED,
        status=Order.Status.AWAITING_PAYMENT,
    ):
        if not may_still_get_its_day(never_paid, intake.catalogue, now):
            withdraw_order(never_paid, now)
    return plan
