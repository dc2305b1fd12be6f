"""The drill proves nothing unless its comparisons see what a crash could break."""

import pytest
from django.db import connection

from letters.models import Letter
from payments.models import Payout
from payments.payouts import raise_payouts
from tests.faults import outcome
from tests.office import MEGA, day


@pytest.fixture
def sale(office):
    account = office.account(letters="electronic")
    office.subscribe(account, MEGA, 10_000)
    office.close("2025-03-03", {MEGA: 10})
    sale = office.at("2025-03-04").redeem(account, MEGA, 1000, external_reference="S1")
    office.close("2025-03-04", {MEGA: 10})
    raise_payouts()
    return sale


@pytest.mark.parametrize(
    ("damage", "table"),
    [
        ("UPDATE orders_movement SET net = net + 0.01, gross = gross + 0.01", "Movement"),
        ("UPDATE orders_lot SET units_left = units_left - 0.001", "Lot"),
        ('UPDATE letters_letter SET content = content || \'{"opening": ""}\'', "Letter"),
        ("DELETE FROM payments_payout", "Payout"),
    ],
)
def test_damage_shows_as_a_difference(office, sale, damage, table):
    office.post_letters()
    before = outcome.business_content()
    assert Payout.objects.exists()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # past the triggers
        cursor.execute(damage)
    different = outcome.differences(before, outcome.business_content())
    assert {line.split()[1] for line in different} == {table}


def test_an_acknowledged_order_that_is_lost_or_passed_by_is_seen(sale):
    told = {"id": sale.reference, "external_reference": "S1", "reference_date": "2025-03-04"}
    others = [told | {"id": "O99999999"}, told | {"reference_date": "2025-03-03"}]
    assert list(outcome.broken_promises([told, *others], day("2025-03-04"))) == [
        "Order S1 was acknowledged and lost",
        "Order S1 is executed on 2025-03-04",
    ]


def test_an_email_that_is_lost_or_repeated_without_a_crash_is_seen(office, sale, mailoutbox):
    office.post_letters()
    first, second = (each.message() for each in mailoutbox)
    assert list(outcome.mail_problems([first, second, second], most_repeats=1)) == []
    lost, repeated = outcome.mail_problems([second, second], most_repeats=0)
    assert Letter.objects.get(message_id=first["Message-ID"]).sha256 in lost
    assert "came twice" in repeated
