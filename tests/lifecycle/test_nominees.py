from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from funds.models import Fund
from investors.accounts import open_account
from investors.models import Account, Distributor
from investors.nominees import request_settlement_iban
from lifecycle.certificates import Certification
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.models import CumulativeOrder
from lifecycle.nominees import KeyedCumulativeOrder, Line, match_cumulative_order
from orders.models import Order
from payments.payouts import payee_of
from payments.proof import proofs
from sgr_backoffice import invented
from tests.lifecycle.events import happen, payout_of
from tests.office import (
    MEGA,
    TREND,
    figures,
    refused,
)
from tests.payments.bank import bank_account, line


@pytest.fixture
def nominee(db):
    return Distributor.objects.create(code="nominee", name="Banca Primaria", arrangement="nominee")


def cumulative(office, nominee, kind, total, parts, reference="C1", **terms):
    event = KeyedCumulativeOrder(
        nominee_id=nominee.pk,
        external_reference=reference,
        order_kind=kind,
        share_class_id=office.cls(TREND).pk,
        received_at=office.now,
        amount=total,
        lines=[Line(account_id=account.pk, amount=amount) for account, amount in parts],
        **{"value_date": office.today} | terms,
    )
    return list(happen(office, event).orders.order_by("pk"))


def test_a_cumulative_order_is_taken_whole_or_not_at_all(office, nominee):
    anna, bruno = (office.account(distributor=nominee) for _ in range(2))
    for code, words, total, parts in [
        ("invalid_amount", "3000.00", 3_001, [(anna, 1_000), (bruno, 2_000)]),
        ("below_minimum", "Line 2", 1_050, [(anna, 1_000), (bruno, 50)]),
        ("not_eligible", "Line 1", 1_000, [(office.account(), 1_000)]),
    ]:
        with refused(code, words):
            cumulative(office, nominee, "subscription", total, parts)
    assert not Order.objects.exists()
    parts = [(anna, 1_000), (bruno, 2_000)]
    orders = cumulative(office, nominee, "subscription", 3_000, parts, value_date=None)
    with refused("duplicate_reference"):
        cumulative(office, nominee, "subscription", 3_000, parts)
    bank_account(office, TREND)
    entry = line(office, "3000.00")
    match_cumulative_order(entry, CumulativeOrder.objects.get(), office.now, office.maker)
    office.close("2025-03-03", {TREND: 10})
    assert [figures(each) for each in orders] == [
        ["95.500 1000.00 40.00 0.00 5.00 0.00 955.00"],
        ["191.500 2000.00 80.00 0.00 5.00 0.00 1915.00"],
    ]
    (proof,) = proofs(Fund.objects.all()).values()
    assert (proof["fees"], proof["nominees"]) == (120, 10)


def test_a_nominee_is_paid_for_its_clients_redemptions(office, nominee):
    account = office.account(distributor=nominee)
    office.subscribe(account, TREND, 1_000)
    office.close("2025-03-03", {TREND: 10})
    request_settlement_iban(nominee, iban := invented.italian_iban(77), office.maker, office.now)
    office.approve()
    (order,) = cumulative(office.at("2025-03-04"), nominee, "redemption", 500, [(account, 500)])
    office.close("2025-03-04", {TREND: 10})
    payee = payee_of(payout_of(order))
    assert (payee.name, payee.iban) == ("Banca Primaria", iban)


def test_a_secondary_distributor_belongs_to_the_accounts_nominee(office, nominee):
    secondary = Distributor.objects.create(code="rete", name="Rete", primary=nominee)
    terms = {"holder": office.investor(), "secondary_distributor": secondary}
    with pytest.raises(ValidationError, match="not appointed"):
        open_account(Account(**terms), office.today)
    assert open_account(Account(distributor=nominee, **terms), office.today).pk


def test_direct_registration_comes_before_a_certificate(office, nominee):
    old = office.account(distributor=nominee)
    office.subscribe(old, TREND, 1_000)
    office.close("2025-03-03", {TREND: 10})
    with refused("not_eligible", "registered directly"):
        happen(office, Certification(holding_id=office.holding(old, TREND).pk, issued=[10]))
    new = office.at("2025-03-04").account(old.holder)
    happen(office, ChangeOfDistributor(account_id=old.pk, company_key="symphonia", to=new.pk))
    office.close("2025-03-04", {TREND: 10})
    happen(office, Certification(holding_id=office.holding(new, TREND).pk, issued=[10]))
    assert office.holding(new, TREND).free_units == D("85.500")


def test_an_ente_mandatarios_clients_deal_only_through_it_until_they_revoke(office):
    bank = Distributor.objects.create(code="ente", name="Ente", arrangement="mandate")
    old = office.account(distributor=bank)
    office.subscribe(old, MEGA, 1_000)
    office.subscribe(old, TREND, 1_000, is_direct=True)  # only Zenit has the rule
    office.close("2025-03-03", {MEGA: 10, TREND: 10})
    with refused("channel_not_allowed", "C.1.2.5"):
        office.at("2025-03-04").redeem(old, MEGA, 100, is_direct=True)
    new = office.account(old.holder)
    happen(office, ChangeOfDistributor(account_id=old.pk, company_key="zenit", to=new.pk))
    office.close("2025-03-04", {MEGA: 10})
    assert office.at("2025-03-05").redeem(new, MEGA, 100, is_direct=True).status == "pending"
