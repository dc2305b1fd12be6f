"""Saving a plan with what follows from its state: its history and its switch lock."""

from collections.abc import Iterable

from core import wording
from core.wording import Change
from orders.intake import Intake
from orders.models import Order, SwitchLock
from orders.services import withdraw_order
from plans.models import Plan, PlanEntry, PlanEvent
from plans.terms import set_next_run, type_of


def save_plan(
    intake: Intake,
    plan: Plan,
    action: PlanEvent.Action | None = None,
    changes: Iterable[Change] = (),
) -> None:
    set_next_run(plan, intake.catalogue)
    plan.save()
    plan_type = type_of(plan, intake.catalogue)
    rule = plan_type.switch_lock if plan_type.kind == "instalments" else None
    if rule and plan.is_live and plan.payment_means in rule.when_paid_by:
        SwitchLock.objects.get_or_create(
            plan_id=plan.pk, defaults={"holding_id": plan.holding_id, "article": rule.article}
        )
    elif rule:
        SwitchLock.objects.filter(plan_id=plan.pk).delete()
    if action:
        record_event(intake, plan, action, changes)


def record_event(
    intake: Intake, plan: Plan, action: PlanEvent.Action, changes: Iterable[Change] = ()
) -> None:
    plan.events.create(
        at=intake.now, action=action, by=intake.by, changes=wording.pack_changes(changes)
    )


def stop_plan(intake: Intake, plan: Plan, action: PlanEvent.Action) -> None:
    """Revoke at once, with the scheduled orders that were made ahead of their turn."""
    plan.status, plan.ends_date = Plan.Status.REVOKED, None
    save_plan(intake, plan, action)
    for order in Order.objects.filter(
        plan_entry__plan=plan,
        plan_entry__kind=PlanEntry.Kind.SCHEDULED,
        status__in=[Order.Status.PENDING, Order.Status.AWAITING_PAYMENT],
        sale_booked=False,
    ):
        withdraw_order(order, intake.now)
