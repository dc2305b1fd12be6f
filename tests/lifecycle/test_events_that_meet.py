"""An accepted order keeps its rights when its day moves, and follows its fund through a merger."""

from decimal import Decimal as D

import pytest
from django.db.models import Sum

from funds.catalogue import Catalogue
from investors.models import Distributor
from lifecycle import ending
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.set_aside import Redirection
from orders.models import Order, PirEntry
from orders.reversals import record_unpaid
from orders.services import cancel_order, release_order
from plans.due import run_due_plans
from tests.lifecycle.events import BACK, happen
from tests.lifecycle.test_amendments import amended
from tests.lifecycle.test_deferrals import suspend
from tests.lifecycle.test_ending import merge
from tests.lifecycle.test_interplay import MERGER_DAY, correct, through_the_merger, units
from tests.lifecycle.test_transfers import die
from tests.office import (
    BONDS,
    HARD_PIR,
    MEGA,
    PIR,
    SHORT,
    SMALL,
    TREND,
    day,
    figures,
    fresh,
    refused,
    shipped,
)
from valuation.closures import add_closure
from valuation.status import day_status

ACTIVE = "symphonia-patrimonio-attivo/R"


def close_the_day(office, on):
    add_closure(day(on), "Lutto nazionale", office.now)


def room_used():
    return dict(PirEntry.objects.values_list("year").annotate(Sum("amount")))


# --- Closures


def test_a_closure_on_the_morning_of_a_merger_moves_it_and_a_later_correction_follows(office):
    office.holder_of(MEGA)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    buyer = office.account()
    office.at("2025-04-29").subscribe(buyer, MEGA, 10_005, regime=BACK)
    office.close("2025-04-29", {MEGA: 10, BONDS: 5})
    close_the_day(office.at(MERGER_DAY), MERGER_DAY)
    office.close("2025-05-02", {MEGA: 10, BONDS: 5})
    correct(office.at("2025-05-05"), MEGA, "2025-04-29", "9.90")
    office.close("2025-05-05", {BONDS: 5})
    assert units(buyer, BONDS) == D("2020.202")
    fund = fresh(office.fund(MEGA))
    assert fund.closed_from == fund.wind_ups.get().date == day("2025-05-02")
    assert office.fund(BONDS).final_through == day("2025-05-05")


@pytest.mark.parametrize("is_sold_first", [True, False])
def test_a_switch_pushed_onto_its_targets_merger_day_buys_the_absorbing_fund(office, is_sold_first):
    nominee = Distributor.objects.create(code="n", name="Fiduciaria", arrangement="nominee")
    account = office.account(distributor=nominee)
    office.subscribe(account, ACTIVE, 10_000)
    office.close("2025-03-03", {ACTIVE: 10})
    merge(office, MERGER_DAY, (TREND, SMALL))
    switch = office.at("2025-04-24").switch(account, ACTIVE, TREND)
    if is_sold_first:
        office.close("2025-04-24", {ACTIVE: 10})
    close_the_day(office, "2025-04-28")
    office.close("2025-04-24", {ACTIVE: 10})
    office.close(MERGER_DAY, {TREND: 10, SMALL: 5})
    assert figures(switch)[1] == "1918.000 9590.00 0.00 0.00 0.00 0.00 9590.00"
    assert (units(account, TREND), units(account, SMALL)) == (0, 1_918)


def test_a_reversal_that_waits_for_a_merger_moves_with_it(office):
    account = office.holder_of(MEGA, regime=BACK)
    unpaid = Order.objects.get()
    merge(office, MERGER_DAY, (MEGA, BONDS))
    record_unpaid(unpaid, office.at("2025-04-29").now)
    close_the_day(office, MERGER_DAY)
    for on in ("2025-04-29", "2025-05-02", "2025-05-05"):
        office.close(on, {MEGA: 10, BONDS: 5})
    assert figures(unpaid.reversals.get()) == ["2000.000 10000.00 0.00 0.00 0.00 0.00 10000.00"]
    assert units(account, BONDS) == 0


def test_a_dead_holders_redemption_executes_after_a_closure(office):
    account = office.holder_of(MEGA, regime=BACK)
    sale = office.at("2025-04-01").redeem(account, MEGA)
    die(office, account)
    close_the_day(office, "2025-04-01")
    office.close("2025-04-02", {MEGA: 10})
    assert figures(sale) == ["1000.000 10000.00 0.00 300.00 10.00 0.00 9690.00"]


# --- Mergers


def test_back_load_units_keep_their_exit_fee_in_a_front_load_holding(office):
    account = office.holder_of(MEGA, 100_005, regime=BACK)
    office.at("2025-03-04").subscribe(account, BONDS, 100)
    office.close("2025-03-04", {BONDS: 5})
    merge(office, MERGER_DAY, (MEGA, BONDS))
    through_the_merger(office)
    sale = office.at("2025-05-05").redeem(account, BONDS)
    office.close("2025-05-05", {BONDS: 5})
    assert sale.movements.get().exit_fee == 3_000


def test_back_load_units_keep_their_exit_fee_through_a_later_front_load_switch(office):
    account = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-04").subscribe(account, BONDS, 100)
    office.close("2025-03-04", {BONDS: 5})
    merge(office, MERGER_DAY, (MEGA, BONDS))
    through_the_merger(office)
    office.at("2025-05-05").switch(account, BONDS, SHORT, units=1_001)
    office.close("2025-05-06", {BONDS: 5, SHORT: 5})
    sale = office.at("2025-05-07").redeem(account, SHORT)
    office.close("2025-05-07", {SHORT: 5})
    assert sale.movements.get().exit_fee == 150


@pytest.mark.parametrize("cheaper", ["zenit-megatrend", "zenit-obbligazionario"])
def test_a_merged_lot_pays_the_lower_of_its_old_and_new_exit_rates(office, cheaper):
    head, fund, rest = shipped("zenit").partition(f"  {cheaper}:\n")
    tunnel = "      R:\n        tunnel: {steps: [{up_to: 1 year, rate: 1%}], article: X}\n"
    office.load(head + fund + rest.replace("      R:\n", tunnel, 1))
    account = office.holder_of(MEGA, regime=BACK)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    through_the_merger(office)
    sale = office.at("2025-05-05").redeem(account, BONDS)
    office.close("2025-05-05", {BONDS: 5})
    assert sale.movements.get().exit_fee == 100


@pytest.mark.parametrize(
    ("size", "sold"),
    [({}, 2_000), ({"units": 100}, 200), ({"amount": 500}, 100), ({"amount": 12_000}, 2_000)],
)
def test_a_sale_suspended_past_a_merger_sells_only_what_the_merger_brought(office, size, sold):
    account = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-04").subscribe(account, BONDS, 5_005, regime=BACK)
    office.close("2025-03-04", {BONDS: 5})
    merge(office, MERGER_DAY, (MEGA, BONDS))
    sale = office.at("2025-04-28").redeem(account, MEGA, **size)
    suspend(office, MEGA, "2025-04-28", "2025-05-04")
    through_the_merger(office)
    office.close("2025-05-05", {BONDS: 5})
    assert sale.movements.get().units == sold
    assert units(account, BONDS) == 3_000 - sold


def test_an_order_stays_in_its_fund_if_the_merger_is_called_off(office):
    account = office.holder_of(MEGA, regime=BACK)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    sale = office.at("2025-04-28").redeem(account, MEGA)
    suspend(office, MEGA, "2025-04-28", "2025-05-04")
    happen(office, ending.CallingOff(fund_id=sale.fund_id))
    office.close("2025-05-05", {MEGA: 10})
    assert figures(sale) == ["1000.000 10000.00 0.00 300.00 10.00 0.00 9690.00"]


def test_a_liquidation_leaves_an_earlier_instalment_whose_day_is_not_closed_yet(office):
    plan = office.pac(start="2025-04-10")
    office.close("2025-03-03", {MEGA: 10})
    run_due_plans(office.at("2025-04-14").now)
    happen(office, ending.Liquidation(fund_id=plan.fund_id, day=office.today))
    ending.end_plans_in_liquidation(office.now)
    office.close("2025-04-10", {MEGA: 10})
    assert figures(plan.entries.last().order) == ["9.500 100.00 3.00 0.00 2.00 0.00 95.00"]


def test_a_switch_on_its_way_into_a_fund_that_is_liquidated_is_set_aside(office):
    account = office.holder_of(TREND, 10_000)
    switch = office.at("2025-03-04").switch(account, TREND, SMALL)
    liquidation = ending.Liquidation(fund_id=switch.target_fund_id, day="2025-03-05")
    with refused("wrong_status", "must first be executed"):
        happen(office.at("2025-03-05"), liquidation)
    office.close("2025-03-04", {TREND: 10})
    happen(office, liquidation)
    assert (fresh(switch).status, fresh(switch).refusal_code) == ("held", "fund_closed")
    with refused("fund_closed"):
        release_order(switch, office.now)
    back = office.cls(TREND).pk
    happen(office, Redirection(order_id=switch.pk, share_class_id=back, reason="Fondo liquidato"))
    office.close("2025-03-05", {TREND: 10})
    assert units(account, TREND) == 959


# --- Terms and PIR room


def test_a_switch_is_spared_an_entry_fee_that_rises_after_it_arrives(office):
    account = office.holder_of(SHORT, 50_005)
    office.load(amended("2025-04-15", {"entry_fee: {rate: 2%": "entry_fee: {rate: 4%"}))
    switch = office.at("2025-04-14").switch(account, SHORT, MEGA, 50_000)
    office.close("2025-04-15", {SHORT: 10, MEGA: 10})
    assert switch.movements.get(kind="switch_in").entry_fee == D("999.90")


def test_a_switch_suspended_into_january_takes_its_pir_room_along(office):
    account = office.at("2025-11-03").holder_of(TREND, 50_000)
    office.at("2025-12-22").switch(account, TREND, HARD_PIR, 40_000)
    suspend(office, TREND, "2025-12-22", "2026-01-07")
    assert room_used() == {2025: 0, 2026: 40_000}
    with refused("pir_limit"):
        office.at("2026-01-02").subscribe(account, HARD_PIR, 40_000)


def test_a_payment_moved_into_a_year_with_too_little_room_overflows(office):
    account = office.at("2025-12-30").account()
    moved = office.subscribe(account, PIR, 20_000)
    office.subscribe(account, PIR, 25_000, value_date=day("2026-01-05"))
    close_the_day(office, "2025-12-30")
    office.close("2026-01-02", {PIR: 10, BONDS: 10})
    assert [each.gross for each in moved.movements.order_by("pk")] == [5_000, 15_000]
    assert room_used() == {2025: 0, 2026: 30_000}


@pytest.mark.parametrize("is_late", [False, True])
def test_an_excess_keeps_its_regime_in_a_holding_that_an_earlier_day_emptied(office, is_late):
    account = office.holder_of(BONDS)
    office.at("2025-03-04").redeem(account, BONDS)
    if not is_late:
        office.close("2025-03-04", {BONDS: 10})
    order = office.at("2025-03-05").subscribe(account, PIR, 36_000, regime=BACK)
    for on in ("2025-03-04", "2025-03-05"):
        office.close(on, {BONDS: 10, PIR: 10})
    assert figures(order)[1] == "600.000 6000.00 0.00 0.00 0.00 0.00 6000.00"
    assert office.holding(account, BONDS).regime == BACK


def test_one_that_cannot_overflow_is_set_aside_until_there_is_room(office):
    account = office.at("2025-12-30").account()
    moved = office.subscribe(account, HARD_PIR, 20_000)
    other = office.subscribe(account, HARD_PIR, 25_000, value_date=day("2026-01-05"))
    close_the_day(office, "2025-12-30")
    assert (fresh(moved).status, fresh(moved).refusal_code) == ("held", "pir_limit")
    with refused("pir_limit"):
        release_order(moved, office.now)
    cancel_order(other, office.now)
    assert release_order(moved, office.now).status == "pending"
    assert room_used() == {2025: 0, 2026: 20_000}


def test_a_switch_that_has_sold_and_finds_no_room_can_be_sent_elsewhere(office):
    account = office.at("2025-11-03").holder_of(TREND, 50_000)
    switch = office.at("2025-12-29").switch(account, TREND, HARD_PIR, 20_005)
    office.subscribe(account, HARD_PIR, 25_000, value_date=day("2026-01-05"))
    office.close("2025-12-29", {TREND: 10})
    close_the_day(office.at("2025-12-30"), "2025-12-30")
    assert (fresh(switch).status, fresh(switch).refusal_code) == ("held", "pir_limit")
    terms = {"order_id": switch.pk, "reason": "Chiesto dal cliente"}
    with refused("switch_not_allowed"):
        happen(office, Redirection(share_class_id=office.cls(MEGA).pk, **terms))
    happen(office, Redirection(share_class_id=office.cls(TREND).pk, **terms))
    office.close("2026-01-02", {TREND: 10})
    assert figures(switch)[1] == "2000.000 20000.00 0.00 0.00 0.00 0.00 20000.00"
    assert room_used() == {2025: 0, 2026: 25_000}


# --- Investi la Performance

RISING = {"2025-04-02": "10.6", "2025-04-03": "10.6", "2025-04-04": "11.3", "2025-04-07": "11.3"}


def watched(office):
    account = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-03 21:00").open("invest_performance", account, MEGA, to=SHORT, threshold=5)
    return account


def harvests():
    made = Order.objects.filter(origin="performance", status="executed").order_by("pk")
    return [(str(each.reference_date), each.amount) for each in made]


@pytest.mark.parametrize("is_target_late", [False, True])
def test_the_service_makes_the_same_switches_when_its_target_closes_late(office, is_target_late):
    watched(office)
    for on, nav in RISING.items():
        office.close(on, {MEGA: nav} if is_target_late else {MEGA: nav, SHORT: 5})
    for on in RISING:
        office.close(on, {SHORT: 5})
    assert harvests() == [("2025-04-03", 600), ("2025-04-07", D("660.38"))]


@pytest.mark.parametrize("is_late", [False, True])
def test_its_switch_goes_before_the_next_days_sale_however_late_it_is_made(office, is_late):
    account = watched(office)
    if not is_late:
        office.close("2025-04-02", {MEGA: "10.6", SHORT: 5})
    office.at("2025-04-03").redeem(account, MEGA)
    for on in ("2025-04-02", "2025-04-03"):
        office.close(on, {MEGA: "10.6", SHORT: 5})
    assert harvests() == [("2025-04-03", 600)]


def test_it_still_looks_at_the_days_before_its_holder_died(office):
    account = watched(office)
    die(office.at("2025-04-04"), account)
    for on, nav in RISING.items():
        office.close(on, {MEGA: nav, SHORT: 5})
    assert harvests() == [("2025-04-03", 600)]


def test_an_account_does_not_move_while_a_past_day_may_yet_bring_a_switch(office):
    old = watched(office)
    new = office.at("2025-04-04").account(old.holder)
    with refused("wrong_status", "may yet switch"):
        happen(office, ChangeOfDistributor(account_id=old.pk, company_key="zenit", to=new.pk))


# --- The home page


def test_a_new_funds_first_day_is_still_to_come(office):
    office.at("2025-03-08").subscribe(office.account(), MEGA, 1_000)
    status = day_status(office.fund(MEGA), office.now, Catalogue())
    assert (status.state, status.day) == ("to_come", day("2025-03-10"))
