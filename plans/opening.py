"""Opening a plan. Its first order goes through the same intake as any other."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import chain

from django.db import transaction

from core import bulk
from core.models import User
from core.references import References, refusing_duplicates
from orders.charges import add_charge
from orders.intake import Intake
from orders.models import Charge, Order
from orders.services import accept_new_order, intakes_for
from plans import controls, payees, performance
from plans.models import Plan, PlanEntry
from plans.records import save_new_plans
from plans.requests import Opening, PlanRequest, check_opening
from rulebook.calendar import rome_date
from rulebook.refusals import Refusal


def open_plan(request: PlanRequest, now: datetime, by: User | None = None) -> Plan:
    (outcome,) = open_plans([request], now, by)
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


@transaction.atomic
def open_plans(
    requests: Sequence[PlanRequest],
    now: datetime,
    by: User | None = None,
    *,
    from_file: bool = False,
) -> list[Plan | Refusal]:
    """Each is opened or refused on its own, in turn, and sees the ones before it."""
    intakes = intakes_for([request.first for request in requests], now, by, from_file=from_file)
    senders = [request.first.external_reference for request in requests]
    of_plans, of_orders = References(Plan, senders), References(Order, senders)
    results: list[Plan | Refusal] = []
    unsaved: dict[int, list[Opening]] = defaultdict(list)  # by account
    for request in requests:
        first, intake = request.first, intakes[request.first.share_class_id]
        if first.account_id in unsaved:
            _save(unsaved)  # some rules look in the database for the account's other plans
        try:
            results.append(
                already_opened(first.request_key)
                or _open(intake, request, of_plans, of_orders, unsaved)
            )
        except Refusal as refusal:
            results.append(refusal)
    _save(unsaved)
    return results


def already_opened(request_key: str) -> Plan | None:
    return Plan.objects.filter(request_key=request_key).first() if request_key else None


def _open(
    intake: Intake,
    request: PlanRequest,
    of_plans: References[Plan],
    of_orders: References[Order],
    unsaved: dict[int, list[Opening]],
) -> Plan:
    account_id, reference = request.first.account_id, request.first.external_reference
    sender = Plan(
        distributor_id=intake.profiles[account_id].distributor_id, external_reference=reference
    )
    of_plans.check_unused(sender)
    of_orders.check_unused(sender)
    opening = check_opening(intake, request)
    if opening.plan.takes_payments:
        accept_new_order(intake, opening.order, opening.pir_amount)
    if controls.is_large(intake, opening.plan):
        controls.check_someone_can_ask(intake)
        opening.plan.awaits_approval = True
    of_plans.use(opening.plan)
    unsaved[account_id].append(opening)
    return opening.plan


def _save(unsaved: dict[int, list[Opening]]) -> None:
    by_intake = defaultdict(list)
    for opening in chain.from_iterable(unsaved.values()):
        by_intake[opening.intake].append(opening)
    unsaved.clear()
    for intake, openings in by_intake.items():
        with refusing_duplicates():
            intake.save()
            save_new_plans(intake, [opening.plan for opening in openings])
        bulk.insert([_first_entry(each) for each in openings if each.plan.takes_payments])
        for opening in openings:
            _start_services(opening)


def _first_entry(opening: Opening) -> PlanEntry:
    plan_type = opening.plan_type
    counts = int(plan_type.kind == "instalments" and plan_type.first_payment != "on_top")
    return PlanEntry(
        plan=opening.plan,
        kind=PlanEntry.Kind.OPENING.value,
        number=1,
        order=opening.order,
        instalments=counts,
        months=counts * (opening.plan.every_months or 0),
    )


def _start_services(opening: Opening) -> None:
    plan, plan_type = opening.plan, opening.plan_type
    if plan_type.kind == "performance":
        kind, arrival = Charge.Kind.SERVICE_ACTIVATION, rome_date(plan.received_at)
        add_charge(plan.holding, kind, plan_type.activation_charge, plan_type.article, arrival)
        performance.update_reference_values([plan.holding_id])
        plan.refresh_from_db(fields=["reference_value"])
    if plan.awaits_approval:
        controls.ask_for_approval(opening.intake, plan)
    if opening.payee.iban:
        payees.request_payee(opening.intake, plan, opening.payee)
