from decimal import Decimal as D

import pytest

from funds.catalogue import Catalogue
from lifecycle import cases
from lifecycle.deferrals import Deferral, days_open_to, flagged
from lifecycle.suspensions import EndOfSuspension, Suspension
from rulebook.vocabulary import Regime
from tests.lifecycle.events import BACK, happen, letters_to, payout_of
from tests.office import (
    BONDS,
    GEMS,
    MEGA,
    SELLA,
    TREND,
    day,
    figures,
    fresh,
    instant,
    refused,
)


def grounds(office, key):
    catalogue = Catalogue()
    found = flagged(catalogue.funds[office.fund(key).pk], office.today, catalogue)
    return {id_: " ".join(flag.grounds) for id_, flag in found.items()}


def fill(office, key, *amounts, on=None):
    """Accounts that bought at 10, on one day."""
    accounts = [office.account() for _ in amounts]
    regime = BACK if key in (MEGA, GEMS) else Regime.FRONT
    for account, amount in zip(accounts, amounts, strict=True):
        order = office.subscribe(account, key, amount, regime=regime)
    office.close(order.reference_date.isoformat(), {key: 10})
    return accounts


def test_five_per_cent_is_summed_over_a_holder_and_joint_holders(office):
    anna, other = fill(office, MEGA, 100_005, 800_005)
    joint = office.at("2025-03-04").account(joint=[anna.holder])
    office.subscribe(joint, MEGA, 100_005, regime=BACK)
    office.close("2025-03-04", {MEGA: 10})
    own = office.at("2025-04-01").redeem(anna, MEGA, 30_000)
    office.redeem(other, MEGA, 50_000)
    shared = office.redeem(joint, MEGA, 20_000)
    assert grounds(office, MEGA) == {}  # exactly 5% of a million is not over it
    switch = office.switch(joint, MEGA, BONDS, "0.01")
    assert grounds(office, MEGA) == dict.fromkeys([own.pk, shared.pk, switch.pk], "share")
    office.close("2025-04-01", {MEGA: 10})
    assert grounds(office, MEGA) == {switch.pk: "share"}


@pytest.mark.parametrize(("key", "limit"), [(MEGA, 500_000), (TREND, 1_000_000)])
def test_an_amount_over_the_companys_figure_is_flagged(office, key, limit):
    first, second = fill(office, key, 30_000_000, 30_000_000)
    office.at("2025-04-01").redeem(first, key, limit)
    over = office.redeem(second, key, limit + D("0.01"))
    assert grounds(office, key) == {over.pk: "amount"}


@pytest.mark.parametrize(
    ("key", "bought", "last_quick", "first_slow"),
    [
        (MEGA, "2025-03-03", "2025-03-13", "2025-03-14"),
        (TREND, "2025-03-05", "2025-03-10", "2025-03-11"),
        (SELLA, "2021-04-06", "2021-04-12", "2021-04-13"),
    ],
)
def test_a_sale_soon_after_a_subscription_is_flagged(office, key, bought, last_quick, first_slow):
    (account,) = fill(office.at(bought), key, 100_000)
    quick = office.at(last_quick).redeem(account, key, 100)
    office.at(first_slow).redeem(account, key, 100)
    assert grounds(office, key) == {quick.pk: "quick"}


def test_sella_sums_everyones_requests_and_flags_five_per_cent_itself(office):
    first, second = fill(office.at("2021-04-06"), SELLA, 50_005, 50_005)
    one = office.at("2025-04-01").redeem(first, SELLA, 3_000)
    assert grounds(office, SELLA) == {}
    two = office.redeem(second, SELLA, 2_000)
    assert grounds(office, SELLA) == {one.pk: "share", two.pk: "share"}
    assert days_open_to(one, Catalogue()) == [day(f"2025-04-0{n}") for n in (2, 3, 4)]


def test_zenit_defers_to_the_eighth_day_and_pays_on_the_next(office):
    account = office.holder_of(MEGA, regime=BACK)
    order = office.at("2025-04-01").redeem(account, MEGA)
    with refused("invalid_date", "C.6.1.7"):
        happen(office, Deferral(order_id=order.pk, day="2025-04-08"))
    happen(office, Deferral(order_id=order.pk, day="2025-04-09"))
    assert "valore della quota del 09/04/2025" in letters_to(office, account)[0]
    office.close("2025-04-01", {MEGA: 10})
    assert fresh(order).status == "pending"
    office.close("2025-04-09", {MEGA: "9.8"})
    assert figures(order) == ["1000.000 9800.00 0.00 294.00 10.00 0.00 9496.00"]
    assert payout_of(order).deadline == day("2025-04-10")


def test_a_flagged_order_executes_as_usual_unless_the_deferral_is_approved_in_time(office):
    account = office.holder_of(MEGA)
    order = office.at("2025-04-01").redeem(account, MEGA)
    cases.ask(Deferral(order_id=order.pk, day="2025-04-09"), office.maker, office.now)
    office.close("2025-04-01", {MEGA: 10})
    with refused("wrong_status", "not yet priced"):
        office.approve()
    assert fresh(order).status == "executed"


def test_deferred_orders_keep_their_order_of_receipt(office):
    first, second = fill(office, TREND, 100_000, 100_000)
    late = office.at("2025-04-01 11:00").redeem(second, TREND)
    early = office.redeem(first, TREND, received_at=instant("2025-04-01 09:00"))
    happen(office, Deferral(order_id=early.pk, day="2025-04-11"))
    with refused("invalid_date", "order of receipt"):
        happen(office, Deferral(order_id=late.pk, day="2025-04-10"))
    happen(office, Deferral(order_id=late.pk, day="2025-04-11"))
    office.close("2025-04-11", {TREND: 10})
    assert early.movements.get().pk < late.movements.get().pk


def test_acomea_defers_to_an_extraordinary_nav_that_no_other_order_gets(office):
    large, small = fill(office, GEMS, 100_000, 100_000)
    order = office.at("2025-05-05").redeem(large, GEMS, 20_001)
    office.redeem(small, GEMS, 20_000)
    office.switch(small, GEMS, "acomea-italian-gems/R1", 20_000)
    assert grounds(office, GEMS) == {order.pk: "share"}
    assert days_open_to(order, Catalogue())[-1] == day("2025-08-14")
    happen(office, Deferral(order_id=order.pk, day="2025-07-22"))
    office.close("2025-06-30", {GEMS: 10, "acomea-italian-gems/R1": 10})
    purchase = office.at("2025-07-01").subscribe(small, GEMS, 1_000, regime=BACK)
    assert purchase.reference_date == day("2025-07-31")
    office.close("2025-07-22", {GEMS: 10})
    assert figures(order) == ["2000.100 20001.00 0.00 800.04 9.00 0.00 19191.96"]


def suspend(office, key, first, last):
    terms = {"first_day": first, "last_day": last, "reason": "Mercati illiquidi"}
    return happen(office, Suspension(fund_id=office.fund(key).pk, **terms))


def test_requests_count_as_received_when_a_suspension_ends(office):
    account = office.holder_of(MEGA, regime=BACK)
    waiting = office.at("2025-04-01").redeem(account, MEGA, 1_000)
    with refused("invalid_date", "2025-04-30"):
        suspend(office, MEGA, "2025-04-01", "2025-05-01")
    suspend(office, MEGA, "2025-04-01", "2025-04-30")
    switch = office.at("2025-04-15").switch(account, MEGA, BONDS, 1_000)
    purchase = office.subscribe(account, MEGA, 105, regime=BACK)
    days = [str(fresh(each).reference_date) for each in (waiting, switch, purchase)]
    assert days == ["2025-05-02", "2025-05-05", "2025-04-15"]
    office.close("2025-04-15", {MEGA: 10})
    office.close("2025-05-02", {MEGA: 8})
    assert figures(waiting) == ["125.000 1000.00 0.00 30.00 10.00 0.00 960.00"]
    assert payout_of(waiting).deadline == day("2025-05-15")
    assert any(
        "sospeso dal 01/04/2025 al 30/04/2025" in each for each in letters_to(office, account)
    )


def test_a_suspension_moves_programmed_sales_and_can_end_early(office):
    account = office.holder_of(MEGA)
    terms = {"amount": 100, "every_months": 1, "start": "2025-04-03"}
    plan = office.open("programmed_redemption", account, MEGA, **terms)
    suspend(office.at("2025-04-01"), MEGA, "2025-04-01", "2025-04-30")
    office.close("2025-04-03", {MEGA: 10})
    order = plan.entries.get().order
    assert order.reference_date == day("2025-05-02")
    happen(office.at("2025-04-08"), EndOfSuspension(fund_id=plan.fund_id))
    assert fresh(order).reference_date == day("2025-04-09")
    with refused("invalid_date", "2025-04-10"):
        suspend(office.at("2025-04-09"), MEGA, "2025-04-09", "2025-04-30")
