"""A coupon whose transfer is rejected for a wrong IBAN."""

from decimal import Decimal as D

import pytest

from accounting.unclaimed import record_unclaimed
from funds.coupons import Declaration, declare_coupon
from investors.models import Account
from orders.models import Order
from payments import coupons_in_units
from payments.models import Payout
from sgr_backoffice import invented
from tests.lifecycle.conftest import _the_register_verifies_and_every_letter_renders  # noqa: F401
from tests.lifecycle.events import letters_to, lots
from tests.office import SELLA, day, figures, fresh, refused
from tests.payments.bank import bank_account, read, rejection, released
from tests.taxes.test_pir_lots import carry

RD = "symphonia-financial-bond/RD"


def sent_coupon(office, key):
    """0.10 on 1,000 units, paid on 21 July at a NAV of 10."""
    carry(office.at("2025-07-01"), office.account(), key, ("2021-04-07", "2021-04-07", 1000, 10))
    bank_account(office, key)
    dates = {"ex_date": day("2025-07-21"), "pay_date": day("2025-07-21")}
    declare_coupon(
        office.cls(key), Declaration(per_unit=D("0.1"), **dates), office.now, office.maker
    )
    office.approve()
    office.close("2025-07-21", {key: 10})
    return released(office.at("2025-07-22"), key).items.get()


def reject(office, item, reason):
    read(office.at("2025-07-23"), rejection("2025-07-23", item, "pain.001.001.09", reason))
    return fresh(item.payout)


@pytest.mark.parametrize(("key", "sent"), [(SELLA, 74), (RD, 72)])
def test_it_is_paid_in_units_at_the_pay_dates_nav_with_no_fee(office, key, sent):
    item = sent_coupon(office, key)
    payout = reject(office, item, "AC01")
    office.close("2025-07-23", {key: "10.5"})
    order = Order.objects.get(kind="coupon_correction")
    assert (item.amount, payout.status) == (sent, "in_units")
    assert figures(order)[-1] == "7.400 74.00 0.00 0.00 0.00 0.00 74.00"
    assert order.movements.get(kind="reinvestment").top_up == D("3.70")
    assert lots(office, order.holding.account, key)[-1] == "2025-07-22 2025-07-22 7.400"
    assert "in quote" in letters_to(office, order.holding.account)[0]


@pytest.mark.parametrize("has_a_new_iban", [False, True])
def test_it_waits_for_staff_if_the_iban_on_file_is_not_at_fault(office, has_a_new_iban):
    item = sent_coupon(office, SELLA)
    if has_a_new_iban:
        Account.objects.update(iban=invented.italian_iban(77))
    payout = reject(office, item, "AC01" if has_a_new_iban else "MS03")
    assert payout.status == "rejected"
    coupons_in_units.pay_in_units(payout, office.now)
    assert Payout.objects.get().status == "in_units"
    with refused("wrong_status", "has rejected"):
        coupons_in_units.pay_in_units(payout, office.now)


def test_an_unclaimed_coupon_is_not_paid_in_units(office):
    payout = reject(office, sent_coupon(office, RD), "MS03")
    record_unclaimed(payout.order)
    with refused("wrong_status", "is unclaimed"):
        coupons_in_units.pay_in_units(fresh(payout), office.now)
