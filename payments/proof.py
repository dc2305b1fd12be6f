"""The daily cash proof: where a fund's dealing money came from, and where it went.

It reads the ledger. The payouts are posted apart from the dealing that caused them, so the two
sides balance only if each euro that the fund paid for an investor has become a payout.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, OuterRef, Q, QuerySet, Subquery, Sum, Value, When
from django.utils.translation import gettext_lazy as _

from funds.models import Fund
from ledger.accounts import LedgerAccount
from ledger.balances import balance_of_each, open_items
from ledger.models import Cause, JournalEntry, JournalLine
from orders.kinds import order_kinds
from orders.models import Movement, Order
from payments.models import Adjustment, Deduction, Item
from payments.payouts import not_yet_raised
from rulebook.numbers import ZERO, total

SOURCES = {
    "investors": _("Paid in by investors"),
    "from_funds": _("Switched in from other classes"),
    "fund_pays": _("The fund pays"),
    "errors": _("Paid by the company, for errors"),
    "tax_in_cash": _("Tax and corrections, settled with the holders"),
}
USES = {
    "fund_receives": _("The fund receives"),
    "to_funds": _("Switched out to other classes"),
    "payouts": _("Payouts"),
    "fees": _("Fees owed to the company"),
    "nominees": _("Fixed fees that nominees keep"),
    "set_off": _("Deducted for debts and unpaid units"),
    "reversals": _("Reversals, for the company"),
    "tax": _("Tax withheld"),
    "stamp_duty": _("Stamp duty"),
}
_COLUMNS_OF_ACCOUNTS: dict[str, str] = {
    LedgerAccount.PAYOUTS: "payouts",
    LedgerAccount.FEES: "fees",
    LedgerAccount.CHARGES: "fees",
    LedgerAccount.DISTRIBUTOR: "nominees",
    LedgerAccount.WITHHOLDING: "tax",
    LedgerAccount.STAMP_DUTY: "stamp_duty",
    LedgerAccount.RESULT: "errors",
}
_COLUMNS_OF_ORDERS: dict[str, str] = {
    Order.Kind.SUBSCRIPTION: "investors",
    Order.Kind.REVERSAL: "reversals",
    Order.Kind.TRANSFER: "tax_in_cash",
    # Their money may go either way, and need not pass through a fund or a payout.
    **dict.fromkeys(
        (Order.Kind.STAMP_DUTY, *order_kinds(lambda each: each.may_owe)), "tax_in_cash"
    ),
}
Proof = dict[str, Decimal]
_KIND = Movement.Kind
_LEAVING = (_KIND.SWITCH_OUT, _KIND.MERGER_OUT)


def proofs(funds: QuerySet[Fund], day: date | None = None) -> dict[tuple[int, date], Proof]:
    """By fund and day, for one day or for all."""
    found: dict[tuple[int, date], Proof] = defaultdict(
        lambda: dict.fromkeys([*SOURCES, *USES], ZERO)
    )
    entries = JournalEntry.objects.filter(fund__in=funds, **({"date": day} if day else {}))
    kind = Order.objects.filter(pk=OuterRef("item_id")).order_by().values("kind")
    lines = JournalLine.objects.filter(entry__in=entries).annotate(
        kind=Case(When(account=LedgerAccount.ORDERS, then=Subquery(kind)), default=Value("")),
        is_debit=Q(amount__gt=0),
    )
    sums: Any = lines.order_by().values_list(
        "entry__fund", "entry__date", "entry__cause", "account", "kind", "is_debit"
    )
    for fund_id, dealt, *line, amount in sums.annotate(Sum("amount")):
        if column := _column(*line):
            found[fund_id, dealt][column] += amount if column in SOURCES else -amount

    # What was deducted before its payout was raised, and what has not been raised yet.
    orders = Order.objects.filter(fund__in=funds, **({"reference_date": day} if day else {}))
    paying = orders.filter(kind__in=order_kinds(lambda each: each.payout and not each.may_owe))
    deducted = Deduction.objects.filter(source__in=paying).order_by()
    for fund_id, dealt, amount in deducted.values_list(
        "source__fund", "source__reference_date"
    ).annotate(Sum("amount")):
        found[fund_id, dealt]["set_off"] += amount
    coming = paying.filter(pk__in=not_yet_raised().values("subject_id"))
    for fund_id, dealt, owed in coming.values_list(
        "fund", "reference_date", balance_of_each(LedgerAccount.ORDERS)
    ):
        found[fund_id, dealt]["payouts"] -= owed
    return found


def _column(cause: str, account: str, order_kind: str, is_debit: bool) -> str | None:
    if account == LedgerAccount.FUND:
        return "fund_pays" if is_debit else "fund_receives"
    if account not in (LedgerAccount.ORDERS, LedgerAccount.SWITCHES):
        return _COLUMNS_OF_ACCOUNTS[account]
    if cause == Cause.UNDOING:
        return "errors"
    if account == LedgerAccount.SWITCHES:
        return "from_funds" if is_debit else "to_funds"
    # The others move no cash of the investor's, or have a payout whose own line stands for it.
    return _COLUMNS_OF_ORDERS.get(order_kind)


def difference(proof: Proof) -> Decimal:
    return total(proof[name] for name in SOURCES) - total(proof[name] for name in USES)


def waiting_to_be_invested(fund: Fund, day: date) -> Decimal:
    """At the day's end: subscriptions whose money had come, and switches between their halves."""
    live = Order.objects.exclude(status__in=[Order.Status.REJECTED, Order.Status.CANCELLED])
    not_yet = ~Q(status=Order.Status.EXECUTED)
    paid = live.filter(
        not_yet | Q(reference_date__gt=day),
        fund=fund,
        kind=Order.Kind.SUBSCRIPTION,
        value_date__lte=day,
    )
    switching = live.filter(not_yet | Q(switch_in_date__gt=day), target_fund=fund)
    sold = Movement.objects.filter(order__in=switching, kind__in=_LEAVING, reference_date__lte=day)
    return total(
        [
            paid.aggregate(sum=Sum("amount", default=ZERO))["sum"],
            sold.aggregate(sum=Sum("net", default=ZERO))["sum"],
        ]
    )


def not_on_a_statement(fund: Fund, day: date) -> Decimal:
    """Of the day's subscriptions: what was invested on someone's word."""
    orders = Order.objects.filter(
        fund=fund, reference_date=day, kind=Order.Kind.SUBSCRIPTION, status=Order.Status.EXECUTED
    )
    unseen = orders.filter(debit__status=Item.Status.SENT).aggregate(
        sum=Sum("amount", default=ZERO)
    )
    owed = open_items(LedgerAccount.ORDERS).filter(item_id__in=orders, balance__gt=0)
    return total([unseen["sum"], owed.aggregate(sum=Sum("balance", default=ZERO))["sum"]])


def company_result(order: Order) -> Decimal | None:
    """What the company gained, or lost, on an unpaid payment. A debt is no loss.

    Until that is settled, it is what the reversals have fetched less the payment.
    """
    if result := order.adjustments.filter(reason=Adjustment.Reason.RESULT).first():
        return -result.amount
    sales = Movement.objects.filter(order__reverses=order, order__kind=Order.Kind.REVERSAL)
    return total(each.net for each in sales) - (order.amount or ZERO) if sales else None
