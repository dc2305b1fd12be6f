from decimal import Decimal as D

import pytest

from accounting import unclaimed
from accounting.models import Accrual
from funds.coupons import Declaration, declare_coupon, request_withdrawal, waive_coupon
from funds.models import LegalRate
from investors.accounts import set_reinvestment
from letters.models import Letter
from orders.models import Order, UnclaimedCoupon
from orders.verification import verify_register
from tests.office import HARD_PIR, SELLA, TREND, day, figures, fresh, refused

RD, RD_PIR = "symphonia-financial-bond/RD", "symphonia-corporate-italia/RD-PIR"
REPORT = {"period_end": day("2025-12-31"), "report_date": day("2026-01-26"), "income": D(1000)}


def holder(office, key=RD):
    """With 2,000 units at 5.000."""
    return office.at("2025-10-01").holder_of(key, nav=5, discount=D(100))


def declare(office, key=RD, **terms):
    usual = {"per_unit": D("0.1"), "ex_date": day("2026-02-02"), "pay_date": day("2026-02-09")}
    return declare_coupon(
        office.cls(key),
        Declaration(**usual | REPORT | terms),
        office.at("2026-01-26").now,
        office.maker,
    )


def paid(office, key=RD, **terms):
    declare(office, key, **terms)
    office.approve()
    office.close("2026-02-09", {key: 5})
    return Order.objects.get(kind="coupon")


@pytest.mark.parametrize(
    ("key", "terms", "code", "words"),
    [
        (TREND, {}, "service_not_offered", "pays no coupon"),
        (RD, {"income": D("199.99")}, "invalid_amount", "comes to 200.00"),
        (RD, {"pay_date": day("2026-02-26")}, "invalid_date", "and 2026-02-25"),
        (RD, {"period_end": day("2025-09-30")}, "invalid_date", "No period"),
        (RD, {"capital_per_unit": D("0.11")}, "invalid_amount", "a part of"),
        (RD, {"ex_date": day("2025-10-01")}, "too_late", "already known"),
        (SELLA, {"period_end": day("2021-06-30")}, "invalid_date", "No period"),
        (
            SELLA,
            {"period_end": day("2025-06-30"), "per_unit": D("0.11")},
            "invalid_amount",
            "is 0.10",
        ),
    ],
)
def test_a_declaration_keeps_to_the_regulation(office, key, terms, code, words):
    holder(office)
    with refused(code, words):
        declare(office, key, **terms)


def test_a_period_has_one_coupon_or_one_waiver(office):
    holder(office)
    waive_coupon(office.cls(RD), day("2025-12-31"), office.now, office.maker)
    office.approve()
    with refused("wrong_status", "already has its coupon"):
        declare(office)


def test_a_coupon_can_be_reinvested_in_part_and_has_its_letter(office):
    set_reinvestment(holder(office), 40)
    order = paid(office)
    assert figures(order) == [
        "2000.000 200.00 0.00 0.00 2.00 52.00 146.00",
        "11.840 59.20 0.00 0.00 0.00 0.00 59.20",
    ]
    office.post_letters()
    results = Letter.objects.get(order=order).content["blocks"][0]["results"]
    assert results[-1] == ["Importo accreditato", "€\N{NO-BREAK SPACE}86,80"]


def test_one_who_sells_on_the_ex_date_gets_the_coupon_and_the_lower_cost(office):
    account = holder(office)
    declare(office, capital_per_unit=D("0.1"))
    office.approve()
    sale = office.at("2026-02-02").redeem(account, RD)
    office.publish("2026-02-02", {RD: "4.950"})
    office.close("2026-02-09", {RD: "4.950"})
    assert sale.movements.get().tax == D("26.00")  # on 2,000 × (4.95 − 4.90)
    assert figures(Order.objects.get(kind="coupon")) == [
        "2000.000 200.00 0.00 0.00 2.00 0.00 198.00"
    ]
    assert verify_register() == []


@pytest.mark.parametrize(
    ("on", "tax"), [("2026-08-10", "52.41"), ("2027-02-09", "52.97"), ("2030-10-02", "0.00")]
)
def test_a_pir_lot_that_leaves_early_pays_its_coupons_tax_with_interest(office, on, tax):
    LegalRate.objects.create(start=day("2027-01-01"), percent=4)
    account = holder(office, RD_PIR)
    assert paid(office, RD_PIR).movements.get().tax == 0
    sale = office.at(on).redeem(account, RD_PIR)
    office.close(on, {RD_PIR: 5})
    assert sale.movements.get().tax == D(tax)  # 52.00, at 1.6% in 2026 and 4% after


def test_the_spared_tax_follows_a_switch_between_pir_classes(office):
    account = holder(office, RD_PIR)
    paid(office, RD_PIR)
    switch = office.at("2026-03-02").switch(account, RD_PIR, HARD_PIR)
    office.close("2026-03-02", {RD_PIR: 5})
    office.close("2026-03-03", {HARD_PIR: 8})
    sale = office.at("2026-08-10").redeem(account, HARD_PIR)
    office.close("2026-08-10", {HARD_PIR: 8})
    assert [each.tax for each in (*switch.movements.all(), sale.movements.get())] == [
        0,
        0,
        D("52.41"),
    ]


def test_an_unclaimed_coupon_lapses_to_the_fund_after_five_years(office):
    holder(office)
    order = paid(office)
    unclaimed.record_unclaimed(order)
    unclaimed.lapse_unclaimed(day("2031-02-09"))
    assert not Accrual.objects.exists()
    for _ in range(2):
        unclaimed.lapse_unclaimed(day("2031-02-10"))
    assert (UnclaimedCoupon.objects.get().status, Accrual.objects.get().amount) == ("lapsed", -146)
    with refused("too_late"):
        unclaimed.record_claim(order, day("2031-02-10"))


def test_withdrawing_a_coupon_needs_a_second_person(office):
    office.at("2025-03-03").holder_of(RD, nav=5)
    coupon = declare(office, income=D(1000))
    office.approve()
    request_withdrawal(coupon, office.now, office.maker)
    assert fresh(coupon).status == "declared"
    office.approve()
    assert fresh(coupon).status == "withdrawn"
