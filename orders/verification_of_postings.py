"""Checking that the ledger has every movement and charge, once, and for the right account."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, Sum

from core import bulk
from ledger.accounts import LedgerAccount
from ledger.models import Cause, JournalEntry, JournalLine
from ledger.posting import Draft, Place
from ledger.verification import differences_from_facts, unequal
from orders import postings
from orders.models import Holding, Movement, Order

MOVEMENTS_AT_A_TIME = 20_000
_CAUSES = (Cause.DEALING, Cause.UNDOING)
Key = tuple[date, int | None, int, Place]  # a line's day, fund, company and place


def differences() -> Iterator[str]:
    yield from differences_from_facts(postings.charges)
    # A distributor may have stopped being a nominee since, so its fees count with the company's.
    dealing = postings.Dealing(nominees=())
    for span in _spans():
        expected: dict[Key, Decimal] = defaultdict(Decimal)
        for draft in _drafts(dealing, span):
            for place, amount in draft.lines:
                expected[draft.date, draft.fund_id, draft.company_id, place] += amount
        odd = unequal(_worth_comparing(expected), _worth_comparing(_posted(span)))
        for day, fund_id in sorted({key[:2] for key in odd}, key=str):
            items = {place.item_id for *key, _company, place in odd if key == [day, fund_id]}
            about = ", ".join(map(str, sorted(filter(None, items))[:10]))
            yield (
                f"Fund {fund_id}: the ledger differs from its movements of {day}"
                f"{about and f' (items {about})'}"
            )


def _spans() -> Iterator[tuple[date, date]]:
    """Runs of days that together cover all time, each with a bearable number of movements."""
    first = date.min
    count = 0
    by_day = Movement.objects.order_by("reference_date").values_list("reference_date")
    for day, movements in by_day.annotate(Count("pk")):
        count += movements
        if count >= MOVEMENTS_AT_A_TIME:
            yield first, day
            first = date.fromordinal(day.toordinal() + 1)
            count = 0
    yield first, date.max


def _drafts(dealing: postings.Dealing, span: tuple[date, date]) -> Iterator[Draft]:
    booked = Movement.objects.filter(reference_date__range=span).order_by("pk")
    last = 0
    while movements := bulk.load(booked.filter(pk__gt=last)[:MOVEMENTS_AT_A_TIME]):
        last = movements[-1].pk
        orders = _by_id(Order, (each.order_id for each in movements))
        holdings = _by_id(Holding, (each.holding_id for each in movements))
        for each in movements:
            bulk.relate(each, order=orders[each.order_id], holding=holdings[each.holding_id])
        yield from dealing.drafts(each for each in movements if not each.order.undoes_id)
        yield from (dealing.undoing_draft(each) for each in movements if each.order.undoes_id)


def _by_id(model: type[bulk.Row], ids: Iterable[int]) -> dict[int, bulk.Row]:
    found = model._default_manager.filter(pk__in=bulk.among(ids)).order_by()
    return {row.pk: row for row in bulk.load(found)}


def _posted(span: tuple[date, date]) -> dict[Key, Decimal]:
    entries = JournalEntry.objects.filter(cause__in=_CAUSES, date__range=span)
    by_place = (
        JournalLine.objects.filter(entry__in=entries)
        .order_by()
        .values_list(
            "entry__date", "entry__fund", "entry__company", "account", "party_id", "item_id"
        )
    )
    posted: dict[Key, Decimal] = defaultdict(Decimal)
    for day, fund_id, company_id, *place, amount in by_place.annotate(Sum("amount")).iterator():
        is_a_nominees = place[0] == LedgerAccount.DISTRIBUTOR
        posted[day, fund_id, company_id, postings.FEES if is_a_nominees else Place(*place)] += (
            amount
        )
    return posted


def _worth_comparing(sums: dict[Key, Decimal]) -> dict[Key, Decimal]:
    """An order's line counts even at zero, since it names the account."""
    return {
        key: amount
        for key, amount in sums.items()
        if amount or key[-1].account == LedgerAccount.ORDERS
    }
