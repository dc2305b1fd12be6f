"""Turning the cash of executed orders into payouts."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Case, F, QuerySet, When
from django.utils import timezone

from core import bulk
from core.locks import Scope, lock
from core.models import OutboxEntry
from core.outbox import Topic
from funds.catalogue import Catalogue
from ledger.accounts import LedgerAccount
from ledger.balances import balances
from orders.kinds import ORDERS
from orders.models import Movement, Order
from payments import debts, postings, settling
from payments.models import Deduction, Payout
from rulebook.calendar import rome_date

ORDERS_AT_A_TIME = 5000
_CASH = Case(When(kind=Movement.Kind.REINVESTMENT, then=-F("net")), default=F("net"))


def cash_due(order_ids: Sequence[int]) -> dict[int, Decimal]:
    """By order: its net, less any part that was reinvested or deducted."""
    cash: dict[int, Decimal] = defaultdict(Decimal)
    for order_id, net in Movement.objects.filter(order__in=order_ids).values_list("order", _CASH):
        cash[order_id] += net
    deducted = Deduction.objects.filter(source__in=order_ids)
    for order_id, amount in deducted.values_list("source", "amount"):
        cash[order_id] -= amount
    return cash


def not_yet_raised() -> QuerySet[OutboxEntry]:
    return OutboxEntry.objects.filter(topic=Topic.PAYOUT_DUE)


def raise_payouts(now: datetime | None = None) -> None:
    """What investors owe is settled first, so that a payout is only for what is theirs."""
    now = now or timezone.now()
    settling.settle_orders(now)
    debts.set_off(rome_date(now))
    while _raise_some():
        pass


@transaction.atomic
def _raise_some() -> bool:
    if not not_yet_raised().exists():
        return False
    lock(Scope.PAYMENTS)
    entries = dict(
        not_yet_raised().order_by("pk").values_list("pk", "subject_id")[:ORDERS_AT_A_TIME]
    )
    catalogue = Catalogue()
    owed = balances(LedgerAccount.ORDERS, entries.values())
    payouts = [
        Payout(
            company_id=catalogue.funds[order.fund_id].company_id,
            kind=ORDERS[order.kind].payout,
            order=order,
            amount=-owed[order.pk],
            means=order.payment_means,
            deadline=_deadline(order, catalogue),
        )
        for order in Order.objects.filter(pk__in=bulk.among(entries.values())).order_by("pk")
        if owed[order.pk] < 0
    ]
    bulk.insert(payouts)
    postings.payouts.post(payouts)
    OutboxEntry.objects.filter(pk__in=bulk.among(entries)).delete()
    return bool(entries)


def _deadline(order: Order, catalogue: Catalogue) -> date:
    details = order.details
    if order.kind != Order.Kind.REDEMPTION or details.deferred_from or details.as_of:
        return catalogue.calendar.after(order.reference_date)
    rule = catalogue.version(
        catalogue.funds[order.fund_id].company_id, order.reference_date
    ).book.payments
    start = (
        order.reference_date
        if rule.counted_from == "valuation"
        else rome_date(details.counted_at or order.received_at)
    )
    return start + timedelta(days=rule.within_days)
