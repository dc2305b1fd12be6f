"""Matching a bank entry by itself, when it is sure what the entry is for.

An entry that names one of our files, or a payment in it, goes to `payments.answers`. Any other
credit is matched by our reference, then by the sender's, then by its amount and payer.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet, Sum

from core.models import User
from investors.identifiers import searchable
from ledger.accounts import LedgerAccount
from orders.models import Order
from payments import allocating, answers, payers, unmatching
from payments.answers import items_named, match_file
from payments.doubts import Doubt, InDoubt
from payments.models import BankEntry, Debt, ManualPayment
from plans.models import Plan
from rulebook.numbers import ZERO
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans

__all__ = ["items_named", "keep", "match", "match_file"]

SHORTEST_SENDERS_REFERENCE = 6
KEYED_IN_WITHIN = timedelta(days=10)
# With these, staff can say that the entry is a payment like any other.
CAN_BE_KEPT = (Doubt.MAY_REPEAT, Doubt.MAY_BE_A_BALANCE, Doubt.REVERSAL, Doubt.REVERSED)
# A file of ours is expected to be booked as several payments in one.
_NO_OBSTACLE = ("", Doubt.SEVERAL_PAYMENTS)
Purpose = Order | Plan


def match(
    entry: BankEntry,
    now: datetime,
    by: User | None,
    *,
    may_repeat: bool = False,
    broken_words: Sequence[str] = (),
) -> None:
    """One that cannot be matched stays in the queue, with any doubt. Hold the lock."""
    if may_repeat:
        entry.set_doubt(Doubt.MAY_REPEAT)
    # Many banks flag a return as a reversal too.
    if entry.is_reversal and not entry.reason_code and entry.doubt in _NO_OBSTACLE:
        unmatching.take_reversal(entry, now, by)
    else:
        _try(entry, now, by, broken_words)


@transaction.atomic
def keep(entry: BankEntry, now: datetime, by: User | None) -> None:
    """The entry is a payment of its own after all, so it is matched like any other."""
    entry = allocating.open_entry(entry, as_credit=False)
    if entry.doubt not in CAN_BE_KEPT or entry.left != entry.amount:
        raise Refusal(Code.WRONG_STATUS, "Nobody doubts that this entry is a payment of its own")
    was_a_repeat = entry.doubt == Doubt.MAY_REPEAT
    entry.set_doubt("")
    if was_a_repeat:
        match(entry, now, by)
    else:
        _try(entry, now, by)


def _try(entry: BankEntry, now: datetime, by: User | None, more_words: Sequence[str] = ()) -> None:
    try:
        with transaction.atomic():
            _match(entry, _words(entry, more_words), now, by)
    except InDoubt as refusal:
        entry.set_doubt(entry.doubt or refusal.doubt, entry.concerns)
    except Refusal:
        pass  # staff get its reason when they try the same match
    entry.refresh_from_db(fields=["left", "status"])


def _match(entry: BankEntry, words: set[str], now: datetime, by: User | None) -> None:
    if entry.doubt not in _NO_OBSTACLE:
        return
    if entry.is_booked and entry.charges and entry.amount == -entry.charges:
        allocating.match_account(entry, LedgerAccount.BANK_CHARGES, now, by)
    elif answers.match_by_itself(entry, now, by) or entry.doubt or not entry.is_booked:
        return
    elif entry.amount > 0 and not entry.reason_code:
        _match_credit(entry, words, now, by)
    elif entry.amount < 0:
        _match_cheque(entry, words, now, by)


def _words(entry: BankEntry, more: Sequence[str]) -> set[str]:
    text = " ".join([entry.reference, entry.description, *more])
    pieces = {*text.split(), *re.split(r"[\s.,;:()\"']+", text)}
    return pieces | set(map(str.upper, pieces)) | set(re.findall("[A-Z0-9]+", text.upper()))


def _ids(letter: str, digits: int, words: Iterable[str]) -> list[int]:
    return [int(word[1:]) for word in words if re.fullmatch(f"{letter}[0-9]{{{digits},15}}", word)]


def _match_credit(entry: BankEntry, words: set[str], now: datetime, by: User | None) -> None:
    company_id = entry.bank_account.company_id
    if len(debts := Debt.objects.filter(pk__in=_ids("D", 7, words), company=company_id)) == 1:
        allocating.match_debt(entry, debts[0], now, by)
        return
    purposes = _Purposes(entry)
    named = purposes.by_our_reference(words) or purposes.by_the_senders(words)
    if not named and entry.currency == EURO:
        named = purposes.by_amount_and_payer()
    if not named:
        return
    # A payment into a plan may name both its order and the plan.
    found = [each for each in named if isinstance(each, Order)] or named
    if len(found) > 1 or len({each.holding.account_id for each in named}) > 1:
        raise InDoubt(Doubt.SEVERAL_FIT)
    if isinstance(one := found[0], Plan):
        _match_plan(entry, one, purposes.unpaid, now, by)
    elif entry.currency != EURO or one.amount == entry.amount:
        allocating.match_order(entry, one, now, by)
    else:
        raise InDoubt(Doubt.OTHER_AMOUNT)


class _Purposes:
    """The orders and plans that a credit could be for."""

    def __init__(self, entry: BankEntry) -> None:
        self.entry = entry
        company_id = entry.bank_account.company_id
        self.orders = Order.objects.filter(fund__company=company_id, kind=Order.Kind.SUBSCRIPTION)
        self.plans = Plan.objects.filter(
            fund__company=company_id, kind__in=[Plan.Kind.INSTALMENTS, Plan.Kind.FREE]
        )
        self.active = self.plans.filter(status=Plan.Status.ACTIVE)
        self.unpaid = (
            self.orders.filter(debit=None)
            .exclude(status__in=allocating.FAILED)
            .exclude(payment_means=PaymentMeans.SDD)
            .alias(paid=Sum("allocations__amount", default=ZERO))
            .filter(paid=0)
            .order_by("-pk")
        )

    def by_our_reference(self, words: set[str]) -> list[Purpose]:
        named = self._open(Q(pk__in=_ids("O", 8, words)), Q(pk__in=_ids("P", 7, words)))
        if any(payers.is_a_stranger(self.entry, each.holding.account) for each in named):
            raise InDoubt(Doubt.OTHER_PAYER)
        return named

    def by_the_senders(self, words: set[str]) -> list[Purpose]:
        """Each distributor has its own series, so the payer must tell whose reference it is."""
        # A short or plain number could be any word of the description.
        possible = [
            word
            for word in words
            if len(word) >= SHORTEST_SENDERS_REFERENCE and not word.isalpha() and not word.isdigit()
        ]
        theirs = Q(external_reference__in=possible) & ~Q(external_reference="")
        named = self._open(theirs, theirs)
        if fitting := [each for each in named if payers.pays_for(self.entry, each.holding.account)]:
            return fitting
        if any(payers.is_a_stranger(self.entry, each.holding.account) for each in named):
            raise InDoubt(Doubt.OTHER_PAYER)
        if named and len(self._accounts_using(theirs, words)) > 1:
            raise InDoubt(Doubt.SEVERAL_FIT)
        return named

    def _accounts_using(self, theirs: Q, words: Collection[str]) -> set[int]:
        """Whether or not their order or plan is still open."""
        orders = self.orders.filter(theirs | Q(pk__in=_ids("O", 8, words)))
        plans = self.plans.filter(theirs | Q(pk__in=_ids("P", 7, words)))
        return {
            id_ for it in (orders, plans) for id_ in it.values_list("holding__account", flat=True)
        }

    def by_amount_and_payer(self) -> list[Purpose]:
        entry = self.entry
        likely = Q(holding__account__iban=entry.iban) if entry.iban else Q(pk__in=[])
        if longest := max(searchable(entry.name).split(), key=len, default=""):
            likely |= Q(holding__account__holder__search_text__contains=longest)
        awaiting = Q(status=Order.Status.AWAITING_PAYMENT, amount=entry.amount, due_date=None)
        standing = Q(
            kind=Plan.Kind.INSTALMENTS, payment_means=PaymentMeans.TRANSFER, amount=entry.amount
        )
        found = self._open(awaiting & likely, standing & likely)
        return [each for each in found if payers.is_the_holder(entry, each.holding.account)]

    def _open(self, orders: Q, plans: Q) -> list[Purpose]:
        found: list[Purpose] = []
        for candidates in (self.unpaid.filter(orders), self.active.filter(plans)):
            # Most searches find nothing, and a query for whole records is slow to build.
            if ids := list(candidates.values_list("pk", flat=True)):
                records = candidates.model.objects.filter(pk__in=ids)
                found += records.select_related("holding__account__holder")
        return found


def _match_plan(
    entry: BankEntry, plan: Plan, unpaid: QuerySet[Order], now: datetime, by: User | None
) -> None:
    """Staff may have keyed the payment in already, with a slightly different value date."""
    near = (entry.value_date - KEYED_IN_WITHIN, entry.value_date + KEYED_IN_WITHIN)
    own = unpaid.filter(plan_entry__plan=plan.pk, amount=entry.amount, reversals=None)
    if entry.currency != EURO:
        return
    if order := own.filter(
        Q(status=Order.Status.AWAITING_PAYMENT) | Q(value_date__range=near)
    ).last():
        allocating.match_order(entry, order, now, by)
    else:
        allocating.match_plan(entry, plan, entry.amount, now, by)


def _match_cheque(entry: BankEntry, words: set[str], now: datetime, by: User | None) -> None:
    out = ManualPayment.objects.filter(
        payout__company=entry.bank_account.company_id,
        status=ManualPayment.Status.SENT,
        amount=-entry.amount,
    )
    for payment in out.filter(number__in=words - {""})[:1]:
        allocating.match_cheque(entry, payment.payout, now, by)
