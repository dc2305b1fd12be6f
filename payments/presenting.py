"""Presenting again the payments that a bank refused through no fault of the investor's.

Such a debit's order stands, keeps its day and still owes its money. Nothing is charged for it.
"""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from core import bulk
from core.locks import Scope, lock
from orders.intake import Intake
from orders.models import Order
from orders.models.orders import FAILED_STATUSES
from payments import collecting, payouts
from payments.models import BankAccount, Batch, Item, Payout
from payments.sepa import target_day_from
from rulebook.calendar import rome_date
from rulebook.refusals import Code, Refusal

MOST_DAYS_AHEAD = 14  # a bank takes no debit that is due later


def debits_to_present() -> QuerySet[Item]:
    reversals = Order.objects.filter(reverses=OuterRef("order"))
    excused = Item.objects.filter(is_excused=True, order__isnull=False)
    return excused.exclude(order__status__in=FAILED_STATUSES).exclude(Exists(reversals))


def payouts_to_present(batch: Batch) -> QuerySet[Payout]:
    later = Item.objects.filter(payout=OuterRef("pk"), batch__gt=batch.pk)
    refused = Payout.objects.filter(items__batch=batch, items__is_excused=True)
    return refused.filter(status=Payout.Status.REJECTED).exclude(Exists(later))


@transaction.atomic
def present_debits_again(batch: Batch, day: date, now: datetime) -> Batch:
    """In a new file, under new references, with each mandate as it is now."""
    lock(Scope.PAYMENTS)
    today = rome_date(now)
    if day != target_day_from(day) or not 0 < (day - today).days <= MOST_DAYS_AHEAD:
        raise Refusal(
            Code.INVALID_DATE,
            "Choose a TARGET day after today, and within {days} days",
            field="day",
            days=MOST_DAYS_AHEAD,
        )
    company_id = batch.bank_account.company_id
    collector = BankAccount.objects.filter(company=company_id, collects_from__isnull=False).first()
    refused = debits_to_present().filter(batch=batch)
    account_ids = set(refused.values_list("order__holding__account", flat=True))
    intake = Intake(company_id, account_ids, now)
    mandates = collecting.mandates_to_debit(company_id, account_ids, day)
    debits = list(
        refused.filter(order__holding__account__in=list(mandates)).select_related("order")
    )
    if not (collector and debits):
        raise Refusal(
            Code.WRONG_STATUS, "No refused debit of this file has a mandate to be presented under"
        )
    orders = [each.order for each in debits if each.order]
    for order in orders:
        order.holding = intake.holdings_by_id[order.holding_id]
    for debit in debits:
        debit.former_order_id = debit.order_id
        debit.order_id = None
    bulk.update(debits, "former_order", "order")
    return collecting.debit_file(collector, day, orders, mandates, intake)


@transaction.atomic
def present_payouts_again(batch: Batch) -> None:
    """They go in the next batch."""
    lock(Scope.PAYMENTS)
    if not (refused := list(payouts_to_present(batch))):
        raise Refusal(Code.WRONG_STATUS, "No payout of this file waits to be presented again")
    for payout in refused:
        payouts.reissue(payout)
