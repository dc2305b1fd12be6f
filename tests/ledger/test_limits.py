"""Ceilings, and no choosing once the cut-off has passed."""

from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from investors.models import Distributor
from orders.models import Order
from orders.services import (
    cancel_order,
    change_reinvestment,
    place_orders,
    record_payment,
    release_order,
)
from payments.ceilings import set_ceiling
from plans import instalments
from plans.due import run_due_plans
from plans.payments import record_transfer
from plans.revocation import revoke
from rulebook.vocabulary import Channel, PaymentMeans
from tests.office import MEGA, day, fresh, instant, refused
from tests.payments.bank import bank_account, camt, collect, line, mandate_for, read
from tests.valuation.test_coupons import RD, declare, holder

pytestmark = pytest.mark.usefixtures("verified")
BY_DEBIT = {"payment_means": PaymentMeans.SDD, "channel": Channel.ONLINE}


def waiting():
    return Approval.objects.get(status="waiting")


@pytest.fixture
def client(office):
    """Of a distributor whose ceiling is 20,000."""
    bank = Distributor.objects.create(code="banca", name="Banca Inventata", ceiling=20_000)
    bank.classes.set([office.cls(MEGA)])
    return office.account(distributor=bank)


@pytest.mark.parametrize("route", ["desk", "file", "api"])
def test_an_order_over_its_distributors_ceiling_waits_by_any_route(office, client, route):
    asked = [
        office.instruction("subscription", client, MEGA, each) for each in (20_000, "20000.01")
    ]
    by = office.maker if route == "desk" else None
    within, over = place_orders(asked, office.now, by, from_file=route == "file")
    assert (within.status, over.status, waiting().maker) == ("pending", "held", by)
    with refused("wrong_status"):
        release_order(over, office.now)
    office.approve()
    assert fresh(over).status == "pending"


def test_a_sale_counts_toward_the_ceiling_at_its_value(office, client):
    for _each in range(2):
        office.subscribe(client, MEGA, 15_000)
    office.close("2025-03-03", {MEGA: 10})
    assert office.at("2025-03-04").redeem(client, MEGA).status == "held"


def test_a_late_order_cannot_be_released_past_the_ceiling(office, client):
    order = office.at("2025-03-03 15:00").subscribe(
        client, MEGA, 50_000, received_at=instant("2025-03-03 12:00")
    )
    with refused("wrong_status"):
        release_order(order, office.now)


def test_money_that_comes_while_an_order_waits_for_approval_is_not_lost(office, client):
    bank_account(office)
    order = office.subscribe(client, MEGA, 50_000, value_date=None)
    assert line(office, "50000.00", text=order.reference).status == "matched"
    assert fresh(order).status == "held"
    office.approve()
    assert (fresh(order).status, fresh(order).value_date) == ("pending", office.today)


@pytest.fixture
def pac(office):
    bank_account(office)
    plan = office.pac()
    mandate_for(office, plan.holding.account)
    office.close("2025-03-03", {MEGA: 10})
    return plan


def test_a_mandate_for_a_small_plan_does_not_debit_a_fortune_unreviewed(office, pac):
    order = office.at("2025-03-04").subscribe(pac.holding.account, MEGA, 900_000, **BY_DEBIT)
    assert (order.status, collect(office, "2025-03-04")) == ("held", [])
    office.approve()
    assert [each.total for each in collect(office, "2025-03-04")] == [900_000]


def test_an_instalment_over_its_mandates_ceiling_waits(office, pac):
    set_ceiling(pac.holding.account.mandates.get(), D(100))
    assert [each.total for each in collect(office, "2025-04-08")] == [100]
    instalments.change_instalments(pac, office.at("2025-04-15").now, amount=D(150))
    assert collect(office, "2025-05-08") == []
    office.approve()
    assert [each.total for each in collect(office, "2025-05-08")] == [150]


@pytest.mark.parametrize(
    ("is_approved", "debited", "status"), [(1, [5000], "pending"), (0, [], "rejected")]
)
def test_an_order_that_came_before_the_ceiling_is_stopped_at_the_file(
    office, pac, is_approved, debited, status
):
    order = office.at("2025-03-04").subscribe(pac.holding.account, MEGA, 5000, **BY_DEBIT)
    set_ceiling(pac.holding.account.mandates.get(), D(1000))
    assert collect(office, "2025-03-04") == collect(office, "2025-03-04") == []
    (approvals.approve if is_approved else approvals.reject)(
        waiting(), office.checker, office.now, ""
    )
    assert [each.total for each in collect(office, "2025-03-04")] == debited
    assert fresh(order).status == status


@pytest.fixture
def standing(office):
    """A PAC paid by transfer, raised to 500,000. It is the morning after its day, with no NAV."""
    bank_account(office)
    plan = office.pac(instalment_means=PaymentMeans.TRANSFER)
    office.close("2025-03-03", {MEGA: 10})
    instalments.change_instalments(plan, office.at("2025-04-01").now, amount=D(500_000))
    run_due_plans(office.at("2025-04-11 09:00").now)
    return fresh(plan)


def instalment():
    return Order.objects.get(due_date="2025-04-10")


def test_an_instalment_declared_after_its_cut_off_waits_or_gets_the_next_open_day(office, standing):
    on = day("2025-04-10")
    assert record_transfer(standing, on, on, on, office.now).status == "held"
    approvals.reject(waiting(), office.checker, office.now, "Too late")
    assert (instalment().status, instalment().reference_date) == ("pending", day("2025-04-11"))


def test_only_a_statement_keeps_the_day(office, standing):
    read(office, camt("2025-04-10", "500000.00", text=standing.reference))
    assert (instalment().status, instalment().reference_date) == ("pending", day("2025-04-10"))


def test_it_cannot_be_dropped_between_its_cut_off_and_its_nav(office, standing):
    with refused("too_late", "may still get"):
        cancel_order(instalment(), office.now)
    revoke(standing, office.now, office.now)
    assert instalment().status == "awaiting_payment"
    office.close("2025-04-10", {MEGA: 10})
    assert cancel_order(instalment(), office.now).status == "cancelled"


@pytest.mark.parametrize(("at", "status"), [("13:00", "pending"), ("13:01", "held")])
def test_a_single_payment_is_declared_by_the_cut_off_too(office, at, status):
    order = office.subscribe(office.account(), MEGA, 1000, value_date=None)
    now = office.at(f"2025-03-03 {at}").now
    assert record_payment(order, office.today, office.today, now).status == status


def test_an_order_that_waits_for_approval_cannot_be_withdrawn_after_the_cut_off(office, client):
    order = office.subscribe(client, MEGA, 50_000)
    with refused("too_late", "may still get"):
        cancel_order(order, instant("2025-03-03 13:01"))
    assert cancel_order(order, instant("2025-03-03 13:00")).status == "cancelled"


@pytest.mark.parametrize(("at", "due"), [("13:00", "2025-04-10"), ("13:01", "2025-05-10")])
def test_a_plan_that_resumes_after_the_cut_off_misses_that_day(office, pac, at, due):
    instalments.suspend(pac, office.now)
    assert instalments.resume(pac, office.at(f"2025-04-10 {at}").now).next_due_date == day(due)


def test_reinvestment_is_not_decided_between_a_pay_dates_cut_off_and_its_close(office):
    account = holder(office)
    declare(office)
    office.approve()
    change_reinvestment(account, 50, office.at("2026-02-09 12:00").now)
    with refused("too_late", "cut-off has passed"):
        change_reinvestment(account, 100, office.at("2026-02-09 18:00").now)
    office.close("2026-02-09", {RD: 5})
    change_reinvestment(account, 100, office.now)
    assert fresh(account).reinvest_percent == 100
