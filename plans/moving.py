"""Taking a plan to other holdings: another account's, or those of the fund that absorbs its own."""

from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_noop

from funds.models import Fund
from orders.intake import Intake
from orders.models import Holding
from plans.models import Plan, PlanEvent
from plans.records import save_plan, stop_plan
from rulebook.switches import purchase_lag


def live_plans_in(fund: Fund) -> QuerySet[Plan]:
    return live_plans().filter(Q(fund=fund) | Q(target_fund=fund))


def live_plans() -> QuerySet[Plan]:
    """With those that are revoked, and still have dates inside their notice."""
    is_live = Q(status__in=[Plan.Status.ACTIVE, Plan.Status.SUSPENDED])
    return Plan.objects.filter(is_live | Q(next_run_date__isnull=False))


def movable_plans() -> QuerySet[Plan]:
    """A completed plan may yet go on, or be accepted by its beneficiary."""
    return Plan.objects.filter(~Q(status=Plan.Status.REVOKED) | Q(next_run_date__isnull=False))


def move_plan(
    intake: Intake,
    plan: Plan,
    holding: Holding,
    target: Holding | None,
    why: PlanEvent.Action = PlanEvent.Action.MOVED,
) -> None:
    """It keeps its schedule, its progress and the terms that it was opened under."""
    classes, old = intake.catalogue.classes, intake.holdings_by_id[plan.holding_id]
    intake.save_holdings(filter(None, [holding, target]))
    plan.holding, plan.fund_id = holding, classes[holding.share_class_id].fund_id
    if target:
        plan.target_holding, plan.target_fund_id = target, classes[target.share_class_id].fund_id
    if plan.kind == Plan.Kind.PERFORMANCE and holding != old:
        plan.carried_reference_value, plan.reference_value = plan.reference_value, None
    save_plan(intake, plan, why, [(gettext_noop("holding"), old, holding)])


def follow_mergers(intake: Intake, plan: Plan, day: date) -> None:
    """If a fund of the plan's has merged by the day that the plan would deal in it."""
    catalogue = intake.catalogue
    if not catalogue.absorbed_by:
        return

    def successor(holding: Holding, on: date) -> Holding:
        share_class = catalogue.classes[holding.share_class_id]
        if share_class.merges_into_id and share_class.fund.is_closed_on(on):
            return intake.holding(holding.account_id, share_class.merges_into_id)
        return holding

    old = intake.holdings_by_id[plan.holding_id]
    old_target = intake.holdings_by_id[plan.target_holding_id] if plan.target_holding_id else None
    holding, target = successor(old, day), None
    if old_target:
        book = catalogue.version(intake.company_id, day).book
        lag = purchase_lag(book, intake.profiles[old.account_id].client)
        target = successor(old_target, catalogue.calendar.after(day, lag))
    if holding is target:
        stop_plan(intake, plan, PlanEvent.Action.REVOKED_BY_EVENT, day)
    elif holding is not old or target is not old_target:
        if plan.kind == Plan.Kind.PERFORMANCE and holding is not old:
            # The absorbing fund may have earlier days to close, which are not this service's.
            plan.start_date = max(plan.start_date or day, day)
        move_plan(intake, plan, holding, target, PlanEvent.Action.MERGED)
