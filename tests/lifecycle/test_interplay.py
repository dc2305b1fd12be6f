"""Rare events that meet each other, late orders, plans, debits and corrections."""

from decimal import Decimal as D

import pytest

from accounting import corrections
from accounting.models import Accrual
from funds.navs import NavEntry
from funds.rulebooks import load_rulebook
from lifecycle import cases, ending
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.successions import Death
from lifecycle.transfers import Acceptance
from orders.reversals import record_unpaid
from orders.services import record_payment
from payments.models import Payout
from plans.beneficiaries import name_beneficiary
from plans.due import run_due_plans
from plans.models import Plan
from plans.revocation import revoke
from rulebook.vocabulary import Service
from taxes import stamp_duty
from tests.lifecycle.events import BACK, cost, happen, payout_of
from tests.lifecycle.test_amendments import amended
from tests.lifecycle.test_certificates import certify
from tests.lifecycle.test_deferrals import suspend
from tests.lifecycle.test_ending import merge
from tests.lifecycle.test_rebooking import rebook
from tests.lifecycle.test_transfers import die, divide
from tests.office import BONDS, MEGA, PIR, SHORT, day, figures, fresh, instant, refused
from tests.payments.bank import (
    bank_account,
    collect,
    mandate_for,
    paid_for,
    read,
    rejection,
    released,
)
from valuation.closures import add_closure

MERGER_DAY = "2025-04-30"


def units(account, key):
    return sum(account.holdings.filter(share_class__key=key).values_list("units", flat=True))


def through_the_merger(office):
    for on in ("2025-04-29", MERGER_DAY):
        office.close(on, {MEGA: 10, BONDS: 5})


def change_distributor(office, old, key=MEGA):
    new = office.account(old.holder)
    happen(office, ChangeOfDistributor(account_id=old.pk, company_key="zenit", to=new.pk))
    office.close(office.today.isoformat(), {key: 10})
    return new


def debited(office, **terms):
    bank_account(office)
    plan = office.pac(**terms)
    mandate_for(office, plan.holding.account)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    return plan


def correct(office, key, on, nav):
    entry = NavEntry(office.cls(key), day(on), D(nav))
    corrections.correct_navs(office.fund(key), [entry], "Errore", office.now, office.maker)
    office.approve()


def test_an_undoing_that_fails_takes_its_replacement_with_it(office):
    account = office.account()
    wrong = office.subscribe(account, MEGA, 10_005, regime=BACK)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    case = rebook(office.at("2025-03-11"), wrong, BONDS, amount=10_005, regime=BACK)
    office.redeem(account, MEGA, 100, received_at=instant("2025-03-10 11:00"), by=office.maker)
    office.approve()
    office.close("2025-03-11", {BONDS: 5})
    assert {each.status for each in case.orders.all()} == {"pending"}
    for on in ("2025-03-10", "2025-03-11"):
        office.close(on, {MEGA: 10})
    assert {each.status for each in case.orders.all()} == {"rejected"}
    assert (units(account, MEGA), units(account, BONDS)) == (990, 0)


@pytest.mark.parametrize("is_executed", [False, True])
def test_a_wrong_payout_that_comes_back_is_no_longer_set_off(office, is_executed):
    bank_account(office)
    account = office.holder_of(MEGA, regime=BACK)
    paid_for(office, *account.holdings.get().orders.all())
    wrong = office.at("2025-03-20").redeem(account, MEGA, units=200)
    office.close("2025-03-20", {MEGA: 10})
    item = released(office.at("2025-03-21")).items.get()
    case = rebook(office, wrong, MEGA, units=300)
    if is_executed:
        office.close("2025-03-21", {MEGA: 10})
    read(office, rejection("2025-03-21", item, "pain.001.001.09", "AC04"))
    office.close("2025-03-21", {MEGA: 10})
    assert payout_of(wrong).status == "cancelled"
    assert sum(each.amount for each in Payout.objects.filter(order__cases=case)) == 2_900


def test_a_rebooked_sale_is_taxed_on_the_cost_of_its_own_day(office):
    account = office.holder_of(MEGA, regime=BACK)
    wrong = office.at("2025-03-20").redeem(account, MEGA, units=200)
    office.close("2025-03-20", {MEGA: 12})
    office.at("2025-03-25").subscribe(account, MEGA, 14_005, regime=BACK)
    office.close("2025-03-25", {MEGA: 14})
    case = rebook(office.at("2025-04-01"), wrong, MEGA, units=100)
    office.close("2025-04-01", {MEGA: 14})
    assert case.orders.get(kind="redemption").movements.get().tax == 52
    assert cost(office, account, MEGA) == {"12.105263"}  # 900 at 10 and 1,000 at 14


def test_a_nav_correction_reaches_an_order_booked_again_at_that_nav(office):
    account = office.account()
    wrong = office.subscribe(account, MEGA, 10_005, regime=BACK)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    rebook(office.at("2025-03-10"), wrong, BONDS, amount=10_005, regime=BACK)
    office.close("2025-03-10", {MEGA: 10, BONDS: 5})
    correct(office.at("2025-03-11"), BONDS, "2025-03-03", 4)
    office.close("2025-03-11", {BONDS: 5})
    assert (units(account, BONDS), Accrual.objects.get().amount) == (2_500, -2_000)


def test_no_order_reaches_a_fund_that_has_merged(office):
    account = office.holder_of(SHORT, regime=BACK)
    office.close("2025-03-04", {MEGA: 10, BONDS: 5})
    merge(office, MERGER_DAY, (MEGA, BONDS))
    with refused("fund_closed", "left out"):
        office.subscribe(account, "zenit-megatrend/I", 1_000, service=Service.EXECUTION_ONLY)
    switch = office.at("2025-04-15").switch(account, SHORT, MEGA)
    suspend(office, SHORT, "2025-04-15", "2025-05-09")
    late = office.at("2025-04-28").subscribe(account, MEGA, 1_000, regime=BACK, value_date=None)
    through_the_merger(office)
    record_payment(
        late, day("2025-04-29"), day("2025-04-29"), office.at("2025-05-02").now, office.maker
    )
    with refused("too_late"):
        office.approve()
    office.close("2025-05-13", {SHORT: 10, BONDS: 5})
    assert (fresh(switch).status, units(account, MEGA), units(account, BONDS)) == (
        "executed",
        0,
        1_999,
    )


def test_stamp_duty_follows_a_change_of_distributor_and_a_merger(office):
    old = office.at("2025-07-01").holder_of(MEGA, regime=BACK)
    merge(office, "2026-01-07", (MEGA, BONDS))
    office.close("2025-12-30", {MEGA: 10})
    new = change_distributor(office.at("2026-01-02"), old)
    office.close("2026-01-07", {MEGA: 10, BONDS: 5})
    run = stamp_duty.propose(office.fund(MEGA).company, 2025, office.now, office.maker)
    office.approve()
    office.close("2026-01-08", {BONDS: 5})
    assert (stamp_duty.collected(run), units(new, BONDS)) == (D("10.03"), D("1997.994"))


def test_a_debit_that_bounces_is_reversed_where_its_units_now_are(office):
    plan = debited(office)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    item = collect(office, "2025-04-08")[0].items.get()
    office.close("2025-04-10", {MEGA: 10})
    new = change_distributor(office.at("2025-04-11"), plan.holding.account)
    record_unpaid(item.order, office.at("2025-04-29").now)
    through_the_merger(office)
    office.close("2025-05-02", {BONDS: 5})
    assert figures(item.order.reversals.get()) == ["19.000 95.00 0.00 0.00 0.00 0.00 95.00"]
    assert units(new, BONDS) == 19


def test_compensation_after_a_merger_is_in_the_new_funds_units(office):
    office.holder_of(MEGA)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    office.at("2025-04-29").subscribe(account := office.account(), MEGA, 10_005, regime=BACK)
    through_the_merger(office)
    correct(office.at("2025-05-05"), MEGA, "2025-04-29", 8)
    office.close("2025-05-05", {BONDS: 5})
    assert (units(account, MEGA), units(account, BONDS)) == (0, 2_500)


@pytest.mark.parametrize("closed", ["2025-04-29", MERGER_DAY])
def test_a_closure_moves_a_merger(office, closed):
    account = office.holder_of(MEGA, regime=BACK)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    add_closure(day(closed), "Lutto nazionale", office.now)
    office.close("2025-05-02", {MEGA: 10, BONDS: 5})
    assert (units(account, BONDS), office.fund(MEGA).closed_from) == (2_000, day("2025-05-02"))


def test_a_merger_is_not_called_off_once_a_plan_has_moved(office):
    plan = debited(office, start=MERGER_DAY)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    collect(office, "2025-04-28")
    with refused("too_late", "already made an order"):
        happen(office, ending.CallingOff(fund_id=plan.fund_id))


def test_a_pac_goes_on_in_a_back_load_holding_with_no_exit_fee(office):
    account = office.holder_of(BONDS, regime=BACK)
    plan = office.at("2025-03-04").pac(account, start="2025-05-12")
    office.close("2025-03-04", {MEGA: 10})
    merge(office, MERGER_DAY, (MEGA, BONDS))
    through_the_merger(office)
    office.close("2025-05-12", {BONDS: 5})
    assert figures(plan.entries.last().order) == ["19.000 100.00 3.00 0.00 2.00 0.00 95.00"]
    sale = office.at("2025-05-13").redeem(account, BONDS)
    office.close("2025-05-13", {BONDS: 5})
    assert sale.movements.get().exit_fee == 150


def test_merged_units_are_not_sold_until_the_old_certificates_are_back(office):
    account = office.holder_of(MEGA, regime=BACK)
    certify(office, account, MEGA, 1_000)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    through_the_merger(office)
    with refused("certificated", "Megatrend"):
        office.at("2025-05-02").redeem(account, BONDS)
    certify(office, account, MEGA, back=True)
    assert office.redeem(account, BONDS).status == "pending"


def test_an_heir_gets_pir_and_ordinary_units_of_two_regimes(office):
    dead, heir = office.holder_of(PIR, regime=BACK), office.account()
    office.at("2025-03-04").subscribe(dead, BONDS, 10_000)
    office.close("2025-03-04", {BONDS: 5, PIR: 10})
    die(office.at("2025-04-01"), dead)
    divide(office, dead, "zenit", heir)
    office.close("2025-04-01", {BONDS: 5, PIR: 10})
    lots = office.holding(heir, BONDS).lots.all()
    assert [(each.units_left, each.is_exit_free) for each in lots] == [
        (2_000, False),
        (1_959, True),
    ]


def test_a_completed_plan_keeps_its_beneficiary_through_a_change_of_distributor(office):
    key, child, old = "zenit-pensaci-oggi/R", office.account(), office.account()
    plan = office.pac(old, key, first=1_000)
    office.subscribe(old, key, 5_000)
    name_beneficiary(plan, child.holder, day("2028-04-03"), office.now)
    office.close("2025-03-03", {key: 10})
    Plan.objects.update(status="completed", instalments_left=0, next_run_date=None)
    change_distributor(office.at("2028-03-20"), old, key)
    case = happen(office.at("2028-04-03"), Acceptance(plan_id=plan.pk, to=child.pk))
    assert case.orders.get().units == D("96.800")


def test_staff_of_one_company_cannot_freeze_a_persons_accounts(office):
    death = Death(investor_id=office.holder_of(MEGA).holder_id, death_date=office.today)
    with refused("not_eligible", "every company"):
        cases.ask(death, office.user("clerk", "operator", "zenit"), office.now)


def test_a_liquidation_does_not_stop_another_funds_close(office):
    account = office.account()
    office.subscribe(account, MEGA, 10_005, regime=BACK)
    service = office.open("invest_performance", account, MEGA, to=SHORT, threshold=10)
    office.close("2025-03-03", {MEGA: 10, SHORT: 5})
    revoke(service, office.at("2025-03-10").now, office.now)  # it ends on 9 April
    for each in ("2025-04-02", "2025-04-03", "2025-04-04", "2025-04-07"):
        office.close(each, {MEGA: 10, SHORT: 5})
    run_due_plans(office.at("2025-04-09").now)
    happen(office, ending.Liquidation(fund_id=service.fund_id, day="2025-04-08"))
    office.close("2025-04-30", {SHORT: 5})
    assert office.fund(SHORT).final_through == day("2025-04-30")


def test_a_worse_version_is_not_approved_after_its_effective_date(office):
    office.holder_of(MEGA)
    load_rulebook(amended("2025-04-14"), "dearer.yaml", office.now, by=office.maker)
    with refused("too_late", "2025-04-14"):
        office.at("2025-04-15").approve()
