from decimal import Decimal as D

import pytest

from accounting.models import Accrual, Correction, NavSheet, Portfolio
from core import approvals
from core.models import Approval, Role
from desk.panels import list_url, url_of
from funds.models import Coupon, Fund, Nav
from orders.models import Order
from tests.accounting.books import nav, open_fund
from tests.desk.forms import submit
from tests.exchange.files import imported, sample
from tests.office import MEGA, fresh

RD = "symphonia-financial-bond/RD"


@pytest.fixture
def fund(office, time_machine):
    open_fund(office, "2025-03-13", {MEGA: (100_000, 10)})
    time_machine.move_to(office.at("2025-03-14 20:00").now)
    return office.fund(MEGA)


def test_a_day_is_computed_reviewed_paid_for_and_recalculated(office, fund, as_):
    browser = as_("operator")
    assert url_of(fund, "compute") in browser.get("/admin/").content.decode()
    dates = {"accrued_date": "14/03/2025", "payable_date": "14/03/2025"}
    submit(
        browser,
        list_url(Accrual, "add"),
        description="Audit",
        amount="50.85",
        funds=[fund.pk],
        **dates,
    )
    imported(office, "portfolio", sample("portfolio"))
    page = submit(browser, url_of(fund, "compute"), date="14/03/2025")
    assert all(
        text in page
        for text in ("950,000.00", "Room under the cap", "9.499", "Waiting for a second person")
    )
    office.approve()
    office.close()
    imported(office, "portfolio", sample("portfolio").replace("12.50", "12.75"))
    page = submit(
        browser, url_of(fund, "recalculate"), first="14/03/2025", last="14/03/2025", reason="Prezzo"
    )
    assert "9,599 euro anziché 9,499" in page
    office.approve()
    assert nav(office, MEGA, "2025-03-14") == "9.599"
    assert (
        "Against the published NAVs"
        in browser.get(url_of(NavSheet.objects.first())).content.decode()
    )


def test_fees_are_recorded_as_paid_and_a_suspension_shows_at_home(office, fund, as_):
    browser = as_("supervisor")
    dates = {"accrued_date": "14/03/2025", "payable_date": "14/03/2025"}
    submit(
        browser,
        list_url(Accrual, "add"),
        description="Audit",
        amount="50",
        funds=[fund.pk],
        **dates,
    )
    submit(browser, url_of(fund, "pay-fees"), due_by="14/03/2025", paid_date="14/03/2025")
    assert Accrual.objects.get().paid_date == office.today
    submit(browser, url_of(fund, "suspend"), what="calculation", reason="Blackout")
    assert "Calculation is suspended: Blackout" in browser.get("/admin/").content.decode()
    submit(browser, url_of(fund, "source"), source="checked")
    assert fresh(fund).nav_source == Fund.NavSource.COMPUTED
    approvals.approve(
        Approval.objects.get(kind="source"), office.user("second", Role.SUPERVISOR), office.now
    )
    assert fresh(fund).nav_source == Fund.NavSource.CHECKED


def test_a_breach_shows_at_home_and_a_limit_without_data_as_not_checked(office, fund, as_):
    imported(
        office,
        "portfolio",
        sample("portfolio").replace("12.50", "1.00").replace("Gamma,eu", "Gamma,"),
    )
    browser = as_("auditor")
    assert "Zenit Megatrend breaches a limit: Azioni." in browser.get("/admin/").content.decode()
    assert "(inventato): region" in browser.get(url_of(Portfolio.objects.get())).content.decode()


def test_a_coupon_is_declared_and_an_imported_nav_corrected(office, as_, time_machine):
    office.at("2025-10-01").holder_of(RD, nav=5, discount=D(100))
    time_machine.move_to(office.at("2026-01-26").now)
    browser = as_("operator")
    dates = {
        "period_end": "31/12/2025",
        "report_date": "26/01/2026",
        "ex_date": "02/02/2026",
        "pay_date": "09/02/2026",
    }
    submit(
        browser,
        list_url(Coupon, "add"),
        share_class=office.cls(RD).pk,
        income="500",
        per_unit="0.10",
        capital_per_unit="0",
        **dates,
    )
    submit(browser, url_of(Nav.objects.get(), "correct"), value="4.90", reason="Prezzo")
    office.approve()
    office.close("2026-01-26", {RD: 5})
    office.close("2026-02-09", {RD: 5})
    assert (
        "204.08" in browser.get(url_of(Coupon.objects.get())).content.decode()
    )  # on 2,040.816 units
    assert (
        browser.get(list_url(Order, query=f"coupon__id__exact={Coupon.objects.get().pk}"))
        .context["cl"]
        .result_count
        == 1
    )
    assert "Can be claimed until" in submit(
        browser, url_of(Order.objects.get(kind="coupon"), "unclaimed")
    )
    assert "40.816" in browser.get(url_of(Order.objects.get(kind="compensation"))).content.decode()
    assert browser.get(url_of(Correction.objects.get(), "effects")).content.startswith(b"PK")
