"""The only writer of allocations. Its callers hold the payments lock."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Sum

from core import bulk
from core.models import User
from payments import postings
from payments.models import Adjustment, Allocation, BankEntry
from rulebook.calendar import rome_date
from rulebook.numbers import total


def allocate(
    entry: BankEntry, amount: Decimal, now: datetime, by: User | None, **about: object
) -> None:
    """`about` is its order, payout, item, debt, ledger account or note."""
    allocate_all(entry, [Allocation(amount=amount, **{"in_euro": amount} | about)], now, by)


def allocate_all(
    entry: BankEntry, parts: Sequence[Allocation], now: datetime, by: User | None
) -> None:
    for part in parts:
        part.entry_id = entry.pk
        part.by_id = by.pk if by else None
        part.at = now
    bulk.insert(parts)
    reopen({each.order_id for each in parts if each.order_id and not each.item_id}, rome_date(now))
    postings.matches.post(parts)
    entry.left -= total(part.amount for part in parts)
    entry.status = BankEntry.Status.TO_MATCH if entry.left else BankEntry.Status.MATCHED
    entry.save(update_fields=["left", "status"])


def reopen(order_ids: Collection[int], today: date) -> None:
    """There is news of these orders, so what they left in the opening difference comes back."""
    opening = Adjustment.Reason.OPENING.value
    theirs = Adjustment.objects.filter(order__in=bulk.among(order_ids), reason=opening)
    left = theirs.order_by().values_list("order").annotate(left=Sum("amount")).exclude(left=0)
    undoings = [
        Adjustment(order_id=order_id, reason=opening, amount=-amount, date=today)
        for order_id, amount in left
    ]
    bulk.insert(undoings)
    postings.adjustments.post(undoings)
