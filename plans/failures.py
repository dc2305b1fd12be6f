"""What a plan does when one of its orders is rejected, cancelled or unpaid."""

from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db import transaction
from django.db.models import Q, QuerySet

from core import outbox
from core.models import OutboxEntry
from orders.charges import add_charge
from orders.intake import Intake
from orders.models import Charge, Order
from plans import terms
from plans.models import Plan, PlanEntry, PlanEvent
from plans.records import save_plan, stop_plan
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO
from rulebook.refusals import Code
from rulebook.schema.book import ClassRules
from rulebook.schema.plans import InstalmentPlanType, ProgrammedPlanType
from rulebook.vocabulary import PaymentMeans

# An instalment collected by direct debit, unless that came back for our fault or a bank's.
_COSTS_IF_UNPAID = Q(kind=PlanEntry.Kind.SCHEDULED, order__payment_means=PaymentMeans.SDD) & ~Q(
    order__debit__is_excused=True
)


def _reports() -> QuerySet[OutboxEntry]:
    return OutboxEntry.objects.filter(topic=outbox.Topic.PLAN_ORDER_FAILED)


@transaction.atomic
def absorb_failures(company_id: int, now: datetime) -> None:
    if order_ids := list(_reports().values_list("subject_id", flat=True)):
        orders = Order.objects.filter(pk__in=order_ids, fund__company=company_id)
        if account_ids := set(orders.values_list("holding__account", flat=True)):
            absorb_under_lock(Intake(company_id, account_ids, now))


def absorb_under_lock(intake: Intake) -> None:
    """Act on the reports about the intake's holdings."""
    entries = PlanEntry.objects.filter(
        order__in=_reports().values("subject_id"), plan__holding__in=list(intake.holdings_by_id)
    ).select_related("order")
    for entry in entries:
        _reports().filter(subject_id=entry.order_id or 0).delete()
        if entry.order and not entry.failed:
            entry.failed = True
            entry.save(update_fields=["failed"])
            plan = Plan.objects.get(pk=entry.plan_id)
            if plan.takes_payments:
                _payment_failed(intake, plan, entry, entry.order)
            elif entry.order.refusal_code == Code.INSUFFICIENT_UNITS:
                _fell_short(intake, plan, entry)


def _payment_failed(intake: Intake, plan: Plan, entry: PlanEntry, order: Order) -> None:
    reversal = order.reversals.last()
    if entry.kind == PlanEntry.Kind.OPENING and reversal is None:
        if plan.is_live:
            stop_plan(intake, plan, PlanEvent.Action.REVOKED_UNOPENED)
        return
    if plan.kind != Plan.Kind.INSTALMENTS:
        return
    day = rome_date(reversal.received_at if reversal else intake.now)
    if entry.instalments and not plan.goes_on:
        plan.instalments_left = (plan.instalments_left or 0) + entry.instalments
        if plan.status == Plan.Status.COMPLETED:
            plan.status = Plan.Status.ACTIVE
            terms.pass_over_dates_before(plan, day, intake.catalogue)
    action = None
    rule = terms.type_as(InstalmentPlanType, plan, intake.catalogue).unpaid_debits
    is_unpaid = reversal or order.refusal_code == Code.UNPAID
    if rule and is_unpaid and plan.entries.filter(_COSTS_IF_UNPAID, pk=entry.pk).exists():
        holding = intake.holdings_by_id[plan.holding_id]
        charge = terms.lineage_of(plan, intake.catalogue, day).fixed(partial(_unpaid_charge, plan))
        add_charge(holding, Charge.Kind.UNPAID_DEBIT, charge, rule.article, day)
        is_too_many = rule.suspend_after and _unpaid_in_a_row(plan, entry) >= rule.suspend_after
        if is_too_many and plan.status == Plan.Status.ACTIVE:
            plan.status, action = Plan.Status.SUSPENDED, PlanEvent.Action.SUSPENDED_UNPAID
    save_plan(intake, plan, action)


def _unpaid_charge(plan: Plan, rules: ClassRules) -> Decimal:
    rule = getattr(rules.book.plans.get(plan.type_key), "unpaid_debits", None)
    return rule.charge if rule else ZERO


def _unpaid_in_a_row(plan: Plan, entry: PlanEntry) -> int:
    """The run of unpaid payments that this one is in. Notices may arrive in any order."""
    unpaid = set(
        plan.entries.filter(
            Q(order__status=Order.Status.EXECUTED) | Q(order__reason__code=Code.UNPAID),
            _COSTS_IF_UNPAID,
            number__gte=plan.unpaid_counted_from,
            failed=True,
        )
        .exclude(order__reversals__kind=Order.Kind.UNDOING)
        .values_list("number", flat=True)
    )
    first = last = entry.number or 0
    if first not in unpaid:
        return 0
    while first - 1 in unpaid:
        first -= 1
    while last + 1 in unpaid:
        last += 1
    return last - first + 1


def _fell_short(intake: Intake, plan: Plan, entry: PlanEntry) -> None:
    limit = terms.type_as(ProgrammedPlanType, plan, intake.catalogue).revoke_after_shortfalls
    attempts = plan.entries.filter(
        kind=PlanEntry.Kind.SCHEDULED, due_date__isnull=False, pk__lte=entry.pk
    )
    codes = list(attempts.order_by("-pk").values_list("order__reason__code", flat=True)[:limit])
    ends_it = codes == [Code.INSUFFICIENT_UNITS] * limit
    if ends_it:
        stop_plan(intake, plan, PlanEvent.Action.REVOKED_SHORTFALL)
    outbox.publish(outbox.Topic.PLAN_NOTICE_DUE, [entry.pk], "revoked" if ends_it else "")
