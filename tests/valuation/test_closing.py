from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from funds.catalogue import Catalogue
from funds.models import FundDay
from orders.booking import Booking
from orders.models import Holding, Movement, Order
from orders.services import release_order
from orders.verification import verify_register
from rulebook.vocabulary import Regime
from tests.office import BONDS, GEMS, MEGA, SHORT, day, figures, fresh, refused
from valuation.closing import close_fund
from valuation.closures import add_closure
from valuation.quotes import quote
from valuation.status import day_status


def state(office, key):
    status = day_status(office.fund(key), office.now, Catalogue())
    return status.state, status.day.isoformat(), status.waiting_for


def test_missed_days_are_caught_up_in_order(office):
    account = office.account()
    office.subscribe(account, MEGA, 1000)
    sale = office.at("2025-03-05").redeem(account, MEGA)
    office.close("2025-03-05", {MEGA: 10})
    assert state(office, MEGA) == ("needs_nav", "2025-03-03", ["R"])
    office.publish("2025-03-03", {MEGA: "9.750"})
    assert state(office, MEGA)[0] == "ready"
    office.close()
    assert figures(sale) == ["100.000 1000.00 0.00 0.00 10.00 6.50 983.50"]
    assert list(FundDay.objects.values_list("date__day", "state")) == [
        (n, "final") for n in (5, 4, 3)
    ]
    assert state(office, MEGA) == ("up_to_date", "2025-03-05", [])


def test_units_issued_on_a_day_cannot_be_sold_on_it(office):
    account = office.account()
    office.subscribe(account, MEGA, 1000)
    sale = office.redeem(account, MEGA)
    office.close("2025-03-03", {MEGA: 10})
    assert (fresh(sale).status, fresh(sale).refusal_code) == ("rejected", "no_units")
    assert office.holding(account, MEGA).units == D("97.5")


def test_two_funds_switch_into_each_other_on_one_day(office):
    anna, bruno = office.account(), office.account()
    office.subscribe(anna, MEGA, 1000)
    office.subscribe(bruno, BONDS, 1000)
    there, back = office.switch(anna, MEGA, BONDS), office.switch(bruno, BONDS, MEGA)
    office.close("2025-03-03", {MEGA: 10, BONDS: 5})
    office.publish("2025-03-04", {MEGA: 10, BONDS: 5})
    close_fund(office.fund(MEGA).pk, office.now)
    assert FundDay.objects.get(fund=office.fund(MEGA), date="2025-03-04").state == "dealt"
    assert state(office, MEGA) == ("needs_other_fund", "2025-03-04", ["Zenit Obbligazionario"])
    office.close()
    assert figures(there)[1] == "194.000 970.00 0.00 0.00 0.00 0.00 970.00"
    assert figures(back)[1] == "97.000 970.00 0.00 0.00 0.00 0.00 970.00"
    assert office.fund(MEGA).final_through == office.fund(BONDS).final_through == day("2025-03-04")


def test_a_missing_nav_holds_up_only_that_fund_and_what_its_switches_touch(office):
    anna, bruno = office.account(), office.account()
    office.subscribe(anna, BONDS, 1000)
    office.switch(anna, BONDS, MEGA)
    office.close("2025-03-03", {BONDS: 10})
    office.at("2025-03-05")
    behind_the_switch, unrelated = office.redeem(anna, MEGA), office.subscribe(bruno, MEGA, 1000)
    office.publish("2025-03-04", {MEGA: 10})
    office.close("2025-03-05", {MEGA: 10})
    assert (fresh(unrelated).status, fresh(behind_the_switch).status) == ("executed", "pending")
    assert office.fund(MEGA).final_through is None
    office.close("2025-03-04", {BONDS: 10})
    assert figures(behind_the_switch) == ["97.000 970.00 0.00 0.00 10.00 0.00 960.00"]
    assert office.fund(MEGA).final_through == day("2025-03-05")
    assert verify_register() == []


def test_one_bad_order_is_set_aside_and_can_be_released(office):
    broken = office.holder_of(MEGA)
    pools = office.holding(broken, MEGA).tax_pools
    Holding.objects.update(tax_pools={})
    office.at("2025-03-04")
    bad, good = office.redeem(broken, MEGA, 100), office.subscribe(office.account(), MEGA, 1000)
    office.close("2025-03-04", {MEGA: 10})
    assert (fresh(bad).status, fresh(bad).refusal_code, fresh(good).status) == (
        "held",
        "not_priceable",
        "executed",
    )
    assert office.fund(MEGA).final_through == day("2025-03-04")
    Holding.objects.filter(account=broken).update(tax_pools=pools)
    assert release_order(bad, office.now).reference_date == day("2025-03-05")


def test_a_close_that_fails_books_nothing_says_why_and_recovers(office, monkeypatch):
    office.subscribe(office.account(), MEGA, 1000)
    save = Booking.save

    def save_and_fail(booking):
        save(booking)
        raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr(Booking, "save", save_and_fail)
        with pytest.raises(OSError, match="disk full"):
            office.close("2025-03-03", {MEGA: 10})
    assert not Movement.objects.exists()
    assert (state(office, MEGA)[0], office.fund(MEGA).close_error) == (
        "failed",
        "OSError('disk full')",
    )
    office.close()
    assert (Movement.objects.count(), state(office, MEGA)[0]) == (1, "up_to_date")


def test_a_close_takes_the_same_queries_for_two_orders_as_for_twenty(office):
    accounts = [office.account() for _ in range(10)]
    for account in accounts:
        office.subscribe(account, MEGA, 1000)
    office.close("2025-03-03", {MEGA: 10})
    counts = []
    for on, dealers in (("2025-03-04", accounts[:1]), ("2025-03-05", accounts)):
        for account in dealers:
            office.at(on).subscribe(account, MEGA, 100)
            office.redeem(account, MEGA, 50)
        office.publish(on, {MEGA: 10})
        with CaptureQueriesContext(connection) as queries:
            office.close()
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert not Order.objects.exclude(status="executed").exists()


def test_an_extra_closure_moves_what_was_due(office):
    account = office.holder_of(SHORT)
    plan = office.pac(start="2025-03-31")
    monthly = office.subscribe(account, GEMS, 1000)
    switch = office.at("2025-03-28 14:00").switch(account, SHORT, MEGA)
    add_closure(day("2025-03-31"), "Lutto nazionale", office.now)
    assert fresh(switch).reference_date == fresh(switch).switch_in_date == day("2025-04-02")
    assert fresh(plan).next_run_date == day("2025-04-01")
    assert fresh(monthly).reference_date == day("2025-03-28")
    with refused("too_late"):
        add_closure(day("2025-03-03"), "Already priced", office.now)


def test_a_quote_gives_the_figures_of_the_real_thing_and_saves_nothing(office):
    account = office.holder_of(SHORT)
    office.close("2025-03-04", {SHORT: "10.200", MEGA: 7})
    quoted = quote(office.instruction("switch", account, SHORT, 5100, to=MEGA), office.now)
    assert (Order.objects.count(), Holding.objects.count()) == (1, 1)
    order = office.switch(account, SHORT, MEGA, 5100)
    office.close("2025-03-06", {SHORT: "10.200", MEGA: 7})
    booked = order.movements.order_by("pk").values_list("units", "tax", "net")
    assert [(leg.units, leg.tax, leg.net) for leg, _ in quoted.legs] == list(booked)
    assert booked[0] == (500, 26, 5069)


def test_a_switch_is_rejected_if_its_holding_has_changed_regime(office):
    account = office.at("2025-01-10").account()
    office.subscribe(account, GEMS, 1000)
    office.close("2025-01-31", {GEMS: 5})
    office.at("2025-02-10").redeem(account, GEMS)
    switch = office.at("2025-03-10").switch(account, GEMS, "acomea-italian-gems/R1")
    office.close("2025-03-31", {GEMS: 5})
    office.at("2025-04-10").subscribe(account, GEMS, 400_000, regime=Regime.BACK)
    office.close("2025-04-30", {GEMS: 5})
    office.close("2025-06-30", {GEMS: 5, "acomea-italian-gems/R1": 5})
    assert fresh(switch).refusal_code == "regime_mismatch"


def test_a_closure_moves_a_switch_that_a_later_plan_would_have_barred(office):
    account = office.holder_of(MEGA)
    switch = office.at("2025-03-04").switch(account, MEGA, BONDS)
    office.pac(account)
    add_closure(day("2025-03-05"), "Chiusura", office.now)
    assert (fresh(switch).status, fresh(switch).reference_date) == ("pending", day("2025-03-06"))
