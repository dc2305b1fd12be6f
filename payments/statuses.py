"""A payout's status, which only sums up what the ledger and its payments say."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from core import bulk
from ledger.accounts import LedgerAccount
from ledger.balances import balance_of_each
from ledger.posting import rows
from payments.models import Batch, Deduction, Item, ManualPayment, Payout

UNSENT = (Payout.Status.DUE, Payout.Status.BATCHED, Payout.Status.REJECTED)
_SET_OFFS = (Deduction.Reason.DEBT, Deduction.Reason.STAMP_DUTY)
_LAPSES = (Deduction.Reason.LAPSED_TO_FUND, Deduction.Reason.LAPSED_TO_COMPANY)


def restate(payout_ids: Iterable[int | None]) -> None:
    """After anything has happened to these payouts."""
    found = outdated(Payout.objects.filter(pk__in=bulk.among(payout_ids)))
    bulk.update([bulk.make(Payout, id=id_, status=status) for id_, status in found], "status")


def outdated(payouts: QuerySet[Payout]) -> Iterator[tuple[int, str]]:
    """Those whose stored status is not the right one, with the right one."""
    items = Item.objects.filter(payout=OuterRef("pk"))
    by_hand = ManualPayment.objects.filter(payout=OuterRef("pk"))
    deductions = Deduction.objects.filter(payout=OuterRef("pk"))
    for each in rows(
        payouts.order_by(),
        "status",
        left=balance_of_each(LedgerAccount.PAYOUTS),
        is_batched=Exists(items.filter(batch__status=Batch.Status.WAITING)),
        is_on_its_way=Exists(
            items.filter(status=Item.Status.SENT, batch__status=Batch.Status.RELEASED)
        )
        | Exists(by_hand.filter(status=ManualPayment.Status.SENT)),
        has_arrived=Exists(items.filter(status=Item.Status.SETTLED))
        | Exists(by_hand.filter(status=ManualPayment.Status.SETTLED))
        | Exists(deductions.filter(reason=Deduction.Reason.OPENING)),
        has_lapsed=Exists(deductions.filter(reason__in=_LAPSES)),
        was_set_off=Exists(deductions.filter(reason__in=_SET_OFFS)),
        is_in_units=Exists(deductions.filter(reason=Deduction.Reason.IN_UNITS)),
    ):
        if (status := _status(each)) != each.status:
            yield each.id, str(status)


def _status(payout: Any) -> str:
    if payout.left:
        if payout.is_batched:
            return Payout.Status.BATCHED
        # These two wait for staff to reissue them.
        is_parked = payout.status in (Payout.Status.REJECTED, Payout.Status.DEPOSITED)
        return str(payout.status) if is_parked else Payout.Status.DUE
    if payout.is_on_its_way:
        return Payout.Status.SENT
    if payout.has_lapsed or payout.is_in_units:
        return Payout.Status.LAPSED if payout.has_lapsed else Payout.Status.IN_UNITS
    if payout.has_arrived:
        return Payout.Status.PAID
    return Payout.Status.SET_OFF if payout.was_set_off else Payout.Status.CANCELLED
