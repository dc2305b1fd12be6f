from decimal import Decimal as D

import pytest

from investors.models import Account
from orders.models import Lot, Movement
from orders.verification import verify_register
from plans.models import Plan
from tests.exchange.files import errors, imported, ready_for_samples, sample
from tests.office import MEGA, PIR, day, figures

KIND = "opening-register"
REGISTER = f"""record,class,account,date,units,nav,tax_cost,regime,year,amount,\
type,every_months,next_due_date,instalments_paid,instalments_left,amount_paid
lot,{MEGA},INVENTED-1,2021-01-04,600,,8,back,,,,,,,,
lot,{MEGA},INVENTED-1,2024-09-02,400,,9.25,back,,,,,,,,
lot,{MEGA},INVENTED-2,2024-09-02,120.5,,10,,,,,,,,,
plan,{MEGA},INVENTED-2,,,,,,,100,pac,1,2025-03-20,35,1,3500
total,{MEGA},,2025-03-14,1120.5,10,,,,,,,,,,
total,{PIR},,2025-03-14,3000,10,,,,29000,,,,,,
lot,{PIR},INVENTED-1,2025-01-07,3000,,10,,,,,,,,,
pir,{PIR},INVENTED-1,,,,,,2025,29000,,,,,,
"""


@pytest.fixture
def account(office):
    ready_for_samples(office)
    assert imported(office, KIND, REGISTER).problems == []
    return Account.objects.get(external_reference="INVENTED-1")


def test_the_register_verifies_and_no_letter_is_due(office, account):
    office.post_letters()
    assert list(verify_register()) == []
    assert office.cls(MEGA).units_outstanding == D("1120.5")
    assert not account.letters_issued.exists()


def test_a_sale_uses_the_carried_lots_dates_regime_and_tax_cost(office, account):
    order = office.redeem(account, MEGA)
    office.close("2025-03-17", {MEGA: 10})
    movement = order.movements.get()
    assert [(relief.units, relief.exit_rate > 0) for relief in movement.reliefs.all()] == [
        (600, False),
        (400, True),
    ]
    assert {relief.tax_cost for relief in movement.reliefs.all()} == {D("8.5")}
    assert movement.tax == D("390.00")  # 26% of 1,000 × (10 − 8.50)
    assert list(verify_register()) == []


def test_carried_pir_payments_use_up_the_room(office, account):
    assert office.subscribe(account, PIR, 3000).overflow_amount == 2000


def test_a_carried_plan_collects_what_is_left_and_ends(office, account):
    office.close("2025-03-20", {MEGA: 10})
    plan = Plan.objects.get()
    (entry,) = plan.entries.all()
    assert (plan.status, entry.due_date, entry.order.status) == (
        "completed",
        day("2025-03-20"),
        "executed",
    )
    assert figures(entry.order)[0].split()[1] == "100.00"


def test_a_class_moves_in_once(office, account):
    assert imported(office, KIND, REGISTER).problems
    assert Lot.objects.count() == 4


@pytest.mark.parametrize(
    ("before", "after", "column"),
    [
        ("2750.500", "2750.501", "units"),
        ("11.200,2,1", "11.200,3,1", "lots"),
        ("11.200,2,1", "11.200,2,0", "plans"),
        ("27300.00", "27300.01", "amount"),
    ],
)
def test_nothing_is_booked_unless_the_control_totals_agree(office, before, after, column):
    ready_for_samples(office)
    result = imported(office, KIND, sample(KIND).replace(before, after))
    assert errors(result) == [(2, column, "invalid_input")]
    assert "The control total is" in result.problems[0].message
    assert not Movement.objects.exists()


@pytest.mark.parametrize(
    ("before", "after", "place"),
    [
        ("2024-09-02,400,,9.25,back", "2024-09-02,400,,9.25,front", (3, "regime")),
        ("2021-01-04", "2025-03-18", (2, "date")),
        ("2025-03-20", "2025-03-14", (5, "next_due_date")),
        ("600,,8,", "600,,,", (2, "tax_cost")),
    ],
)
def test_a_row_that_cannot_be_true_is_refused(office, before, after, place):
    ready_for_samples(office)
    assert place in [
        error[:2] for error in errors(imported(office, KIND, REGISTER.replace(before, after)))
    ]
