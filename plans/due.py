"""Turning due dates into orders: exactly one each, however often or late this runs.

An order is made once its dealing day's cut-off has passed, so that whatever the investor says
until then still counts. A close makes any that beat has not.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from random import Random
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery

from core import bulk
from core.compiled import compiled
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from orders import outcomes
from orders.checks import check_and_accept
from orders.controls import MANUAL_ORDER, hold, over_a_ceiling
from orders.intake import Intake
from orders.models import Order, SwitchLock
from orders.scheduling import set_days
from plans import terms
from plans.failures import absorb_failures
from plans.models import Plan, PlanEntry, PlanEvent
from plans.moving import follow_mergers
from plans.records import record_event
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.days import counted_from
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import ProgrammedPlanType
from rulebook.vocabulary import PaymentMeans

PLANS_AT_A_TIME = 2500


def run_due_plans(now: datetime) -> None:
    catalogue = Catalogue()
    for company_id in {fund.company_id for fund in catalogue.funds.values()}:
        absorb_failures(company_id, now)
        create_due_orders(company_id, last_day_past_cut_off(company_id, now, catalogue), now)
    under_notice = Plan.objects.filter(status=Plan.Status.ACTIVE, ends_date__lte=rome_date(now))
    under_notice.update(status=Plan.Status.REVOKED)


def last_day_past_cut_off(company_id: int, now: datetime, catalogue: Catalogue) -> date:
    book = catalogue.version(company_id, rome_date(now)).book
    return min(counted_from(book.dealing_of(key).purchases, now) for key in book.funds) - ONE_DAY


@compiled(int)
def _first_run_dates(funds: Any) -> QuerySet[Plan, Any]:
    coming = Plan.objects.filter(next_run_date__isnull=False).order_by("next_run_date")
    own, inbound = (
        coming.filter(side).values_list("next_run_date")[:1]
        for side in (Q(fund__in=funds), Q(target_fund__in=funds))
    )
    return own.union(inbound)


def next_run_date(fund: Fund) -> date | None:
    """The first day on which a plan will deal in this fund."""
    return min((day for (day,) in _first_run_dates.values([fund.pk])), default=None)


@compiled(int)
def _first_run_by_fund(companies: Any) -> QuerySet[Fund, Any]:
    coming = Plan.objects.filter(fund=OuterRef("pk"), next_run_date__isnull=False)
    first = coming.order_by("next_run_date").values("next_run_date")[:1]
    return Fund.objects.filter(company__in=companies).values_list("pk", Subquery(first))


def create_due_orders(company_id: int, through: date, now: datetime, *, turn: int = 0) -> None:
    """All of a person's plans run together, so that PIR room goes to them in one fixed order.

    Callers with different `turn`s take the batches in different orders, and so share the work.
    """
    first_runs = dict(_first_run_by_fund.values([company_id]))
    if not any(day and day <= through for day in first_runs.values()):
        return
    due = Plan.objects.filter(fund__in=first_runs, next_run_date__lte=through).order_by()
    batches = _batches(due)
    Random(turn).shuffle(batches)
    for plan_ids in batches:
        _run_batch(company_id, due.filter(pk__in=bulk.among(plan_ids)), through, now)


def _batches(due: QuerySet[Plan]) -> list[list[int]]:
    by_person: dict[object, list[int]] = defaultdict(list)
    holder = "holding__account__holder"
    for id_, holder_id, code in due.values_list("pk", holder, f"{holder}__codice_fiscale").order_by(
        "pk"
    ):
        by_person[code or holder_id].append(id_)
    batches: list[list[int]] = []
    for plan_ids in by_person.values():
        if not batches or len(batches[-1]) >= PLANS_AT_A_TIME:
            batches.append([])
        batches[-1] += plan_ids
    return batches


@transaction.atomic
def _run_batch(company_id: int, due: QuerySet[Plan], through: date, now: datetime) -> None:
    rows = list(due.values_list("holding__account", "holding__share_class", "target_holding"))
    if not rows:
        return
    special = ShareClass.objects.filter(Q(is_pir=True) | Q(merges_into__isnull=False))
    special_ids = set(special.values_list("pk", flat=True))
    is_plain = not any(target or class_id in special_ids for _account, class_id, target in rows)
    intake = Intake(company_id, {row[0] for row in rows}, now, holdings_suffice=is_plain)
    # Read again under the locks: another run may have got there first.
    run_plans(intake, [p for p in bulk.load(due) if p.holding_id in intake.holdings_by_id], through)


def run_plans(intake: Intake, plans: Sequence[Plan], through: date) -> None:
    run = Run(intake, plans)
    queue = [(plan.next_run_date, plan.pk, plan) for plan in plans if plan.next_run_date]
    heapq.heapify(queue)
    while queue and queue[0][0] <= through:
        day, _id, plan = heapq.heappop(queue)
        follow_mergers(intake, plan, day)
        if plan.next_run_date == day:
            run.pass_next_date(plan)
        if plan.next_run_date:
            heapq.heappush(queue, (plan.next_run_date, plan.pk, plan))
    run.save()


class Run:
    """The orders and entries that some plans make, gathered to be saved in sets."""

    def __init__(self, intake: Intake, plans: Sequence[Plan]) -> None:
        self.intake, self.plans = intake, plans
        self.entries: list[PlanEntry] = []
        self.skips: dict[int, dict[date | None, PlanEntry]] = defaultdict(dict)
        programmed = [plan for plan in plans if plan.is_programmed]
        for skip in PlanEntry.objects.filter(plan__in=programmed, kind=PlanEntry.Kind.SKIPPED):
            self.skips[skip.plan_id][skip.due_date] = skip

    def pass_next_date(self, plan: Plan) -> PlanEntry:
        due = plan.next_due_date
        plan.months_elapsed += plan.every_months or 0
        if entry := self.skips.get(plan.pk, {}).get(due):
            self._skip(plan, entry)
        else:
            entry = self.make_order(plan, due, plan.amount)
            if plan.kind == Plan.Kind.INSTALMENTS and not entry.failed:
                entry.instalments, entry.months = 1, plan.every_months or 0
                plan.instalments_left = max((plan.instalments_left or 0) - 1, 0)
        terms.set_next_run(plan, self.intake.catalogue)
        return entry

    def make_order(
        self, plan: Plan, due: date, amount: Decimal | None, made_at: datetime | None = None
    ) -> PlanEntry:
        """An order that breaks a rule is kept as rejected, so that staff see why."""
        intake, catalogue = self.intake, self.intake.catalogue
        day = terms.dealing_day(plan, due, catalogue)
        received_at = min(made_at or terms.cut_off_of(plan, day, catalogue), intake.now)
        is_collected = plan.payment_means != PaymentMeans.TRANSFER
        order = intake.draft(
            terms.instruction_for(
                plan,
                intake,
                received_at,
                amount,
                due_date=due,
                value_date=day if is_collected else None,
                payment_received_date=day,
            )
        )
        order.entered_by = None
        absorbed = catalogue.absorbed_by.get(order.holding.share_class_id, ())
        if plan.is_programmed and any(each.fund.closed_from == day for each in absorbed):
            order.not_before_date = day + ONE_DAY  # the merged units arrive last of all
        set_days(order, catalogue, intake.client(order))
        try:
            if plan.awaits_approval:
                raise Refusal(Code.NOT_APPROVED, "It was not approved")
            if plan.kind == Plan.Kind.PROGRAMMED_SWITCH:
                plan_type = terms.type_as(ProgrammedPlanType, plan, catalogue)
                check_not_between_instalment_plans(plan_type, order)
            check_and_accept(intake, order)
            if plan.kind != Plan.Kind.PERFORMANCE and (reason := over_a_ceiling(intake, order)):
                hold(intake, order, MANUAL_ORDER, reason)
        except Refusal as refusal:
            outcomes.mark(order, Order.Status.REJECTED, refusal)
            intake.keep(order)
        except (*outcomes.PASSING_ERRORS, DatabaseError):
            raise
        except Exception as error:  # or one plan would stop every close of the company
            outcomes.set_aside_after(error, order)
            intake.keep(order)
        entry = bulk.make(
            PlanEntry,
            plan=plan,
            kind=PlanEntry.Kind.SCHEDULED.value,
            number=plan.take_number(),
            due_date=due,
            order=order,
            failed=order.status == Order.Status.REJECTED,
        )
        self.entries.append(entry)
        return entry

    def _skip(self, plan: Plan, entry: PlanEntry) -> None:
        entry.number = plan.take_number()
        entry.save(update_fields=["number"])
        limit = terms.type_as(ProgrammedPlanType, plan, self.intake.catalogue).revoke_after_skips
        skipped = {skip.number for skip in self.skips[plan.pk].values()}
        if limit and skipped >= set(range(entry.number - limit + 1, entry.number + 1)):
            plan.status, plan.ends_date = Plan.Status.REVOKED, None
            record_event(self.intake, plan, PlanEvent.Action.REVOKED_SKIPS)

    def save(self) -> None:
        self.intake.save()
        bulk.insert(self.entries)
        schedule = ("months_elapsed", "next_run_date", "next_number", "ends_date")
        bulk.update(self.plans, "status", "instalments_left", *schedule)
        if ended := [plan.pk for plan in self.plans if not plan.is_live]:
            SwitchLock.objects.filter(plan_id__in=ended).delete()


def check_not_between_instalment_plans(plan_type: ProgrammedPlanType, order: Order) -> None:
    if plan_type.between_instalment_plans or order.target_holding is None:
        return
    live = Plan.objects.filter(
        holding__in=[holding for holding in (order.holding, order.target) if holding.pk],
        kind=Plan.Kind.INSTALMENTS,
        status__in=[Plan.Status.ACTIVE, Plan.Status.SUSPENDED],
    )
    if len(set(live.values_list("holding", flat=True))) == 2:
        raise Refusal(
            Code.SWITCH_NOT_ALLOWED,
            "A programmed switch cannot run between two instalment plans",
            article=plan_type.article,
            field="target_class",
        )
