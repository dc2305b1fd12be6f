"""Checking that no entry is missing, by the balances and the numbers of a bank's statements.

A *gap* is a statement whose entries do not lead from its opening balance to its closing one, or
that does not follow from the statement before it. Gaps are worked out whenever they are asked for,
so one disappears as soon as what was missing is imported.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from core import bulk
from payments.formats.entries import Message, Source
from payments.models import AccountStatement, BankAccount
from rulebook.calendar import ONE_DAY
from rulebook.numbers import LARGEST_FIGURE, ZERO, money
from rulebook.refusals import Code, Refusal

_FULL_STATEMENTS = (Source.STATEMENT, Source.RH, Source.TABLE)
_LOOKED_BACK_AT = 40  # statements, among which one that covers the same days may be


@dataclass(frozen=True)
class Gap:
    statement: AccountStatement
    reason: Refusal


def statement_of(message: Message, days: Collection[date]) -> AccountStatement | None:
    """Unsaved, and of no account yet. `days` are those of its entries."""
    stated = [each for each in (message.opening, message.closing) if each]
    last_day = max([*days, *(each.day for each in stated if each.day)], default=None)
    has_balances = len(stated) == 2 and all(abs(it.amount) < LARGEST_FIGURE for it in stated)
    if last_day is None or not (has_balances or message.number is not None):
        return None
    return AccountStatement(
        source=message.source,
        number=message.number,
        currency=message.currency[:3],
        first_day=min(days, default=last_day),
        last_day=last_day,
        opening=money(stated[0].amount) if has_balances else None,
        closing=money(stated[1].amount) if has_balances else None,
        booked=money(message.booked),
    )


def record(bank_account: BankAccount, statement: AccountStatement) -> None:
    """One that the bank issues again takes the place of the first."""
    if statement.source not in _FULL_STATEMENTS:
        return
    statement.bank_account = bank_account
    names = ("source", "number", "currency", "last_day", "opening")
    earlier = bank_account.statements.filter(**{it: getattr(statement, it) for it in names}).first()
    if earlier:
        statement.pk = earlier.pk
        is_unchanged = (earlier.closing, earlier.booked) == (statement.closing, statement.booked)
        statement.explanation = earlier.explanation if is_unchanged else ""
    statement.save()


def gaps(bank_account: BankAccount) -> list[Gap]:
    statements = bank_account.statements.order_by("last_day", "number", "pk")
    found = []
    for run in bulk.grouped(statements, "currency").values():
        for position, each in enumerate(run):
            if not each.explanation:
                earlier = run[max(position - _LOOKED_BACK_AT, 0) : position]
                reasons = (*_within(each), *_in_numbers(each, earlier), *_before(each, earlier))
                found += [Gap(each, reason) for reason in reasons]
    return found


@transaction.atomic
def explain(statement: AccountStatement, explanation: str) -> None:
    """For a gap that no file will fill, such as a number that the bank skipped."""
    statement.explanation = explanation
    statement.save(update_fields=["explanation"])


def unbalanced(statement: AccountStatement) -> Refusal | None:
    if statement.opening is None or statement.opening + statement.booked == statement.closing:
        return None
    return Refusal(
        Code.INVALID_AMOUNT,
        "The statement of {day} does not add up: it opens at {opening} and its entries come to"
        " {booked}, but it closes at {closing}",
        day=statement.last_day,
        opening=statement.opening,
        booked=statement.booked,
        closing=statement.closing,
    )


def _within(statement: AccountStatement) -> Iterator[Refusal]:
    if (reason := unbalanced(statement)) and statement.opening is not None:
        recorded = _recorded(statement, statement.first_day, statement.last_day)
        if statement.opening + recorded != statement.closing:
            yield reason


def _in_numbers(
    statement: AccountStatement, earlier: Sequence[AccountStatement]
) -> Iterator[Refusal]:
    """Numbers may start again, as many do each year."""
    numbers = [it.number for it in earlier if it.source == statement.source and it.number]
    if numbers and statement.number and statement.number > numbers[-1] + 1:
        yield Refusal(
            Code.INVALID_INPUT,
            "Statement {number} of {day} follows statement {last}: import those between them",
            number=statement.number,
            day=statement.last_day,
            last=numbers[-1],
        )


def _before(statement: AccountStatement, earlier: Sequence[AccountStatement]) -> Iterator[Refusal]:
    earlier = [each for each in earlier if each.closing is not None]
    if statement.opening is None or not earlier:
        return
    last = earlier[-1]
    assert last.closing is not None
    overlapping = [each for each in earlier if each.last_day >= statement.first_day]
    # Where the periods differ, one starts at a point of the other for which there is no balance.
    if any(
        statement.opening in (each.opening, each.closing) or each.days != statement.days
        for each in overlapping
    ):
        return
    missing = statement.opening - last.closing
    if missing and missing != _recorded(
        statement, last.last_day + ONE_DAY, statement.first_day - ONE_DAY
    ):
        yield Refusal(
            Code.INVALID_AMOUNT,
            "The statement of {day} opens at {opening}, but that of {earlier} closed at {closing}:"
            " import what came between them",
            day=statement.last_day,
            opening=statement.opening,
            earlier=last.last_day,
            closing=last.closing,
        )


def _recorded(statement: AccountStatement, first: date, last: date) -> Decimal:
    """What all files together have brought for these days."""
    entries = statement.bank_account.entries.filter(
        date__range=(first, last), currency=statement.currency, is_booked=True, is_dismissed=False
    )
    recorded: Decimal = entries.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return recorded
