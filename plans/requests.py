"""A request to open a plan, and the rules that it must pass."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from investors.models import Account
from orders.checks import check_figures, check_parties
from orders.instructions import Instruction
from orders.intake import Intake
from orders.models import Order
from plans import payees, performance, programmed, terms
from plans.due import check_not_between_instalment_plans
from plans.models import Plan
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
_PROGRAMMED = {"amount", "units", "every_months", "start_date", "with_subscription"}
_TERMS_OF_KIND = {
    "instalments": {
        "amount",
        "first_amount",
        "every_months",
        "instalments",
        "start_date",
        "instalment_means",
    },
    "free": {"amount", "first_amount"},
    "programmed_redemption": _PROGRAMMED,
    "programmed_switch": {*_PROGRAMMED, "target_class", "feeds"},
    "performance": {"threshold", "target_class"},
}
_TERMS = set().union(*_TERMS_OF_KIND.values())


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
    stated: frozenset[str] = frozenset()  # the terms that the sender gave


def request_from(
    type_key: str, values: Mapping[str, Any], first: Instruction, feeds_id: int | None = None
) -> PlanRequest:
    """From a form, a file's row or an API call, which name things alike."""
    names = ("amount", "units", "every_months", "instalments", "start_date", "threshold")
    payee = (values.get(name) or "" for name in ("linked_contract", "payee_name", "payee_iban"))
    return PlanRequest(
        type_key=type_key,
        first=replace(first, amount=values.get("first_amount"), units=None),
        instalment_means=PaymentMeans(values.get("instalment_means") or PaymentMeans.SDD),
        with_subscription=bool(values.get("with_subscription")),
        feeds_id=feeds_id,
        payee=payees.Payee(*payee),
        stated=frozenset(name for name in _TERMS if values.get(name)),
        **{name: values.get(name) for name in names},
    )


@dataclass
class Opening:
    """A plan that has passed every rule, and is not saved yet."""

    intake: Intake
    plan: Plan
    plan_type: AnyPlanType
    order: Order  # the first payment, or a specimen that is never saved
    payee: payees.Payee
    pir_amount: Decimal = ZERO


def check_opening(intake: Intake, request: PlanRequest) -> Opening:
    first, catalogue = request.first, intake.catalogue
    arrival = rome_date(first.received_at)
    class_rules = catalogue.rules(first.share_class_id, arrival)
    client = intake.profiles[first.account_id].client
    plan_type = rules.offered_type(class_rules, request.type_key, client)
    if stray := sorted(request.stated - _TERMS_OF_KIND[plan_type.kind]):
        raise rules.invalid(plan_type, "This kind of plan has no such term", stray[0])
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
        distributor_id=order.distributor_id,
        regime=order.regime,
        service=order.service,
        channel=order.channel,
        payment_means=order.payment_means,
    )
    opening = Opening(intake, plan, plan_type, order, request.payee)
    payees.check_payee(plan_type, request.payee, intake.by)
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


def _check_first_payment(opening: Opening, plan_type: InstalmentPlanType | FreePlanType) -> None:
    intake, order = opening.intake, opening.order
    if plan_type.electronic_letters_only:
        account = Account.objects.get(pk=order.holding.account_id)
        if not account.correspondent_on(rome_date(intake.now)).email:
            raise rules.invalid(
                plan_type, "This plan's letters are electronic, so it needs an e-mail", "account"
            )
    try:
        opening.pir_amount = check_figures(intake, order)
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
    _check_first_payment(opening, plan_type)


def _free(opening: Opening, plan_type: FreePlanType, request: PlanRequest) -> None:
    plan, order = opening.plan, opening.order
    if plan_type.investor_chooses_instalment:
        plan.amount = rules.check_chosen_instalment(plan_type, request.amount)
    order.amount = (plan.amount or ZERO) if order.amount is None else order.amount
    rules.check_free_payment(plan_type, order.amount, plan.amount, is_first=True)
    _check_first_payment(opening, plan_type)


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
    subscriptions = Order.objects.filter(
        holding=opening.plan.holding.pk, kind=Order.Kind.SUBSCRIPTION
    )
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
