from decimal import Decimal as D

import pytest

from lifecycle.rebooking import Rebooking, Replacement, cost_to_the_company
from orders import reports
from orders.models import DailyTotal, Movement, Order
from orders.pir import paid_by_year
from payments.models import Payout
from payments.payouts import raise_payouts, record_cheque
from rulebook.numbers import money
from taxes.reports import withheld
from tests.accounting.books import compute, open_fund
from tests.lifecycle.events import BACK, cost, happen, lots, payout_of, shown
from tests.office import (
    BONDS,
    MEGA,
    PIR,
    SHORT,
    day,
    figures,
    refused,
)


def rebook(office, wrong, key=None, account=None, to=None, **terms):
    instead = key and Replacement(
        kind=wrong.kind,
        account_id=(account or wrong.holding.account).pk,
        share_class_id=office.cls(key).pk,
        target_class_id=to and office.cls(to).pk,
        received_at=wrong.received_at,
        value_date=wrong.value_date,
        **terms,
    )
    return happen(
        office, Rebooking(order_id=wrong.pk, reason="Errore di digitazione", instead=instead)
    )


def company_bears(case):
    return cost_to_the_company(Movement.objects.filter(order__cases=case))


def test_a_purchase_of_the_wrong_fund_is_booked_again_at_its_own_days_nav(office):
    account = office.account()
    wrong = office.subscribe(account, MEGA, 10_005, regime=BACK)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    case = rebook(office.at("2025-03-10"), wrong, BONDS, amount=10_005, regime=BACK)
    office.close("2025-03-10", {MEGA: 9, BONDS: "5.1"})
    undoing, right = case.orders.order_by("pk")
    assert figures(undoing) == ["1000.000 9000.00 0.00 0.00 0.00 0.00 9000.00"]
    assert figures(right) == ["2000.000 10005.00 0.00 0.00 5.00 0.00 10000.00"]
    assert lots(office, account, BONDS) == ["2025-03-04 2025-03-04 2000.000"]
    assert company_bears(case) == 1_200  # 1,000 lost on one fund, and 200 more for the other
    assert DailyTotal.objects.get(share_class=office.cls(BONDS)).cash_in == 10_200
    (fees,) = reports.fees(Movement.objects.all(), day("2025-03-01"), day("2025-03-31"))
    assert fees[-1] == 5
    with refused("wrong_status", "since been reversed"):
        rebook(office, wrong)


def test_a_wrong_regime_is_put_right_and_pir_room_is_used_once(office):
    account = office.account()
    wrong = office.subscribe(account, PIR, 30_000)
    office.close("2025-03-03", {PIR: 10})
    case = rebook(office.at("2025-03-04"), wrong, PIR, amount=30_000, regime=BACK)
    office.close("2025-03-04", {PIR: 10})
    holding, person = office.holding(account, PIR), account.holder.person
    assert (holding.units, holding.regime, company_bears(case)) == (D("2999.500"), "back", 0)
    assert paid_by_year([person], office.fund(PIR).company_id)[person] == {2025: 30_000}


def test_a_sale_of_too_much_gives_back_its_lots_its_tax_and_its_payout(office):
    account = office.holder_of(MEGA, regime=BACK)
    wrong = office.at("2025-03-20").redeem(account, MEGA)
    office.close("2025-03-20", {MEGA: 12})
    case = rebook(office.at("2025-04-01"), wrong, MEGA, units=100)
    office.close("2025-04-01", {MEGA: 13})
    undoing, right = case.orders.order_by("pk")
    assert figures(undoing) == ["1000.000 13000.00 0.00 0.00 0.00 0.00 13000.00"]
    assert figures(right) == ["100.000 1200.00 0.00 36.00 10.00 52.00 1102.00"]
    assert lots(office, account, MEGA) == ["2025-03-04 2025-03-04 900.000"]
    assert (cost(office, account, MEGA), company_bears(case)) == ({"10.000000"}, 900)
    assert (payout_of(wrong).status, payout_of(right).amount) == ("cancelled", 1_102)
    totals = [
        next(withheld(Movement.objects.all(), day(month), 10))[-2]
        for month in ("2025-03-01", "2025-04-01")
    ]
    assert totals == [520, 52 - 520]


@pytest.mark.parametrize(
    ("units", "to_pay", "to_recover"), [(300, [D("970.00")], None), (100, [], "970.00")]
)
def test_what_was_already_paid_is_set_off(office, units, to_pay, to_recover):
    account = office.holder_of(MEGA, regime=BACK)
    wrong = office.at("2025-03-20").redeem(account, MEGA, units=200)
    office.close("2025-03-20", {MEGA: 10})
    record_cheque(payout_of(wrong), "123", office.today)
    case = rebook(office.at("2025-04-01"), wrong, MEGA, units=units)
    office.close("2025-04-01", {MEGA: 10})
    raise_payouts()
    assert [each.amount for each in Payout.objects.filter(order__cases=case)] == to_pay
    assert shown(case).get("Paid in error, to be recovered") == to_recover


def test_a_switch_is_undone_on_both_sides_and_sent_to_the_right_fund(office):
    account = office.holder_of(MEGA, regime=BACK)
    wrong = office.at("2025-03-10").switch(account, MEGA, BONDS)
    office.close("2025-03-11", {MEGA: 10, BONDS: 5, SHORT: 4})
    case = rebook(office.at("2025-03-17"), wrong, MEGA, to=SHORT)
    office.close("2025-03-17", {MEGA: 11, BONDS: 5, SHORT: 5})
    assert [office.holding(account, key).units for key in (MEGA, BONDS)] == [0, 0]
    assert lots(office, account, SHORT) == ["2025-03-04 2025-03-12 2498.750"]
    assert company_bears(case) == D("2498.75")


def test_a_purchase_whose_units_have_been_sold_cannot_be_undone(office):
    account = office.holder_of(MEGA)
    office.at("2025-03-04").redeem(account, MEGA, 100)
    office.close("2025-03-04", {MEGA: 10})
    with refused("no_units", "since been sold"):
        rebook(office, Order.objects.get(kind="subscription"))


def test_a_computed_fund_neither_gains_nor_loses(office):
    open_fund(office, "2025-03-13", {MEGA: (100_000, 10)})
    wrong = office.at("2025-03-14").subscribe(office.account(), MEGA, 10_005, regime=BACK)
    compute(office, MEGA, "2025-03-14", 1_000_000)
    case = rebook(office.at("2025-03-17"), wrong, MEGA, amount=50_005, regime=BACK)
    compute(office, MEGA, "2025-03-17", 900_000)
    undoing, right = (each.movements.get() for each in case.orders.order_by("pk"))
    totals = DailyTotal.objects.get(date=day("2025-03-17"))
    assert (totals.cash_in, totals.cash_out) == (money(right.units * undoing.nav), undoing.gross)
