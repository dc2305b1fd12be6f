"""Keeping cash that was due to an investor. Its callers hold the payments lock."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from core import bulk
from ledger.accounts import LedgerAccount
from ledger.balances import balances
from payments import postings, statuses
from payments.models import Deduction, Payout
from rulebook.numbers import ZERO


class Deductions:
    """Some orders' unpaid cash, and what is taken from it, gathered to be saved in sets."""

    def __init__(self, order_ids: Collection[int], today: date) -> None:
        self.today = today
        self.made: list[Deduction] = []
        theirs = Q(order__in=bulk.among(order_ids)) | Q(refunds__in=bulk.among(order_ids))
        self._payouts = defaultdict(list)
        for payout_id, order_id, refunded_id in Payout.objects.filter(theirs).values_list(
            "pk", "order", "refunds"
        ):
            self._payouts[order_id or refunded_id].append(payout_id)
        self._on_orders = balances(LedgerAccount.ORDERS, order_ids)
        self._on_payouts = balances(
            LedgerAccount.PAYOUTS, (id_ for ids in self._payouts.values() for id_ in ids)
        )

    def from_order(self, order_id: int, most: Decimal, reason: str, **use: int) -> Decimal:
        """From its cash, whether or not that is a payout yet. Returns how much there was."""
        taken = max(min(most, -self._on_orders[order_id]), ZERO)
        self._on_orders[order_id] += taken
        self._add(taken, reason, source_id=order_id, **use)
        return taken + self.from_payouts(order_id, most - taken, reason, **use)

    def from_payouts(self, order_id: int, most: Decimal, reason: str, **use: int) -> Decimal:
        wanted = most
        for payout_id in self._payouts[order_id]:
            taken = min(wanted, -self._on_payouts[payout_id])
            self._on_payouts[payout_id] += taken
            self._add(taken, reason, payout_id=payout_id, **use)
            wanted -= taken
        return most - wanted

    def give_back(self, order_id: int, amount: Decimal, reason: str, **use: int) -> None:
        self._add(-amount, reason, source_id=order_id, **use)

    def _add(self, amount: Decimal, reason: str, **about: int) -> None:
        if amount:
            self.made.append(Deduction(amount=amount, reason=str(reason), date=self.today, **about))

    def save(self) -> None:
        _save(self.made)


def lapse(
    payouts: QuerySet[Payout], reason: Deduction.Reason, today: date, fund_id: int | None = None
) -> None:
    """Nobody has claimed them in time."""
    left = balances(LedgerAccount.PAYOUTS, payouts.values_list("pk", flat=True))
    about = {"reason": reason.value, "date": today, "fund_id": fund_id}
    _save([Deduction(payout_id=id_, amount=-owed, **about) for id_, owed in sorted(left.items())])


def _save(deductions: list[Deduction]) -> None:
    if deductions:
        bulk.insert(deductions)
        postings.deductions.post(deductions)
        statuses.restate(each.payout_id for each in deductions)
