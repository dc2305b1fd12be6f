"""Matching bank entries by themselves: by reference, then by amount and payer if only one fits."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from core.models import User
from investors.identifiers import searchable
from investors.models import Account
from orders.models import Order
from payments import allocating
from payments.models import BankEntry, Batch, Item, Payout
from plans.models import Plan
from rulebook.numbers import total
from rulebook.portfolio import EURO
from rulebook.refusals import Refusal
from rulebook.vocabulary import PaymentMeans

SHORTEST_SENDERS_REFERENCE = 6


def match(entry: BankEntry, now: datetime, by: User | None) -> None:
    """One that cannot be matched stays in the queue. The caller holds the lock."""
    with suppress(Refusal), transaction.atomic():
        if items := list(
            items_named(entry.reference).filter(
                batch__bank_account__company=entry.bank_account.company_id
            )
        ):
            _match_items(entry, items, now, by)
        elif entry.is_booked and entry.amount > 0 and not entry.reason_code:
            _match_credit(entry, now, by)
        elif entry.is_booked and entry.amount < 0:
            _match_cheque(entry, now, by)
    entry.refresh_from_db(fields=["left", "status"])


def items_named(reference: str) -> QuerySet[Item]:
    """One payment of a released file, or all of them."""
    released = Item.objects.filter(batch__status=Batch.Status.RELEASED).select_related(
        "order", "payout"
    )
    if found := re.fullmatch("SGR([BE])([0-9]{8,10})", reference.upper()):
        return released.filter(**{"batch" if found[1] == "B" else "pk": int(found[2])})
    return released.none()


def _match_items(entry: BankEntry, items: list[Item], now: datetime, by: User | None) -> None:
    sign = 1 if items[0].order_id else -1  # of the payment on our own account
    if entry.currency != EURO:
        return
    if not entry.is_booked or entry.amount * sign < 0:
        if (
            entry.is_booked
            and len(items) > 1
            and abs(entry.amount) != total(each.amount for each in items)
        ):
            return
        for item in items:
            allocating.take_back(item, entry.reason_code, now)
        allocating.allocate(entry, entry.amount, now, by, item=items[0])
        return
    # A bank credits a file's total either before or after the rejections that it has reported.
    unseen = [each for each in items if each.status == Item.Status.SENT]
    rejected = [
        each
        for each in items
        if each.status == Item.Status.RETURNED
        and not each.allocations.filter(order__isnull=False).exists()
    ]
    gross = total(each.amount for each in (*unseen, *rejected))
    if abs(entry.amount) in (total(each.amount for each in unseen), gross):
        for item in unseen:
            allocating.settle(entry, item, now, by)
        if entry.left:
            allocating.allocate(entry, entry.left, now, by, item=rejected[0])


def _words(entry: BankEntry) -> set[str]:
    text = f"{entry.reference} {entry.description}"
    return {*text.split(), *re.findall("[A-Z0-9]+", text.upper())}


def _match_credit(entry: BankEntry, now: datetime, by: User | None) -> None:
    company_id, words = entry.bank_account.company_id, _words(entry)
    orders = Order.objects.filter(
        fund__company=company_id, kind=Order.Kind.SUBSCRIPTION, allocations=None, debit=None
    )
    orders = orders.exclude(status__in=allocating.FAILED).exclude(payment_means=PaymentMeans.SDD)
    plans = Plan.objects.filter(
        fund__company=company_id,
        kind__in=[Plan.Kind.INSTALMENTS, Plan.Kind.FREE],
        status=Plan.Status.ACTIVE,
    )
    named: list[Order | Plan] = [
        *orders.filter(_named("O", 8, words)),
        *plans.filter(_named("P", 7, words)),
    ]
    if not named and entry.currency == EURO:
        named = list(_by_amount_and_payer(entry, orders, plans))
    found = [each for each in named if isinstance(each, Order)] or named
    if len(found) != 1:
        return
    if isinstance(order := found[0], Order):
        if entry.currency != EURO or order.amount == entry.amount:
            allocating.match_order(entry, order, now, by)
    elif first := orders.filter(
        plan_entry__plan=found[0].pk, amount=entry.amount, status=Order.Status.AWAITING_PAYMENT
    ).last():
        allocating.match_order(entry, first, now, by)
    elif not orders.filter(
        plan_entry__plan=found[0].pk, amount=entry.amount, value_date=entry.value_date
    ).exists():
        allocating.match_plan(entry, order, entry.amount, now, by)  # unless staff have keyed it in


def _named(letter: str, digits: int, words: set[str]) -> Q:
    ids = [int(word[1:]) for word in words if re.fullmatch(f"{letter}[0-9]{{{digits}}}", word)]
    # A short or plain number could be any word of the description.
    theirs = [
        word
        for word in words
        if len(word) >= SHORTEST_SENDERS_REFERENCE and not word.isalpha() and not word.isdigit()
    ]
    return Q(pk__in=ids) | (Q(external_reference__in=theirs) & ~Q(external_reference=""))


def _by_amount_and_payer(
    entry: BankEntry, orders: QuerySet[Order], plans: QuerySet[Plan]
) -> Iterator[Order | Plan]:
    def is_the_payer(account: Account) -> bool:
        payer = sorted(searchable(entry.name).split())
        return (bool(entry.iban) and entry.iban == account.iban) or (
            bool(payer) and payer == sorted(searchable(str(account.holder)).split())
        )

    awaiting = orders.filter(
        status=Order.Status.AWAITING_PAYMENT, amount=entry.amount, due_date=None
    )
    standing = plans.filter(
        kind=Plan.Kind.INSTALMENTS, payment_means=PaymentMeans.TRANSFER, amount=entry.amount
    )
    for candidates in (awaiting, standing):
        yield from (
            each
            for each in candidates.select_related("holding__account__holder")
            if is_the_payer(each.holding.account)
        )


def _match_cheque(entry: BankEntry, now: datetime, by: User | None) -> None:
    out = Payout.objects.filter(
        company=entry.bank_account.company_id, status=Payout.Status.SENT, amount=-entry.amount
    )
    for payout in out.filter(cheque_number__in=_words(entry))[:1]:
        allocating.match_cheque(entry, payout, now, by)
