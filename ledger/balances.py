"""Asking the ledger what is owed. A positive balance is owed to us, and a negative one by us."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from core import bulk
from ledger.accounts import LedgerAccount
from ledger.models import JournalLine, OpenItem
from rulebook.numbers import ZERO


def open_items(account: LedgerAccount) -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(account=account)


def balances(account: LedgerAccount, item_ids: Iterable[int | None]) -> dict[int, Decimal]:
    """By item. One that has cleared, or never had a line, gives zero."""
    found = open_items(account).filter(item_id__in=bulk.among(item_ids))
    return defaultdict(lambda: ZERO, found.values_list("item_id", "balance"))


def balance(account: LedgerAccount, item_id: int) -> Decimal:
    return balances(account, [item_id])[item_id]


def balance_of_each(account: LedgerAccount) -> Any:
    """To annotate a query of the account's items with."""
    item = open_items(account).filter(item_id=OuterRef("pk"))
    return Coalesce(Subquery(item.values("balance")), ZERO)


def lines_through(companies: Any, day: date) -> QuerySet[JournalLine]:
    return JournalLine.objects.filter(entry__company__in=companies, entry__date__lte=day)


def trial_balance(companies: Any, day: date) -> list[tuple[LedgerAccount, Decimal, Decimal]]:
    """Each account that has lines, with all its debits and all its credits to the day's end."""
    by_account = lines_through(companies, day).order_by().values_list("account")
    sums = by_account.annotate(
        debits=Sum("amount", filter=Q(amount__gt=0), default=ZERO),
        credits=Sum("amount", filter=Q(amount__lt=0), default=ZERO),
    )
    found = {account: (debits, abs(credited)) for account, debits, credited in sums}
    return [(each, *found[each]) for each in LedgerAccount if each in found]
