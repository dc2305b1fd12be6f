"""Taking back what was done with a bank entry: on staff's word, or because the bank reverses it.

Nothing is deleted. An allocation is undone by its opposite, which posts to the ledger too.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, Sum

from core import approvals, bulk
from core.locks import Scope, lock
from core.models import User
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from orders import controls
from orders.intake import Intake
from orders.models import Order
from orders.scheduling import is_priced
from orders.services import withdraw_order
from payments import allocating, answers, statuses
from payments.allocations import allocate, allocate_all
from payments.doubts import Doubt
from payments.models import Allocation, BankEntry, Item, ManualPayment
from payments.repeats import conflicts
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal

REVERSED_WITHIN = timedelta(days=90)
_PURPOSE = ("order_id", "payout_id", "item_id", "debt_id", "ledger_account", "party_id")


def opposites(entry: BankEntry) -> list[Allocation]:
    """The allocations, not yet saved, that would undo all that still stands of the entry's."""
    by_purpose = entry.allocations.order_by().values(*_PURPOSE)
    standing = by_purpose.annotate(held=Sum("amount"), euro=Sum("in_euro")).exclude(held=0)
    return [
        Allocation(
            amount=-each["held"], in_euro=-each["euro"], **{name: each[name] for name in _PURPOSE}
        )
        for each in standing
    ]


@transaction.atomic
def unmatch(entry: BankEntry, note: str, now: datetime, by: User | None) -> None:
    """Put the whole entry back in the queue.

    An order that has not been dealt awaits its money again, or is cancelled if the match made it.
    One that has been dealt keeps its units and owes its money, so that they cannot be paid out.
    """
    lock(Scope.PAYMENTS)
    entry.refresh_from_db()
    if not entry.is_booked or not (parts := opposites(entry)):
        raise Refusal(Code.WRONG_STATUS, "This entry has no match that can be undone")
    if entry.doubt in (Doubt.REVERSAL, Doubt.REVERSED) and any(each.item_id for each in parts):
        raise Refusal(Code.WRONG_STATUS, "The bank's reversal of an entry cannot be undone")
    _unsettle(parts, entry.amount)
    for part in parts:
        part.note = note
        if not part.item_id:
            _prepare(entry, part, now)
    allocate_all(entry, parts, now, by)
    statuses.restate(each.payout_id for each in parts)
    if not entry.concerns_id:
        entry.set_doubt(Doubt.UNDONE)
    allocating.restore(entry)


def _unsettle(parts: Sequence[Allocation], booked: Decimal) -> None:
    """The payments of our file that the entry showed are on their way again."""
    items = Item.objects.in_bulk([each.item_id for each in parts if each.item_id])
    settled = []
    for part in (each for each in parts if each.item_id):
        item = items[part.item_id]
        is_a_return = (booked > 0) == bool(item.payout_id)
        is_refunded = bool(item.order_id) and allocating.was_refunded(item)
        if is_a_return or is_refunded:
            raise Refusal(
                Code.WRONG_STATUS,
                "{name} has been returned or refunded, and that cannot be undone",
                name=item.reference,
            )
        is_the_payment = bool(part.order_id or part.payout_id)
        if is_the_payment and item.status == Item.Status.SENT:
            # The bank has reversed it. Matched again, it would pass for paid.
            raise Refusal(Code.WRONG_STATUS, "The bank's reversal of an entry cannot be undone")
        if is_the_payment and item.status == Item.Status.SETTLED:
            item.status = Item.Status.SENT.value
            settled.append(item)
    bulk.update(settled, "status")


def _prepare(entry: BankEntry, part: Allocation, now: datetime) -> None:
    if part.order:
        _unpay(entry, part.order, now)
    elif part.payout and entry.amount > 0:
        if balance(LedgerAccount.PAYOUTS, part.payout.pk) != -part.payout.amount:
            raise Refusal(
                Code.WRONG_STATUS, "The refund {name} has been paid", name=part.payout.reference
            )
    elif part.payout:
        cashed = ManualPayment.objects.filter(
            payout=part.payout, status=ManualPayment.Status.SETTLED, amount=part.amount
        )
        ManualPayment.objects.filter(pk__in=cashed[:1]).update(status=ManualPayment.Status.SENT)


def _unpay(entry: BankEntry, order: Order, now: datetime) -> None:
    intake, order = Intake.for_order(order, now)
    if order.status in allocating.FAILED or order.has_been_reversed():
        raise Refusal(
            Code.WRONG_STATUS,
            "{name} has ended or been reversed, so its money is being settled",
            name=order.reference,
        )
    is_pending = order.status == Order.Status.PENDING
    if not order.is_live or (is_pending and is_priced(order, intake.catalogue)):
        return
    effects = set(entry.allocations.filter(order=order).values_list("effect", flat=True))
    if Allocation.Effect.MADE in effects:
        withdraw_order(order, now)
    elif Allocation.Effect.DATED in effects and order.value_date:
        order.value_date = None
        order.payment_received_date = None
        is_late = approvals.waiting(controls.LATE_MONEY, order.pk).exists()
        approvals.lapse(controls.LATE_MONEY, order.pk, now)
        if not (is_pending or is_late):
            order.save()  # it is on hold for another reason, and stays so
        elif controls.accepted_again(intake, order):
            intake.save()


def take_reversal(entry: BankEntry, now: datetime, by: User | None) -> None:
    """The bank takes back a booking of its own. The caller holds the lock.

    If that was of one of our files, its payments are on their way again, since a bank reverses a
    file to book it anew. Any other match is undone, and both entries wait for a person.
    """
    original = _reversed_by(entry)
    with suppress(Refusal), transaction.atomic():
        if parts := _of_our_file(entry, original):
            _unsettle(parts, -entry.amount)
            allocate_all(entry, parts, now, by)
            statuses.restate(each.payout_id for each in parts)
        elif original and original.left != original.amount:
            unmatch(original, "", now, by)
    entry.refresh_from_db(fields=["left", "status"])
    entry.set_doubt(Doubt.REVERSAL, original)
    if original:
        original.refresh_from_db()
        original.set_doubt(Doubt.REVERSED, entry)


def _reversed_by(entry: BankEntry) -> BankEntry | None:
    """The earlier entry that it undoes, if that is clear."""
    reversals = BankEntry.objects.filter(concerns=OuterRef("pk"), is_reversal=True)
    opposite = entry.bank_account.entries.filter(
        ~Exists(reversals),
        amount=-entry.amount,
        currency=entry.currency,
        date__range=(entry.date - REVERSED_WITHIN, entry.date),
        is_booked=True,
        is_reversal=False,
        is_dismissed=False,
    )
    if answers.items_named(entry.reference).exists():
        opposite = opposite.filter(pk__in=Allocation.objects.exclude(item=None).values("entry"))
    fitting = [each for each in opposite if not conflicts(entry, each)]
    for are_linked in (
        lambda each: each.bank_references & entry.bank_references,
        lambda each: entry.reference and each.reference == entry.reference,
        lambda each: each.description and each.description in entry.description,
        lambda each: each.date == entry.date,
    ):
        if len(linked := list(filter(are_linked, fitting))) == 1:
            return linked[0]
        fitting = linked or fitting
    return None


def _of_our_file(entry: BankEntry, original: BankEntry | None) -> list[Allocation]:
    """What undoes the booking of a file, or of the one payment in it that the entry names."""
    if original:
        parts = opposites(original)
        is_a_file = any(each.item_id for each in parts) and not original.left
        return parts if is_a_file else []
    parts = []
    for item in answers.own_items(entry, entry.reference):
        if item.status == Item.Status.SETTLED:
            amount = item.amount if item.payout_id else -item.amount
            about = {"item": item, "order_id": item.order_id, "payout_id": item.payout_id}
            parts.append(Allocation(amount=amount, in_euro=amount, **about))
    return parts if total(each.amount for each in parts) == entry.amount else []


@transaction.atomic
def offset(entry: BankEntry, now: datetime, by: User) -> None:
    """An entry and the bank's reversal of it come to nothing, and leave the queue together."""
    entry = allocating.open_entry(entry, as_credit=False)
    other = entry.concerns
    if other:
        other.refresh_from_db()
    if not (other and entry.is_in_a_reversal and other.left == -entry.left):
        raise Refusal(Code.WRONG_STATUS, "No entry that reverses this one is waiting")
    for each in (entry, other):
        allocate(each, each.left, now, by)


@transaction.atomic
def dismiss(entry: BankEntry, now: datetime, by: User | None) -> None:
    """It repeats another entry, or is no payment at all, so it leaves the bank's balance too."""
    entry = allocating.open_entry(entry, as_credit=False)
    if entry.left != entry.amount:
        raise Refusal(Code.WRONG_STATUS, "Undo the entry's match first")
    about = {"ledger_account": LedgerAccount.BANK.value, "party_id": entry.bank_account_id}
    allocate(entry, entry.left, now, by, **about)
    entry.is_dismissed = True
    entry.save(update_fields=["is_dismissed"])
