"""The only writer of the ledger."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Model, QuerySet

from core import bulk
from ledger.models import Cause, JournalEntry


class Place(NamedTuple):
    """Where in the ledger a line goes."""

    account: str
    party_id: int | None = None
    item_id: int | None = None


Line = tuple[Place, Decimal]


def moving(amount: Decimal, *, debit: Place, credit: Place) -> list[Line]:
    return [(debit, amount), (credit, -amount)]


@dataclass(frozen=True, slots=True)
class Draft:
    """An entry that is not saved yet."""

    cause_id: int
    company_id: int
    date: date
    lines: Sequence[Line]
    fund_id: int | None = None


def post(cause: Cause, drafts: Iterable[Draft]) -> None:
    """Call it in the transaction that saves the facts."""
    drafts = list(drafts)
    if not drafts:
        return
    if not connection.in_atomic_block:
        raise RuntimeError("a fact and its entry must be saved in one transaction")
    entries = [
        bulk.make(
            JournalEntry,
            company_id=draft.company_id,
            date=draft.date,
            cause=cause.value,
            cause_id=draft.cause_id,
            fund_id=draft.fund_id,
        )
        for draft in drafts
    ]
    bulk.insert(entries)
    columns = "entry_id, account, party_id, item_id, amount"
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(f"COPY ledger_journalline ({columns}) FROM STDIN") as copy,
    ):
        for entry, draft in zip(entries, drafts, strict=True):
            for (account, party_id, item_id), amount in draft.lines:
                copy.write_row((entry.pk, str(account), party_id, item_id, amount))


@dataclass(frozen=True)
class Rule:
    """What one kind of fact posts.

    `drafts` works from what is stored and never changes. So `verify_register` can run it again on
    any later day, and must get the entries that are in the ledger.
    """

    cause: Cause
    model: type[Model]
    drafts: Callable[[QuerySet[Any]], Iterable[Draft]]

    def post(self, facts: Iterable[Model]) -> None:
        if ids := [fact.pk for fact in facts]:
            stored = self.model._default_manager.filter(pk__in=bulk.among(ids))
            post(self.cause, self.drafts(stored.order_by("pk")))


def rule(
    cause: Cause, model: type[Model]
) -> Callable[[Callable[[QuerySet[Any]], Iterable[Draft]]], Rule]:
    return lambda drafts: Rule(cause, model, drafts)


def rows(facts: QuerySet[Any], *names: str, **expressions: Any) -> Iterable[Any]:
    """Each fact's `id` and these columns, as attributes. Whole models would cost several times."""
    chosen: QuerySet[Any] = facts.annotate(**expressions)
    return chosen.values_list("id", *names, *expressions, named=True)
