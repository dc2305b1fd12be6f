"""Six weeks of invented business: a little of each thing that a backup must carry."""

from exchange import jobs
from payments.payouts import raise_payouts
from rulebook.vocabulary import Regime
from tests.api.bank import Bank
from tests.exchange.files import sample
from tests.office import BONDS, MEGA, PIR
from tests.payments.bank import bank_account, collect, line, mandate_for, paid_for, released

OPEN_DAY = "2025-04-14"


def do_business(office):
    """It leaves one redemption of MEGA waiting for the NAV of OPEN_DAY."""
    bank_account(office)
    Bank(office, "prova", [MEGA])
    job = jobs.upload(
        "investors", "investors.csv", [sample("investors").encode()], "", office.maker, office.now
    )
    jobs.run_job(job.pk, office.now)

    saver, seller = office.account(letters="electronic"), office.account()
    office.pac(saver)
    mandate_for(office, saver)
    office.subscribe(saver, PIR, 8_000)
    paid_for(office, office.subscribe(seller, MEGA, 10_005, regime=Regime.BACK))
    office.close("2025-03-03", {MEGA: 10, PIR: 10})

    office.at("2025-03-05").redeem(seller, MEGA, units=100)
    office.switch(seller, MEGA, BONDS, units=200)
    office.close("2025-03-05", {MEGA: "10.4", BONDS: "10.1"})
    office.close("2025-03-06", {MEGA: "10.4", BONDS: "10.1"})
    raise_payouts(office.now)
    payouts = released(office.at("2025-03-07"))
    line(office.at("2025-03-10"), f"-{payouts.total}", payouts.reference)

    (debits,) = collect(office, "2025-04-08")
    office.close("2025-04-10", {MEGA: "10.2", BONDS: "10.1"})
    line(office, "100.00", debits.reference)
    office.post_letters()
    office.at(OPEN_DAY).redeem(seller, MEGA, units=50)
