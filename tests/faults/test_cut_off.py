"""The drill's orders arrive well before their cut-off. These race the close of their own day."""

import threading

from django.db import connection, transaction

from orders.verification import verify_register
from tests.faults.stack import wait_until
from tests.office import MEGA, at_once, day, fresh, instant
from valuation import closing


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT FROM pg_stat_activity"
            " WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return cursor.rowcount > 0


def test_a_close_waits_for_an_order_that_was_in_time_and_has_yet_to_commit(live_office):
    office, taken = live_office.at("2025-03-03 12:59"), threading.Event()
    account = office.account()
    office.cls(MEGA)

    @transaction.atomic
    def place_slowly():
        order = office.subscribe(account, MEGA, 1000)
        taken.set()
        wait_until(someone_waits_for_a_lock, "the close")
        return order

    def close():
        assert taken.wait(60)
        office.close("2025-03-03", {MEGA: 10})

    order, error = at_once(place_slowly, close)
    assert error is None
    assert (fresh(order).status, order.reference_date) == ("executed", day("2025-03-03"))


def test_an_order_that_arrives_in_the_middle_of_a_close_gets_a_later_day(live_office, monkeypatch):
    office, account, late = live_office, live_office.account(), []
    office.subscribe(account, MEGA, 1000)
    deal = closing.deal_own_orders

    def deal_after_an_order_arrives(*arguments):
        late.extend(at_once(lambda: office.subscribe(account, MEGA, 2000)))
        return deal(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(closing, "deal_own_orders", deal_after_an_order_arrives)
        office.close("2025-03-03", {MEGA: 10})
    (order,) = late
    assert (order.received_at, fresh(order).status) == (instant("2025-03-03 20:00"), "pending")
    office.close("2025-03-04", {MEGA: 10})
    assert (order.movements.get().reference_date, verify_register()) == (day("2025-03-04"), [])
