"""Collecting by direct debit. An instalment gets its order early, so that its amount is fixed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from core import bulk
from core.locks import Scope, lock
from investors.models import Distributor, address_of
from orders import outcomes
from orders.charges import add_charge
from orders.intake import Intake
from orders.models import Charge, Order
from orders.services import record_payment
from payments import ceilings, postings
from payments.allocations import reopen
from payments.models import BankAccount, Batch, Item, Mandate
from payments.sepa import target_day_from
from plans.due import run_plans
from plans.failures import absorb_under_lock
from plans.models import Plan
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, total
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

# A distributor with a mandate, or a nominee, collects from its own clients.
_OURS = Q(payment_means=PaymentMeans.SDD) & (
    Q(distributor=None) | Q(distributor__arrangement=Distributor.Arrangement.PLACEMENT)
)


def collect_all(now: datetime) -> None:
    for bank_account in BankAccount.objects.filter(collects_from__isnull=False):
        collect(bank_account, now)


def debited_plans(bank_account: BankAccount) -> QuerySet[Plan]:
    return Plan.objects.filter(
        _OURS,
        fund__company=bank_account.company_id,
        kind=Plan.Kind.INSTALMENTS,
        next_run_date__isnull=False,
    )


def uncollected(bank_account: BankAccount) -> QuerySet[Order]:
    return Order.objects.filter(
        _OURS,
        kind=Order.Kind.SUBSCRIPTION,
        fund__company=bank_account.company_id,
        reference_date__gte=bank_account.collects_from or date.max,
        status__in=[Order.Status.AWAITING_PAYMENT, Order.Status.PENDING, Order.Status.EXECUTED],
        debit=None,
        reversals=None,
        allocations=None,
    ).order_by("pk")


def without_a_mandate(bank_account: BankAccount) -> tuple[QuerySet[Plan], QuerySet[Order]]:
    signed = Mandate.objects.filter(company=bank_account.company_id, revoked_date=None).values(
        "account"
    )
    return debited_plans(bank_account).exclude(holding__account__in=signed), uncollected(
        bank_account
    ).exclude(holding__account__in=signed)


@transaction.atomic
def collect(bank_account: BankAccount, now: datetime) -> list[Batch]:
    """One file for each day. What was missed is collected on the first day that a bank takes."""
    lock(Scope.PAYMENTS)
    today = rome_date(now)
    horizon = target_day_from(today, bank_account.days_ahead)
    plans = debited_plans(bank_account).filter(
        next_run_date__range=(bank_account.collects_from, horizon)
    )
    due = uncollected(bank_account).filter(reference_date__lte=horizon)
    account_ids = {
        id_ for each in (plans, due) for id_ in each.values_list("holding__account", flat=True)
    }
    if not account_ids:
        return []
    intake = Intake(bank_account.company_id, account_ids, now)
    run_plans(intake, [plan for plan in plans if plan.holding_id in intake.holdings_by_id], horizon)
    live = Mandate.objects.filter(
        company=bank_account.company_id, account__in=account_ids, revoked_date=None
    )
    mandates = {each.account_id: each for each in live.select_related("debtor")}
    by_day = defaultdict(list)
    for order in due.filter(holding__in=list(intake.holdings_by_id)):
        order.holding = intake.holdings_by_id[order.holding_id]
        if order.holding.account_id in mandates:
            if ceilings.waits_for_approval(intake, order):
                continue
            by_day[max(target_day_from(order.reference_date), target_day_from(today, 1))].append(
                order
            )
        elif order.status == Order.Status.PENDING:
            outcomes.end(
                order,
                Order.Status.REJECTED,
                Refusal(Code.PAYMENT_NOT_ALLOWED, "The account has no direct-debit mandate"),
            )
    absorb_under_lock(intake)
    batches = [
        _batch(bank_account, day, orders, mandates, intake)
        for day, orders in sorted(by_day.items())
    ]
    for day, orders in by_day.items():
        for order in (each for each in orders if each.lacks_its_money):
            record_payment(order, today, day, now)
    return batches


def _batch(
    bank_account: BankAccount,
    day: date,
    orders: Sequence[Order],
    mandates: Mapping[int, Mandate],
    intake: Intake,
) -> Batch:
    batch = Batch.objects.create(
        bank_account=bank_account,
        kind=Batch.Kind.SDD,
        status=Batch.Status.RELEASED,
        date=day,
        count=len(orders),
        total=total(order.amount or ZERO for order in orders),
        created_at=intake.now,
        released_at=intake.now,
    )
    # The bank knows a mandate by the IBAN of its last debit that went through.
    sent = Item.objects.filter(mandate__in=mandates.values()).exclude(status=Item.Status.RETURNED)
    known = dict(
        sent.order_by("mandate_id", "-pk").distinct("mandate_id").values_list("mandate", "iban")
    )
    rule, items = intake.catalogue.version(intake.company_id, day).book.payments, []
    for order in orders:
        mandate = mandates[order.holding.account_id]
        share_class = intake.catalogue.classes[order.holding.share_class_id]
        earlier = known.get(mandate.pk, mandate.iban)
        items.append(
            Item(
                batch=batch,
                order=order,
                mandate=mandate,
                amount=order.amount or ZERO,
                name=str(mandate.debtor),
                iban=mandate.iban,
                earlier_iban="" if earlier == mandate.iban else earlier,
                address=address_of(mandate.debtor),
                remittance=f"Versamento {order.reference} {share_class}"[:140],
            )
        )
        if rule.costs and Charge.Kind.SDD in rule.costs.passed_on:
            add_charge(
                order.holding,
                Charge.Kind.SDD,
                bank_account.cost_per_debit,
                rule.costs.article,
                rome_date(intake.now),
            )
    bulk.insert(items)
    reopen([order.pk for order in orders], rome_date(intake.now))
    postings.files.post([batch])
    return batch
