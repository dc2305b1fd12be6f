"""The daily cash proof: where a fund's dealing money came from, and where it went.

The two sides come from different records (orders, the register and payouts), so they balance
only if those agree.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, F, Q, QuerySet, Sum, When
from django.utils.translation import gettext_lazy as _

from funds.models import Fund
from investors.models import Distributor
from orders import verification
from orders.models import Movement, Order
from orders.models.register import CASH_IN, CASH_OUT, PAID_IN_KINDS, PAID_OUT_KINDS
from payments.models import Allocation, BankEntry, Payout
from payments.payouts import cash_due, not_yet_raised
from rulebook.numbers import ZERO, total

SOURCES = {
    "investors": _("Paid in by investors"),
    "from_funds": _("Switched in from other classes"),
    "fund_pays": _("The fund pays"),
    "errors": _("Paid by the company, for errors"),
    "tax_in_cash": _("Tax on transfers, paid in by the holders"),
}
USES = {
    "fund_receives": _("The fund receives"),
    "to_funds": _("Switched out to other classes"),
    "payouts": _("Payouts"),
    "fees": _("Fees owed to the company"),
    "nominees": _("Fixed fees that nominees keep"),
    "set_off": _("Set off against payouts made in error"),
    "reversals": _("Reversals, for the company"),
    "tax": _("Tax withheld"),
    "stamp_duty": _("Stamp duty"),
}
Proof = dict[str, Decimal]
_KIND = Movement.Kind
_LEAVING = (_KIND.SWITCH_OUT, _KIND.MERGER_OUT)


def proofs(funds: QuerySet[Fund], day: date | None = None) -> dict[tuple[int, date], Proof]:
    """By fund and day, for one day or for all."""
    found: dict[tuple[int, date], Proof] = defaultdict(
        lambda: dict.fromkeys([*SOURCES, *USES], ZERO)
    )

    def add(records: QuerySet[Any], fund: str, on: str, **sums: Sum) -> None:
        chosen = records.filter(**{f"{fund}__in": funds} | ({on: day} if day else {})).order_by()
        for fund_id, dealt, *amounts in chosen.values_list(fund, on).annotate(
            **{f"sum_{name}": each for name, each in sums.items()}
        ):
            for name, amount in zip(sums, amounts, strict=True):
                found[fund_id, dealt][name] += amount or ZERO

    add(
        Movement.objects.exclude(kind=_KIND.OPENING),
        "share_class__fund",
        "reference_date",
        fund_pays=Sum(
            CASH_OUT - F("exit_fee_to_fund"), filter=Q(kind__in=[*PAID_OUT_KINDS, _KIND.COUPON])
        ),
        fund_receives=Sum(CASH_IN, filter=Q(kind__in=PAID_IN_KINDS)),
        to_funds=Sum("net", filter=Q(kind__in=_LEAVING)),
        fees=Sum(F("entry_fee") + F("exit_fee") - F("exit_fee_to_fund") + F("fixed_fee")),
        reversals=Sum("net", filter=Q(kind=_KIND.REVERSAL)),
        tax=Sum("tax"),
        stamp_duty=Sum("net", filter=Q(kind=_KIND.STAMP_DUTY)),
        errors=Sum(Case(When(kind=_KIND.RESTORED, then="net"), default="top_up")),
        tax_in_cash=Sum("tax", filter=Q(kind=_KIND.TRANSFER_OUT)),
    )
    nominees_fee = F("fixed_fee") - F("charges")
    add(
        Movement.objects.filter(
            order__distributor__arrangement=Distributor.Arrangement.NOMINEE,
            order__kind__in=[Order.Kind.SUBSCRIPTION, Order.Kind.REDEMPTION],
        ),
        "share_class__fund",
        "reference_date",
        nominees=Sum(nominees_fee),
        fees=Sum(-nominees_fee),
    )
    executed = Order.objects.filter(status=Order.Status.EXECUTED)
    add(
        executed.filter(kind=Order.Kind.SUBSCRIPTION),
        "fund",
        "reference_date",
        investors=Sum("amount"),
    )
    sold = Movement.objects.filter(kind__in=_LEAVING, order__status=Order.Status.EXECUTED)
    add(sold, "order__target_fund", "order__switch_in_date", from_funds=Sum("net"))
    add(
        Payout.objects.exclude(order__kind=Order.Kind.UNDOING),
        "order__fund",
        "order__reference_date",
        payouts=Sum("amount"),
    )
    coming = executed.filter(pk__in=not_yet_raised().values("subject_id"), fund__in=funds)
    places = {
        pk: (fund_id, dealt)
        for pk, fund_id, dealt in coming.values_list("pk", "fund", "reference_date")
        if day in (None, dealt)
    }
    for order_id, cash in cash_due(list(places)).items():
        found[places[order_id]]["payouts"] += cash
    for order in executed.filter(particulars__has_key="already_paid", fund__in=funds):
        if day in (None, order.reference_date):
            set_off = min(order.details.already_paid, order.movements.get().net)
            found[order.fund_id, order.reference_date]["set_off"] += set_off
    return found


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
    seen = Allocation.objects.filter(order__in=orders).aggregate(sum=Sum("in_euro", default=ZERO))[
        "sum"
    ]
    return total([orders.aggregate(sum=Sum("amount", default=ZERO))["sum"], -seen])


def company_result(order: Order) -> Decimal | None:
    """What the company gained, or lost, by selling the units of an unpaid payment."""
    reversal = order.reversals.last()
    if reversal is None or reversal.is_live or reversal.undoes_id:
        return None
    return total(each.net for each in reversal.movements.all()) - (order.amount or ZERO)


def _differences() -> Iterator[str]:
    funds = Fund.objects.all()
    keys = dict(funds.values_list("pk", "key"))
    for (fund_id, day), proof in sorted(proofs(funds).items()):
        if gap := difference(proof):
            yield f"Fund {keys[fund_id]}: the cash proof of {day} is out by {gap}"
    allocated = BankEntry.objects.annotate(allocated=Sum("allocations__amount", default=ZERO))
    for entry in allocated.exclude(amount=F("allocated") + F("left")):
        yield f"Bank entry {entry.pk}: its allocations do not add up to it"


verification.FURTHER_CHECKS.append(_differences)
