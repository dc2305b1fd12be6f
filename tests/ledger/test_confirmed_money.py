"""Nothing is paid out of money that has not come."""

from decimal import Decimal as D

import pytest

from alerts.models import Alert
from alerts.raising import raise_alerts
from core import approvals
from core.models import Approval
from investors.accounts import request_iban_change
from investors.models import Distributor
from lifecycle.transfers import Gift
from orders.models import Order
from orders.services import cancel_order
from payments import allocating, payouts
from payments.batches import prepare_batch
from payments.confirmation import overdue
from payments.models import Item, Payout
from rulebook.vocabulary import PaymentMeans
from tests.ledger.stories import bounce, debited_pac, euro, may_leave, owner, sold
from tests.lifecycle.events import happen
from tests.office import MEGA, SMALL, TREND, day, fresh, instant, refused
from tests.payments.bank import (
    PAYER,
    bank_account,
    collect,
    line,
    mandate_for,
    paid_for,
    payout_of,
    read,
    rejection,
    released,
)
from tests.valuation.test_coupons import RD, declare, holder

pytestmark = pytest.mark.usefixtures("verified")


def nothing_is_ready(office, key=MEGA):
    with refused("invalid_input", "No payout is ready"):
        prepare_batch(office.fund(key).company, office.now, office.maker)


@pytest.fixture
def never_paid(office):
    """5,000,000 subscribed on a distributor's word, and all redeemed the next day."""
    bank_account(office)
    return sold(office, office.holder_of(MEGA, 5_000_000), MEGA, "2025-03-04")


def test_the_proceeds_of_money_that_never_came_wait_until_it_does(office, never_paid):
    assert may_leave(office, never_paid) == euro(0, "4899985.00")
    nothing_is_ready(office.at("2025-06-03"))
    paid_for(office, Order.objects.get(kind="subscription"))
    assert released(office).total == D("4899985.00")


def test_money_is_overdue_once_target_has_closed_on_the_next_day(office, never_paid):
    def counted(at):
        return overdue(Order.objects.all(), instant(at)).count()

    assert (counted("2025-03-04 17:59"), counted("2025-03-04 18:00")) == (0, 1)
    for _twice in range(2):
        raise_alerts(office.now)
    alert = Alert.objects.get(kind="overdue")
    assert (alert.date, "5000000.00 euro" in alert.text) == (day("2025-03-03"), True)
    paid_for(office, Order.objects.get(kind="subscription"))
    assert counted("2025-03-05 10:00") == 0


def test_a_debit_is_overdue_from_its_files_day(office):
    bank_account(office)
    plan = office.pac()
    mandate_for(office, plan.holding.account)
    paid_for(office, plan.entries.get().order)
    office.close("2025-03-03", {MEGA: 10})
    (batch,) = collect(office, "2025-04-08")
    office.close("2025-04-10", {MEGA: 10})
    assert not overdue(Order.objects.all(), instant("2025-04-11 17:00"))
    assert list(overdue(Order.objects.all(), instant("2025-04-11 18:00"))) == [
        batch.items.get().order
    ]


def test_a_company_with_no_bank_account_takes_its_money_on_trust(office):
    bank_account(office, TREND)
    payout = sold(office, office.holder_of(MEGA), MEGA, "2025-03-04")
    assert may_leave(office, payout) == (payout.amount, 0)
    assert not overdue(Order.objects.all(), office.at("2025-04-01").now)


def test_only_a_supervisor_releases_a_hold_and_gives_a_reason(office, never_paid):
    operator = office.user("operatrice", "operator")
    with refused("not_eligible", "supervisor"):
        payouts.release_hold(never_paid, "The bank has confirmed", operator, office.now)
    with refused("not_eligible", "supervisor"):
        payouts.release_hold(
            never_paid, "Why", office.user("altro", "supervisor", "sella"), office.now
        )
    with refused("invalid_input", "reason"):
        payouts.release_hold(never_paid, " ", office.checker, office.now)
    payouts.release_hold(never_paid, "The bank has confirmed", office.checker, office.now)
    with refused("wrong_status", "None of it"):
        payouts.release_hold(never_paid, "Again", office.checker, office.now)
    assert released(office).total == never_paid.amount


def test_a_part_payment_confirms_nothing(office, never_paid):
    entry = line(office, "4999999.99")
    allocating.match_order(entry, Order.objects.get(kind="subscription"), office.now, office.maker)
    assert may_leave(office, never_paid) == (0, never_paid.amount)


def test_the_confirmed_part_goes_at_once_and_the_rest_after_the_return_period(office):
    payout = sold(office, owner(debited_pac(office)), TREND, "2025-04-11")
    assert may_leave(office, payout) == euro("957.50", "957.50")
    first = released(office.at("2025-04-14"), TREND)
    assert (first.total, fresh(payout).status) == (D("957.50"), "due")
    line(office, "-957.50", first.reference)
    nothing_is_ready(office.at("2025-04-16"), TREND)
    second = released(office.at("2025-04-17"), TREND)
    assert (second.total, fresh(payout).status) == (D("957.50"), "sent")
    line(office, "-957.50", second.reference)
    assert fresh(payout).status == "paid"
    nothing_is_ready(office, TREND)


def test_a_sale_of_older_units_is_not_held_for_newer_ones(office):
    payout = sold(office, owner(debited_pac(office)), TREND, "2025-04-11", units=100)
    assert may_leave(office, payout) == euro("955.20", "39.80")


def test_a_hold_follows_the_units_through_a_switch_and_a_gift(office):
    account = owner(debited_pac(office))
    office.at("2025-04-11").switch(account, TREND, SMALL)
    office.close("2025-04-11", {TREND: 10})
    office.close("2025-04-14", {SMALL: 10})
    friend = office.at("2025-04-15").account(name="Verdolini")
    happen(office, Gift(holding_id=office.holding(account, SMALL).pk, to=friend.pk, units=100))
    office.close("2025-04-15", {SMALL: 10})
    assert may_leave(office, sold(office, friend, SMALL, "2025-04-16")) == euro("497.50", "497.50")


def test_a_coupon_on_unconfirmed_units_waits(office):
    bank_account(office, RD)
    holder(office)
    declare(office)
    office.approve()
    office.close("2026-02-09", {RD: 5})
    payout = payout_of(Order.objects.get(kind="coupon"))
    assert may_leave(office, payout) == euro(0, 146)


def test_a_cheque_is_written_only_for_what_may_leave(office):
    payout = sold(office, owner(debited_pac(office, MEGA)), MEGA, "2025-04-11")
    payouts.record_cheque(payout, "001", office.today)
    with refused("wrong_status", "can still come back"):
        payouts.record_cheque(payout, "002", office.today)
    payouts.record_cheque(payout, "002", office.at("2025-04-17").today)
    for number, status in (("001", "sent"), ("002", "paid")):
        assert line(office, "-963.00", text=f"Assegno {number}").status == "matched"
        assert fresh(payout).status == status
    assert [each.status for each in payout.manual_payments.all()] == ["settled", "settled"]


def test_a_batch_is_not_released_once_its_units_have_bounced(office):
    debit = debited_pac(office)
    sold(office, owner(debit), TREND, "2025-04-11")
    prepare_batch(debit.order.fund.company, office.at("2025-04-17").now, office.maker)
    bounce(office, debit)
    with refused("wrong_status", "must now wait"):
        office.approve()
    approvals.reject(Approval.objects.get(kind="payouts"), office.checker, office.now, "bounced")
    assert released(office, TREND).total == D("957.50")


def test_a_batch_is_not_released_to_an_iban_that_has_since_changed(office, never_paid):
    paid_for(office, Order.objects.get(kind="subscription"))
    prepare_batch(never_paid.company, office.now, office.maker)
    change = request_iban_change(never_paid.order.holding.account, PAYER, office.maker, office.now)
    approvals.approve(change, office.checker, office.now)
    with refused("wrong_status", "new IBAN"):
        office.approve()


def test_a_reinvested_coupon_is_not_paid_in_cash_as_well(office):
    account = holder(office)
    account.reinvest_percent = 40
    account.save()
    declare(office)
    office.approve()
    office.close("2026-02-09", {RD: 5})
    order = Order.objects.get(kind="coupon")
    coupon, reinvested = order.movements.order_by("pk")
    assert (coupon.net, reinvested.gross) == euro(146, "59.20")
    assert payouts.cash_due([order.pk])[order.pk] == payout_of(order).amount == D("86.80")


def test_a_distributors_one_transfer_confirms_all_its_orders(office):
    bank_account(office)
    bank = Distributor.objects.create(code="banca", name="Banca Inventata", arrangement="mandate")
    bank.classes.set([office.cls(MEGA)])
    first, second = (office.account(distributor=bank) for _each in range(2))
    for account, amount in ((first, 1000), (second, 2000), (office.account(), 4000)):
        office.subscribe(account, MEGA, amount)
    office.close("2025-03-03", {MEGA: 10})
    payout = sold(office, second, MEGA, "2025-03-04")
    days = (day("2025-03-03"), day("2025-03-04"))
    with refused("invalid_amount", "3000.00"):
        allocating.match_settlement(line(office, "2999.99"), bank, days, office.now, office.maker)
    entry = line(office, "3100.00")
    allocating.match_settlement(entry, bank, days, office.now, office.maker)
    assert (fresh(entry).left, may_leave(office, payout)) == (100, (payout.amount, 0))
    with refused("invalid_amount", "0.00"):
        allocating.match_settlement(entry, bank, days, office.now, office.maker)


def test_a_cancelled_orders_cheque_is_not_given_back_while_it_can_bounce(office):
    bank_account(office)
    order = office.subscribe(office.account(), MEGA, 1000, payment_means=PaymentMeans.CHEQUE)
    entry = line(office, "1000.00", text=order.reference)
    cancel_order(order, office.now)
    for on, left in (("2025-03-07", 0), ("2025-03-10", 1000)):
        allocating.free_money_of_failed_orders(office.at(on).now)
        assert fresh(entry).left == left


def test_a_refund_to_a_closed_account_needs_another_iban_and_a_second_person(office):
    bank_account(office)
    refund = allocating.refund(line(office, "70.00"), "", office.now, office.maker)
    item = released(office).items.get()
    read(office, rejection("2025-03-03", item, "pain.001.001.09", "AC04"))
    with refused("wrong_status", "new one"):
        payouts.reissue(refund)
    with refused("invalid_input", "has already"):
        payouts.request_refund_iban(refund, PAYER, office.maker, office.now)
    other = office.account().iban
    payouts.request_refund_iban(refund, other, office.maker, office.now)
    assert Payout.objects.get().status == "rejected"
    office.approve()
    released(office)
    assert list(Item.objects.values_list("iban", "amount")) == [(PAYER, 70), (other, 70)]
