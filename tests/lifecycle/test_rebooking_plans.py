"""Undoing a plan's order or a direct debit that was booked in error."""

from decimal import Decimal as D

import pytest

from ledger.accounts import LedgerAccount
from ledger.balances import open_items
from orders.models import Charge, Order
from payments.confirmation import overdue
from payments.models import Deduction, Item, Payout
from payments.payouts import raise_payouts
from plans.due import run_due_plans
from tests.lifecycle.events import BACK, payout_of
from tests.lifecycle.test_rebooking import rebook
from tests.office import BONDS, MEGA, figures, fresh
from tests.payments.bank import bank_account, collect, line, mandate_for, paid_for


@pytest.fixture
def instalment(office):
    """April's 100 euro, debited and seen on a statement. The NAV has since gone from 10 to 11."""
    bank_account(office)
    plan = office.pac()
    mandate_for(office, plan.holding.account)
    paid_for(office, Order.objects.get())
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    (batch,) = collect(office, "2025-04-08")
    office.close("2025-04-10", {MEGA: 10, BONDS: 5})
    line(office, "100.00", batch.reference)
    office.at("2025-04-11")
    return batch.items.get().order


def plan_of(order):
    return order.holding.plans.get()


def settle(office, on):
    raise_payouts(office.at(on).now)
    return list(Payout.objects.values_list("kind", "amount"))


def test_the_right_order_keeps_the_plans_fees_its_place_and_its_debit(office, instalment):
    case = rebook(office, instalment, BONDS, amount=100)
    office.close("2025-04-11", {MEGA: 11, BONDS: 6})
    right = case.orders.get(kind="subscription")
    assert figures(right) == ["19.000 100.00 3.00 0.00 2.00 0.00 95.00"]
    plan = plan_of(instalment)
    assert (plan.entries.filter(failed=False).last().order, plan.instalments_left) == (right, 35)
    assert not overdue(Order.objects.all(), office.at("2025-04-14 23:00").now).exists()
    assert (collect(office, "2025-04-14"), settle(office, "2025-04-22")) == ([], [])
    assert not open_items(LedgerAccount.ORDERS).exists()


def test_what_was_debited_too_much_is_refunded(office, instalment):
    rebook(office, instalment, MEGA, amount=50)
    office.close("2025-04-11", {MEGA: 11})
    assert (collect(office, "2025-04-14"), settle(office, "2025-04-22")) == ([], [("refund", 50)])


def test_a_larger_order_has_its_own_debit_and_the_first_is_refunded(office, instalment):
    rebook(office, instalment, MEGA, amount=150)
    office.close("2025-04-11", {MEGA: 11})
    (batch,) = collect(office, "2025-04-14")
    assert (batch.total, settle(office, "2025-04-22")) == (150, [("refund", 100)])


def test_an_instalment_that_is_only_undone_is_owed_again_at_no_charge(office, instalment):
    rebook(office, instalment)
    office.close("2025-04-11", {MEGA: 11})
    assert (plan_of(instalment).instalments_left, Charge.objects.count()) == (36, 0)
    assert settle(office, "2025-04-22") == [("refund", 100)]


def test_a_refund_that_has_not_left_is_kept_if_its_debit_comes_back(office, instalment):
    rebook(office, instalment)
    office.close("2025-04-11", {MEGA: 11})
    settle(office, "2025-04-22")
    line(office, "-100.00", Item.objects.get().reference, reason="MD06")
    assert list(Deduction.objects.values_list("reason", "amount")) == [("unpaid", 100)]
    assert Payout.objects.get().status == "cancelled"


@pytest.mark.parametrize("on", ["2025-04-14", "2025-04-23"])
def test_if_the_debit_comes_back_the_right_order_is_reversed(office, instalment, on):
    rebook(office, instalment, BONDS, amount=100)
    office.close("2025-04-11", {MEGA: 11, BONDS: 5})
    settle(office, on)
    line(office, "-100.00", Item.objects.get().reference, reason="AM04")
    office.close(on, {BONDS: 5})
    assert (settle(office, "2025-04-30"), office.cls(BONDS).units_outstanding) == ([], 0)
    assert (plan_of(instalment).instalments_left, Charge.objects.get().amount) == (36, 3)
    assert not open_items(LedgerAccount.ORDERS).exists()
    assert not open_items(LedgerAccount.DEBTS).exists()


@pytest.mark.parametrize("on", ["2025-04-14", "2025-04-23"])
def test_the_debit_follows_a_second_rebooking(office, instalment, on):
    first = rebook(office, instalment, BONDS, amount=100).orders.get(kind="subscription")
    office.close("2025-04-11", {MEGA: 11, BONDS: 5})
    settle(office, on)
    rebook(office, fresh(first), MEGA, amount=50)
    office.close(on, {MEGA: 11, BONDS: 5})
    settle(office, "2025-04-29")
    assert (collect(office, "2025-04-30"), settle(office, "2025-04-30")) == ([], [("refund", 50)])
    assert not open_items(LedgerAccount.ORDERS).exists()


def test_a_programmed_redemption_is_booked_again_on_its_own_day(office):
    account = office.holder_of(MEGA, regime=BACK)
    terms = {"amount": 1000, "every_months": 1, "start": "2025-04-10"}
    plan = office.at("2025-03-04").open("programmed_redemption", account, MEGA, **terms)
    office.close("2025-04-10", {MEGA: 10})
    run_due_plans(office.now)
    case = rebook(office.at("2025-04-15"), plan.entries.get().order, MEGA, amount=100)
    office.close("2025-04-15", {MEGA: 12})
    right = case.orders.get(kind="redemption")
    assert figures(right) == ["10.000 100.00 0.00 3.00 10.00 0.00 87.00"]
    assert (plan.entries.get(number=1).order, payout_of(right).amount) == (right, D(87))
