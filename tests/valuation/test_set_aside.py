"""Whatever one order raises, the fund's other orders are booked, and staff have a way out."""

import pytest
from django.db import connection

from alerts.models import Alert
from alerts.raising import raise_alerts
from desk.panels import url_of
from lifecycle.models import Case
from orders.booking import Booking
from orders.models import Order
from orders.services import release_order
from orders.verification import verify_register
from plans import due
from tests.desk.forms import submit
from tests.lifecycle.events import BACK
from tests.lifecycle.test_ending import merge
from tests.lifecycle.test_interplay import MERGER_DAY, correct, through_the_merger, units
from tests.office import BONDS, MEGA, SHORT, day, figures, fresh


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def break_the_database():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 / 0")


@pytest.fixture
def spoil(monkeypatch):
    """Makes the saving of an account's movements fail, after all of them are written."""

    def patch(account, fail=break_the_database, kind=None):
        save = Booking.save

        def save_and_fail(booking):
            save(booking)
            for each in booking.movements:
                if each.holding.account_id == account.pk and kind in (None, each.kind):
                    fail()

        monkeypatch.setattr(Booking, "save", save_and_fail)

    return patch


@pytest.fixture
def at_the_desk(office, client, time_machine):
    def resolve(order, slug, **form):
        time_machine.move_to(office.now, tick=False)
        client.force_login(office.maker, "desk.roles.RoleBackend")
        assert url_of(order, slug) in client.get(url_of(order)).content.decode()
        submit(client, url_of(order, slug), **form)
        office.approve()
        assert client.get(url_of(Case.objects.first())).status_code == 200

    return resolve


@pytest.mark.parametrize(
    "fail", [break_the_database, raising(AssertionError()), raising(Order.DoesNotExist())]
)
def test_the_one_order_that_fails_is_set_aside_and_the_rest_are_booked(office, spoil, fail):
    orders = [office.subscribe(office.account(), MEGA, 1_000) for _ in range(5)]
    spoil(orders[3].holding.account, fail)
    office.close("2025-03-03", {MEGA: 10})
    statuses = [fresh(each).refusal_code or fresh(each).status for each in orders]
    assert statuses == ["executed", "executed", "executed", "not_priceable", "executed"]
    assert office.fund(MEGA).final_through == day("2025-03-03")
    assert verify_register() == []


def test_staff_are_alerted_once_and_can_release_it(office, spoil, monkeypatch):
    order = office.subscribe(office.account(), MEGA, 1_000)
    spoil(order.holding.account)
    office.close("2025-03-03", {MEGA: 10})
    raise_alerts(office.now)
    raise_alerts(office.now)
    assert str(Alert.objects.get()).endswith("the close of 2025-03-03 leaves orders set aside")
    monkeypatch.undo()
    release_order(order, office.now)
    office.close("2025-03-04", {MEGA: 10})
    assert fresh(order).status == "executed"


def test_a_plan_whose_order_raises_stops_no_close(office, monkeypatch):
    plan = office.pac()
    office.close("2025-03-03", {MEGA: 10})
    monkeypatch.setattr(due, "check_and_accept", raising(KeyError()))
    office.close("2025-04-10", {MEGA: 10})
    assert plan.entries.last().order.status == "held"
    assert office.fund(MEGA).final_through == day("2025-04-10")


@pytest.mark.parametrize("step", ["merger_out", "merger_in"])
def test_a_mergers_order_is_released_on_the_mergers_own_day(office, spoil, monkeypatch, step):
    account = office.holder_of(MEGA, regime=BACK)
    merge(office, MERGER_DAY, (MEGA, BONDS))
    spoil(account, kind=step)
    through_the_merger(office)
    office.close("2025-05-02", {BONDS: 6})
    monkeypatch.undo()
    release_order(Order.objects.get(status="held"), office.now)
    office.close()
    assert (units(account, MEGA), units(account, BONDS)) == (0, 2_000)


def test_a_switch_that_cannot_buy_goes_back_from_the_desk(office, spoil, monkeypatch, at_the_desk):
    account = office.holder_of(SHORT)
    switch = office.at("2025-03-04").switch(account, SHORT, MEGA)
    spoil(account, kind="switch_in")
    office.close("2025-03-05", {SHORT: 10, MEGA: 10})
    monkeypatch.undo()
    office.at("2025-03-06")
    at_the_desk(switch, "redirect", target_class=office.cls(SHORT).pk, reason="Chiesto dal cliente")
    office.close("2025-03-06", {SHORT: 10})
    assert figures(switch)[1] == "999.500 9995.00 0.00 0.00 0.00 0.00 9995.00"
    assert verify_register() == []


def test_an_order_of_the_companys_is_given_up_from_the_desk(office, spoil, at_the_desk):
    account = office.holder_of(MEGA)
    correct(office.at("2025-03-04"), MEGA, "2025-03-03", 9)
    spoil(account)
    office.close("2025-03-04", {MEGA: 10})
    order = Order.objects.get(status="held")
    at_the_desk(order, "give-up", reason="Pagato con assegno")
    assert fresh(order).status == "rejected"
    assert "Pagato con assegno" in fresh(order).reason_text
