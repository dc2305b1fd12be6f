"""These go round Python, to show that PostgreSQL itself guards the register."""

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from funds.catalogue import Catalogue
from orders.explanation import explain
from orders.models import Movement
from orders.verification import verify_register
from rulebook.vocabulary import Regime
from tests.office import MEGA


@pytest.fixture
def book(office):
    account = office.holder_of(MEGA, regime=Regime.BACK)
    office.at("2025-03-04 14:00").redeem(account, MEGA, 1040)
    office.close("2025-03-05", {MEGA: "10.400"})
    connection.check_constraints()


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def copy_of_a_movement(**changes):
    names = [field.column for field in Movement._meta.concrete_fields][1:]
    values = ", ".join(changes.get(name, name) for name in names)
    into = f"INSERT INTO orders_movement ({', '.join(names)})"
    return f"{into} SELECT {values} FROM orders_movement LIMIT 1"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE orders_movement SET nav = 1", "Cannot UPDATE"),
        ("DELETE FROM orders_lotrelief", "Cannot DELETE"),
        ("TRUNCATE orders_movement CASCADE", "Cannot TRUNCATE"),
        ("UPDATE orders_lot SET lot_date = '2000-01-01'", "Cannot UPDATE"),
        ("UPDATE orders_order SET status = 'pending'", "Cannot UPDATE"),
        ("UPDATE orders_lot SET units_left = -1", "lot_within_its_units"),
        ("UPDATE orders_holding SET units = -1", "holding_not_negative"),
        (copy_of_a_movement(), "booked_once"),
        (copy_of_a_movement(kind="'switch_in'", net="net + 0.01"), "money_balances"),
    ],
)
def test_the_database_refuses(book, statement, words):
    with pytest.raises(DatabaseError, match=words), transaction.atomic():
        execute(statement)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (
            "UPDATE orders_holding SET units = units + 0.001",
            "units: stored 900.001, but the movements give 900.000",
        ),
        ("""UPDATE orders_holding SET tax_pools = '{"all": ["900", "9"]}'""", "tax cost"),
        ("UPDATE orders_holding SET charges_due = 3", "charges due"),
        ("UPDATE orders_lot SET units_left = 901", "stored 901.000"),
        (
            "UPDATE funds_shareclass SET units_outstanding = 1 WHERE units_outstanding > 0",
            "units outstanding",
        ),
        (
            "UPDATE orders_dailytotal SET cash_out = 1 WHERE cash_out > 0",
            "the totals of 2025-03-05",
        ),
    ],
)
def test_verification_finds_a_running_total_that_has_drifted(book, statement, words, capsys):
    assert verify_register() == []
    execute(statement)
    with pytest.raises(CommandError, match="1 found"):
        call_command("verify_register")
    assert words in capsys.readouterr().out


def test_a_movement_explains_its_day_lots_rates_and_tax_cost(book):
    sale = Movement.objects.get(kind="redemption")
    steps = explain(sale, list(sale.reliefs.all()), Catalogue())
    assert [(step.label, str(step.value), step.how, step.article) for step in steps[:9]] == [
        (
            "Reference day",
            "2025-03-05",
            "It arrived after the previous business day's cut-off",
            "C.6.1.5",
        ),
        ("NAV", "10.400", "", ""),
        ("Units", "100.000", "1,040.00 ÷ 10.400, rounded up", "C.6.1"),
        ("Gross", "1040.00", "As asked", ""),
        (
            "From the lot of 4 Mar 2025",
            "100.000",
            "tax cost 10.000000; exit fee at 3%: 31.20",
            "B.3.2.1 B",
        ),
        ("Exit fee", "31.20", "The sum over the lots", "B.3.2.1 B"),
        ("Gain", "40.00", "Units × (NAV − tax cost), over the taxable lots", ""),
        ("Tax", "10.40", "40.00 × 26%", "26-quinquies DPR 600/73"),
        ("Fixed fee", "10.00", "", "B.3.2.4 b"),
    ]
