"""Each rare event from its form, through its preview and its approval."""

from decimal import Decimal as D

import pytest

from desk.panels import list_url, url_of
from funds.models import RulebookVersion
from investors.models import Distributor, Investor
from lifecycle.models import Case, CumulativeOrder
from orders.models import Order
from tests.desk.forms import submit
from tests.office import BONDS, MEGA, SELLA, TREND, fresh


@pytest.fixture
def carry_out(office, as_, time_machine):
    """Returns the case's page, once the action was offered, asked for and approved."""
    browser = as_("operator")

    def run(record, slug, **form):
        time_machine.move_to(office.now, tick=False)
        browser.force_login(browser.user, "desk.roles.RoleBackend")
        page = url_of(record) if hasattr(record, "_state") else list_url(record)
        url = url_of(record, slug) if hasattr(record, "_state") else list_url(record, slug)
        assert url in browser.get(page).content.decode()
        submit(browser, url, **form)
        case = Case.objects.get(status="waiting")
        office.approve()
        return browser.get(url_of(case)).content.decode()

    run.browser = browser
    return run


def test_a_flagged_redemption_is_found_and_deferred(office, carry_out, time_machine):
    account = office.holder_of(MEGA)
    order = office.at("2025-03-04").redeem(account, MEGA)
    time_machine.move_to(office.now)
    assert "can still be deferred: 1" in carry_out.browser.get("/admin/").content.decode()
    assert "Soon after a subscription" in carry_out.browser.get("/admin/flags/").content.decode()
    carry_out(order, "defer", day="2025-03-12")
    assert str(fresh(order).reference_date) == "2025-03-12"


def test_an_error_is_booked_again_from_its_own_terms(office, carry_out):
    account, wrong = office.holder_of(MEGA), Order.objects.get()
    form = carry_out.browser.get(url_of(wrong, "rebook")).context["form"]
    typed = {name: value for name, value in form.initial.items() if value}
    carry_out(wrong, "rebook", **typed | {"amount": "1005", "reason": "Uno zero di troppo"})
    office.close("2025-03-04", {MEGA: 10})
    assert office.holding(account, MEGA).units == D("97.990")
    for order in Order.objects.all():
        assert carry_out.browser.get(url_of(order)).status_code == 200


def test_units_are_certificated_given_and_inherited(office, carry_out):
    account, child, heir = office.holder_of(MEGA), office.account(), office.account()
    holding, company = office.holding(account, MEGA), office.fund(MEGA).company_id
    assert "100.500" in carry_out(holding, "certificates", issued="100,5\n\n20")
    carry_out(holding, "certificates", returned=[each.pk for each in holding.certificates.all()])
    carry_out(holding, "gift", to=child.pk, units="100")
    office.close("2025-03-04", {MEGA: 11})
    carry_out(account.holder, "succession", death_date="04/03/2025")
    heirs = {"account1": child.pk, "parts1": 1, "account3": heir.pk, "parts3": 3}
    carry_out(account, "divide", company=company, tax_in_cash="on", **heirs)
    office.close("2025-03-05", {MEGA: 11})
    assert office.holding(heir, MEGA).units == D("659.992")
    direct = office.account(heir.holder)
    carry_out(heir, "distributor", company=company, to=direct.pk)
    office.close("2025-03-06", {MEGA: 11})
    Investor.objects.filter(pk=heir.holder_id).update(barred=True)
    carry_out(direct, "force", company=company)
    for order in Order.objects.all():
        assert carry_out.browser.get(url_of(order)).status_code == 200


def test_a_fund_is_suspended_merged_and_liquidated(office, carry_out):
    office.holder_of(MEGA)
    fund = office.fund(MEGA)
    carry_out(fund, "suspension", first_day="04/03/2025", last_day="31/03/2025", reason="Mercati")
    carry_out(fund, "end-of-suspension")
    classes = {str(office.cls(MEGA).pk): office.cls(BONDS).pk}
    assert "Zenit Obbligazionario R" in carry_out(fund, "merger", day="30/04/2025", **classes)
    carry_out(fund, "calling-off")
    office.at("2025-03-04")
    carry_out(fund, "liquidation", day="04/03/2025")
    assert "3,919.96" in carry_out(fund, "distribution", day="05/03/2025", share="40")


def test_a_cumulative_order_is_pasted_in(office, carry_out):
    nominee = Distributor.objects.create(code="nominee", name="Primaria", arrangement="nominee")
    anna, bruno = (office.account(distributor=nominee) for _ in range(2))
    form = {
        "nominee": nominee.pk,
        "external_reference": "C1",
        "kind": "subscription",
        "share_class": office.cls(TREND).pk,
        "regime": "front",
        "amount": "3000,50",
        "received_at": "03/03/2025 09:00",
        "value_date": "03/03/2025",
    }
    wrong = carry_out.browser.post(list_url(CumulativeOrder, "add"), form | {"lines": "A99; 1"})
    assert wrong.context["form"].errors == {"lines": ["Line 1: Nothing has this reference."]}
    lines = f"{anna.reference}\t1.000,50\r\n\r\n{bruno.reference}; 2000"
    carry_out(CumulativeOrder, "add", **form, lines=lines)
    assert sorted(CumulativeOrder.objects.get().orders.values_list("amount", flat=True)) == [
        D("1000.50"),
        2000,
    ]


def test_an_istat_update_shows_its_differences(office, as_, time_machine):
    company = office.fund(SELLA).company
    time_machine.move_to(office.now)
    form = {"company": company.pk, "change": "1,1", "effective_date": "01/01/2026"}
    page = submit(as_("supervisor"), list_url(RulebookVersion, "istat"), **form)
    assert "{amount: 5.10, article: B.3.2.2}" in page
    assert "Earliest effective date" in page
