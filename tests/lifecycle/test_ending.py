from decimal import Decimal as D

import pytest

from accounting.models import Accrual
from funds.catalogue import Catalogue
from lifecycle import ending
from lifecycle.ending import CallingOff, Deposit, Distribution, Liquidation, Merger
from orders.models import Order
from payments.payouts import reissue
from plans.due import run_due_plans
from tests.accounting.books import compute, open_fund
from tests.lifecycle.events import BACK, happen, letters_to, lots, payout_of, shown
from tests.office import (
    BONDS,
    MEGA,
    PIR,
    SELLA,
    SHORT,
    SMALL,
    TREND,
    day,
    figures,
    fresh,
    refused,
    shipped,
)
from valuation.agenda import valuation_days
from valuation.status import day_status

SECOND = "sella-inventato/A"


@pytest.fixture
def sella(office):
    """Its regulation has one fund, so a second is invented."""
    office.load(
        shipped("sella") + "  sella-inventato:\n    name: Inventato\n    classes: {A: {}}\n"
    )
    return office.at("2021-04-06").holder_of(SELLA)


def merge(office, on, *pairs):
    classes = {office.cls(old).pk: office.cls(new).pk for old, new in pairs}
    return happen(office, Merger(fund_id=office.fund(pairs[0][0]).pk, day=on, classes=classes))


def state(office, key):
    return day_status(office.fund(key), office.now, Catalogue()).state


def test_a_warning_comes_before_a_funds_term(office):
    days = [day("2026-06-29"), day("2026-06-30")]
    assert [bool(ending.near_its_term(office.fund(SELLA), each, Catalogue())) for each in days] == [
        False,
        True,
    ]


def test_a_switch_out_of_sella_pays_its_exit_fee_and_buys_the_next_day(office, sella):
    order = office.at("2025-05-12").switch(sella, SELLA, SECOND)
    office.close("2025-05-12", {SELLA: 11})
    office.close("2025-05-13", {SECOND: 5})
    assert figures(order) == [
        "1000.000 11000.00 0.00 23.99 5.00 260.00 10711.01",  # 120 x 365 / 1826
        "2142.202 10711.01 0.00 0.00 0.00 0.00 10711.01",
    ]


def test_sella_merges_at_the_ratio_of_the_navs_with_its_tax_cost(office, sella):
    with refused("invalid_date", "2027-06-21"):
        merge(office.at("2027-05-12"), "2027-06-18", (SELLA, SECOND))
    case = merge(office, "2027-06-30", (SELLA, SECOND))
    assert "Il 30/06/2027 Bilanciato" in letters_to(office, sella)[0]
    last = office.at("2027-06-29").redeem(sella, SELLA, units=100)
    with refused("fund_closed", "2027-06-30"):
        office.at("2027-06-30").redeem(sella, SELLA, units=100)
    office.close("2027-06-30", {SECOND: 7})
    assert state(office, SECOND) == "needs_other_fund"
    office.close("2027-06-29", {SELLA: 11})
    office.close("2027-06-30", {SELLA: 11})
    assert (fresh(last).status, case.status) == ("executed", "approved")
    assert figures(Order.objects.get(kind="merger")) == [
        "900.000 9900.00 0.00 0.00 0.00 0.00 9900.00",
        "1414.285 9900.00 0.00 0.00 0.00 0.00 9900.00",
    ]
    assert lots(office, sella, SECOND) == ["2021-04-07 2021-04-07 1414.285"]
    assert "1,571429" in letters_to(office, sella)[0]
    sale = office.at("2027-07-01").redeem(sella, SECOND)
    office.close("2027-07-01", {SECOND: 7})
    assert figures(sale) == ["1414.285 9900.00 0.00 0.00 5.00 234.00 9661.00"]
    assert state(office, SELLA) == "not_dealing"


def test_plans_follow_a_merger_and_front_lots_pay_no_exit_fee(office):
    account, other = office.account(), office.account()
    office.subscribe(account, MEGA, 10_000)
    office.subscribe(account, BONDS, 10_005, regime=BACK)
    office.subscribe(other, MEGA, 10_000)
    pac = office.pac(start="2025-04-30")
    dates = {"amount": 100, "every_months": 1, "start": "2025-04-30"}
    income = office.open("programmed_redemption", other, MEGA, **dates)
    drip = office.open("programmed_switch", other, MEGA, to=BONDS, **dates)
    service = office.open("invest_performance", other, MEGA, to=SHORT, threshold=10)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5, SHORT: 5})
    merge(office, "2025-04-30", (MEGA, BONDS))
    for each in valuation_days(pac.fund, day("2025-03-04"), day("2025-05-02"), Catalogue()):
        office.publish(each.isoformat(), {MEGA: "10.5", BONDS: 5, SHORT: 5})
    run_due_plans(office.now)
    office.close()
    assert figures(pac.entries.last().order) == ["19.000 100.00 3.00 0.00 2.00 0.00 95.00"]
    assert figures(income.entries.get().order) == ["20.000 100.00 0.00 0.00 10.00 1.24 88.76"]
    assert fresh(drip).status == "revoked"
    assert (fresh(service).fund, fresh(service).reference_value.quantize(D("0.01"))) == (
        office.fund(BONDS),
        D("4.76"),
    )
    assert office.fund(SHORT).final_through == day("2025-05-02")
    sale = office.at("2025-05-05").redeem(account, BONDS)
    office.close("2025-05-05", {BONDS: 5})
    assert sale.movements.get().exit_fee == 300


def test_a_merger_crystallises_the_performance_fee(office):
    open_fund(office, "2025-03-13", {TREND: (100_000, 10)})
    office.cls(SMALL)
    merge(office, "2025-04-30", (TREND, SMALL))
    compute(office, TREND, "2025-04-28", 1_100_000)
    before = compute(office, TREND, "2025-04-29", 1_100_000).classes.get(
        share_class=office.cls(TREND)
    )
    assert before.standing.provision > 0
    assert not Accrual.objects.filter(kind="performance").exists()
    office.publish("2025-04-30", {SMALL: 5})
    last = compute(office, TREND, "2025-04-30", 1_100_000).classes.get(
        share_class=office.cls(TREND)
    )
    assert last.standing.provision == 0
    assert Accrual.objects.get(kind="performance").amount == last.performance_fee > 0
    assert office.cls(SMALL).units_outstanding == last.nav * 20_000


def test_a_merger_is_refused_for_its_cause_and_can_be_called_off(office):
    account = office.holder_of(PIR)
    for pairs in ([(PIR, MEGA)], [(BONDS, MEGA)], [(PIR, "zenit-obbligazionario/W")]):
        with refused("invalid_input"):
            merge(office, "2025-04-30", *pairs)
    merge(office, "2025-04-30", (PIR, "zenit-pianeta-italia/E"))
    happen(office, CallingOff(fund_id=office.fund(PIR).pk))
    assert office.at("2025-04-30").redeem(account, PIR).status == "pending"


def test_a_liquidation_stops_dealing_pays_in_parts_and_deposits_what_is_unclaimed(office):
    account, fund = office.holder_of(MEGA, regime=BACK), office.fund(MEGA).pk
    plan = office.at("2025-03-04").pac()
    office.close("2025-03-04", {MEGA: 10})
    office.close("2025-03-31", {MEGA: 10})
    waiting = office.at("2025-04-01").redeem(account, MEGA, 100)
    happen(office, Liquidation(fund_id=fund, day="2025-04-01"))
    ending.end_plans_in_liquidation(office.now)
    assert (fresh(waiting).refusal_code, fresh(plan).status) == ("fund_closed", "revoked")
    with refused("fund_closed"):
        office.subscribe(office.account(), MEGA, 1_000)
    assert state(office.at("2025-04-09"), MEGA) == "not_dealing"
    happen(office, Distribution(fund_id=fund, day="2025-04-15", share="0.4"))
    happen(office, Distribution(fund_id=fund, day="2025-05-15", share=1))
    assert state(office.at("2025-04-16"), MEGA) == "needs_nav"
    office.close("2025-04-15", {MEGA: 11})
    office.close("2025-05-15", {MEGA: 9})
    part, final = office.holding(account, MEGA).orders.filter(kind="liquidation").order_by("pk")
    assert figures(part) == ["400.000 4400.00 0.00 0.00 0.00 104.00 4296.00"]
    assert figures(final) == ["600.000 5400.00 0.00 0.00 0.00 0.00 5400.00"]
    assert office.cls(MEGA).units_outstanding == 0
    with refused("wrong_status", "long enough"):
        happen(office.at("2025-07-16"), Deposit(fund_id=fund))
    assert shown(happen(office.at("2025-07-17"), Deposit(fund_id=fund)))["Total"] == "4336.81"
    assert (payout_of(part).status, payout_of(final).status) == ("deposited", "due")
    reissue(payout_of(part))
    assert payout_of(part).status == "due"
    happen(office.at("2025-08-18"), Deposit(fund_id=fund))
    ending.lapse_deposits(day("2035-04-17"))
    assert (payout_of(part).status, payout_of(final).status) == ("lapsed", "deposited")
