from decimal import Decimal as D

import pytest

from accounting import books
from accounting.models import Accrual, NavSheet
from accounting.opening import Opening, PastMark, open_books
from tests.accounting.books import compute, lines, nav, open_fund
from tests.exchange.files import errors, imported
from tests.office import MEGA, TREND, day

FREE = "zenit-megatrend/I"


def row_of(sheet):
    return sheet.classes.get(units__gt=0)


def test_opening_on_a_years_last_valuation_closes_that_year(office):
    figures = {"mark": D(11), "mark_date": day("2024-12-30"), "provision": D(30_000)}
    open_fund(office, "2025-12-30", {TREND: (100_000, 12)}, **figures)
    row = row_of(compute(office, TREND, "2026-01-02", 1_230_000))
    assert (row.share, row.mark, row.performance_fee) == (1_200_000, 12, 0)
    assert Accrual.objects.get(kind="performance").amount == 30_000


def test_when_the_oldest_mark_expires_the_next_highest_stands(office):
    other = PastMark(mark=D(12), mark_date=day("2022-12-30"))
    figures = {"mark": D(13), "mark_date": day("2020-12-30"), "other_marks": (other,)}
    open_fund(office, "2025-12-29", {TREND: (100_000, 10)}, **figures)
    days = ("2025-12-30", "2026-01-02")
    assert [row_of(compute(office, TREND, on, 1_000_000)).mark for on in days] == [13, 12]


@pytest.mark.parametrize(
    ("key", "second_nav", "marks"), [(TREND, 10, 2), (TREND, 11, 0), (MEGA, 10, 0)]
)
def test_a_further_row_gives_a_rolling_mark_another_year(office, key, second_nav, marks):
    office.cls(key)
    rows = f"{key},2025-02-28,10,13,2021-12-30\n{key},2025-02-28,{second_nav},12,2022-12-30\n"
    result = imported(office, "opening-figures", "class,date,nav,mark,mark_date\n" + rows)
    assert errors(result) == ([] if marks else [(2, "date", "invalid_input")])
    assert sum(len(sheet.classes.get().standing.marks) for sheet in NavSheet.objects.all()) == marks


def test_opening_again_counts_unpaid_fees_once(office):
    open_fund(office, "2025-03-03", {FREE: (100_000, 10)}, unpaid_fees=D(5000))
    compute(office, FREE, "2025-03-04", 1_005_000)
    books.set_source(office.fund(FREE), "imported")
    office.close("2025-03-05", {FREE: 10})
    again = {office.cls(FREE): Opening(nav=D(10), unpaid_fees=D(5128))}
    open_books(office.fund(FREE), day("2025-03-05"), again, office.now, office.maker)
    sheet = compute(office, FREE, "2025-03-06", 1_005_128)
    assert lines(sheet)["Fees and expenses not yet paid"] == "-5128.00"


def test_a_class_that_is_empty_at_the_year_end_still_moves_its_mark(office):
    figures = {"mark": D(11), "mark_date": day("2024-12-30")}
    open_fund(
        office,
        "2025-12-29",
        {TREND: (0, 12)} | {"symphonia-trend-globale/I": (1000, 12)},
        **figures,
    )
    sheet = compute(office, TREND, "2025-12-30", 12_000)
    assert sheet.classes.get(share_class=office.cls(TREND)).standing.mark.value == 12


def test_a_class_that_nearly_empties_does_not_bear_the_rounding_alone(office):
    classes = {FREE: (1_000_000, 10), MEGA: (100_000, 10)}
    owner = open_fund(office, "2025-03-03", classes, mark=D(20))
    office.at("2025-03-04").redeem(owner, FREE, units=999_980)
    office.approve()
    compute(office, FREE, "2025-03-04", 11_000_000)
    assert (
        nav(office, FREE, "2025-03-04") == "10.000"
    )  # rounded up by more than the 20 units are worth
    compute(office, FREE, "2025-03-05", 1_000_200)
    assert abs(D(nav(office, FREE, "2025-03-05")) - D(nav(office, MEGA, "2025-03-05"))) <= D(
        "0.002"
    )
