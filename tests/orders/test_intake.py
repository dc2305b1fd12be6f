from decimal import Decimal as D

import pytest

from orders import pir
from orders.models import Holding, Order
from orders.services import cancel_order, record_payment
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service
from tests.office import (
    BONDS,
    GEMS,
    HARD_PIR,
    MEGA,
    PIR,
    SELLA,
    TREND,
    day,
    figures,
    fresh,
    instant,
    refused,
    shipped,
)


@pytest.mark.parametrize(
    ("key", "amount", "options", "code", "words"),
    [
        (MEGA, 99, {}, "below_minimum", "at least 100.00 euro (art. C.1.2.1)"),
        (MEGA, "100.001", {}, "invalid_amount", "two decimals"),
        (MEGA, -5, {}, "invalid_amount", "above zero"),
        (MEGA, "NaN", {}, "invalid_amount", "above zero"),
        (MEGA, "1e30", {}, "invalid_amount", "under 100 billion"),
        (MEGA, 500, {"channel": Channel.FAX}, "channel_not_allowed", "art. C.1.2.6"),
        (MEGA, 500, {"payment_means": PaymentMeans.SDD}, "payment_not_allowed", "art. C.1.2.4"),
        (TREND, 500, {"payment_means": PaymentMeans.CHEQUE}, "payment_not_allowed", "art. C.I.2.6"),
        (TREND, 500, {"discount": D(101)}, "discount_not_allowed", "from 0% to 100.00%"),
        (SELLA, 1, {"regime": Regime.BACK}, "placement_closed", "art. B.4.1"),
        (MEGA, 500, {"received_at": instant("2025-03-03 10:01")}, "invalid_date", "in the past"),
        (MEGA, 500, {"signed_off_premises_date": day("2025-03-04")}, "invalid_date", "between"),
    ],
)
def test_a_refusal_has_a_code_and_a_sentence_and_saves_nothing(
    office, key, amount, options, code, words
):
    with refused(code, words):
        office.subscribe(office.account(), key, amount, **options)
    assert not Order.objects.exists()
    assert not Holding.objects.exists()


def test_a_barred_joint_holder_bars_the_account(office):
    with refused("not_eligible", "art. C.1.1.14"):
        office.subscribe(office.account(joint=[office.investor(barred=True)]), MEGA, 500)


def test_an_expired_document_stops_a_subscription_only_where_the_regulation_says_so(office):
    account = office.account(document_expiry_date=day("2025-03-02"))
    assert office.subscribe(account, TREND, 500).status == "pending"
    with refused("not_eligible", "expired on 2025-03-02"):
        office.subscribe(account, MEGA, 500)


def test_a_switch_keeps_the_service_that_the_holding_was_bought_under(office):
    account = office.holder_of("zenit-megatrend/I", service=Service.EXECUTION_ONLY)
    assert office.switch(account, "zenit-megatrend/I", "zenit-breve-termine/I").status == "pending"


def test_a_holding_that_was_emptied_can_reopen_under_the_other_regime(office):
    account = office.holder_of(MEGA)
    office.at("2025-03-04").redeem(account, MEGA)
    office.close("2025-03-04", {MEGA: 10})
    with refused("below_minimum", "first subscription"):
        office.subscribe(account, MEGA, 50)
    office.subscribe(account, MEGA, 500, regime=Regime.BACK)
    assert office.holding(account, MEGA).regime == "back"


def test_a_repeated_request_key_books_once(office):
    account = office.account()
    first, again = (office.subscribe(account, MEGA, 500, request_key="k") for _ in range(2))
    assert first == again == Order.objects.get()


def test_a_subscription_waits_for_its_money_and_takes_the_value_date(office):
    order = office.subscribe(office.account(), MEGA, 1000, value_date=None)
    office.close("2025-03-03", {MEGA: 10})
    assert fresh(order).status == "awaiting_payment"
    order = record_payment(order, day("2025-03-04"), day("2025-03-05"), office.at("2025-03-04").now)
    assert (order.status, order.reference_date, order.day_reason) == (
        "pending",
        day("2025-03-05"),
        "value_date",
    )
    with refused("wrong_status"):
        record_payment(order, day("2025-03-04"), day("2025-03-06"), office.now)


def test_money_that_arrives_after_the_placement_rejects_the_order_and_is_on_record(office):
    order = office.at("2021-05-12").subscribe(office.account(), SELLA, 1000, value_date=None)
    record_payment(order, day("2021-05-13"), day("2021-05-13"), office.at("2021-05-13").now)
    order = fresh(order)
    assert (order.status, order.refusal_code, order.value_date) == (
        "rejected",
        "placement_closed",
        day("2021-05-13"),
    )


def test_a_value_date_in_the_new_year_uses_the_new_years_pir_room(office):
    account = office.at("2025-12-29").account()
    office.subscribe(account, PIR, 25_000)
    order = office.subscribe(account, PIR, 10_000, value_date=None)
    assert order.overflow_amount == 5_000
    order = record_payment(order, day("2026-01-02"), day("2026-01-02"), office.at("2026-01-02").now)
    assert (order.overflow_amount, order.target_holding) == (0, None)
    company = office.fund(PIR).company_id
    assert pir.paid_by_year([account.holder.person], company)[account.holder.person] == {
        2025: 25_000,
        2026: 10_000,
    }


@pytest.mark.parametrize(
    ("key", "options", "last_moment", "too_late"),
    [
        (MEGA, {}, "2025-03-03 13:00:00", "2025-03-03 13:00:01"),
        (
            MEGA,
            {"signed_off_premises_date": day("2025-03-02")},
            "2025-03-09 23:59:59",
            "2025-03-10 00:00",
        ),
        (GEMS, {}, "2025-03-21 23:59:59", "2025-03-22 00:00"),
    ],
)
def test_an_order_can_be_cancelled_until_its_deadline(office, key, options, last_moment, too_late):
    order = office.subscribe(office.account(), key, 1000, **options)
    with refused("too_late"):
        cancel_order(order, instant(too_late))
    assert cancel_order(order, instant(last_moment)).status == "cancelled"


def test_pir_room_is_a_persons_over_all_their_accounts_and_comes_back_on_cancelling(office):
    first = office.account()
    second = office.account(first.holder)
    order = office.subscribe(first, HARD_PIR, 39_000)
    with refused("pir_limit", "only 1000.00 euro"):
        office.subscribe(second, HARD_PIR, 1_001)
    cancel_order(order, office.now)
    assert office.subscribe(second, HARD_PIR, 40_000).status == "pending"


def test_a_redemption_gives_no_room_back_until_an_operator_reinstates_it(office):
    account = office.holder_of(HARD_PIR, 40_000)
    office.at("2025-03-04").redeem(account, HARD_PIR, 5_000)
    office.close("2025-03-04", {HARD_PIR: 10})
    with refused("pir_limit"):
        office.subscribe(account, HARD_PIR, 100)
    company = office.fund(HARD_PIR).company
    with refused("invalid_amount", "Only 40000.00 euro"):
        pir.reinstate(account.holder, company, 2025, D(40_001), "too much")
    pir.reinstate(account.holder, company, 2025, D(5_000), "redeemed")
    assert office.subscribe(account, HARD_PIR, 5_000).status == "pending"


def test_a_rulebook_can_let_a_redemption_give_room_back(office):
    office.load(
        shipped("symphonia").replace(
            "in_total: 200000,", "in_total: 200000, redemption_restores_room: true,"
        )
    )
    account = office.holder_of(HARD_PIR, 40_000)
    office.at("2025-03-04").redeem(account, HARD_PIR, 5_000)
    office.close("2025-03-04", {HARD_PIR: 10})
    with refused("pir_limit", "only 5000.00 euro"):
        office.subscribe(account, HARD_PIR, 5_001)


def test_a_switch_into_a_pir_class_is_checked_at_the_last_nav_and_counted_as_paid(office):
    account = office.holder_of(TREND, 50_005, discount=D(100))
    with refused("pir_limit"):
        office.at("2025-03-04").switch(account, TREND, HARD_PIR, units="4000.001")
    office.switch(account, TREND, HARD_PIR, units=4000)
    office.publish("2025-03-04", {TREND: "9.900"})
    office.close("2025-03-05", {HARD_PIR: 10})
    with refused("pir_limit", "only 405.00 euro"):
        office.subscribe(account, HARD_PIR, 406)


def test_the_excess_follows_the_regime_of_an_ordinary_holding_that_is_open(office):
    account = office.account()
    office.subscribe(account, BONDS, 1000)
    order = office.subscribe(account, PIR, 31_000, regime=Regime.BACK)
    office.close("2025-03-03", {BONDS: 10, PIR: 10})
    assert figures(order) == [
        "2999.500 30000.00 0.00 0.00 5.00 0.00 29995.00",
        "98.000 1000.00 20.00 0.00 0.00 0.00 980.00",
    ]


def test_entering_a_class_with_a_threshold_by_switch_needs_its_million(office):
    account = office.account(category="professional")
    office.subscribe(account, GEMS, 1_000_000, regime=Regime.BACK)
    office.close("2025-03-31", {GEMS: 5})
    with refused("below_minimum", "art. B.3.1"):
        office.switch(account, GEMS, "acomea-italian-gems/F2", units="199999.000")
    assert office.switch(account, GEMS, "acomea-italian-gems/F2").reference_date == day(
        "2025-06-30"
    )
