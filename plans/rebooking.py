"""What a plan does when one of its orders turns out to have been booked in error."""

from datetime import date

from orders.intake import Intake
from orders.models import Order
from plans import terms
from plans.models import Plan, PlanEntry
from plans.records import save_plan


def rebook_entry(intake: Intake, wrong: Order, right: Order | None, today: date) -> None:
    """The right order takes the wrong one's place in the plan, if it is the plan's to make.

    Otherwise the instalment is owed again. That was no fault of the investor's, so it costs nothing
    and counts toward no suspension.
    """
    entry = PlanEntry.objects.filter(order=wrong).select_related("plan").first()
    if entry is None:
        return
    if right and right.origin == wrong.origin:
        entry.order = right
        entry.save(update_fields=["order"])
        # The wrong order stays in the plan's history, with no date of its own.
        entry.plan.entries.create(kind=entry.kind, order=wrong, failed=True)
        return
    entry.failed = True
    entry.save(update_fields=["failed"])
    plan = entry.plan
    if plan.kind == Plan.Kind.INSTALMENTS and entry.instalments and not plan.goes_on:
        plan.instalments_left = (plan.instalments_left or 0) + entry.instalments
        if plan.status == Plan.Status.COMPLETED:
            plan.status = Plan.Status.ACTIVE
            terms.pass_over_dates_before(plan, today, intake.catalogue)
        save_plan(intake, plan)
