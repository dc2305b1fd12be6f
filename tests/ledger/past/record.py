"""Writes `backup.zip`: money that went every way that release 0.2.0 allowed, wrong ones included.

It runs on that release alone. From a checkout of it: `PYTHONPATH=. python PATH/TO/record.py`.
"""

import os
import shutil
import tempfile
from decimal import Decimal as D
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from sgr_backoffice.embedded import embedded_services


def do_business():
    # ruff: noqa: PLC0415  models need Django set up
    from accounting.corrections import correct_navs
    from funds.navs import NavEntry
    from investors.models import Distributor
    from lifecycle.transfers import Gift
    from orders.reversals import reverse_unpaid
    from orders.services import cancel_order
    from payments import allocating, payouts
    from payments.batches import prepare_batch
    from payments.models import ExchangeRate
    from tests.lifecycle.events import BACK, happen
    from tests.lifecycle.test_rebooking import rebook
    from tests.office import BONDS, MEGA, PIR, SMALL, TREND, Office, day
    from tests.payments.bank import bank_account, collect, line, mandate_for, payout_of, released

    office = Office()

    def close(on, nav=10):
        office.close(on, dict.fromkeys((MEGA, BONDS, PIR, TREND, SMALL), nav))

    def person(name, **options):
        return office.account(name=name, **options)

    bank_account(office)
    names = ("Bounced", "Cancelled", "Sold", "Bouncing")
    plans = {name: office.pac(person(name)) for name in names}
    for plan in plans.values():
        mandate_for(office, plan.holding.account)
        line(office, "100.00", text=plan.entries.get().order.reference)
    trusted, erred, undoing, giver = map(person, ("Trusted", "Erred", "Undoing", "Giver"))
    for account in (trusted, erred, undoing, giver):
        office.subscribe(account, MEGA, 10_005, regime=BACK)
    office.subscribe(giver, PIR, 5_000)
    nominee = Distributor.objects.create(code="nominee", name="Nominee", arrangement="nominee")
    nominee.classes.set([office.cls(TREND), office.cls(SMALL)])
    client = person("Nominated", distributor=nominee)
    office.subscribe(client, TREND, 2_000)
    dollars = office.subscribe(person("Dollars"), MEGA, 1_000, value_date=None)
    ExchangeRate.objects.create(currency="USD", date=office.today, per_euro=D("1.1"))
    line(office, "1100.00", text=dollars.reference, currency="USD")
    allocating.refund(line(office, "70.00"), "", office.now, office.maker)
    allocating.set_aside(line(office, "-2.40"), "Canone", office.now, office.maker)
    line(office, "333.00")
    close("2025-03-03")

    office.at("2025-03-20")
    wrong = [office.redeem(account, MEGA) for account in (erred, undoing)]
    by_cheque = office.redeem(trusted, MEGA, units=100)
    close("2025-03-20", 12)
    payouts.record_cheque(payout_of(by_cheque), "123", office.today)
    batch = released(office.at("2025-03-21"))
    line(office, f"-{batch.total}", batch.reference)
    rebook(office, wrong[0], MEGA, units=100)
    friend = person("Friend")
    happen(office, Gift(holding_id=office.holding(giver, PIR).pk, to=friend.pk))
    happen(office, Gift(holding_id=office.holding(giver, MEGA).pk, to=friend.pk, tax_in_cash=True))
    close("2025-03-21", 12)
    error = NavEntry(office.cls(MEGA), day("2025-03-03"), D("10.2"))
    correct_navs(office.fund(MEGA), [error], "Errore", office.now, office.maker)
    office.approve()

    (debits,) = collect(office, "2025-04-08")
    items = {each.order.holding.account.holder.name: each for each in debits.items.all()}
    cancel_order(items["Cancelled"].order, office.now)
    line(office.at("2025-04-10"), "400.00", debits.reference)
    allocating.free_money_of_failed_orders(office.now)
    close("2025-04-10")
    office.at("2025-04-11").redeem(plans["Sold"].holding.account, MEGA)
    close("2025-04-11")
    released(office.at("2025-04-14"))
    for name in ("Bounced", "Sold"):
        line(office, "-100.00", items[name].reference, reason="AM04")
    close("2025-04-14", 9)

    # What is still under way at the upgrade.
    office.at("2025-04-15").switch(client, TREND, SMALL)
    office.redeem(trusted, MEGA, units=10)
    office.close("2025-04-15", {MEGA: 10, TREND: 10})
    prepare_batch(office.fund(MEGA).company, office.now, office.maker)
    office.at("2025-04-16").redeem(trusted, MEGA, units=20)
    office.close("2025-04-16", {MEGA: 10})
    reverse_unpaid(items["Bouncing"].order, office.at("2025-04-17").now, office.now)
    line(office, "-100.00", items["Bouncing"].reference, reason="AM04")
    rebook(office, wrong[1], MEGA, units=900)
    office.redeem(trusted, MEGA, units=30)


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    with tempfile.TemporaryDirectory() as scratch, embedded_services(Path(scratch)) as urls:
        os.environ.update(urls)
        django.setup()
        from sgr_backoffice.backups.taking import take_backup

        call_command("migrate", verbosity=0)
        do_business()
        take_backup(draft := Path(scratch, "backup.zip"), timezone.now())
        connection.close()
        shutil.copyfile(draft, Path(__file__).with_name("backup.zip"))
