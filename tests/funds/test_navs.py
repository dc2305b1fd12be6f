from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from funds.models import Nav
from funds.navs import NavEntry, NavsRefused, record_navs
from tests.office import MEGA, day, fresh


def enter(office, *navs):
    entries = [NavEntry(office.cls(MEGA), day(on), D(value)) for on, value in navs]
    return record_navs(entries, office.maker, office.now)


def test_a_nav_beyond_the_tolerance_prices_nothing_until_it_is_approved(office):
    account = office.holder_of(MEGA)
    order = office.at("2025-03-04").redeem(account, MEGA, 100)
    assert enter(office.at("2025-03-04 20:00"), ("2025-03-04", "10.501")).to_confirm
    office.close()
    assert fresh(order).status == "pending"
    office.approve()
    office.close()
    assert order.movements.get().nav == D("10.501")


def test_a_nav_at_the_tolerance_is_published(office):
    outcome = enter(office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "9.5"))
    assert len(outcome.published) == 2


def test_a_slip_made_twice_is_caught_twice_and_one_approval_vouches_for_the_next(office):
    outcome = enter(
        office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "100"), ("2025-03-05", "101")
    )
    assert len(outcome.to_confirm) == 2
    approvals.approve(Approval.objects.filter(kind="nav").last(), office.checker, office.now)
    assert set(Nav.objects.values_list("status", flat=True)) == {"published"}


def test_replacing_a_doubtful_nav_withdraws_its_request(office):
    enter(office.at("2025-03-10"), ("2025-03-03", "10"), ("2025-03-04", "100"))
    enter(office, ("2025-03-04", "10.010"))
    assert Approval.objects.get(kind="nav").status == "withdrawn"
    assert Nav.objects.first().value == D("10.010")


@pytest.mark.parametrize(
    ("on", "value", "words"),
    [
        ("2025-03-03", "10.100", "can no longer be replaced"),
        ("2025-03-02", "10", "not a valuation day"),
        ("2025-03-05", "10", "only after that day's cut-off"),
        ("2025-03-06", "10", "only after that day's cut-off"),
        ("2025-03-04", "10.0001", "at most three decimals"),
        ("2025-03-04", "0", "above zero"),
    ],
)
def test_a_bad_nav_is_refused(office, on, value, words):
    office.holder_of(MEGA)
    with pytest.raises(NavsRefused, match=words):
        enter(office.at("2025-03-05 13:00"), (on, value))


def test_a_large_move_cannot_be_entered_in_steps_that_are_then_taken_away(office):
    steps = [("2025-03-03", "10"), ("2025-03-04", "10.5"), ("2025-03-05", "11.025")]
    enter(office.at("2025-03-10"), *steps)
    for value in ("10", "11.1"):
        with pytest.raises(NavsRefused, match="2025-03-05 rests on this one"):
            enter(office, ("2025-03-04", value))
    assert enter(office, ("2025-03-05", "10.4")).published
    assert enter(office, ("2025-03-04", "10.1")).published
