"""Whether the money that bought some units has really come.

Units are issued on the sender's word. Their money is *confirmed* once a statement shows it, and
for a direct debit or a cheque only once it can no longer come back. Until then, whatever the units
fetch is held.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from core import bulk
from funds.catalogue import Catalogue
from ledger.accounts import LedgerAccount
from ledger.balances import open_items
from orders.models import Movement, Order
from orders.reversals import reversed_as_unpaid
from orders.tracing import accounts_feeding, trace
from payments.models import BankAccount, Deduction, HoldRelease, Item, LedgerStart, Payout
from payments.sepa import target_day_from
from rulebook.calendar import ONE_DAY, ROME, rome_date
from rulebook.numbers import CENT, ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.payments import Payments
from rulebook.vocabulary import PaymentMeans

RETURNABLE = (PaymentMeans.SDD, PaymentMeans.CHEQUE)
TARGET_CLOSES = time(18)


@dataclass
class Doubt:
    """The part of a payout that comes from unconfirmed money."""

    reason: Refusal
    amount: Decimal = ZERO
    purchases: int = 0
    may_still_come: bool = False  # some of it is not known to be unpaid

    def takes_all_of(self, left: Decimal) -> bool:
        """Each purchase's part is rounded, and an odd cent is no reason for a transfer."""
        return left - self.amount < CENT * self.purchases


def unconfirmed_proceeds(payouts: Sequence[Payout], today: date) -> dict[int, Doubt]:
    """By payout."""
    found: dict[int, Doubt] = {}
    catalogue = Catalogue()
    for company_id, own in bulk.grouped(payouts, "company_id").items():
        rule = catalogue.version(company_id, today).book.payments
        found |= _in_refunds(own, rule, today)
        found |= _in_proceeds(own, company_id, rule, today)
    return found


def _in_refunds(payouts: Sequence[Payout], rule: Payments, today: date) -> dict[int, Doubt]:
    refunded = Order.objects.filter(pk__in=bulk.among(each.refunds_id for each in payouts))
    reasons = dict(within_return_period(refunded.filter(refunds__release=None), rule, today))
    return {
        each.pk: Doubt(reasons[each.refunds_id], each.amount, 1, may_still_come=True)
        for each in payouts
        if each.refunds_id in reasons
    }


def _in_proceeds(
    payouts: Sequence[Payout], company_id: int, rule: Payments, today: date
) -> dict[int, Doubt]:
    by_order = {each.order_id: each for each in payouts if each.order_id}
    sales = Order.objects.filter(pk__in=bulk.among(by_order))
    purchases = Order.objects.filter(
        holding__account__in=bulk.among(
            accounts_feeding(sales.values_list("holding__account", flat=True))
        ),
        fund__company=company_id,
        kind=Order.Kind.SUBSCRIPTION,
        status=Order.Status.EXECUTED,
    )
    reasons = dict(_unconfirmed(purchases, rule, today))
    released = HoldRelease.objects.filter(payout__in=bulk.among(each.pk for each in payouts))
    released_ids = set(released.values_list("payout", flat=True))
    kept = recovered(reasons)
    found: dict[int, Doubt] = {}
    for purchase_id, trail in trace(Order.objects.filter(pk__in=bulk.among(reasons))).items():
        reason = reasons[purchase_id]
        may_still_come = reason.code != Code.UNPAID
        for order_id in trail.proceeds.keys() & by_order.keys():
            payout_id = by_order[order_id].pk
            amount = trail.proceeds[order_id] - kept[purchase_id].get(order_id, ZERO)
            if amount > 0 and not (may_still_come and payout_id in released_ids):
                doubt = found.setdefault(payout_id, Doubt(reason))
                doubt.amount += amount
                doubt.purchases += 1
                doubt.may_still_come |= may_still_come
    return found


def recovered(purchase_ids: Collection[int]) -> dict[int, dict[int, Decimal]]:
    """By unpaid purchase, what has been kept for it from the cash of each order."""
    kept: dict[int, dict[int, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    deductions = Deduction.objects.filter(claim__in=bulk.among(purchase_ids), payout__refunds=None)
    for claim_id, source_id, paid_id, amount in deductions.values_list(
        "claim", "source", "payout__order", "amount"
    ):
        kept[claim_id][source_id or paid_id] += amount
    return kept


def _unconfirmed(
    purchases: QuerySet[Order], rule: Payments, today: date
) -> Iterator[tuple[int, Refusal]]:
    for order in reversed_as_unpaid().filter(pk__in=purchases):
        yield (
            order.pk,
            Refusal(
                Code.UNPAID,
                "The payment {name} for these units has been refused by the bank",
                name=order.reference,
            ),
        )
    standing = purchases.exclude(Exists(standing_reversals()))
    checked = _checked_on_statements()
    for order in standing.filter(checked, _not_on_a_statement(date.max)):
        yield (
            order.pk,
            Refusal(
                Code.WRONG_STATUS,
                "No statement shows the money of {name}, which bought these units",
                name=order.reference,
            ),
        )
    yield from within_return_period(standing.filter(checked), rule, today)
    if rule.clearing:  # the regulation's own wait, for purchases that no statement is asked about
        wait = timedelta(days=rule.clearing.at_most_days)
        for order in uncleared(standing.exclude(checked).filter(reference_date__gt=today - wait)):
            yield (
                order.pk,
                Refusal(
                    Code.WRONG_STATUS,
                    "The money that bought the units has not cleared. It waits until {day} at most",
                    article=rule.clearing.article,
                    day=order.reference_date + wait,
                ),
            )


def standing_reversals() -> QuerySet[Order]:
    reversals = Order.objects.filter(reverses=OuterRef("pk"))
    return reversals.exclude(kind=Order.Kind.UNDOING, status=Order.Status.REJECTED)


def _checked_on_statements() -> Q:
    """The purchases of a company that has a bank account, since the ledger began."""
    checked = Q(fund__company__in=BankAccount.objects.values("company"))
    if start := LedgerStart.objects.first():
        earlier = Movement.objects.filter(order=OuterRef("pk"), pk__lte=start.last_movement_id)
        checked &= ~Q(Exists(earlier))
    return checked


def _not_on_a_statement(due_by: date) -> Q:
    owed = open_items(LedgerAccount.ORDERS).filter(item_id=OuterRef("pk"), balance__gt=0)
    unseen = Q(debit__status=Item.Status.SENT, debit__batch__date__lte=due_by)
    return Q(Exists(owed), value_date__lte=due_by) | unseen


def within_return_period(
    purchases: QuerySet[Order], rule: Payments, today: date
) -> Iterator[tuple[int, Refusal]]:
    long_enough_ago = today - timedelta(days=2 * rule.return_days + 7)
    seen = purchases.filter(
        payment_means__in=RETURNABLE, allocations__entry__date__gt=long_enough_ago
    )
    for order in seen.annotate(seen_on=Max("allocations__entry__date")):
        if today < (safe := target_day_from(order.seen_on, rule.return_days)):
            yield (
                order.pk,
                Refusal(
                    Code.WRONG_STATUS,
                    "The money of {name} can still come back, until {day}",
                    name=order.reference,
                    day=safe,
                ),
            )


def uncleared(purchases: QuerySet[Order]) -> QuerySet[Order]:
    """A transfer is certain money. Anything else has cleared once a statement shows it."""
    doubtful = purchases.exclude(payment_means=PaymentMeans.TRANSFER)
    return doubtful.filter(Q(allocations=None) | Q(debit__status=Item.Status.RETURNED))


def overdue(orders: QuerySet[Order], now: datetime) -> QuerySet[Order]:
    """Those that have their units, though no statement has shown their money in time.

    It is in time until TARGET closes on the day after it was due.
    """
    due_by = rome_date(now)
    while datetime.combine(target_day_from(due_by, 1), TARGET_CLOSES, ROME) > now:
        due_by -= ONE_DAY
    owed = open_items(LedgerAccount.ORDERS).filter(
        balance__gt=0, company__in=BankAccount.objects.values("company")
    )
    unseen = Item.objects.filter(status=Item.Status.SENT, order__isnull=False).order_by()
    candidates = owed.values("item_id").union(unseen.values("order"))
    bought = orders.filter(
        pk__in=candidates, kind=Order.Kind.SUBSCRIPTION, status=Order.Status.EXECUTED
    )
    # One that another order's debit pays for is not late: that money waits out its return period.
    standing = bought.exclude(Exists(standing_reversals())).exclude(particulars__has_key="paid_by")
    return standing.filter(_checked_on_statements(), _not_on_a_statement(due_by))
