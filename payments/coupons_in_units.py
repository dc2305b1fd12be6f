"""A coupon whose transfer comes back for a wrong IBAN is paid in units instead.

The holder gets the NAV of the pay date and pays no fee, as one with no IBAN would have. The fund
deals at today's NAV, and the company bears the difference.
"""

from datetime import datetime

from django.db import transaction

from core.locks import Scope, lock
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from orders.corrections import CouponCorrection
from orders.intake import Intake
from orders.models import Movement, Order
from orders.unasked import unasked_order
from payments import confirmation
from payments.deducting import Deductions
from payments.models import Deduction, Item, Payout
from payments.payees import PAYOUT_RELATIONS
from rulebook.calendar import rome_date
from rulebook.numbers import units_down
from rulebook.refusals import Code, Refusal

# The bank's reasons which say that the payee's account is wrong, closed or blocked.
WRONG_ACCOUNT = ("AC01", "AC03", "AC04", "AC06", "AC07", "AC14", "AG01", "BE01", "RC01", "RC04")


def after_a_return(item: Item, now: datetime) -> None:
    """Unless the account has had another IBAN since, to which staff can reissue it."""
    payout = Payout.objects.select_related(*PAYOUT_RELATIONS).filter(items=item).first()
    if payout is None or payout.order is None or item.reason_code not in WRONG_ACCOUNT:
        return
    if item.iban == payout.order.holding.account.iban and is_possible(payout, now):
        pay_in_units(payout, now)


def is_possible(payout: Payout, now: datetime) -> bool:
    try:
        _coupon_to_pay(payout, now)
    except Refusal:
        return False
    return True


def _coupon_to_pay(payout: Payout, now: datetime) -> Movement:
    order = payout.order
    if not (order and order.coupon_id and payout.status == Payout.Status.REJECTED):
        raise Refusal(
            Code.WRONG_STATUS, "Only a coupon that the bank has rejected is paid in units"
        )
    if hasattr(order, "unclaimed") and order.unclaimed.status != "claimed":
        raise Refusal(Code.WRONG_STATUS, "The coupon is unclaimed, or has lapsed")
    if order.fund.is_closed_on(rome_date(now)):
        raise Refusal(
            Code.FUND_CLOSED,
            "{name} does not deal from {day}",
            name=order.fund.name,
            day=order.fund.closed_from,
        )
    if doubt := confirmation.unconfirmed_proceeds([payout], rome_date(now)).get(payout.pk):
        raise doubt.reason
    paid = order.movements.get(kind=Movement.Kind.COUPON)
    if not units_down(-balance(LedgerAccount.PAYOUTS, payout.pk) / paid.nav):
        raise Refusal(Code.BELOW_MINIMUM, "After its fees, the amount buys no units")
    return paid


@transaction.atomic
def pay_in_units(payout: Payout, now: datetime) -> Order:
    lock(Scope.PAYMENTS)
    payout = Payout.objects.select_related(*PAYOUT_RELATIONS).get(pk=payout.pk)
    paid = _coupon_to_pay(payout, now)
    cash = -balance(LedgerAccount.PAYOUTS, payout.pk)
    intake = Intake(payout.company_id, [paid.holding.account_id], now)
    order = unasked_order(intake, Order.Kind.COUPON_CORRECTION, paid.holding_id)
    terms = CouponCorrection(coupon_id=paid.order.coupon_id, rejected=cash, fee=paid.fixed_fee)
    order.set_details(coupon_correction=terms, as_of=paid.reference_date)
    intake.save()
    deductions = Deductions([paid.order_id], rome_date(now))
    deductions.from_payouts(paid.order_id, cash, Deduction.Reason.IN_UNITS, claim_id=order.pk)
    deductions.save()
    return order
