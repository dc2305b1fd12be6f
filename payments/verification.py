"""Checking the money: each fact against the ledger, and each balance against its reasons."""

from collections.abc import Iterator

from django.db.models import Count, Exists, F, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Coalesce

from core import outbox
from core.models import Approval
from ledger.accounts import LedgerAccount
from ledger.balances import balance_of_each, open_items
from ledger.models import JournalLine
from ledger.verification import differences_from_facts, unequal
from orders.models import Order
from orders.models.orders import LIVE_STATUSES
from payments import postings, statuses
from payments.confirmation import standing_reversals
from payments.models import Allocation, BankEntry, Batch, Item, Payout, WriteOff
from rulebook.numbers import ZERO
from rulebook.portfolio import EURO


def differences() -> Iterator[str]:
    for rule in postings.RULES:
        yield from differences_from_facts(rule)
    yield from _bank_accounts()
    yield from _bank_entries()
    yield from _files()
    yield from _payouts()
    yield from _open_orders()
    yield from _open_switches()
    for each in WriteOff.objects.exclude(approval__status=Approval.Status.APPROVED):
        yield f"Debt {each.debt.reference}: it is written off without an approval"


def _bank_accounts() -> Iterator[str]:
    booked = BankEntry.objects.filter(is_booked=True, is_dismissed=False)
    by_account = booked.order_by().values_list("bank_account")
    expected = dict(by_account.annotate(sum=Sum("amount", filter=Q(currency=EURO), default=ZERO)))
    converted = Allocation.objects.filter(order__isnull=False).exclude(entry__currency=EURO)
    for id_, euro in (
        converted.order_by().values_list("entry__bank_account").annotate(Sum("in_euro"))
    ):
        expected[id_] += euro
    lines = JournalLine.objects.filter(account=LedgerAccount.BANK).order_by()
    posted = dict(lines.values_list("party_id").annotate(Sum("amount")))
    sides = ({id_: sum_ for id_, sum_ in side.items() if sum_} for side in (expected, posted))
    for id_ in sorted(unequal(*sides), key=str):
        yield f"Bank account {id_}: the ledger's balance differs from its booked entries"


def _bank_entries() -> Iterator[str]:
    allocated = BankEntry.objects.annotate(allocated=Sum("allocations__amount", default=ZERO))
    for entry in allocated.exclude(amount=F("allocated") + F("left")):
        yield f"Bank entry {entry.pk}: its allocations do not add up to it"
    for matched in BankEntry.objects.filter(status=BankEntry.Status.MATCHED).exclude(left=0):
        yield f"Bank entry {matched.pk}: it is marked as matched, but some of it is left"


def _files() -> Iterator[str]:
    files = Batch.objects.annotate(listed=Count("items"), sum=Sum("items__amount", default=ZERO))
    for batch in files.exclude(count=F("listed"), total=F("sum")):
        yield f"Bank file {batch.reference}: its count or total differs from its payments"
    for item in Item.objects.filter(order__isnull=False).exclude(amount=F("order__amount")):
        yield f"Payment {item.reference}: it debits another amount than its order's"
    # A payment's own allocation names its order or its payout as well.
    own = Allocation.objects.filter(item=OuterRef("pk")).filter(
        Q(order=OuterRef("order")) | Q(payout=OuterRef("payout"))
    )
    seen = Subquery(own.order_by().values("item").annotate(sum=Sum("amount")).values("sum"))
    items = Item.objects.annotate(seen=Coalesce(seen, ZERO), has_been_seen=Exists(own))
    wrong = Q(status=Item.Status.SETTLED, has_been_seen=False)
    wrong |= Q(status=Item.Status.SENT) & ~Q(seen=0)
    wrong |= Q(status=Item.Status.DROPPED) ^ Q(batch__status=Batch.Status.WITHDRAWN)
    for item in items.filter(wrong):
        yield f"Payment {item.reference}: its status differs from its file and the statements"


def _payouts() -> Iterator[str]:
    for id_, status in statuses.outdated(Payout.objects.all()):
        yield f"Payout {Payout(pk=id_).reference}: the ledger gives it the status “{status}”"
    of_entries = Payout.objects.filter(order=None, refunds=None).exclude(
        deductions__reason="opening"
    )
    funded = Sum(
        "allocations__amount",
        filter=Q(
            allocations__item=None, allocations__amount__gt=0, allocations__entry__amount__gt=0
        ),
    )
    for payout in of_entries.annotate(funded=Coalesce(funded, ZERO)).exclude(amount=F("funded")):
        yield f"Payout {payout.reference}: no bank entry brought the money that it refunds"


def _open_orders() -> Iterator[str]:
    """An order may have a balance only while something is still to happen to it."""
    to_settle = outbox.subjects(outbox.Topic.MONEY_TO_SETTLE)
    is_reversed = Exists(standing_reversals())
    purchase = Q(kind=Order.Kind.SUBSCRIPTION)
    explanations = (
        purchase & Q(status__in=LIVE_STATUSES, left__lt=0, left__gte=-F("amount")),  # paid ahead
        purchase & Q(~is_reversed, status=Order.Status.EXECUTED, left__gt=0, left__lte=F("amount")),
        Q(pk__in=outbox.subjects(outbox.Topic.PAYOUT_DUE), left__lt=0),
        Q(kind=Order.Kind.COUPON_CORRECTION, status__in=LIVE_STATUSES, left__lt=0),
        Q(pk__in=to_settle),
        Q(reverses__in=to_settle),
        Q(Exists(standing_reversals().filter(status__in=LIVE_STATUSES))),
    )
    with_a_balance = open_items(LedgerAccount.ORDERS).values("item_id")
    orders = Order.objects.filter(pk__in=with_a_balance).annotate(
        left=balance_of_each(LedgerAccount.ORDERS)
    )
    for each in explanations:
        orders = orders.exclude(each)
    for order in orders.order_by("pk"):
        yield f"Order {order.reference}: nothing explains its balance of {order.left} in the ledger"


def _open_switches() -> Iterator[str]:
    being_undone = Order.objects.filter(undoes__isnull=False, status__in=LIVE_STATUSES)
    orders = Order.objects.filter(pk__in=open_items(LedgerAccount.SWITCHES).values("item_id"))
    ended = orders.exclude(status__in=LIVE_STATUSES)
    for order in ended.exclude(pk__in=being_undone.values("undoes__order")):
        yield f"Order {order.reference}: it has ended with money between its two steps"
