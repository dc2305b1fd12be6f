"""Duties from before they had a status of their own."""

from django.core.management import call_command
from django.db import connection

from orders.models import Order
from taxes import stamp_duty
from taxes.models import StampDuty
from tests.office import BONDS, MEGA, TREND
from tests.taxes.test_stamp_duty import assess, duties, holder_since_2024


def test_each_gets_its_status_and_one_that_failed_is_not_collected_unasked(office):
    _paid, failed = (holder_since_2024(office, units) for units in (1000, 2000))
    holder_since_2024(office, 3000, BONDS)
    holder_since_2024(office, 4000, TREND)
    office.close("2025-12-30", {MEGA: 10, BONDS: 10, TREND: 10})
    run = assess(office.at("2026-01-02"))
    stamp_duty.propose(office.fund(TREND).company, 2025, office.now, office.maker)
    Order.objects.filter(kind="stamp_duty", holding__account=failed).update(status="cancelled")
    StampDuty.objects.filter(holding__account=failed).update(status="suspended")
    office.close("2026-01-02", {MEGA: 10})

    connection.check_constraints()
    call_command("migrate", "taxes", "0001", verbosity=0)
    call_command("migrate", "taxes", verbosity=0)

    assert duties() == [
        "10000.00 365 20.00 settled",
        "20000.00 365 40.00 suspended",
        "30000.00 365 60.00 due",
        "40000.00 365 80.00 waiting",
    ]
    assert {str(each.last_day) for each in StampDuty.objects.all()} == {"2025-12-31"}
    office.close("2026-01-02", {BONDS: 10})
    assert stamp_duty.collected(run) == 80
