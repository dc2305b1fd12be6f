"""Programmed redemptions and switches: their size, changes and skipped dates."""

from copy import copy
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, takewhile

from django.db import transaction
from django.utils.translation import gettext_noop

from core.models import User
from core.wording import Change
from orders.intake import Intake
from plans import controls, terms
from plans.instructing import arrival_date, require_status, take_up
from plans.models import Plan, PlanEntry, PlanEvent
from plans.records import record_event, save_plan
from rulebook import plans as rules
from rulebook.access import check_quantity
from rulebook.numbers import money
from rulebook.schema.plans import FreePlanType, ProgrammedPlanType


def free_plan_on(account_id: int, share_class_id: int | None) -> Plan | None:
    plans = Plan.objects.filter(holding__account=account_id, holding__share_class=share_class_id)
    return plans.filter(kind=Plan.Kind.FREE, status=Plan.Status.ACTIVE).first()


def plan_to_feed(plan: Plan, plan_type: ProgrammedPlanType, fed_id: int) -> Plan:
    fed = Plan.objects.filter(pk=fed_id, kind=Plan.Kind.FREE, status=Plan.Status.ACTIVE).first()
    if not plan_type.may_feed_plan:
        raise rules.invalid(plan_type, "This operation cannot feed a plan", "feeds")
    if fed is None or plan.target_holding is None or fed.holding_id != plan.target_holding.pk:
        raise rules.invalid(
            plan_type, "It can feed only an active free plan on its destination", "feeds"
        )
    return fed


def check_size(intake: Intake, plan: Plan, plan_type: ProgrammedPlanType) -> None:
    if plan.amount is None and plan.units is None:
        raise rules.invalid(plan_type, "Give the amount or the units for each date", "amount")
    check_quantity(plan.amount, plan.units)
    if plan.linked_contract and plan_type.linked_contract == "lifts_minimum":
        return
    minimum = plan_type.minimum
    if plan.feeds and plan.feeds.is_live:
        fed_type = terms.type_as(FreePlanType, plan.feeds, intake.catalogue)
        minimum = min(minimum, plan.feeds.amount or fed_type.later_minimum)
    if plan.amount is not None:
        rules.check_at_least(plan_type, plan.amount, minimum, "amount")
    elif plan.units and (nav := intake.last_nav(plan.holding)):
        rules.check_at_least(plan_type, money(plan.units * nav), minimum, "units")


@transaction.atomic
def change_programme(
    plan: Plan,
    now: datetime,
    by: User | None = None,
    *,
    amount: Decimal | None = None,
    units: Decimal | None = None,
    every_months: int | None = None,
) -> Plan:
    """The next due date stands, and a new frequency runs from it."""
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(ProgrammedPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE)
    old = copy(plan)
    if every_months is not None:
        plan.every_months = rules.check_frequency(plan_type, every_months)
    if amount is not None or units is not None:
        plan.amount, plan.units = amount, units
    check_size(intake, plan, plan_type)
    pays_more = controls.yearly_size(intake, plan) > controls.yearly_size(intake, old)
    pays_more |= controls.size_of(intake, plan) > controls.size_of(intake, old)
    if plan.awaits_approval or (
        pays_more and (controls.is_large(intake, plan) or controls.has_a_payee(plan))
    ):
        controls.check_someone_can_ask(intake)
        plan.awaits_approval = True
        controls.ask_for_approval(intake, plan, old)
    for skip in plan.entries.filter(kind=PlanEntry.Kind.SKIPPED, number__isnull=True):
        if skip.due_date and not _is_coming(plan, skip.due_date):
            skip.delete()
    changes: list[Change] = [
        (gettext_noop("amount"), old.amount, plan.amount),
        (gettext_noop("units"), old.units, plan.units),
        (gettext_noop("months between dates"), old.every_months, plan.every_months),
    ]
    save_plan(intake, plan, PlanEvent.Action.CHANGED, changes)
    return plan


@transaction.atomic
def skip_date(
    plan: Plan, due: date, received_at: datetime, now: datetime, by: User | None = None
) -> None:
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(ProgrammedPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE)
    entry = plan.entries.filter(due_date=due).first()
    if not (entry or _is_coming(plan, due)):
        raise rules.invalid(plan_type, "{day} is not one of the plan's dates", "due", day=due)
    rules.check_notice(plan_type, arrival_date(received_at, now), due, "due")
    if entry:
        raise rules.invalid(plan_type, "{day} is already dealt with", "due", day=due)
    plan.entries.create(kind=PlanEntry.Kind.SKIPPED, due_date=due)
    record_event(intake, plan, PlanEvent.Action.SKIPPED, [(gettext_noop("due date"), due, None)])


def _is_coming(plan: Plan, day: date) -> bool:
    return day in takewhile(day.__ge__, islice(terms.coming_dates(plan), rules.MOST_INSTALMENTS))
