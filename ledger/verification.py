"""Checking the ledger against itself, and against the facts that it was posted from."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from decimal import Decimal
from typing import TypeVar

from django.db.models import Max, Min, Sum

from ledger.models import Cause, JournalEntry, JournalLine, OpenItem
from ledger.posting import Place, Rule

FACTS_AT_A_TIME = 20_000
Key = TypeVar("Key", bound=Hashable)


def differences() -> Iterator[str]:
    lines = JournalLine.objects.order_by()
    for entry_id, gap in lines.values_list("entry").annotate(gap=Sum("amount")).exclude(gap=0):
        yield f"Journal entry {entry_id}: its lines are out by {gap}"
    for entry in JournalEntry.objects.exclude(cause__in=Cause.values):
        yield f"Journal entry {entry.pk}: its cause, {entry.cause}, is unknown"

    of_items = lines.filter(item_id__isnull=False)
    by_item = of_items.values_list("account", "item_id", "party_id", "entry__company")
    rebuilt = by_item.annotate(balance=Sum("amount")).exclude(balance=0)
    stored = OpenItem.objects.values_list("account", "item_id", "party_id", "company", "balance")
    odd = {row[:2] for row in (*rebuilt.difference(stored), *stored.difference(rebuilt))}
    for account, item_id in sorted(odd):
        yield f"Open item {account} {item_id}: it differs from its lines"


def differences_from_facts(rule: Rule) -> Iterator[str]:
    """Each fact must have just the entry that its rule gives, and each entry a fact."""
    facts = rule.model._default_manager.order_by()
    entries = JournalEntry.objects.filter(cause=rule.cause)
    ends = [
        *facts.aggregate(Min("pk"), Max("pk")).values(),
        *entries.aggregate(Min("cause_id"), Max("cause_id")).values(),
    ]
    ids = [each for each in ends if each is not None]
    for first in range(min(ids, default=0), max(ids, default=-1) + 1, FACTS_AT_A_TIME):
        span = (first, first + FACTS_AT_A_TIME - 1)
        expected: dict[tuple[object, ...], Decimal] = defaultdict(Decimal)
        for draft in rule.drafts(facts.filter(pk__range=span)):
            for place, amount in draft.lines:
                key = (draft.cause_id, draft.company_id, draft.date, draft.fund_id, place)
                expected[key] += amount
        posted: dict[tuple[object, ...], Decimal] = defaultdict(Decimal)
        lines = JournalLine.objects.filter(entry__in=entries.filter(cause_id__range=span))
        for *entry, account, party_id, item_id, amount in lines.order_by().values_list(
            *("entry__cause_id", "entry__company", "entry__date", "entry__fund"),
            *("account", "party_id", "item_id", "amount"),
        ):
            posted[*entry, Place(account, party_id, item_id)] += amount
        for cause_id in sorted({key[0] for key in unequal(expected, posted)}, key=str):
            name = rule.model.__name__
            yield f"{name} {cause_id}: its “{rule.cause}” entry in the ledger differs from it"


def unequal(left: Mapping[Key, Decimal], right: Mapping[Key, Decimal]) -> set[Key]:
    """The keys that only one side has, or whose amounts differ."""
    return {key for key, _amount in left.items() ^ right.items()}
