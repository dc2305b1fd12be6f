from decimal import Decimal as D

from core import approvals
from core.models import Approval
from investors.models import Investor
from orders.models import Order
from orders.reversals import request_reversal
from orders.services import cancel_order, record_payment, release_order
from orders.verification import verify_register
from tests.office import MEGA, day, figures, fresh, instant, refused


def waiting():
    return Approval.objects.get(status="waiting")


def late_order(office, account):
    received = instant("2025-03-03 12:00")
    office.at("2025-03-05")
    return office.subscribe(
        account, MEGA, 1005, received_at=received, value_date=received.date(), by=office.maker
    )


def test_an_order_for_a_closed_day_is_priced_only_once_a_second_person_approves(office):
    office.holder_of(MEGA)
    office.close("2025-03-04", {MEGA: "10.400"})
    order = late_order(office, office.account())
    office.close()
    assert (fresh(order).status, order.reason_text) == (
        "held",
        "The NAV of 3 Mar 2025 is already known.",
    )
    with refused("wrong_status"):
        release_order(order, office.now)
    office.approve()
    office.close()
    assert (order.movements.get().reference_date, order.movements.get().nav) == (
        day("2025-03-03"),
        10,
    )
    assert verify_register() == []


def test_approval_is_refused_once_the_holding_has_moved_on_a_later_day(office):
    account = office.holder_of(MEGA)
    office.at("2025-03-04").redeem(account, MEGA, 100)
    office.close("2025-03-04", {MEGA: 10})
    order = late_order(office, account)
    with refused("too_late", "has moved since"):
        office.approve()
    approvals.reject(waiting(), office.checker, office.now, "enter it with today's time")
    assert fresh(order).refusal_code == "not_approved"


def test_an_order_entered_after_the_cut_off_with_an_earlier_time_waits(office):
    options = {"received_at": instant("2025-03-03 12:50"), "by": office.maker}
    assert (
        office.at("2025-03-03 13:00").subscribe(office.account(), MEGA, 500, **options).status
        == "pending"
    )
    assert (
        office.at("2025-03-03 13:30").subscribe(office.account(), MEGA, 500, **options).status
        == "held"
    )


def test_a_manual_order_over_the_threshold_waits_and_a_sale_counts_at_its_value(office):
    account = office.holder_of(MEGA, 200_000)
    office.at("2025-03-04")
    assert office.subscribe(account, MEGA, 100_000, by=office.maker).status == "pending"
    assert office.subscribe(account, MEGA, "100000.01", by=office.maker).status == "held"
    assert office.redeem(account, MEGA, by=office.maker).status == "held"


def test_approval_checks_the_rules_again(office):
    order = office.subscribe(office.account(), MEGA, 150_000, by=office.maker)
    Investor.objects.update(barred=True)
    with refused("not_eligible"):
        office.approve()
    assert (fresh(order).status, waiting().subject_id) == ("held", order.pk)


def test_cancelling_a_held_order_withdraws_its_request(office):
    cancel_order(office.subscribe(office.account(), MEGA, 150_000, by=office.maker), office.now)
    assert Approval.objects.get(kind="order").status == "withdrawn"


def test_money_recorded_after_its_nav_goes_to_the_first_open_day_unless_approved(office):
    order = office.subscribe(office.account(), MEGA, 1000, value_date=None)
    office.close("2025-03-03", {MEGA: 10})
    record_payment(
        order, day("2025-03-03"), day("2025-03-03"), office.at("2025-03-05 14:00").now, office.maker
    )
    assert fresh(order).status == "held"
    approvals.reject(waiting(), office.checker, office.now, "our delay")
    order = fresh(order)
    assert (order.status, order.reference_date, order.day_reason) == (
        "pending",
        day("2025-03-06"),
        "moved",
    )


def test_a_reversal_by_hand_needs_a_second_person_and_restores_the_tax_cost(office):
    account = office.holder_of(MEGA)
    order = office.at("2025-03-04").subscribe(account, MEGA, 1000)
    office.close("2025-03-04", {MEGA: 13})
    request_reversal(order, "cheque bounced", office.maker, office.at("2025-03-05").now)
    assert not order.reversals.exists()
    office.approve()
    office.close("2025-03-05", {MEGA: 12})
    assert figures(order.reversals.get()) == ["75.000 900.00 0.00 0.00 0.00 0.00 900.00"]
    assert abs(office.holding(account, MEGA).pools["all"].cost - 10) <= D("0.000001")
    with refused("no_units", "already been reversed"):
        request_reversal(order, "again", office.maker, office.now)


def test_a_held_purchase_keeps_its_day_when_only_purchases_were_booked_since(office):
    account = office.holder_of(MEGA)
    order = office.at("2025-03-04").subscribe(account, MEGA, 200_000, by=office.maker)
    office.close("2025-03-04", {MEGA: 10})
    office.at("2025-03-05").subscribe(account, MEGA, 100)
    office.close("2025-03-05", {MEGA: "10.2"})
    office.approve()
    office.close()
    assert order.movements.get().nav == 10


def test_money_recorded_the_day_after_waits_even_before_the_nav_is_known(office):
    order = office.subscribe(office.account(), MEGA, 90_000, value_date=None)
    office.at("2025-03-04")
    record_payment(order, office.today, day("2025-03-03"), office.now, office.maker)
    assert (fresh(order).status, waiting().kind) == ("held", "late_money")


def test_a_reversal_takes_the_day_of_its_notice_and_not_of_its_approval(office):
    office.holder_of(MEGA)
    order = Order.objects.get()
    request_reversal(order, "Unpaid", office.maker, office.at("2025-03-05 10:00").now)
    office.at("2025-03-05 14:00").approve()
    assert order.reversals.get().reference_date == day("2025-03-05")
