"""Short windows and rare combinations, in which the books must still be right."""

from decimal import Decimal as D

import pytest

from accounting import unclaimed
from accounting.models import Accrual
from investors.models import Account
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from lifecycle.ending import Distribution, Liquidation
from orders.models import Order
from orders.verification import verify_register
from payments import postings
from payments.batches import prepare_batch
from payments.debts import still_owed
from payments.deducting import Deductions
from payments.holding_back import holds
from payments.models import Adjustment, Debt, Deduction, Payout
from payments.payouts import raise_payouts, set_unclaimed
from payments.proof import company_result
from payments.settling import settle_orders
from rulebook.vocabulary import PaymentMeans
from tests.ledger.stories import books, bounce, debited_pac, debts, may_leave, owner, sold
from tests.lifecycle.events import BACK, happen
from tests.lifecycle.test_rebooking import rebook
from tests.office import BONDS, MEGA, TREND, day, fresh
from tests.payments.bank import bank_account, line, paid_for, payout_of, released
from tests.valuation.test_coupons import holder, paid

pytestmark = pytest.mark.usefixtures("verified")


def reason_held(office, payout):
    return str(holds([fresh(payout)], office.today)[payout.pk])


def test_a_payout_waits_between_a_debt_and_its_set_off(office):
    debit = debited_pac(office)
    payout = sold(office, owner(debit), TREND, "2025-04-11", units=5)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    settle_orders(office.now)
    assert "about to be set off" in reason_held(office, payout)
    raise_payouts(office.now)
    assert still_owed(Debt.objects.all()).count() == 1
    line(office, "51.00", text=Debt.objects.get().reference)
    assert still_owed(Debt.objects.all()).count() == 0


def test_a_payout_waits_for_an_iban(office):
    payout = sold(office, office.holder_of(MEGA), MEGA, "2025-05-05")
    Account.objects.update(iban="")
    assert "has no IBAN" in reason_held(office, payout)


def test_the_return_of_one_part_leaves_the_other_in_its_batch(office):
    debit = debited_pac(office)
    payout = sold(office, owner(debit), TREND, "2025-04-11")
    first = released(office.at("2025-04-14"), TREND).items.get()
    prepare_batch(payout.company, office.at("2025-04-17").now, office.maker)
    line(office, f"-{first.amount}", first.batch.reference)
    line(office, f"{first.amount}", first.reference, reason="MS03")
    assert fresh(payout).status == "batched"


def test_two_deductions_take_no_more_than_the_order_has(office):
    account = office.holder_of(MEGA)
    sale = office.at("2025-03-04").redeem(account, MEGA, 110)
    office.close("2025-03-04", {MEGA: 10})
    deductions = Deductions([sale.pk], office.today)
    taken = [deductions.from_order(sale.pk, D(60), Deduction.Reason.DEBT) for _each in range(2)]
    assert taken == [60, 40]


def test_a_payout_that_was_made_in_error_is_taken_back_as_an_error(office):
    wrong = sold(office, office.holder_of(MEGA), MEGA, "2025-03-04", units=100)
    rebook(office.at("2025-03-05"), wrong.order)
    office.close("2025-03-05", {MEGA: 10})
    raise_payouts(office.now)
    assert list(Deduction.objects.values_list("reason", "amount")) == [("error", 990)]


def test_late_money_takes_its_order_out_of_the_opening_difference(office):
    bank_account(office)
    order = office.subscribe(office.account(), MEGA, 1000)
    office.close("2025-03-03", {MEGA: 10})
    past = Adjustment.objects.create(order=order, reason="opening", amount=1000, date=office.today)
    postings.adjustments.post([past])
    assert books(office, MEGA)["opening"] == "1000.00"
    paid_for(office, order)
    assert "opening" not in books(office, MEGA)
    assert balance(LedgerAccount.ORDERS, order.pk) == 0


def test_the_books_verify_while_only_one_side_of_a_switch_is_undone(office):
    wrong = office.at("2025-03-03").holder_of(MEGA, regime=BACK)
    switch = office.at("2025-03-10").switch(wrong, MEGA, BONDS)
    office.close("2025-03-11", {MEGA: 10, BONDS: 5})
    rebook(office.at("2025-03-17"), switch)
    office.close("2025-03-17", {BONDS: 5})
    assert (office.holding(wrong, BONDS).units, verify_register()) == (0, [])


def test_a_coupon_that_lapses_is_owed_to_its_fund_and_no_longer_to_its_holder(office):
    holder(office)
    order = paid(office)
    payout = payout_of(order)
    set_unclaimed(order)
    unclaimed.lapse_unclaimed(office.at("2031-02-10").today)
    later = {"accrued_date": day("2031-03-03"), "payable_date": day("2031-03-03")}
    Accrual.objects.create(fund=office.fund(MEGA), kind="lapsed_coupon", amount=-1, **later)
    raise_payouts(office.now)
    taken = Deduction.objects.get()
    assert (taken.reason, taken.amount, taken.fund_id) == ("lapsed_to_fund", 146, order.fund_id)
    assert Payout.objects.get(pk=payout.pk).status == "lapsed"


def test_a_standing_transfer_pays_the_instalment_that_is_due(office):
    bank_account(office)
    plan = office.pac(instalment_means=PaymentMeans.TRANSFER)
    office.close("2025-03-03", {MEGA: 10})
    entry = line(office.at("2025-04-10"), "100.00", text=plan.reference)
    assert entry.allocations.get().order.due_date == office.today


def test_a_liquidation_pays_the_investor_nothing_for_unpaid_units(office):
    debit = debited_pac(office, MEGA)
    fund = office.fund(MEGA).pk
    happen(office.at("2025-04-11"), Liquidation(fund_id=fund, day="2025-04-11"))
    bounce(office.at("2025-04-14"), debit)
    for on, share in (("2025-05-15", "0.5"), ("2025-06-16", 1)):
        happen(office, Distribution(fund_id=fund, day=on, share=share))
        office.close(on, {MEGA: 10})
        raise_payouts(office.now)
    assert Order.objects.get(kind="reversal").refusal_code == "fund_closed"
    # The first half is the older lot, which was paid for: 968, less 3 for the unpaid debit.
    assert [may_leave(office, each) for each in Payout.objects.all()] == [(965, 0)]
    assert (debts(office), company_result(debit.order)) == ([], -32)
