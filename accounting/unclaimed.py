"""A coupon that nobody collects lapses to the fund."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from accounting.models import Accrual
from funds.catalogue import Catalogue
from orders.models import Movement, Order, UnclaimedCoupon
from rulebook.calendar import ONE_DAY
from rulebook.coupons import distribution_of
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal


def cash_of(order: Order) -> Decimal:
    return total(
        each.net if each.kind == Movement.Kind.COUPON else -each.gross
        for each in order.movements.all()
    )


@transaction.atomic
def record_unclaimed(order: Order) -> UnclaimedCoupon:
    if order.kind != Order.Kind.COUPON or not cash_of(order):
        raise Refusal(Code.WRONG_STATUS, "Only a coupon that was paid in cash can be unclaimed")
    rule = distribution_of(Catalogue().rules(order.holding.share_class_id, order.reference_date))
    terms = {"amount": cash_of(order), "last_day": rule.lapses_after.end(order.reference_date)}
    return UnclaimedCoupon.objects.get_or_create(order=order, defaults=terms)[0]


def record_claim(order: Order, today: date) -> None:
    waiting = UnclaimedCoupon.objects.filter(order=order, status=UnclaimedCoupon.Status.UNCLAIMED)
    if not waiting.filter(last_day__gte=today).update(status=UnclaimedCoupon.Status.CLAIMED):
        raise Refusal(Code.TOO_LATE, "The coupon has been claimed already, or has lapsed")


@transaction.atomic
def lapse_unclaimed(today: date) -> None:
    due = UnclaimedCoupon.objects.filter(
        status=UnclaimedCoupon.Status.UNCLAIMED, last_day__lt=today
    )
    for each in due.select_for_update(of=["self"]).select_related("order__holding"):
        each.status = UnclaimedCoupon.Status.LAPSED
        each.save(update_fields=["status"])
        if each.order.fund.wind_ups.filter(share=1, absorbing_fund=None, has_orders=True).exists():
            continue  # once the fund is liquidated, it lapses to the company
        share_class = each.order.holding.share_class
        if share_class.merges_into and share_class.fund.is_closed_on(today):
            share_class = share_class.merges_into
        Accrual.objects.create(
            fund_id=share_class.fund_id,
            share_class=share_class,
            kind=Accrual.Kind.LAPSED_COUPON,
            description=each.order.reference,
            amount=-each.amount,
            accrued_date=today + ONE_DAY,  # no sheet has that day yet
            payable_date=today + ONE_DAY,
        )
