"""Money that leaves a PIR and comes back within 90 days."""

import pytest

from orders.pir import paid_by_year
from orders.reversals import record_unpaid
from orders.services import cancel_order
from taxes import pir_reinvestment
from tests.lifecycle.events import lots
from tests.office import HARD_PIR, SMALL, figures, refused
from tests.taxes.test_pir_lots import carry

OTHER_PIR = "symphonia-corporate-italia/PIR"


@pytest.fixture
def redemption(office):
    """Of lots from 2021 and 2023, on 3 March 2025. It fetches 60,000, and 40,000 is the limit."""
    account = office.at("2025-02-03").account()
    held = ("2021-03-03", "2021-03-03", 4000, 10), ("2023-03-03", "2023-03-03", "2000.5", 10)
    carry(office, account, HARD_PIR, *held)
    order = office.at("2025-03-03").redeem(account, HARD_PIR)
    office.close("2025-03-03", {HARD_PIR: 10})
    assert figures(order) == ["6000.500 60005.00 0.00 0.00 5.00 0.00 60000.00"]
    return order


def reinvest(office, redemption, amount, key=OTHER_PIR):
    instruction = office.instruction("subscription", redemption.holding.account, key, amount)
    return pir_reinvestment.reinvest(redemption, instruction, office.now, office.maker)


def room_used(office, redemption):
    person = redemption.holding.account.holder.person
    return sum(paid_by_year([person], redemption.fund.company_id)[person].values())


def test_all_of_it_uses_no_room_and_keeps_each_lots_time_in_the_plan(office, redemption):
    account = redemption.holding.account
    with refused("pir_limit"):
        office.at("2025-04-02").subscribe(account, OTHER_PIR, 80_000)
    reinvest(office, redemption, 80_000)
    office.close("2025-04-02", {OTHER_PIR: 5})
    assert room_used(office, redemption) == 20_000
    # The 31 days from the sale to the new lot's date do not count toward the five years.
    assert lots(office, account, OTHER_PIR) == [
        "2025-04-03 2021-04-03 7678.860",
        "2025-04-03 2023-04-03 3840.390",
        "2025-04-03 2025-04-03 3839.750",
    ]
    with refused("wrong_status", "are left to reinvest"):
        reinvest(office.at("2025-04-03"), redemption, 1000)


def test_a_part_of_it_uses_no_room_but_starts_its_five_years_afresh(office, redemption):
    reinvest(office.at("2025-04-02"), redemption, 50_000)
    office.close("2025-04-02", {OTHER_PIR: 5})
    assert room_used(office, redemption) == 0
    assert lots(office, redemption.holding.account, OTHER_PIR) == ["2025-04-03 2025-04-03 9599.000"]
    with refused("pir_limit", "50000"):
        reinvest(office.at("2025-04-03"), redemption, "50000.01")


def test_it_must_go_into_a_pir_within_ninety_days_of_its_settlement(office, redemption):
    with refused("not_eligible", "PIR class"):
        reinvest(office.at("2025-05-30"), redemption, 1000, SMALL)
    assert reinvest(office, redemption, 1000).status == "pending"
    with refused("too_late", "2025-06-02"):
        reinvest(office.at("2025-05-30 14:00"), redemption, 1000)


@pytest.mark.parametrize("is_executed", [False, True])
def test_a_subscription_taken_as_new_money_gives_back_its_room(office, redemption, is_executed):
    purchase = office.at("2025-04-02").subscribe(redemption.holding.account, OTHER_PIR, 30_000)
    if is_executed:
        office.close("2025-04-02", {OTHER_PIR: 5})
    (sale,) = pir_reinvestment.sales_for(purchase)
    pir_reinvestment.record(purchase, sale, office.now, office.maker)
    office.close("2025-04-02", {OTHER_PIR: 5})
    assert (room_used(office, redemption), pir_reinvestment.left_of(sale)) == (0, 30_000)
    with refused("not_eligible", "not a reinvestment"):
        pir_reinvestment.record(purchase, sale, office.now, office.maker)


@pytest.mark.parametrize("bounces", [False, True])
def test_the_proceeds_are_free_again_if_the_subscription_fails(office, redemption, bounces):
    purchase = reinvest(office.at("2025-04-02"), redemption, 70_000)
    if bounces:
        office.close("2025-04-02", {OTHER_PIR: 5})
        record_unpaid(purchase, office.at("2025-04-03").now)
    else:
        cancel_order(purchase, office.now)
    sale = pir_reinvestment.sale_of(redemption)
    assert (room_used(office, redemption), pir_reinvestment.left_of(sale)) == (0, 60_000)
