"""The life of a savings plan: its figures, changes, suspension and going on."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from math import ceil

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_noop

from core.models import User
from core.wording import Change
from funds.catalogue import Catalogue
from orders.intake import Intake
from plans import terms
from plans.beneficiaries import check_plan_ends_first, current_beneficiary
from plans.instructing import require_status, take_up
from plans.models import Plan, PlanEvent
from plans.records import save_plan
from rulebook import plans as rules
from rulebook.calendar import rome_date
from rulebook.fees import Payer
from rulebook.numbers import ZERO
from rulebook.purchases import Payment, subscription_payment
from rulebook.schema.plans import FreePlanType, InstalmentPlanType
from rulebook.vocabulary import Channel, Client, Regime, Tariff


@dataclass(frozen=True)
class Progress:
    """Payments that failed are left out; those still pending count."""

    instalments_paid: int
    months_paid: int
    paid: Decimal
    instalments_left: int
    instalment: Payment

    @property
    def nominal_value(self) -> Decimal:
        return self.paid + self.instalments_left * self.instalment.gross

    @property
    def entry_fees_due(self) -> Decimal:
        return self.instalments_left * self.instalment.entry_fee


def progress_of(plan: Plan, client: Client, catalogue: Catalogue, day: date) -> Progress:
    totals = {}
    if plan.pk:
        totals = plan.entries.filter(failed=False).aggregate(
            count=Sum("instalments"), time=Sum("months"), paid=Sum("order__amount")
        )
    instalment = subscription_payment(
        catalogue.rules(plan.holding.share_class_id, day),
        Payer(client, Channel(plan.channel), Tariff.PAC),
        plan.amount or ZERO,
        Regime.FRONT,
        plan.discount,
        lineage=terms.lineage_of(plan, catalogue, day),
    )
    return Progress(
        instalments_paid=plan.carried_instalments + (totals.get("count") or 0),
        months_paid=plan.carried_months + (totals.get("time") or 0),
        paid=plan.carried_amount + (totals.get("paid") or ZERO),
        instalments_left=(plan.instalments_left or 0) if plan.is_live else 0,
        instalment=instalment,
    )


def _progress(intake: Intake, plan: Plan) -> Progress:
    client = intake.profiles[plan.holding.account_id].client
    return progress_of(plan, client, intake.catalogue, rome_date(intake.now))


@transaction.atomic
def change_instalments(
    plan: Plan,
    now: datetime,
    by: User | None = None,
    *,
    amount: Decimal | None = None,
    every_months: int | None = None,
    instalments_left: int | None = None,
) -> Plan:
    """The next due date stands. A new frequency keeps the time left, unless a count is given."""
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(InstalmentPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE, Plan.Status.SUSPENDED)
    before, old_months = _progress(intake, plan), plan.every_months or 1
    months = rules.check_frequency(plan_type, old_months if every_months is None else every_months)
    is_nominee = intake.profiles[plan.holding.account_id].client.nominee
    if months != old_months and is_nominee and not plan_type.nominee_may_change_frequency:
        raise rules.invalid(
            plan_type, "The frequency cannot be changed through a nominee", "every_months"
        )
    plan.every_months = months
    plan.amount = rules.check_instalment(
        plan_type, plan.amount if amount is None else amount, months
    )
    if instalments_left is None:
        instalments_left = ceil(Decimal(before.instalments_left * old_months) / months)
    if plan.goes_on and instalments_left:
        raise rules.invalid(plan_type, "A plan that goes on has no set length", "instalments")
    if not plan.goes_on:
        rules.check_length(plan_type, instalments_left, months, before.months_paid)
        plan.instalments_left = instalments_left
    check_plan_ends_first(plan, plan_type, current_beneficiary(plan))
    after = _progress(intake, plan)
    changes: list[Change] = [
        (gettext_noop("instalment"), before.instalment.gross, after.instalment.gross),
        (gettext_noop("months between dates"), old_months, months),
        (gettext_noop("instalments left"), before.instalments_left, after.instalments_left),
        (gettext_noop("nominal value"), before.nominal_value, after.nominal_value),
        (gettext_noop("entry fees still due"), before.entry_fees_due, after.entry_fees_due),
    ]
    save_plan(intake, plan, PlanEvent.Action.CHANGED, changes)
    return plan


@transaction.atomic
def change_chosen_instalment(
    plan: Plan, amount: Decimal, now: datetime, by: User | None = None
) -> Plan:
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(FreePlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE)
    if not plan_type.investor_chooses_instalment:
        raise rules.invalid(plan_type, "This plan has no instalment to change", "amount")
    before, plan.amount = plan.amount, rules.check_chosen_instalment(plan_type, amount)
    change = (gettext_noop("instalment"), before, plan.amount)
    save_plan(intake, plan, PlanEvent.Action.CHANGED, [change])
    return plan


@transaction.atomic
def suspend(plan: Plan, now: datetime, by: User | None = None) -> Plan:
    intake, plan = take_up(plan, now, by)
    terms.type_as(InstalmentPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.ACTIVE)
    plan.status = Plan.Status.SUSPENDED
    save_plan(intake, plan, PlanEvent.Action.SUSPENDED)
    return plan


@transaction.atomic
def resume(plan: Plan, now: datetime, by: User | None = None) -> Plan:
    intake, plan = take_up(plan, now, by)
    terms.type_as(InstalmentPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.SUSPENDED)
    return start_again(intake, plan, PlanEvent.Action.RESUMED)


@transaction.atomic
def go_on(plan: Plan, now: datetime, by: User | None = None) -> Plan:
    """A completed plan collects again, on the same terms, until it is revoked."""
    intake, plan = take_up(plan, now, by)
    plan_type = terms.type_as(InstalmentPlanType, plan, intake.catalogue)
    require_status(intake, plan, Plan.Status.COMPLETED)
    if not plan_type.may_go_on:
        raise rules.invalid(plan_type, "This plan cannot go on once it is completed")
    if plan_type.beneficiary and current_beneficiary(plan):
        raise rules.invalid(
            plan_type.beneficiary, "A completed plan with a beneficiary takes no more payments"
        )
    plan.goes_on = True
    return start_again(intake, plan, PlanEvent.Action.WENT_ON)


def start_again(intake: Intake, plan: Plan, action: PlanEvent.Action) -> Plan:
    plan.status, plan.unpaid_counted_from = Plan.Status.ACTIVE, plan.next_number
    if plan.every_months:
        terms.pass_over_dates_before(plan, rome_date(intake.now), intake.catalogue)
        # Nor today's, once its cut-off has passed: that would be choosing after seeing the market.
        day = terms.dealing_day(plan, plan.next_due_date, intake.catalogue)
        if intake.now > terms.cut_off_of(plan, day, intake.catalogue):
            plan.months_elapsed += plan.every_months
    save_plan(intake, plan, action)
    return plan
