"""Tax at the desk: the reminders, the PIR's actions, a rejected coupon, and what is due."""

import re
from html import unescape

import pytest

from desk.panels import url_of
from funds.models import GovernmentBondShare
from orders.models import Order
from taxes.models import StampDuty
from tests.desk.forms import submit
from tests.office import HARD_PIR, MEGA, PIR, SELLA, fresh
from tests.payments.test_coupons_in_units import reject, sent_coupon
from tests.taxes.test_pir_reinvestment import OTHER_PIR, redemption, room_used  # noqa: F401
from tests.taxes.test_reminders import set_residence
from tests.taxes.test_stamp_duty import assess, holder_since_2024


@pytest.fixture
def log_in(office, as_, time_machine):
    def at_the_offices_time():
        time_machine.move_to(office.now, tick=False)
        return as_("supervisor")

    return at_the_offices_time


def text(browser, url):
    return " ".join(unescape(browser.get(url).content.decode()).split())


def test_a_missing_share_links_to_its_form_and_goes_once_recorded(office, log_in):
    office.at("2025-03-03")
    browser = log_in()
    fund = office.fund(MEGA)
    (url,) = re.findall(rf'href="([^"]*fund={fund.pk}&[^"]*)"', text(browser, "/admin/"))
    form = browser.get(url).context["form"]
    typed = {name: form[name].value() for name in ("fund", "half_year_start")}
    submit(browser, url, **typed, percent="0")
    share = GovernmentBondShare.objects.get(fund=fund)
    assert (str(share.half_year_start), share.percent) == ("2025-01-01", 0)
    assert url not in text(browser, "/admin/")


def test_a_loss_of_residence_is_on_the_home_page_until_it_is_reviewed(office, log_in):
    holder = office.holder_of(PIR).holder
    set_residence(office, holder, False)
    browser = log_in()
    assert "relief is in question: 1." in text(browser, "/admin/")
    page = submit(browser, url_of(holder, "residence"), decision="Tiene le quote")
    assert "Tiene le quote" in page
    assert "no longer resident in Italy" in page
    assert "relief is in question" not in text(browser, "/admin/")


def test_a_redemptions_proceeds_are_reinvested_from_its_page(office, log_in, redemption):  # noqa: F811
    office.at("2025-04-02")
    browser = log_in()
    url = url_of(redemption, "reinvest")
    assert url in text(browser, url_of(redemption))
    form = browser.get(url).context["form"]
    typed = {field.name: field.value() for field in form if field.value()}
    chosen = {"share_class": office.cls(OTHER_PIR).pk, "channel": "paper"}
    page = submit(browser, url, **typed | chosen)
    purchase = Order.objects.get(kind="subscription")
    assert (purchase.amount, room_used(office, redemption)) == (60_000, 0)
    assert "Reinvested in the PIR" in page
    assert url not in text(browser, url_of(redemption))


def test_a_subscription_is_recorded_as_a_reinvestment(office, log_in, redemption):  # noqa: F811
    purchase = office.at("2025-04-02").subscribe(redemption.holding.account, HARD_PIR, 30_000)
    submit(log_in(), url_of(purchase, "reinvested"), sale=redemption.movements.get().pk)
    assert room_used(office, redemption) == 0


def test_a_rejected_coupon_is_paid_in_units_from_its_order(office, log_in):
    payout = reject(office, sent_coupon(office, SELLA), "MS03")
    browser = log_in()
    url = url_of(payout.order, "in-units")
    assert url in text(browser, url_of(payout.order))
    submit(browser, url)
    assert fresh(payout).status == "in_units"


def test_duty_that_an_earlier_release_left_is_taken_up_and_then_shown_as_due(office, log_in):
    holder_since_2024(office, 50_000)
    office.close("2025-12-30", {MEGA: 10})
    run = assess(office.at("2026-01-02"))
    Order.objects.filter(kind="stamp_duty").update(status="cancelled")
    StampDuty.objects.update(status="suspended")
    submit(log_in(), url_of(run, "resume"))
    office.close("2026-01-02", {MEGA: 10})
    browser = log_in()
    assert "Collect what was left" not in text(browser, url_of(run))
    report = text(browser, "/admin/reports/tax/?month=2026-01-01")
    assert "Stamp duty for 2025" in report
    assert "1,000.00" in report
