"""Collecting by direct debit. An instalment gets its order early, so that its amount is fixed."""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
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
from payments import ceilings, checking, postings
from payments.allocations import reopen
from payments.formats.writing import write_batch
from payments.mandates import as_known_to_the_bank, faulty, usable_mandates, why_not_debited
from payments.models import BankAccount, Batch, Item, Mandate
from payments.pre_notifications import pre_notify
from payments.sepa import target_day_from
from plans.due import run_plans
from plans.failures import absorb_under_lock
from plans.models import Plan
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, total
from rulebook.refusals import Refusal
from rulebook.vocabulary import PaymentMeans

logger = logging.getLogger(__name__)
# A distributor with a mandate, or a nominee, collects from its own clients.
_OURS = Q(payment_means=PaymentMeans.SDD) & (
    Q(distributor=None) | Q(distributor__arrangement=Distributor.Arrangement.PLACEMENT)
)


def collect_all(now: datetime) -> None:
    for bank_account in BankAccount.objects.filter(collects_from__isnull=False):
        pre_notify(bank_account, debited_plans(bank_account), now)
        try:
            collect(bank_account, now)
        except Refusal as refusal:  # one company's account must not stop the others' files
            logger.error("Bank account %s collects nothing: %s", bank_account.pk, refusal)


def debited_plans(bank_account: BankAccount) -> QuerySet[Plan]:
    return Plan.objects.filter(
        _OURS,
        fund__company=bank_account.company_id,
        kind=Plan.Kind.INSTALMENTS,
        next_run_date__isnull=False,
    )


def uncollected(bank_account: BankAccount) -> QuerySet[Order]:
    return (
        Order.objects.filter(
            _OURS,
            kind=Order.Kind.SUBSCRIPTION,
            fund__company=bank_account.company_id,
            reference_date__gte=bank_account.collects_from or date.max,
            status__in=[Order.Status.AWAITING_PAYMENT, Order.Status.PENDING, Order.Status.EXECUTED],
            debit=None,
            reversals=None,
            allocations=None,
        )
        .exclude(particulars__has_key="paid_by")
        .order_by("pk")
    )


def without_a_mandate(
    bank_account: BankAccount, day: date | None = None
) -> tuple[QuerySet[Plan], QuerySet[Order]]:
    """Those with none that could be debited on that day. With no day, none lapses."""
    usable = usable_mandates(bank_account.company_id, day or date(1900, 1, 1))
    signed = usable.exclude(pk__in=faulty(usable)).values("account")
    plans = debited_plans(bank_account).exclude(holding__account__in=signed)
    return plans, uncollected(bank_account).exclude(holding__account__in=signed)


def mandates_to_debit(
    company_id: int, account_ids: Collection[int], day: date
) -> dict[int, Mandate]:
    """By account, those under which a debit can go into a file."""
    usable = usable_mandates(company_id, day).filter(account__in=bulk.among(account_ids))
    sound = usable.exclude(pk__in=faulty(usable)).select_related("debtor")
    return {each.account_id: each for each in sound}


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
    mandates = mandates_to_debit(bank_account.company_id, account_ids, horizon)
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
                why_not_debited(bank_account.company_id, order.holding.account_id, horizon),
            )
    absorb_under_lock(intake)
    batches = [
        debit_file(bank_account, day, orders, mandates, intake)
        for day, orders in sorted(by_day.items())
    ]
    for day, orders in by_day.items():
        _charge_the_cost(bank_account, day, orders, intake)
        for order in (each for each in orders if each.lacks_its_money):
            record_payment(order, today, day, now)
    return batches


def debit_file(
    bank_account: BankAccount,
    day: date,
    orders: Sequence[Order],
    mandates: Mapping[int, Mandate],
    intake: Intake,
) -> Batch:
    """Released at once. The caller holds the lock, and `mandates` are by account."""
    checking.check_bank_account(bank_account, collects=True)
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
    used = [mandates[order.holding.account_id] for order in orders]
    known = as_known_to_the_bank(used)
    bics = checking.bics_of(each.iban for each in used)
    creditor_id = bank_account.creditor_id
    items = []
    for order, mandate in zip(orders, used, strict=True):
        share_class = intake.catalogue.classes[order.holding.share_class_id]
        known_iban, known_creditor_id = known[mandate.pk]
        items.append(
            Item(
                batch=batch,
                order=order,
                mandate=mandate,
                amount=order.amount or ZERO,
                name=str(mandate.debtor),
                iban=mandate.iban,
                bic=bics.get(mandate.iban, ""),
                creditor_id=creditor_id,
                earlier_iban="" if known_iban == mandate.iban else known_iban,
                earlier_creditor_id="" if known_creditor_id == creditor_id else known_creditor_id,
                address=address_of(mandate.debtor),
                remittance=f"Versamento {order.reference} {share_class}"[:140],
            )
        )
    bulk.insert(items)
    write_batch(batch, bank_account.file_format)  # refuses a file that breaks its format
    reopen([order.pk for order in orders], rome_date(intake.now))
    postings.files.post([batch])
    return batch


def _charge_the_cost(
    bank_account: BankAccount, day: date, orders: Sequence[Order], intake: Intake
) -> None:
    costs = intake.catalogue.version(intake.company_id, day).book.payments.costs
    if costs and Charge.Kind.SDD in costs.passed_on:
        today = rome_date(intake.now)
        for order in orders:
            add_charge(
                order.holding, Charge.Kind.SDD, bank_account.cost_per_debit, costs.article, today
            )
