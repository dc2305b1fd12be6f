"""Saving a plan with what follows from its state: its history and its switch lock."""

from collections.abc import Iterable, Sequence
from datetime import date

from core import bulk, wording
from core.wording import Change
from orders.intake import Intake
from orders.models import Order, SwitchLock
from orders.services import withdraw_order
from plans.models import Plan, PlanEntry, PlanEvent
from plans.terms import set_next_run, type_of
from rulebook.calendar import rome_date


def save_new_plans(intake: Intake, plans: Sequence[Plan]) -> None:
    intake.save_holdings(
        each for plan in plans for each in (plan.holding, plan.target_holding) if each
    )
    for plan in plans:
        set_next_run(plan, intake.catalogue)
    bulk.insert(plans)
    locks = list(filter(None, (_switch_lock(intake, plan) for plan in plans)))
    bulk.insert(locks)
    intake.forget_switch_locks()
    opened = PlanEvent.Action.OPENED.value
    bulk.insert(
        [PlanEvent(plan=plan, at=intake.now, action=opened, by=intake.by) for plan in plans]
    )


def save_plan(
    intake: Intake,
    plan: Plan,
    action: PlanEvent.Action | None = None,
    changes: Iterable[Change] = (),
) -> None:
    set_next_run(plan, intake.catalogue)
    plan.save()
    SwitchLock.objects.filter(plan_id=plan.pk).delete()
    if switch_lock := _switch_lock(intake, plan):
        switch_lock.save()
    if action:
        record_event(intake, plan, action, changes)


def _switch_lock(intake: Intake, plan: Plan) -> SwitchLock | None:
    plan_type = type_of(plan, intake.catalogue)
    rule = plan_type.switch_lock if plan_type.kind == "instalments" else None
    if rule and plan.is_live and plan.payment_means in rule.when_paid_by:
        return SwitchLock(plan_id=plan.pk, holding_id=plan.holding_id, article=rule.article)
    return None


def record_event(
    intake: Intake, plan: Plan, action: PlanEvent.Action, changes: Iterable[Change] = ()
) -> None:
    plan.events.create(
        at=intake.now, action=action, by=intake.by, changes=wording.pack_changes(changes)
    )


def stop_plan(
    intake: Intake, plan: Plan, action: PlanEvent.Action, day: date | None = None
) -> None:
    """Revoke it from `day`, by default today, with the orders that were made ahead of their turn.

    An event leaves alone what the plan did before it, whether or not those days are closed yet.
    """
    day = day or rome_date(intake.now)
    plan.status = Plan.Status.REVOKED
    # Its end alone tells a close that the performance service has no more days to look at.
    is_watching = plan.kind == Plan.Kind.PERFORMANCE
    plan.ends_date = min(day, plan.ends_date or day) if is_watching else None
    save_plan(intake, plan, action)
    coming = Order.objects.filter(
        plan_entry__plan=plan,
        plan_entry__kind=PlanEntry.Kind.SCHEDULED,
        status__in=[Order.Status.PENDING, Order.Status.AWAITING_PAYMENT],
        sale_booked=False,
    )
    if action == PlanEvent.Action.REVOKED_BY_EVENT:
        coming = coming.exclude(status=Order.Status.PENDING, reference_date__lt=day)
    for order in coming:
        withdraw_order(order, intake.now)
