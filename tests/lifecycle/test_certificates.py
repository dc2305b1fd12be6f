from decimal import Decimal as D

import pytest

from funds.catalogue import Catalogue
from funds.coupons import Declaration, declare_coupon
from investors.models import Investor
from lifecycle.certificates import Certification, deliverable_from, outstanding, record_delivery
from lifecycle.forced import ForcedRedemption
from lifecycle.models import Certificate
from orders.models import Order
from payments.payouts import holds, record_presentation
from rulebook.vocabulary import PaymentMeans
from tests.lifecycle.events import BACK, happen, letters_to, payout_of, shown
from tests.office import (
    BONDS,
    GEMS,
    MEGA,
    SELLA,
    TREND,
    day,
    figures,
    fresh,
    refused,
)


def certify(office, account, key, *issued, back=False, **terms):
    holding = office.holding(account, key)
    returned = [each.pk for each in outstanding(holding)] if back else []
    event = Certification(holding_id=holding.pk, returned=returned, issued=issued, **terms)
    return shown(happen(office, event))["Fee, left due on the holding"]


@pytest.mark.parametrize(
    ("key", "bought", "fees"),
    [
        (MEGA, "2025-03-03", ["50.00", "50.00", "50.00", "50.00"]),
        (TREND, "2025-03-03", ["50.00", "100.00", "50.00", "0.00"]),
        (GEMS, "2025-03-03", ["30.00", "60.00", "30.00", "30.00"]),
        (SELLA, "2021-04-06", ["0.00"] * 4),
    ],
)
def test_issue_split_merge_and_return_bear_the_companys_fees(office, key, bought, fees):
    account = office.at(bought).holder_of(key)
    requests = [("100.5",), (100, "0.5"), ("100.5",), ()]
    assert [certify(office, account, key, *each, back=True) for each in requests] == fees
    holding = office.holding(account, key)
    assert (holding.charges_due, holding.certificated_units) == (sum(map(D, fees)), 0)


def test_certificated_units_are_not_sold_until_they_are_handed_in(office):
    account = office.holder_of(MEGA, regime=BACK)
    certify(office.at("2025-03-04"), account, MEGA, 600)
    for terms in ({}, {"units": "400.001"}, {"amount": 4_001}):
        with refused("certificated", "400.000"):
            office.redeem(account, MEGA, **terms)
        with refused("certificated"):
            office.switch(account, MEGA, BONDS, **terms)
    sale = office.redeem(account, MEGA, 4_000)
    office.close("2025-03-04", {MEGA: 9})
    assert figures(sale) == ["400.000 3600.00 0.00 108.00 60.00 0.00 3432.00"]
    assert certify(office.at("2025-03-05"), account, MEGA, back=True, for_a_sale=True) == "0.00"
    assert office.redeem(account, MEGA).status == "pending"


def test_a_plan_uses_no_certificated_unit(office):
    account = office.holder_of(MEGA, regime=BACK)
    terms = {"amount": 600, "every_months": 1, "start": "2025-04-03"}
    plan = office.open("programmed_redemption", account, MEGA, **terms)
    certify(office, account, MEGA, 950)
    office.close("2025-04-03", {MEGA: 10})
    assert plan.entries.get().order.refusal_code == "insufficient_units"
    certify(office, account, MEGA, 50)
    with refused("certificated"):
        office.open("programmed_redemption", account, MEGA, **terms | {"start": "2025-06-03"})


def test_a_certificate_is_refused_for_its_cause(office):
    account = office.holder_of(MEGA)
    office.at("2025-03-04").pac(account)
    office.close("2025-03-04", {MEGA: 10})
    with refused("insufficient_units", "979.990"):
        certify(office, account, MEGA, "979.991")
    certify(office, account, MEGA, 100)
    with refused("invalid_amount", "same 100.000"):
        certify(office, account, MEGA, 60, 60, back=True)
    office.redeem(account, MEGA, 100)
    with refused("wrong_status", "must first be executed"):
        certify(office, account, MEGA, 100)


@pytest.mark.parametrize(
    ("means", "first_day"), [("transfer", "2025-03-05"), ("cheque", "2025-04-02")]
)
def test_delivery_waits_up_to_thirty_days_for_the_payment(office, means, first_day):
    account = office.holder_of(MEGA, payment_means=PaymentMeans(means))
    certify(office, account, MEGA, 100)
    certificate = Certificate.objects.get()
    assert deliverable_from(certificate, Catalogue()) == day(first_day)
    with refused("invalid_date"):
        record_delivery(certificate, day("2025-03-04"))
    record_delivery(certificate, day(first_day))
    assert fresh(certificate).delivered_date == day(first_day)


def test_the_company_pays_for_certificated_units_only_once_they_are_back(office):
    account = office.holder_of(MEGA)
    certify(office, account, MEGA, 100)
    Investor.objects.update(barred=True)
    case = happen(
        office.at("2025-03-04"), ForcedRedemption(account_id=account.pk, company_key="zenit")
    )
    office.close("2025-03-04", {MEGA: 10})
    assert [each.code for each in holds([payout_of(case.orders.get())], office.today).values()] == [
        "certificated"
    ]
    assert certify(office, account, MEGA, back=True) == "0.00"
    assert holds([payout_of(case.orders.get())], office.today) == {}


def test_a_coupon_on_certificated_units_waits_to_be_presented(office):
    key = "symphonia-financial-bond/RD"
    account = office.holder_of(key)
    certify(office, account, key, 100)
    coupon = Declaration(per_unit=D("0.1"), ex_date=day("2025-03-04"), pay_date=day("2025-03-04"))
    declare_coupon(office.cls(key), coupon, office.now, office.maker)
    office.approve()
    office.close("2025-03-04", {key: 10})
    order = Order.objects.get(kind="coupon")
    assert "presented" in str(*holds([payout_of(order)], office.today).values())
    record_presentation(payout_of(order))
    assert holds([payout_of(order)], office.today) == {}


def test_a_back_load_certificates_letter_gives_its_settlement_date(office):
    account = office.holder_of(MEGA, regime=BACK)
    certify(office, account, MEGA, 100)
    assert "certificate: 04/03/2025." in letters_to(office, account)[0]
