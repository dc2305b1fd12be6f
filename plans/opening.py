"""Opening a plan. Its first order goes through the same intake as any other."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction

from core.models import User
from investors.models import Account
from orders.charges import add_charge
from orders.checks import check_figures, check_parties
from orders.instructions import Instruction
from orders.intake import Intake, company_of_class
from orders.models import Charge, Order
from orders.services import save_new_order
from plans import payees, performance, programmed, terms
from plans.due import check_not_between_instalment_plans
from plans.models import Plan, PlanEntry, PlanEvent
from plans.records import save_plan
from rulebook import plans as rules
from rulebook.calendar import add_years, rome_date
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import (
    AnyPlanType,
    FreePlanType,
    InstalmentPlanType,
    PerformancePlanType,
    ProgrammedPlanType,
)
from rulebook.vocabulary import PaymentMeans, Regime

LATEST_START_YEARS = 30


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """`first` is the first payment of a savings plan; for any other, who and what it concerns."""

    type_key: str
    first: Instruction
    amount: Decimal | None = None
    units: Decimal | None = None
    every_months: int | None = None
    instalments: int | None = None
    start_date: date | None = None
    instalment_means: PaymentMeans = PaymentMeans.SDD
    threshold: Decimal | None = None  # per cent
    with_subscription: bool = False  # given on the subscription's form, so it needs no notice
    feeds_id: int | None = None
    payee: payees.Payee = field(default_factory=payees.Payee)


@dataclass
class Opening:
    """A plan that has passed every rule, and is not saved yet."""

    intake: Intake
    plan: Plan
    plan_type: AnyPlanType
    order: Order  # the first payment, or a specimen that is never saved


@transaction.atomic
def open_plan(request: PlanRequest, now: datetime, by: User | None = None) -> Plan:
    first = request.first
    intake = Intake(company_of_class(first.share_class_id), [first.account_id], now, by)
    if first.request_key and (
        repeated := Plan.objects.filter(request_key=first.request_key).first()
    ):
        return repeated
    opening = check_opening(intake, request)
    plan, order, plan_type = opening.plan, opening.order, opening.plan_type
    if plan.takes_payments:
        save_new_order(intake, order)
    intake.save_holdings(filter(None, [plan.holding, plan.target_holding]))
    save_plan(intake, plan, PlanEvent.Action.OPENED)
    if plan.takes_payments:
        counts = int(plan_type.kind == "instalments" and plan_type.first_payment != "on_top")
        plan.entries.create(
            kind=PlanEntry.Kind.OPENING,
            number=1,
            order=order,
            instalments=counts,
            months=counts * (plan.every_months or 0),
        )
    if plan_type.kind == "performance":
        kind, arrival = Charge.Kind.SERVICE_ACTIVATION, rome_date(first.received_at)
        add_charge(plan.holding, kind, plan_type.activation_charge, plan_type.article, arrival)
        performance.update_reference_values([plan.holding_id])
        plan.refresh_from_db(fields=["reference_value"])
    if request.payee.iban:
        payees.request_payee(intake, plan, request.payee)
    return plan


def check_opening(intake: Intake, request: PlanRequest) -> Opening:
    first, catalogue = request.first, intake.catalogue
    arrival = rome_date(first.received_at)
    class_rules = catalogue.rules(first.share_class_id, arrival)
    client = intake.profiles[first.account_id].client
    plan_type = rules.offered_type(class_rules, request.type_key, client)
    kind, origin = terms.order_kind(plan_type.kind)
    tariff = terms.tariff_of(plan_type, is_first=True)
    order = intake.draft(replace(first, kind=kind, origin=origin, tariff=tariff))
    if plan_type.kind == "programmed_switch" and intake.is_open(order.holding):
        check_not_between_instalment_plans(plan_type, order)
    check_parties(intake, order)
    plan = Plan(
        kind=plan_type.kind,
        type_key=request.type_key,
        name=plan_type.name,
        rulebook_version_id=catalogue.version(intake.company_id, arrival).id,
        holding=order.holding,
        fund_id=order.fund_id,
        target_holding=order.target_holding,
        target_fund_id=order.target_fund_id,
        received_at=first.received_at,
        external_reference=first.external_reference,
        request_key=first.request_key,
        regime=order.regime,
        service=order.service,
        channel=order.channel,
        payment_means=order.payment_means,
    )
    opening = Opening(intake, plan, plan_type, order)
    payees.check_payee(plan_type, request.payee)
    if plan_type.kind == "instalments":
        _instalments(opening, plan_type, request)
    elif plan_type.kind == "free":
        _free(opening, plan_type, request)
    elif plan_type.kind == "performance":
        _performance(opening, plan_type, request)
    else:
        _programmed(opening, plan_type, request)
    return opening


def _check_start(opening: Opening, start: date | None, after: date) -> date:
    if start is None or not after < start <= add_years(after, LATEST_START_YEARS):
        raise rules.invalid(
            opening.plan_type, "The first due date must come after {day}", "start_date", day=after
        )
    return start


def _accept_first_payment(opening: Opening, plan_type: InstalmentPlanType | FreePlanType) -> None:
    intake, order = opening.intake, opening.order
    if plan_type.electronic_letters_only:
        account = Account.objects.get(pk=order.holding.account_id)
        if not account.correspondent_on(rome_date(intake.now)).email:
            raise rules.invalid(
                plan_type, "This plan's letters are electronic, so it needs an e-mail", "account"
            )
    try:
        intake.accept(order, check_figures(intake, order))
    except Refusal as refusal:
        refusal.field = "first_amount" if refusal.field == "amount" else refusal.field
        raise
    opening.plan.discount = order.discount
    opening.plan.take_number()


def _instalments(opening: Opening, plan_type: InstalmentPlanType, request: PlanRequest) -> None:
    plan, order = opening.plan, opening.order
    if order.regime != Regime.FRONT:
        raise Refusal(
            Code.REGIME_NOT_OFFERED,
            "An instalment plan is front-load only",
            article=plan_type.article,
            field="regime",
        )
    plan.every_months = rules.check_frequency(plan_type, request.every_months)
    plan.amount = rules.check_instalment(plan_type, request.amount, plan.every_months)
    count = rules.check_length(plan_type, request.instalments, plan.every_months)
    plan.instalments_left = count - (plan_type.first_payment == "first_instalment")
    rules.check_instalment_means(plan_type, request.instalment_means)
    plan.payment_means = request.instalment_means.value
    after = rome_date(opening.intake.now)
    if order.signed_off_premises_date:
        catalogue = opening.intake.catalogue
        calendar = catalogue.fund_calendar(catalogue.funds[plan.fund_id], after)
        after = max(after, calendar.suspension_end(order.signed_off_premises_date))
    plan.start_date = _check_start(opening, request.start_date, after)
    order.amount = plan.amount if order.amount is None else order.amount
    rules.check_first_payment(plan_type, order.amount, plan.amount)
    _accept_first_payment(opening, plan_type)


def _free(opening: Opening, plan_type: FreePlanType, request: PlanRequest) -> None:
    plan, order = opening.plan, opening.order
    if plan_type.investor_chooses_instalment:
        plan.amount = rules.check_chosen_instalment(plan_type, request.amount)
    order.amount = (plan.amount or ZERO) if order.amount is None else order.amount
    rules.check_free_payment(plan_type, order.amount, plan.amount, is_first=True)
    _accept_first_payment(opening, plan_type)


def _programmed(opening: Opening, plan_type: ProgrammedPlanType, request: PlanRequest) -> None:
    plan, intake = opening.plan, opening.intake
    arrival = rome_date(plan.received_at)
    plan.every_months = rules.check_frequency(plan_type, request.every_months)
    plan.amount, plan.units = request.amount, request.units
    plan.linked_contract = request.payee.contract
    if request.feeds_id:
        plan.feeds = programmed.plan_to_feed(plan, plan_type, request.feeds_id)
    if request.start_date is None:
        _check_start(opening, None, arrival)
    programmed.check_size(intake, plan, plan_type)
    if request.with_subscription:
        _check_subscribed_on(opening, arrival)
    elif request.start_date:
        rules.check_notice(plan_type, arrival, request.start_date, "start_date")
    plan.start_date = _check_start(opening, request.start_date, rome_date(intake.now))


def _check_subscribed_on(opening: Opening, arrival: date) -> None:
    subscriptions = opening.plan.holding.orders.filter(kind=Order.Kind.SUBSCRIPTION)
    failed = [Order.Status.REJECTED, Order.Status.CANCELLED]
    if not subscriptions.filter(received_at__date=arrival).exclude(status__in=failed).exists():
        raise rules.invalid(
            opening.plan_type,
            "No subscription to this class arrived on the same day",
            "with_subscription",
        )


def _performance(opening: Opening, plan_type: PerformancePlanType, request: PlanRequest) -> None:
    plan = opening.plan
    plan.threshold = rules.check_threshold(plan_type, request.threshold)
    if plan.holding.plans.filter(kind=plan.kind, status=Plan.Status.ACTIVE).exists():
        raise rules.invalid(plan_type, "The holding already has this service", "share_class")
    invested = performance.lump_sums(plan.holding)
    rules.check_at_least(plan_type, invested, plan_type.minimum_invested, "share_class")
    plan.start_date = rome_date(plan.received_at) + timedelta(days=plan_type.waiting_days)
