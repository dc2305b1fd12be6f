"""The high-water mark of a class that is emptied and bought again."""

from datetime import date
from decimal import Decimal as D

import pytest

from accounting.models import Accrual
from rulebook.navs import Dealt, as_bought_again
from rulebook.standing import Mark, fresh_standing
from tests.accounting.books import compute, open_fund
from tests.office import TREND


@pytest.mark.parametrize("bought_on", ["2025-03-04", "2025-03-06"])
def test_a_newcomer_to_an_emptied_class_pays_no_fee_on_gains_made_before(office, bought_on):
    others = "symphonia-trend-globale/I"
    classes = {TREND: (10_000, "10.682"), others: (100_000, 10)}
    owner = open_fund(office, "2025-03-03", classes, mark=D(10))
    orders = [office.at("2025-03-04").redeem(owner, TREND)]
    office.approve()
    assets = D(1_106_820)
    for on in ("2025-03-04", "2025-03-05", "2025-03-06", "2025-03-07", "2025-03-10", "2025-03-11"):
        if on == bought_on:
            orders.append(
                office.at(on).subscribe(office.account(), TREND, 100_000, discount=D(100))
            )
        sheet = compute(office, TREND, on, assets)
        for order in orders:
            for movement in order.movements.filter(reference_date=on):
                assets += movement.net if movement.is_purchase else -movement.gross
    row = sheet.classes.get(share_class__key=TREND)
    assert (row.performance_fee, row.mark) == (0, orders[1].movements.get().nav)
    assert row.mark > 10
    # The only fee ever due is the one that the seller's own units bore.
    assert Accrual.objects.filter(kind="performance").count() == 1


def test_a_mark_above_the_nav_stays_when_the_class_is_bought_again():
    high = Mark(day=date(2021, 12, 30), value=D(12))
    low = Mark(day=date(2023, 12, 29), value=D(10))
    empty = fresh_standing(date(2025, 3, 5), D(0), D("10.682"), D(0)).changed(marks=(high, low))
    bought = as_bought_again(empty, Dealt(units=D(100)))
    assert bought.marks == (high, Mark(day=date(2025, 3, 5), value=D("10.682")))
    assert bought.mark == high
    assert as_bought_again(empty, Dealt(units=D(0))) == empty
