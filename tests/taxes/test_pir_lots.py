"""The order in which a PIR's lots leave."""

from decimal import Decimal as D

from orders.carrying import CarriedLot, Carrier
from orders.intake import Intake
from orders.verification import verify_register
from rulebook.vocabulary import Regime
from tests.lifecycle.events import lots
from tests.office import day, figures

GEMS_PIR = "acomea-italian-gems/R1"


def carry(office, account, key, *lots, regime=Regime.FRONT):
    """Each lot as its date, its tax date, its units and their tax cost."""
    carrier = Carrier(Intake(office.fund(key).company_id, [account.pk], office.now))
    for lot_date, tax_date, units, cost in lots:
        lot = CarriedLot(
            account_id=account.pk,
            share_class_id=office.cls(key).pk,
            units=D(units),
            lot_date=day(lot_date),
            tax_date=day(tax_date),
            tax_cost=D(cost),
            regime=regime,
        )
        carrier.carry(lot, office.today)
    carrier.save()


def test_the_lot_that_entered_the_plan_first_leaves_first(office):
    account = office.at("2025-05-02").account()
    switched_in = ("2018-02-01", "2025-04-01", 1000, 6)
    subscribed = ("2019-02-01", "2019-02-01", 1000, 5)
    carry(office, account, GEMS_PIR, switched_in, subscribed, regime=Regime.BACK)
    sale = office.redeem(account, GEMS_PIR, units=500)
    office.close("2025-06-30", {GEMS_PIR: 10})
    assert figures(sale) == ["500.000 5000.00 0.00 0.00 9.00 0.00 4991.00"]
    assert lots(office, account, GEMS_PIR) == [
        "2018-02-01 2025-04-01 1000.000",
        "2019-02-01 2019-02-01 500.000",
    ]
    assert verify_register() == []
