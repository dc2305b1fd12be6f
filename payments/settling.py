"""Clearing the money of an order that has failed, been reversed, or been undone.

Such an order is put in the outbox. Once nothing more can happen to it, its balance in the ledger
says what to do: money that is owed to us becomes a debt, and money that we hold goes back.
"""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, Sum

from accounting.models import Accrual
from core import bulk, outbox
from core.locks import Scope, lock
from core.models import OutboxEntry
from core.outbox import Topic
from funds.catalogue import Catalogue
from ledger.accounts import LedgerAccount
from ledger.balances import balances, open_items
from orders.models import Order, UnclaimedCoupon
from orders.models.orders import FAILED_STATUSES, LIVE_STATUSES
from orders.reversals import paid_with_the_debit_of, reversed_as_unpaid
from payments import confirmation, debts, postings
from payments.allocations import allocate, reopen
from payments.deducting import Deductions, lapse
from payments.models import Allocation, BankEntry, Deduction, Item, Payout
from payments.recovery import recover
from payments.statuses import UNSENT
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, money, total

ORDERS_AT_A_TIME = 1000
REFUND_WITHIN = timedelta(days=15)


def settle_orders(now: datetime, only: Collection[int] | None = None) -> None:
    queue = OutboxEntry.objects.filter(topic=Topic.MONEY_TO_SETTLE)
    queue = queue if only is None else queue.filter(subject_id__in=only)
    order_ids = sorted(set(queue.values_list("subject_id", flat=True)))
    for start in range(0, len(order_ids), ORDERS_AT_A_TIME):
        with transaction.atomic():
            lock(Scope.PAYMENTS)
            some = queue.filter(subject_id__in=order_ids[start : start + ORDERS_AT_A_TIME])
            entries = dict(some.values_list("pk", "subject_id"))
            unfinished = _settle(set(entries.values()), now)
            done = (pk for pk, order_id in entries.items() if order_id not in unfinished)
            OutboxEntry.objects.filter(pk__in=bulk.among(done)).delete()
    if only is None:
        _lapse_coupons(rome_date(now))


def _settle(order_ids: set[int], now: datetime) -> set[int]:
    """Returns those that must be looked at again."""
    today = rome_date(now)
    ids = bulk.among(order_ids)
    # Read before the register, which a close may be writing: what has ended by now is all in it.
    live = Order.objects.filter(status__in=LIVE_STATUSES).order_by()
    unfinished = {
        *live.filter(reverses__in=ids).values_list("reverses", flat=True),
        *live.filter(undoes__order__in=ids).values_list("undoes__order", flat=True),
    }
    reopen(order_ids, today)
    unpaid = list(reversed_as_unpaid().filter(pk__in=ids).select_related("holding", "fund"))
    unfinished |= recover(unpaid, unfinished, now)
    unseen = Item.objects.filter(order__in=ids, status=Item.Status.SENT)
    unfinished |= set(unseen.values_list("order", flat=True))
    unfinished |= _whose_debit_is_in_question()

    _deduct_stamp_duty(order_ids, today)
    left = balances(LedgerAccount.ORDERS, order_ids - unfinished)
    orders = Order.objects.filter(pk__in=bulk.among(left)).select_related("holding", "fund")
    _claim([each for each in orders if left[each.pk] > 0], left, today)
    for order in (each for each in orders if left[each.pk] < 0):
        if not _give_back(order, -left[order.pk], now):
            unfinished.add(order.pk)
    return unfinished


def _whose_debit_is_in_question() -> set[int]:
    """The wrong orders whose replacement is being settled, and may give their money back."""
    queued = Order.objects.filter(pk__in=outbox.subjects(Topic.MONEY_TO_SETTLE))
    return {each.details.paid_by or 0 for each in queued.filter(particulars__has_key="paid_by")}


def _deduct_stamp_duty(order_ids: set[int], today: date) -> None:
    """It comes off the account's unpaid cash, newest first. Only the rest becomes a debt."""
    duties = Order.objects.filter(pk__in=bulk.among(order_ids), kind=Order.Kind.STAMP_DUTY)
    owed = open_items(LedgerAccount.ORDERS).filter(item_id__in=duties.values("pk"))
    with_cash = debts.orders_with_cash(owed)
    deductions = Deductions([id_ for ids in with_cash.values() for id_ in ids], today)
    for item in owed.order_by("item_id"):
        left = item.balance
        for order_id in reversed(with_cash.get((item.company_id, item.party_id or 0), [])):
            reason = Deduction.Reason.STAMP_DUTY
            left -= deductions.from_order(order_id, left, reason, claim_id=item.item_id)
    deductions.save()


def _claim(orders: Sequence[Order], left: dict[int, Decimal], today: date) -> None:
    """An order's own refund or payout, if that has not left, pays first."""
    deductions = Deductions([order.pk for order in orders], today)
    owed = {}
    for order in orders:
        is_purchase = order.kind == Order.Kind.SUBSCRIPTION
        reason = Deduction.Reason.UNPAID if is_purchase else Deduction.Reason.ERROR
        kept = deductions.from_payouts(order.pk, left[order.pk], reason, claim_id=order.pk)
        owed[order] = left[order.pk] - kept
    deductions.save()
    debts.record({order: amount for order, amount in owed.items() if amount}, today)


def _give_back(order: Order, amount: Decimal, now: datetime) -> bool:
    """Returns whether it could."""
    today = rome_date(now)
    rule = Catalogue().version(order.fund.company_id, today).book.payments
    itself = Order.objects.filter(pk=order.pk)
    if debited := order.details.paid_by:
        deductions = Deductions([debited], today)
        deductions.give_back(debited, amount, Deduction.Reason.ERROR, claim_id=order.pk)
        deductions.save()
        outbox.publish(Topic.MONEY_TO_SETTLE, [debited])
        return True
    if right := paid_with_the_debit_of(order):
        # Not before the debit is safe, since the money then counts as confirmed.
        if any(confirmation.within_return_period(itself, rule, today)):
            return False
        if not (amount := amount - _hand_on(order, right, amount, today)):
            return True
    # A debit's entry may be a whole file's total, so its own payer is refunded.
    if debit := Item.objects.filter(order=order, status=Item.Status.SETTLED).first():
        refund = Payout.objects.create(
            company_id=order.fund.company_id,
            kind=Payout.Kind.REFUND,
            refunds=order,
            amount=amount,
            refund_name=debit.name[:140],
            refund_iban=debit.iban,
            deadline=today + REFUND_WITHIN,
        )
        postings.payouts.post([refund])
        return True
    replacement = _replacement(order)
    if not replacement and any(confirmation.within_return_period(itself, rule, today)):
        return False  # a cheque that could be refunded, and then bounce
    by_entry = Allocation.objects.filter(order=order, item=None).order_by("-entry").values("entry")
    for paid in by_entry.annotate(held=Sum("amount"), euro=Sum("in_euro")).filter(euro__gt=0):
        if euro := min(amount, paid["euro"]):
            entry = BankEntry.objects.get(pk=paid["entry"])
            rate = paid["held"] / paid["euro"]
            allocate(entry, -money(euro * rate), now, None, order=order, in_euro=-euro)
            if replacement and (needed := min(euro, still_to_pay(replacement))):
                allocate(entry, money(needed * rate), now, None, order=replacement, in_euro=needed)
            amount -= euro
    return not amount


def _hand_on(wrong: Order, right: Order, most: Decimal, today: date) -> Decimal:
    """Pay the right order with the wrong one's direct debit. Returns how much that took."""
    handed_on = total(right.recoveries.filter(source=wrong).values_list("amount", flat=True))
    needed = min((right.amount or ZERO) - handed_on, most)
    deductions = Deductions([wrong.pk], today)
    taken = deductions.from_order(wrong.pk, needed, Deduction.Reason.ERROR, claim_id=right.pk)
    deductions.save()
    return taken


def _replacement(wrong: Order) -> Order | None:
    """The same account's subscription that was booked in its place, and that its money pays."""
    theirs = Order.objects.filter(
        holding__account=wrong.holding.account_id,
        kind=Order.Kind.SUBSCRIPTION,
        particulars__replaces=wrong.pk,
        reversals=None,
    )
    return theirs.exclude(status__in=FAILED_STATUSES).first()


def still_to_pay(order: Order) -> Decimal:
    paid: Decimal = order.allocations.aggregate(paid=Sum("in_euro", default=ZERO))["paid"]
    return (order.amount or ZERO) - paid


@transaction.atomic
def _lapse_coupons(today: date) -> None:
    """A coupon that nobody claimed is its fund's, or the company's once the fund is liquidated."""
    lapsed = Q(order__unclaimed__status=UnclaimedCoupon.Status.LAPSED)
    payouts = Payout.objects.filter(lapsed, status__in=UNSENT)
    for payout in payouts.select_related("order"):
        assert payout.order is not None
        lock(Scope.PAYMENTS)
        accrual = Accrual.objects.filter(
            kind=Accrual.Kind.LAPSED_COUPON, description=payout.order.reference
        ).first()
        if accrual:
            lapse(
                payouts.filter(pk=payout.pk),
                Deduction.Reason.LAPSED_TO_FUND,
                today,
                accrual.fund_id,
            )
        else:
            lapse(payouts.filter(pk=payout.pk), Deduction.Reason.LAPSED_TO_COMPANY, today)
