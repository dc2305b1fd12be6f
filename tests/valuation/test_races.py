import contextlib
import time
from functools import partial

import pytest

from core import approvals
from core.models import Approval
from orders import pir
from orders.models import Movement, Order
from orders.services import cancel_order
from orders.verification import verify_register
from plans.due import run_due_plans
from rulebook.refusals import Refusal
from tests.office import HARD_PIR, MEGA, at_once, instant
from valuation import closing


@pytest.fixture
def slow_pir_check(monkeypatch):
    """Widens the gap between reading the room and taking it."""
    read = pir.paid_by_year

    def read_slowly(*arguments):
        paid = read(*arguments)
        time.sleep(0.5)
        return paid

    monkeypatch.setattr(pir, "paid_by_year", read_slowly)


def race_for_the_room(office):
    first = office.account()
    accounts = [first, office.account(first.holder)]
    office.cls(HARD_PIR)
    results = at_once(*(lambda a=a: office.subscribe(a, HARD_PIR, 30_000) for a in accounts))
    return sorted(type(result).__name__ for result in results)


def test_two_orders_cannot_both_take_the_last_pir_room(live_office, slow_pir_check):
    assert race_for_the_room(live_office) == [Order.__name__, Refusal.__name__]


def test_without_the_investors_lock_they_would(live_office, slow_pir_check, monkeypatch):
    monkeypatch.setattr(pir, "lock_people", lambda people: None)
    assert race_for_the_room(live_office) == [Order.__name__, Order.__name__]


def test_two_orders_cannot_both_take_the_last_units(live_office):
    account = live_office.holder_of(MEGA)
    live_office.at("2025-03-04")
    at_once(*[lambda: live_office.redeem(account, MEGA)] * 2)
    live_office.close("2025-03-04", {MEGA: 10})
    sales = Order.objects.filter(kind="redemption").order_by("pk")
    assert [order.status for order in sales] == ["executed", "rejected"]


def test_one_form_submitted_twice_at_once_books_once(live_office):
    account = live_office.account()
    live_office.cls(MEGA)
    results = at_once(*[lambda: live_office.subscribe(account, MEGA, 500, request_key="k")] * 2)
    assert results == [Order.objects.get()] * 2


@pytest.mark.parametrize("has_fund_lock", [True, False])
def test_closes_at_once_book_once(live_office, monkeypatch, has_fund_lock):
    if not has_fund_lock:
        monkeypatch.setattr(closing, "try_session_lock", lambda *_: contextlib.nullcontext(True))
    for _ in range(5):
        live_office.subscribe(live_office.account(), MEGA, 1000)
    live_office.publish("2025-03-03", {MEGA: 10})
    fund_id = live_office.fund(MEGA).pk
    results = at_once(*[lambda: closing.close_fund(fund_id, live_office.now)] * 3)
    assert True in results
    assert has_fund_lock <= all(isinstance(result, bool) for result in results)
    assert Movement.objects.count() == 5
    assert verify_register() == []


def test_two_beats_make_one_instalment(live_office):
    plan = live_office.pac()
    assert at_once(*[lambda: run_due_plans(instant("2025-04-10 14:00"))] * 2) == [None, None]
    assert plan.entries.filter(kind="scheduled").count() == 1


def test_approving_and_cancelling_at_once_do_not_deadlock(live_office):
    office = live_office
    for _ in range(4):
        order = office.subscribe(office.account(), MEGA, 200_000, by=office.maker)
        approve = partial(approvals.approve, Approval.objects.first(), office.checker, office.now)
        approved, cancelled = at_once(approve, partial(cancel_order, order, office.now))
        assert approved is None or approved.code == "wrong_status"
        assert cancelled.status == "cancelled"
