"""An unpaid payment follows its units, and what cannot be had back is a debt."""

from decimal import Decimal as D

import pytest

from core import approvals
from investors.accounts import set_reinvestment
from lifecycle.transfers import Gift
from orders.models import Movement, Order
from orders.reversals import reverse_unpaid
from payments import allocating, payouts
from payments.debts import request_write_off
from payments.models import Debt, Payout
from payments.proof import company_result
from payments.recovery import companys_loss
from rulebook.vocabulary import PaymentMeans
from tests.ledger.stories import books, bounce, debited_pac, debts, euro, may_leave, owner, sold
from tests.lifecycle.events import BACK, happen, letters_to, lots
from tests.lifecycle.test_rebooking import rebook
from tests.office import BONDS, MEGA, SMALL, TREND, figures, fresh, refused, shipped
from tests.payments.bank import bank_account, line, paid_for, payout_of, released
from tests.valuation.test_coupons import RD, declare, holder

pytestmark = pytest.mark.usefixtures("verified")


@pytest.mark.parametrize(("key", "paid"), [(TREND, "957.50"), (MEGA, "963.00")])
def test_after_a_total_redemption_the_company_keeps_the_unpaid_half(office, key, paid):
    debit = debited_pac(office, key)
    payout = sold(office, owner(debit), key, "2025-04-11")
    bounce(office.at("2025-04-14"), debit)
    assert released(office.at("2025-05-20"), key).total == D(paid)
    assert (fresh(payout).status, debts(office)) == ("sent", [])


def test_after_a_switch_the_unpaid_half_is_taken_from_the_new_fund(office):
    debit = debited_pac(office)
    office.at("2025-04-11").switch(owner(debit), TREND, SMALL)
    office.close("2025-04-11", {TREND: 10})
    office.close("2025-04-14", {SMALL: 10})
    bounce(office.at("2025-04-15"), debit)
    office.close("2025-04-15", {SMALL: 11})
    assert office.holding(owner(debit), SMALL).units == D("95.750")
    assert (debts(office), company_result(debit.order)) == ([], D("53.25"))
    assert books(office) == {
        "bank": "1000.00",
        "fund": "-861.75",
        "fees": "-85.00",
        "result": "-53.25",
    }


@pytest.mark.parametrize("closes_daily", [True, False])
def test_it_follows_a_switch_that_is_under_way_however_late_the_funds_close(office, closes_daily):
    debit = debited_pac(office)
    office.at("2025-04-11").switch(owner(debit), TREND, SMALL, units=150)
    if closes_daily:
        office.close("2025-04-11", {TREND: 10})
    bounce(office.at("2025-04-14"), debit)
    for on in ("2025-04-11", "2025-04-14", "2025-04-15"):
        office.publish(on, {TREND: 10, SMALL: 10})
    office.close()
    reversals = Movement.objects.filter(kind="reversal").order_by("reference_date")
    assert [(each.share_class.key, str(each.reference_date), each.units) for each in reversals] == [
        (TREND, "2025-04-14", D("42.000")),
        (SMALL, "2025-04-15", D("53.820")),
    ]
    assert (office.holding(owner(debit), SMALL).units, debts(office)) == (D("95.680"), [])


def test_a_back_load_switch_gives_up_the_very_lot_that_was_unpaid(office):
    account = office.holder_of(MEGA, regime=BACK)
    unpaid = office.at("2025-03-10").subscribe(account, MEGA, 5005, regime=BACK)
    office.close("2025-03-10", {MEGA: 10})
    office.at("2025-03-11").switch(account, MEGA, BONDS)
    office.close("2025-03-12", {MEGA: 10, BONDS: 10})
    reverse_unpaid(unpaid, office.at("2025-03-13").now, office.now)
    office.close("2025-03-13", {BONDS: 10})
    assert lots(office, account, BONDS) == ["2025-03-04 2025-03-13 999.666"]


def test_two_unpaid_purchases_in_one_lot_each_take_their_own_share(office):
    account = office.holder_of(TREND, 1000, discount=D(100))
    unpaid = [
        office.at("2025-03-04").subscribe(account, TREND, each, discount=D(100))
        for each in (2000, 3000)
    ]
    office.close("2025-03-04", {TREND: 10})
    office.at("2025-03-05").switch(account, TREND, SMALL)
    office.close("2025-03-05", {TREND: 10})
    office.close("2025-03-06", {SMALL: 10})
    office.at("2025-03-07").redeem(account, SMALL, units=60)
    reversals = [reverse_unpaid(each, office.now, office.now) for each in unpaid]
    office.close("2025-03-07", {SMALL: 10})
    assert [each.movements.get().units for each in reversals] == [*euro("179.333", "269.225")]
    assert debts(office) == []
    assert (office.holding(account, SMALL).units, Payout.objects.get().amount) == euro(
        "89.442", "98.92"
    )


def test_it_follows_a_gift_and_leaves_the_recipient_the_rest(office):
    debit = debited_pac(office)
    friend = office.at("2025-04-11").account(name="Verdolini")
    happen(office, Gift(holding_id=debit.order.holding_id, to=friend.pk, units=150))
    office.close("2025-04-11", {TREND: 10})
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 10})
    held = [office.holding(each, TREND).units for each in (owner(debit), friend)]
    assert (held, debts(office)) == ([0, 96], [])


def test_units_that_slip_away_after_the_notice_are_reversed_where_they_arrive(office):
    account = office.holder_of(TREND, 1000, discount=D(100))
    unpaid = Order.objects.get()
    asked = office.at("2025-03-04").now
    reverse_unpaid(unpaid, office.at("2025-03-05").now, office.now)
    office.switch(account, TREND, SMALL, received_at=asked, by=office.maker)
    office.approve()
    office.close("2025-03-04", {TREND: 10})
    office.close("2025-03-05", {TREND: 10, SMALL: 10})
    assert (debts(office), office.holding(account, SMALL).units) == ([], 99)
    office.close("2025-03-06", {SMALL: 10})
    assert (debts(office), office.holding(account, SMALL).units) == ([], 0)


def test_a_fall_in_the_nav_is_owed_but_the_companys_own_fees_are_not(office):
    debit = debited_pac(office)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    assert (debts(office), company_result(debit.order)) == ([96], -40)


@pytest.mark.parametrize(
    ("fetched", "kept", "loss"),
    [
        (950, 950, 50),
        (950, 0, 0),
        (950, 475, 25),
        (980, 980, 20),
        (1200, 1200, -200),
        (0, 0, 0),
        ("949.91", "949.91", "50.09"),
        ("949.90", "949.90", 50),
    ],
)
def test_the_companys_loss_is_its_fees_on_the_part_that_it_got_back(fetched, kept, loss):
    assert companys_loss(paid=D(1000), fees=D(50), fetched=D(fetched), kept=D(kept)) == D(loss)


@pytest.fixture
def debt(office):
    """5,000 was debited, redeemed and paid out, and came back after the return period."""
    debit = debited_pac(office, MEGA, 5000)
    payout = sold(office, owner(debit), MEGA, "2025-04-11")
    assert may_leave(office.at("2025-04-14"), payout) == euro(4843, 4843)
    line(office, f"-{payout.amount}", released(office.at("2025-04-17")).reference)
    bounce(office.at("2025-04-22"), debit)
    return Debt.objects.get()


def test_a_return_after_the_payout_is_a_debt_and_the_investor_is_told(office, debt):
    assert (debt.amount, debt.reason, debts(office)) == (5000, "unpaid", [5000])
    letter = letters_to(office, debt.account)[0]
    assert all(each in letter for each in ("5.000,00", debt.reference, "è trattenuto"))


def test_a_debt_is_set_off_against_the_next_payouts(office, debt):
    paid_for(office, office.subscribe(debt.account, MEGA, 10_000))
    office.close("2025-04-22", {MEGA: 10})
    office.at("2025-04-23").redeem(debt.account, MEGA, 3010)
    office.close("2025-04-23", {MEGA: 10})
    assert (debts(office), Payout.objects.count()) == ([2000], 1)
    assert "Importo trattenuto" in "".join(letters_to(office, debt.account))
    assert sold(office, debt.account, MEGA, "2025-04-24", amount=3010).amount == 1000
    assert (debts(office), released(office).total) == ([0], 1000)


def test_a_debt_takes_a_payout_that_was_already_waiting(office):
    debit = debited_pac(office)
    payout = sold(office, owner(debit), TREND, "2025-04-11", units=5)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    assert (debts(office), fresh(payout).status) == ([51], "set_off")


def test_a_rulebook_can_leave_debts_out_of_payouts(office):
    office.load(
        shipped("symphonia").replace("\npayments:\n", "\npayments:\n  debts_are_set_off: false\n")
    )
    debit = debited_pac(office)
    payout = sold(office, owner(debit), TREND, "2025-04-11", units=5)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    assert (debts(office), may_leave(office, payout)) == ([96], (45, 0))


def test_a_credit_that_names_a_debt_repays_it_and_no_more(office, debt):
    line(office, "1500.00", text=f"saldo {debt.reference}")
    assert debts(office) == [3500]
    entry = line(office, "4000.00", text=debt.reference)
    assert (debts(office), entry.left) == ([0], 500)
    with refused("wrong_status", "still owed"):
        allocating.match_debt(entry, debt, office.now, office.maker)
    with refused("wrong_status", "still to come"):
        allocating.match_order(entry, debt.order, office.now, office.maker)


def test_two_people_write_off_what_is_left_of_a_debt(office, debt):
    approval = request_write_off(debt, "Irreperibile", office.maker, office.now)
    with refused("not_eligible", "own request"):
        approvals.approve(approval, office.maker, office.now)
    line(office, "1000.00", text=debt.reference)
    office.approve()
    assert (debts(office), books(office, MEGA)["write_offs"]) == ([0], "4000.00")
    assert "4.000,00" in letters_to(office, debt.account)[0]
    with refused("wrong_status", "Nothing is left"):
        request_write_off(debt, "Again", office.maker, office.now)


def test_a_released_hold_does_not_cover_a_payment_that_has_bounced(office):
    debit = debited_pac(office)
    payout = sold(office, owner(debit), TREND, "2025-04-11")
    payouts.release_hold(payout, "A good client", office.checker, office.now)
    reverse_unpaid(debit.order, office.now, office.now)
    assert may_leave(office, payout) == euro("957.50", "957.50")


def test_a_cheque_that_the_bank_takes_back_is_an_unpaid_payment(office):
    bank_account(office)
    order = office.subscribe(office.account(), MEGA, 1000, payment_means=PaymentMeans.CHEQUE)
    with refused("wrong_status", "has paid"):
        allocating.match_return(line(office, "-5.00"), order, office.now, office.maker)
    credit = line(office, "1000.00", text=order.reference)
    office.close("2025-03-03", {MEGA: 10})
    back = line(office.at("2025-03-05"), "-1007.00")
    allocating.match_return(back, order, office.now, office.maker)
    office.close("2025-03-05", {MEGA: 10})
    assert (debts(office), fresh(credit).left, fresh(back).left) == ([], 0, -7)
    assert fresh(order.holding).units == 0


def with_a_second_purchase(office):
    """Each purchase has 2,000 units, and a coupon of 0.10 goes ex on 2 February."""
    account = holder(office)
    unpaid = office.at("2026-01-20").subscribe(account, RD, 10_005, discount=D(100))
    office.close("2026-01-20", {RD: 5})
    declare(office)
    office.approve()
    office.close("2026-02-02", {RD: "4.9"})
    return unpaid


def test_the_coupon_on_unpaid_units_is_the_companys(office):
    unpaid = with_a_second_purchase(office)
    reverse_unpaid(unpaid, office.at("2026-02-03").now, office.now)
    office.close("2026-02-03", {RD: "4.9"})
    assert debts(office) == []
    office.close("2026-02-09", {RD: "4.9"})
    coupon = Order.objects.get(kind="coupon")
    assert figures(coupon) == [
        "2000.000 200.00 0.00 0.00 0.00 0.00 200.00",
        "2000.000 200.00 0.00 0.00 2.00 52.00 146.00",
    ]
    # The units fetch 9,800 and the coupon 200. The company goes without its fixed fee of 5.
    assert (payout_of(coupon).amount, debts(office), company_result(unpaid)) == (146, [], -5)
    assert "resta alla Società" in letters_to(office, unpaid.holding.account)[0]


def test_a_coupon_that_was_reinvested_before_the_notice_is_taken_with_the_units(office):
    unpaid = with_a_second_purchase(office)
    set_reinvestment(unpaid.holding.account, 100)
    office.close("2026-02-09", {RD: 5})
    reversal = reverse_unpaid(unpaid, office.at("2026-02-10").now, office.now)
    office.close("2026-02-10", {RD: 5})
    assert reversal.movements.get().units == D("2029.600")


def test_what_was_paid_in_error_is_set_off_against_a_later_sale(office):
    bank_account(office)
    account = office.holder_of(MEGA, regime=BACK)
    paid_for(office, Order.objects.get())
    wrong = sold(office, account, MEGA, "2025-03-20", nav=12)
    assert released(office).total == 11_110
    rebook(office.at("2025-04-01"), wrong.order, MEGA, units=100)
    office.close("2025-04-01", {MEGA: 12})
    assert (debts(office), Debt.objects.get().reason) == ([10_008], "paid_in_error")
    office.at("2025-04-02").redeem(account, MEGA)
    office.close("2025-04-02", {MEGA: 12})
    assert (debts(office), Payout.objects.count()) == ([10], 1)


def test_a_payout_made_in_error_that_comes_back_pays_its_own_debt(office):
    bank_account(office)
    account = office.holder_of(MEGA, regime=BACK)
    paid_for(office, Order.objects.get())
    wrong = sold(office, account, MEGA, "2025-03-20", nav=12)
    item = released(office).items.get()
    rebook(office.at("2025-04-01"), wrong.order, MEGA, units=100)
    office.close("2025-04-01", {MEGA: 12})
    assert debts(office) == [10_008]
    line(office, "11110.00", item.reference, reason="AC01")
    assert debts(office) == [0]
    payouts.reissue(wrong)
    assert released(office).total == 1_102


def test_a_wrong_subscriptions_money_pays_for_the_right_one(office):
    bank_account(office)
    wrong = office.subscribe(office.account(), MEGA, 10_005, regime=BACK)
    entry = line(office, "10005.00", text=wrong.reference)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    case = rebook(office.at("2025-03-10"), wrong, BONDS, amount=8005, regime=BACK)
    office.close("2025-03-10", {MEGA: 10, BONDS: 5})
    assert (debts(office), fresh(entry).left) == ([], 2000)
    assert allocating.still_to_pay(case.orders.get(kind="subscription")) == 0


def test_the_tax_on_a_gift_that_is_paid_in_cash_is_a_debt_until_it_is(office):
    account = office.holder_of(MEGA, regime=BACK)
    office.close("2025-03-04", {MEGA: 12})
    friend = office.at("2025-03-05").account(name="Verdolini")
    happen(
        office, Gift(holding_id=office.holding(account, MEGA).pk, to=friend.pk, tax_in_cash=True)
    )
    office.close("2025-03-05", {MEGA: 12})
    assert (debts(office), Debt.objects.get().reason) == ([520], "tax")
