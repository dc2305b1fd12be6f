"""Matching bank entries by themselves: by reference, then by amount and payer if only one fits."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet

from core.models import User
from investors.identifiers import searchable
from investors.models import Account
from orders.models import Order
from payments import allocating
from payments.models import BankEntry, Batch, Debt, Item, ManualPayment
from plans.models import Plan
from rulebook.numbers import total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

SHORTEST_SENDERS_REFERENCE = 6
KEYED_IN_WITHIN = timedelta(days=10)


def match(entry: BankEntry, now: datetime, by: User | None, *, may_repeat: bool = False) -> None:
    """One that cannot be matched, or may repeat another, stays in the queue. Hold the lock."""
    with suppress(Refusal), transaction.atomic():
        if items := _own_items(entry, entry.reference):
            _match_items(entry, items, now, by)
        elif entry.is_booked and entry.amount > 0 and not (entry.reason_code or may_repeat):
            _match_credit(entry, now, by)
        elif entry.is_booked and entry.amount < 0:
            _match_cheque(entry, now, by)
    entry.refresh_from_db(fields=["left", "status"])


@transaction.atomic
def match_file(entry: BankEntry, reference: str, now: datetime, by: User) -> None:
    """For an entry that lacks the reference of our file, or of the payment in it."""
    entry = allocating.open_entry(entry, as_credit=False)
    items = _own_items(entry, reference) if entry.left == entry.amount else []
    if not (items and _match_items(entry, items, now, by)):
        raise Refusal(
            Code.INVALID_INPUT,
            "No file or payment with this reference fits the entry",
            field="reference",
        )


def _own_items(entry: BankEntry, reference: str) -> list[Item]:
    company_id = entry.bank_account.company_id
    return list(items_named(reference).filter(batch__bank_account__company=company_id))


def items_named(reference: str) -> QuerySet[Item]:
    """One payment of a released file, or all of them."""
    released = Item.objects.filter(batch__status=Batch.Status.RELEASED).select_related(
        "order", "payout"
    )
    if found := re.fullmatch("SGR([BE])([0-9]{8,10})", reference.upper()):
        return released.filter(**{"batch" if found[1] == "B" else "pk": int(found[2])})
    return released.none()


def _match_items(entry: BankEntry, items: list[Item], now: datetime, by: User | None) -> bool:
    sign = 1 if items[0].order_id else -1  # of the payment on our own account
    if entry.currency != EURO:
        return False
    if entry.amount * sign > 0:
        return entry.is_booked and _settle(entry, items, now, by)
    # A smaller amount is the bank's fee. A single return may come with its fee on top.
    returned, size = total(each.amount for each in items), abs(entry.amount)
    if entry.is_booked and (size < returned or (size > returned and len(items) > 1)):
        return False
    for item in items:
        allocating.take_back(item, entry.reason_code, now)
    amount = -sign * returned if entry.is_booked else entry.amount
    allocating.allocate(entry, amount, now, by, item=items[0])
    return True


def _settle(entry: BankEntry, items: list[Item], now: datetime, by: User | None) -> bool:
    # A bank credits a file's total either before or after the rejections that it has reported.
    unseen = [each for each in items if each.status == Item.Status.SENT]
    rejected = [
        each
        for each in items
        if each.status == Item.Status.RETURNED
        and not each.allocations.filter(order__isnull=False).exists()
    ]
    gross = total(each.amount for each in (*unseen, *rejected))
    if abs(entry.amount) not in (total(each.amount for each in unseen), gross):
        return False
    allocating.settle_all(entry, unseen, now, by)
    if entry.left:
        allocating.allocate(entry, entry.left, now, by, item=rejected[0])
    return True


def _words(entry: BankEntry) -> set[str]:
    text = f"{entry.reference} {entry.description}"
    return {*text.split(), *re.findall("[A-Z0-9]+", text.upper())}


def _match_credit(entry: BankEntry, now: datetime, by: User | None) -> None:
    company_id, words = entry.bank_account.company_id, _words(entry)
    debt_ids = [int(word[1:]) for word in words if re.fullmatch("D[0-9]{7,15}", word)]
    if len(debts := Debt.objects.filter(pk__in=debt_ids, company=company_id)) == 1:
        allocating.match_debt(entry, debts[0], now, by)
        return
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
    if isinstance(one := found[0], Plan):
        _match_plan(entry, one, orders, now, by)
    elif entry.currency != EURO or one.amount == entry.amount:
        allocating.match_order(entry, one, now, by)


def _match_plan(
    entry: BankEntry, plan: Plan, unpaid: QuerySet[Order], now: datetime, by: User | None
) -> None:
    """Staff may have keyed the payment in already, with a slightly different value date."""
    near = (entry.value_date - KEYED_IN_WITHIN, entry.value_date + KEYED_IN_WITHIN)
    own = unpaid.filter(plan_entry__plan=plan.pk, amount=entry.amount)
    if entry.currency != EURO:
        return
    if order := own.filter(
        Q(status=Order.Status.AWAITING_PAYMENT) | Q(value_date__range=near)
    ).last():
        allocating.match_order(entry, order, now, by)
    else:
        allocating.match_plan(entry, plan, entry.amount, now, by)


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
    out = ManualPayment.objects.filter(
        payout__company=entry.bank_account.company_id,
        status=ManualPayment.Status.SENT,
        amount=-entry.amount,
    )
    for payment in out.filter(number__in=_words(entry))[:1]:
        allocating.match_cheque(entry, payment.payout, now, by)
