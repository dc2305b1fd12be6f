from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from accounting import books, fees, index
from accounting.models import Accrual, NavSheet, Portfolio
from accounting.opening import launch
from accounting.portfolios import watches
from accounting.sheets import next_day
from core import approvals
from core.models import Approval
from funds.catalogue import Catalogue
from funds.models import Fund, Nav
from funds.navs import NavsRefused, disclosed_navs
from rulebook.vocabulary import Regime
from tests.accounting.books import compute, lines, nav, open_fund, prepare
from tests.exchange.files import errors, imported, ready_for_samples, sample
from tests.office import MEGA, SELLA, SHORT, TREND, day, refused

TARGET = "zenit-pensaci-oggi/R"
UNPAID = "Fees and expenses not yet paid"


@pytest.fixture
def holder(office):
    return open_fund(office, "2025-03-13", {MEGA: (100_000, 10)})


def test_a_portfolio_gives_the_fund_value_and_the_nav_waits_for_a_second_person(office, holder):
    assert imported(office.at("2025-03-14 19:00"), "portfolio", sample("portfolio")).problems == []
    sheet = prepare(office, MEGA, "2025-03-14")
    assert lines(sheet) == {
        "Securities, with accrued interest": "899650.75",  # 500,000 + 300,000 + 98,400 + 1,250.75
        "Derivatives": "-1800.00",
        "Cash and deposits": "64200.10",
        "Other liabilities": "-12000.00",
    }
    assert not Nav.objects.filter(date=sheet.date).exists()
    with refused("not_eligible"):
        approvals.approve(Approval.objects.first(), office.maker, office.now)
    office.approve()
    assert (sheet.fund_value, nav(office, MEGA, "2025-03-14")) == (D("950050.85"), "9.499")
    assert [
        (each.kind, str(each.amount), str(each.payable_date))
        for each in sheet.accruals.order_by("pk")
    ] == [
        ("management", "65.07", "2025-04-01"),
        ("nav_calculation", "0.86", "2025-04-01"),
        ("depositary", "35.86", "2025-04-01"),  # 1.61, and 34.25 of the fixed 12,500
    ]


def test_missing_and_stale_prices_stop_the_run_with_a_list(office, holder):
    text = (
        sample("portfolio")
        .replace("12.50,2025-03-14", ",")
        .replace("2025-03-13", "2025-03-07")
        .replace("rate,,USD", "rate,,GBP")
    )
    imported(office.at("2025-03-14 19:00"), "portfolio", text)
    with pytest.raises(ValidationError) as caught:
        prepare(office, MEGA, "2025-03-14")
    assert [message[:28] for message in caught.value.messages] == [
        "Società Alfa (inventata) has",
        "The price or rate of Beta In",
        "USD has no price or rate, wi",
    ]
    assert {check.status for check in Portfolio.objects.get().checks.all()} == {"not_checked"}


def test_unpaid_fees_and_unsettled_dealing_leave_the_value_as_it_would_be_once_settled(
    office, holder
):
    office.at("2025-03-14").subscribe(office.account(), MEGA, 10_005, regime=Regime.BACK)
    compute(office, MEGA, "2025-03-14", 1_000_000)
    waiting = prepare(office, MEGA, "2025-03-17", 1_000_000, settled_through=day("2025-03-13"))
    assert lines(waiting) == {
        "total": "1000000",
        "Dealing not yet settled": "10000.00",
        UNPAID: "-105.34",
    }
    fees.record_payment(office.fund(MEGA), "", day("2025-04-01"), office.today, office.today)
    assert prepare(office, MEGA, "2025-03-17", "1009894.66").fund_value == waiting.fund_value
    assert fees.summary(Accrual.objects.filter(kind="management"), office.today) == [
        ("management", 0, 0, D("68.49"))
    ]


def test_a_sheet_whose_sources_have_changed_cannot_be_approved(office, holder):
    prepare(office, MEGA, "2025-03-14", 1_000_000)
    fees.book_expense([office.fund(MEGA)], D(500), "Audit", office.today, office.today)
    with refused("wrong_status", "compute it again"):
        office.approve()
    assert lines(compute(office, MEGA, "2025-03-14", 1_000_000))[UNPAID] == "-500.00"
    with refused("too_late", "valued through"):
        fees.book_expense([office.fund(MEGA)], D(500), "Audit", office.today, office.today)


def test_an_expense_is_shared_by_net_assets(office, holder):
    open_fund(office, "2025-03-13", {SHORT: (100_000, 5)})
    funds = [office.fund(MEGA), office.fund(SHORT)]
    fees.book_expense(funds, D("100.00"), "Audit", office.today, office.today)
    assert [Accrual.objects.get(fund=fund).amount for fund in funds] == [D("66.67"), D("33.33")]


def test_a_day_is_not_computed_before_the_last_is_closed_nor_typed_in(office, holder):
    office.at("2025-03-14").redeem(holder, MEGA, 1000)
    with refused("wrong_status", "2025-03-14 must be closed first"):
        prepare(office, MEGA, "2025-03-17", 1_000_000)
    with pytest.raises(NavsRefused, match="computed here"):
        office.publish("2025-03-14", {MEGA: 10})


def test_a_fund_computed_as_a_check_publishes_nothing(office):
    open_fund(office, "2025-03-13", {MEGA: (100_000, 10)}, Fund.NavSource.CHECKED)
    office.close("2025-03-14", {MEGA: "10.1"})
    sheet = compute(office, MEGA, "2025-03-14", 1_000_000)
    assert (sheet.classes.get(units__gt=0).nav, nav(office, MEGA, "2025-03-14")) == (
        D("9.999"),
        "10.100",
    )


def test_a_new_fund_keeps_its_fixed_price_for_ten_valuations_which_sets_its_first_mark(office):
    launch(office.fund(TREND), office.today, office.now, office.maker)
    office.subscribe(office.account(), TREND, 500_005, discount=D(100))
    navs, catalogue = [], Catalogue()
    for total in [0, *[510_000] * 11]:
        on = next_day(office.fund(TREND), catalogue).isoformat()
        row = compute(office, TREND, on, total).classes.get(share_class__key=TREND)
        navs.append((str(row.nav), row.mark))
    assert navs[:11] == [("5.000", None)] * 10 + [("5.096", 5)]
    assert row.performance_fee == D("2935.30")  # 30% × (5.096 ÷ 5 − 1) × 509,601


def test_sella_pays_its_placement_fee_when_placement_ends_and_carries_it_as_an_asset(office):
    account = open_fund(office, "2021-05-11", {SELLA: (100_000, 10)})
    last = compute(office, SELLA, "2021-05-12", 1_000_000).classes.get()
    assert (last.nav, last.running_fees["management"], last.running_fees["placement"]) == (10, 0, 0)
    order = office.at("2021-05-13").redeem(account, SELLA, units=50_000)
    first = compute(office, SELLA, "2021-05-13", 1_000_000)
    assert (lines(first)["Placement fee still to amortise"], lines(first)[UNPAID]) == (
        "12000.00",
        "-12001.86",
    )
    assert first.classes.get().running_fees["placement"] == D("6.57")  # 12,000 ÷ 1,826
    sale = order.movements.get()
    second = compute(office, SELLA, "2021-05-14", 1_000_000, settled_through=day("2021-05-12"))
    # The asset of 11,993.43 is now 5,996.71 carried, and 5,996.71 of exit fee.
    assert second.fund_value == first.classes.get().net_assets - sale.gross - D("0.01")


def test_suspended_days_are_caught_up_and_their_orders_get_their_own_navs(office, holder):
    fund = office.fund(MEGA)
    order = office.at("2025-03-14").redeem(holder, MEGA, units=1000)
    books.set_suspension(fund, "calculation", "Blackout")
    with refused("wrong_status", "suspended"):
        prepare(office, MEGA, "2025-03-14", 990_000)
    books.set_suspension(fund, "publication", "Site down")
    compute(office, MEGA, "2025-03-14", 990_000)
    assert order.movements.get().nav == D("9.899")
    assert disclosed_navs().latest("date").date == day("2025-03-13")
    books.set_suspension(fund, "", "Over")
    assert disclosed_navs().latest("date").date == day("2025-03-14")


def test_a_target_needs_its_index_and_a_correction_counts_only_within_sixty_days(office):
    open_fund(office, "2025-03-13", {TARGET: (100_000, 5)})
    fund = office.fund(TARGET)
    index.record_level(fund, day("2025-03-13"), D(100), office.today)
    with refused("not_priceable", "index level of 2025-03-14"):
        prepare(office, TARGET, "2025-03-14", 510_000)
    index.record_level(fund, day("2025-03-14"), D(100), office.today)
    compute(office, TARGET, "2025-03-14", 510_000)
    index.record_level(fund, day("2025-03-14"), D(101), day("2025-05-13"))
    with refused("too_late", "60 days"):
        index.record_level(fund, day("2025-03-14"), D(102), day("2025-05-14"))


def test_opening_figures_carry_the_mark_and_the_unpaid_fees(office):
    key = "zenit-obbligazionario/W"
    ready_for_samples(office, "opening-figures")
    wrong = imported(
        office, "opening-figures", sample("opening-figures").replace("30805.60", "31805.60")
    )
    assert errors(wrong) == [(2, "net_assets", "invalid_amount")]
    assert imported(office, "opening-figures", sample("opening-figures")).problems == []
    office.close()
    sheet = prepare(office, key, "2025-03-03", 31_150)
    row = sheet.classes.get(units__gt=0)
    assert (lines(sheet)[UNPAID], row.mark, row.performance_fee) == ("-23.60", D("11.35"), 0)


def test_a_rejected_sheet_leaves_nothing(office, holder):
    prepare(office, MEGA, "2025-03-14", 1_000_000)
    approvals.reject(Approval.objects.first(), office.checker, office.now, "Wrong total")
    assert (NavSheet.objects.get().status, Accrual.objects.count()) == ("opening", 0)


def test_a_breach_keeps_its_history_and_the_same_file_books_once(office, holder):
    for on, price in (("14", "1.00"), ("17", "1.00"), ("18", "12.50"), ("18", "12.50")):
        text = (
            sample("portfolio")
            .replace("2025-03-14", f"2025-03-{on}")
            .replace("12.50", price)
            .replace("3000,", "1000,")
        )
        assert imported(office.at("2025-03-19"), "portfolio", text).problems == []
    assert Portfolio.objects.count() == 3
    watch = next(
        each
        for each in watches(Portfolio.objects.first(), Catalogue())
        if each.check.key == "equities"
    )
    assert (watch.is_breached, watch.spells_outside) == (
        False,
        [(day("2025-03-14"), day("2025-03-18"))],
    )
