"""A merger hands the absorbed fund's debts and claims to the absorbing fund."""

from decimal import Decimal as D

import pytest

from accounting import fees
from accounting.models import Accrual
from tests.accounting.books import compute, lines, nav, open_fund
from tests.lifecycle.test_ending import merge
from tests.office import BONDS, MEGA, day, refused


@pytest.fixture
def merged(office):
    """Two computed funds of 10,000,000 each, whose fees have gone unpaid since 3 March."""
    open_fund(office, "2025-03-03", {MEGA: (1_000_000, 10)})
    open_fund(office, "2025-03-03", {BONDS: (1_000_000, 10)})
    merge(office, "2025-04-30", (MEGA, BONDS))
    for on in ("2025-04-29", "2025-04-30"):
        for key in (MEGA, BONDS):
            compute(office, key, on, 10_000_000)


def unpaid(office, key):
    return sum(each.amount for each in Accrual.objects.filter(fund=office.fund(key)))


@pytest.mark.parametrize("settled_through", [None, day("2025-04-29")])
def test_the_next_nav_bears_the_absorbed_funds_unpaid_fees(office, merged, settled_through):
    owed = unpaid(office, MEGA) + unpaid(office, BONDS)
    sheet = compute(office, BONDS, "2025-05-02", 20_000_000, settled_through=settled_through)
    assert unpaid(office, MEGA) == D("43218.89")
    assert lines(sheet) == {"total": "20000000", "Fees and expenses not yet paid": str(-owed)}
    assert (nav(office, BONDS, "2025-04-30"), nav(office, BONDS, "2025-05-02")) == (
        "9.976",
        "9.975",
    )


def test_the_absorbing_fund_pays_them(office, merged):
    paid = day("2025-05-02")
    fees.record_payment(office.fund(BONDS), "", day("2025-07-31"), paid, paid)
    assert not Accrual.objects.filter(paid_date=None).exists()


def test_the_absorbed_funds_books_cannot_change_a_day_that_the_other_has_valued(office, merged):
    compute(office, BONDS, "2025-05-02", 20_000_000)
    late = day("2025-05-02")
    with refused("too_late", "Obbligazionario"):
        fees.record_payment(office.fund(MEGA), "", late, late, late)
    with refused("too_late", "Obbligazionario"):
        fees.book_expense([office.fund(MEGA)], D(100), "Revisione", late, late)
