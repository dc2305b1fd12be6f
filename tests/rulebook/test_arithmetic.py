from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook import pir, sales, switches
from rulebook.fees import Payer
from rulebook.law import withholding_law
from rulebook.loading import parse_rulebook
from rulebook.numbers import share_units
from rulebook.plans import Flow, reference_values
from rulebook.positions import Lot, NewLot, Pool, add_to_pools
from rulebook.purchases import Payment
from rulebook.tax import Relief
from rulebook.vocabulary import Client, Regime
from tests.office import MEGA, PIR, SELLA, day, shipped

PAYER = Payer(Client())
units = st.integers(1, 10**8).map(lambda n: D(n) / 1000)
navs = st.integers(500, 10**5).map(lambda n: D(n) / 1000)


def rules(key):
    return parse_rulebook(shipped(key.split("-")[0])).classes[key]


def seller(key, bought, on, nav, **options):
    """`bought` are lots of date, units and NAV."""
    lots, pools = [], {}
    for number, (lot_date, count, price) in enumerate(bought):
        lots.append(Lot(number, lot_date, lot_date, count, count, options.get("fees", D(0))))
        new = NewLot(lot_date, lot_date, count, count * price)
        pools = add_to_pools(pools, [new], rules(key).is_pir)
    options.pop("fees", None)
    return sales.Seller(rules(key), PAYER, Regime.BACK, lots, pools, on, nav, **options)


@given(st.lists(st.tuples(st.integers(0, 2500), units, navs), min_size=1, max_size=6), units, navs)
def test_a_sale_balances_and_never_takes_more_than_is_held(bought, asked, nav):
    today = date(2026, 3, 2)
    lots = [(today - timedelta(age), count, price) for age, count, price in bought]
    holding = seller(PIR, lots, today, nav, charges_due=D(50))
    sale = holding.sell(None, asked)
    assert sale.units == min(asked, holding.held) == sum(part.units for part in sale.reliefs)
    assert sum(pool.units for pool in sale.pools_after.values()) == holding.held - sale.units
    assert min(sale.net, sale.exit_fee, sale.fixed_fee, sale.withholding.tax) >= 0
    assert sale.charges <= 50


@given(units, st.lists(units, min_size=1, max_size=8))
def test_shared_units_lose_no_thousandth(whole, weights):
    shares = share_units(whole, weights)
    assert sum(shares) == whole
    assert min(shares) >= 0


def test_lots_of_one_date_leave_in_order_of_creation():
    same_day = [(day("2025-01-02"), D(10), D(10))] * 3
    sale = seller(MEGA, same_day, day("2025-06-03"), D(10)).sell(None, D(15))
    assert [(part.lot.id, part.units) for part in sale.reliefs] == [(0, 10), (1, 5)]


@pytest.mark.parametrize(("on", "tax"), [("2026-03-02", "52.00"), ("2026-03-03", "0.00")])
def test_a_pir_lot_is_tax_free_from_its_fifth_anniversary(on, tax):
    sale = seller(PIR, [(day("2021-03-03"), D(100), D(10))], day(on), D(12)).sell(None, None)
    assert sale.withholding.tax == D(tax)


def test_charges_that_a_sale_cannot_bear_stay_due():
    lots = [(day("2015-01-02"), D(3), D(10))]
    sale = seller(MEGA, lots, day("2025-06-03"), D(10), charges_due=D(50)).sell(None, None)
    assert (sale.fixed_fee, sale.charges, sale.net) == (30, 20, 0)


def test_a_purchase_bears_charges_whole_or_not_at_all():
    payment = Payment(D(50), fixed_fee=D(5))
    assert payment.bearing(D(44), D(10)).net == 1
    assert payment.bearing(D(45), D(10)) == payment


def test_the_minusvalenza_is_the_loss_and_the_fees_on_the_units_sold():
    lots = [(day("2015-01-02"), D(100), D(10))]
    sale = seller(MEGA, lots, day("2025-06-03"), D(9), fees=D(25)).sell(None, D(40))
    assert sale.minusvalenza == 40 + 10 + 10


@pytest.mark.parametrize(
    ("on", "fee"),
    [
        ("2021-04-07", "120.00"),
        ("2021-05-12", "120.00"),
        ("2026-05-11", "0.07"),
        ("2027-01-04", "0.00"),
    ],
)
def test_the_declining_exit_fee_never_passes_its_rate(on, fee):
    assert sales.declining_exit_fee(rules(SELLA), D(1000), day(on)) == D(fee)


@pytest.mark.parametrize(("room", "excess"), [("5.08", "1000"), ("5.09", "994.91"), ("1000", "0")])
def test_pir_room_that_does_not_cover_its_own_fees_is_not_used(room, excess):
    assert pir.overflow(rules(PIR), PAYER, D(1000), Regime.FRONT, D(0), D(room)) == D(excess)


def test_a_neutral_switch_keeps_the_cost_of_a_lot_too_small_for_a_thousandth():
    old, new = day("2020-01-02"), day("2021-01-04")
    sold = [
        Relief(Lot(1, old, old, D("0.001"), D("0.001")), D("0.001"), D(10)),
        Relief(Lot(2, new, new, D(100), D(100)), D(100), D(10)),
    ]
    lots = switches.switched_lots(
        Payment(D(1000)), D(50), day("2025-03-04"), sold, regime=Regime.FRONT, tax_neutral=True
    )
    assert lots == [NewLot(new, new, D(20), D("1000.010"), continues=(2, D(100)))]
    assert add_to_pools({}, lots, is_pir=False) == {"all": Pool(D(20), D("50.0005"))}


def test_the_reference_value_starts_again_once_the_holding_was_empty():
    flows = [
        Flow(D(100), D(1000), D(10)),
        Flow(D(-100), D(-1200), D(12)),
        Flow(D(50), D(400), D(8)),
    ]
    assert list(reference_values(flows)) == [10, None, 8]


def test_the_citation_changes_with_the_law():
    assert withholding_law(day("2026-12-31")).citation == "art. 26-quinquies DPR 600/73"
    assert withholding_law(day("2027-01-01")).citation == "art. 58 D.Lgs. 33/2025"
