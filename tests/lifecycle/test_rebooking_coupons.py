"""A coupon that goes ex between an error and its rebooking."""

from decimal import Decimal as D

import pytest

from investors.accounts import set_reinvestment
from orders.models import Order, SparedTax
from payments.payouts import raise_payouts
from tests.lifecycle.events import cost, letters_to, payout_of
from tests.lifecycle.test_rebooking import company_bears, rebook
from tests.office import figures
from tests.valuation.test_coupons import RD, RD_PIR, declare, holder

FREE = {"discount": D(100)}


def error_then_coupon(office, key, kind, size, **coupon):
    """The holder has 2,000 units at 5 before the error. The coupon is 0.10, paid on 9 February."""
    account = holder(office, key)
    if kind == "subscription":
        wrong = office.at("2026-01-20").subscribe(account, key, size, **FREE)
    else:
        wrong = office.at("2026-01-20").redeem(account, key, units=size)
    office.close("2026-01-20", {key: 5})
    declare(office, key, **coupon)
    office.approve()
    return wrong


def put_right(office, wrong, key, on="2026-02-10", **terms):
    office.close("2026-02-09" if on > "2026-02-09" else "2026-02-02", {key: 5})
    case = rebook(office.at(on), wrong, key if terms else None, **terms)
    for each in sorted({on, "2026-02-09", "2026-02-10", "2026-02-11"}):
        if each >= on:
            office.close(each, {key: 5})
    raise_payouts(office.now)
    return case, Order.objects.get(kind="coupon_correction")


@pytest.mark.parametrize("on", ["2026-02-04", "2026-02-10"])
def test_units_sold_in_error_get_the_coupon_that_they_missed(office, on):
    wrong = error_then_coupon(office, RD, "redemption", 1000)
    case, correction = put_right(office, wrong, RD, on, units=100)
    assert figures(correction) == ["900.000 90.00 0.00 0.00 0.00 23.40 66.60"]
    assert (payout_of(correction).amount, company_bears(case)) == (D("66.60"), 90)
    assert "66,60" in letters_to(office, wrong.holding.account)[0]


def test_units_bought_in_error_give_their_coupon_back(office):
    wrong = error_then_coupon(office, RD, "subscription", 10_005)
    case, correction = put_right(office, wrong, RD, amount=1005, **FREE)
    assert figures(correction) == ["1800.000 180.00 0.00 0.00 0.00 46.80 133.20"]
    assert (correction.debts.get().amount, company_bears(case)) == (D("133.20"), -180)


@pytest.mark.parametrize(("kind", "size"), [("redemption", 1000), ("subscription", 10_005)])
def test_the_tax_cost_falls_by_the_capital_part_as_it_would_have(office, kind, size):
    wrong = error_then_coupon(office, RD, kind, size, capital_per_unit=D("0.04"))
    put_right(office, wrong, RD)
    holding = office.holding(wrong.holding.account, RD)
    assert (holding.units, cost(office, holding.account, RD)) == (2000, {"4.960000"})


def test_a_holder_who_reinvests_gets_the_missed_coupon_in_units(office):
    wrong = error_then_coupon(office, RD, "redemption", 1000)
    set_reinvestment(wrong.holding.account, 100)
    put_right(office, wrong, RD)
    assert office.holding(wrong.holding.account, RD).units == D("2029.600")  # 148 / 5


def test_a_pir_lot_that_missed_it_is_spared_the_tax_like_the_others(office):
    wrong = error_then_coupon(office, RD_PIR, "redemption", 2000)
    _case, correction = put_right(office, wrong, RD_PIR)
    assert figures(correction) == ["2000.000 200.00 0.00 0.00 0.00 0.00 200.00"]
    assert [each.per_unit for each in SparedTax.objects.all()] == [D("0.026")]
