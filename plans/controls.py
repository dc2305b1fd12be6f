"""A programmed operation that needs a second person: a large one, or more for a payee."""

from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals
from core.models import Approval
from orders.intake import Intake
from plans.instructing import take_up
from plans.models import Plan, PlanEvent
from plans.payees import PAYEE
from plans.records import stop_plan
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal


def yearly_size(intake: Intake, plan: Plan) -> Decimal:
    return size_of(intake, plan) * 12 / (plan.every_months or 1)


def size_of(intake: Intake, plan: Plan) -> Decimal:
    return plan.amount or (plan.units or ZERO) * (intake.last_nav(plan.holding) or ZERO)


def is_large(intake: Intake, plan: Plan) -> bool:
    threshold = intake.catalogue.funds[plan.fund_id].company.approval_threshold
    return (
        plan.is_programmed
        and bool(intake.is_manual or intake.by)
        and size_of(intake, plan) > threshold
    )


def has_a_payee(plan: Plan) -> bool:
    return bool(plan.payee_iban) or approvals.waiting(PAYEE, plan.pk).exists()


def check_someone_can_ask(intake: Intake) -> None:
    if intake.by is None:
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "It needs a second person, so a named member of staff must ask for its approval",
        )


def ask_for_approval(intake: Intake, plan: Plan, before: Plan | None = None) -> None:
    """Until it is given, the plan's dates make only rejected orders."""
    assert intake.by is not None
    approvals.lapse(PROGRAMME, plan.pk, intake.now)
    labels = {
        "amount": gettext_noop("amount"),
        "units": gettext_noop("units"),
        "every_months": gettext_noop("months between dates"),
        "start_date": gettext_noop("start"),
        "received_at": gettext_noop("received at"),
        "payee_iban": gettext_noop("payee's IBAN"),
    }
    changes = [
        (label, getattr(before, name, None), getattr(plan, name))
        for name, label in labels.items()
        if getattr(plan, name)
    ]
    company_key = intake.catalogue.funds[plan.fund_id].company.key
    approvals.request(
        PROGRAMME, plan, intake.by, intake.now, changes=changes, company_key=company_key
    )


def _release(approval: Approval, now: datetime) -> None:
    _intake, plan = take_up(Plan.objects.get(pk=approval.subject_id), now, None)
    plan.awaits_approval = False
    plan.save(update_fields=["awaits_approval"])


def _revoke(approval: Approval, now: datetime) -> None:
    intake, plan = take_up(Plan.objects.get(pk=approval.subject_id), now, None)
    if plan.is_live:
        stop_plan(intake, plan, PlanEvent.Action.REVOKED)


PROGRAMME = approvals.register(
    approvals.Control("programme", _("Size of a programmed operation"), Plan, _release, _revoke)
)
