from decimal import Decimal as D

import pytest

from investors.models import Distributor
from orders.models import Movement, Order
from orders.verification import verify_register
from rulebook import tax
from rulebook.vocabulary import Regime
from taxes import certificates, reports, stamp_duty
from tests.office import MEGA, day, figures, refused


def buy(office, on, **options):
    account = office.at(on).account(**options)
    office.subscribe(account, MEGA, 10_005, regime=Regime.BACK)
    office.close(on, {MEGA: 10})
    return account


def test_stamp_duty_is_pro_rata_and_collected_in_units(office):
    theirs = Distributor.objects.create(code="banca", name="Banca", collects_stamp_duty=True)
    theirs.classes.add(office.cls(MEGA))
    account, company = buy(office, "2025-07-01"), office.fund(MEGA).company
    buy(office, "2025-07-02", distributor=theirs)
    with refused("wrong_status", "closed through"):
        stamp_duty.propose(company, 2025, office.at("2026-01-02").now, office.maker)
    office.close("2025-12-30", {MEGA: 11})
    run = stamp_duty.propose(company, 2025, office.now, office.maker)
    with refused("wrong_status", "already assessed"):
        stamp_duty.propose(company, 2025, office.now, office.maker)
    assert (run.duties.get().days, run.total) == (183, D("11.03"))  # from settlement, on 11,000
    office.approve()
    office.close("2026-01-02", {MEGA: 10})
    assert figures(Order.objects.get(kind="stamp_duty")) == [
        "1.103 11.03 0.00 0.00 0.00 0.00 11.03"
    ]
    assert office.holding(account, MEGA).units == D("998.897")
    assert (stamp_duty.collected(run), verify_register()) == (D("11.03"), [])
    office.post_letters()


@pytest.mark.parametrize(("is_entity", "duties"), [(False, [12_000, 4000]), (True, [10_500, 3500])])
def test_only_an_entitys_stamp_duty_is_capped(is_entity, duties):
    held = [(D(6_000_000), 365), (D(2_000_000), 365)]
    assert list(tax.stamp_duty(held, day("2025-12-31"), is_entity=is_entity)) == duties


@pytest.fixture
def seller(office):
    """A gain of 40.00 in March, and a loss of 40.00 in April. Each one's fees are a loss too."""
    account = buy(office, "2025-03-03")
    for on, nav in (("2025-03-05", "10.4"), ("2025-04-07", "9.6")):
        office.at(on).redeem(account, MEGA, units=100)
        office.close(on, {MEGA: nav})
    return account


def test_the_months_list_and_the_years_statement_agree(office, seller):
    totals, *rows = reports.withheld(Movement.objects.all(), day("2025-03-01"), 10)
    assert (totals[-3:], len(rows)) == ([40, D("10.40"), 0], 1)
    (block,) = certificates.yearly_statement(Movement.objects.all(), 2025).blocks
    assert block.results[1][1].endswith("10,40")


@pytest.mark.parametrize(("year", "lapses"), [(2029, ["31/12/2029"] * 2), (2030, [])])
def test_a_loss_lapses_in_the_fourth_year_after_it(office, seller, year, lapses):
    body = certificates.loss_certificate(Movement.objects.all(), year)
    assert [row[-1] for block in body.blocks for row in block.rows] == lapses
    company = office.fund(MEGA).company
    pdf = certificates.certificate_pdf(
        certificates.loss_certificate, seller.holder, company, year, office.today
    )
    assert pdf.startswith(b"%PDF")
