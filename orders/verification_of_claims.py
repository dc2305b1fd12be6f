"""Checking who owns each account, and the sums that coupons have left waiting."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import BigIntegerField, F, Max, Min, OuterRef, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Cast

from core.models import AuditEntry
from funds.models import Coupon
from investors.models import Account
from orders.models import Movement, SparedTax, UnclaimedCoupon
from rulebook import tax
from rulebook.numbers import MILLIONTH, total


def differences() -> Iterator[str]:
    yield from _first_holders()
    yield from _unclaimed_coupons()
    yield from _spared_taxes()


def _first_holders() -> Iterator[str]:
    """The audit trail has the holder that each account was opened with."""
    openings = AuditEntry.objects.filter(
        table_name=Account._meta.db_table, row_id=OuterRef("pk"), action=AuditEntry.Action.INSERT
    )
    holder = Cast(KT("changes__holder_id__1"), BigIntegerField())
    accounts = Account.objects.alias(opened_for=Subquery(openings.values_list(holder)[:1]))
    for account in accounts.filter(opened_for__isnull=False).exclude(holder=F("opened_for")):
        yield f"Account {account.reference}: it was opened for another holder"


def _unclaimed_coupons() -> Iterator[str]:
    for each in UnclaimedCoupon.objects.prefetch_related("order__movements"):
        movements = each.order.movements.all()
        paid = total(one.net for one in movements if one.kind == Movement.Kind.COUPON)
        if not 0 < each.amount <= paid:
            yield f"Order {each.order.reference}: more is unclaimed than its coupon paid"


def _spared_taxes() -> Iterator[str]:
    """The fund's government-bond share may have been corrected since, so any share will do."""
    own = SparedTax.objects.filter(lot__first_purchase_id=None)
    by_coupon = own.values_list("lot__holding__share_class", "pay_date")
    for class_id, day, least, most in by_coupon.annotate(Min("per_unit"), Max("per_unit")):
        coupons = Coupon.objects.filter(share_class=class_id, status=Coupon.Status.ENTITLED)
        incomes = [each.per_unit - each.capital_per_unit for each in coupons]
        if not any(
            tax.spared_on(income, day, Decimal(1)) - MILLIONTH <= least
            and most <= tax.spared_on(income, day, Decimal(0)) + MILLIONTH
            for income in incomes
        ):
            yield f"Class {class_id}: the tax that its coupon of {day} was spared differs from it"
