"""A correction follows the units: through mergers, switches, gifts and successions."""

from decimal import Decimal as D

import pytest

from accounting import corrections
from accounting.models import Accrual
from funds.navs import NavEntry
from lifecycle.ending import Distribution, Liquidation
from orders.models import Movement, Order
from payments.models import Debt, Payout
from payments.payouts import raise_payouts
from taxes import certificates, reports
from taxes.figures import taxed_to
from tests.accounting.books import compute, nav, open_fund
from tests.lifecycle.conftest import _the_register_verifies_and_every_letter_renders  # noqa: F401
from tests.lifecycle.events import BACK, cost, happen, letters_to, lots
from tests.lifecycle.test_ending import merge
from tests.lifecycle.test_transfers import die, divide, give
from tests.office import BONDS, GEMS, MEGA, PIR, SMALL, TREND, day, figures, refused
from tests.taxes.test_pir_lots import carry

OTHER_PIR = "zenit-pianeta-italia/E"


def correct(office, on, navs):
    entries = [NavEntry(office.cls(key), day(on), D(value)) for key, value in navs.items()]
    fund = office.fund(next(iter(navs)))
    correction = corrections.correct_navs(fund, entries, "Errore", office.now, office.maker)
    office.approve()
    return correction


def holder(office, key, units, on="2024-03-01"):
    account = office.account()
    carry(office, account, key, (on, on, units, 10))
    return account


def units(office, account, key):
    return office.holding(account, key).units


def owed_to_the_classes():
    owed = {}
    for each in Accrual.objects.filter(kind="compensation"):
        owed[each.share_class.key] = owed.get(each.share_class.key, 0) - each.amount
    return {key: amount for key, amount in owed.items() if amount}


def cash(office):
    """What is to be paid, and what is owed, each by account."""
    raise_payouts(office.now)
    paid = Payout.objects.filter(kind="compensation").order_by("pk")
    return [(each.order.holding.account, each.amount) for each in paid] + [
        (each.account, -each.amount) for each in Debt.objects.all()
    ]


@pytest.fixture
def merged(office):
    """100,000 units at 10 have become 200,000 at 5."""
    account = holder(office, MEGA, 100_000)
    merge(office, "2025-04-30", (MEGA, BONDS))
    office.close("2025-04-30", {MEGA: 10, BONDS: 5})
    office.at("2025-05-05")
    return account


def test_a_mergers_nav_is_made_good_in_units(office, merged):
    correct(office, "2025-04-30", {MEGA: "10.20"})
    office.close("2025-05-05", {BONDS: "5.1"})
    assert lots(office, merged, BONDS) == [
        "2024-03-01 2024-03-01 200000.000",
        "2024-03-01 2024-03-01 4000.000",
    ]
    assert (cost(office, merged, BONDS), cash(office)) == ({"4.901961"}, [])
    assert owed_to_the_classes() == {MEGA: -20_000, BONDS: 20_000}  # the company pays nothing
    assert "4.000,000" in letters_to(office, merged)[0]


def test_too_many_units_in_a_merger_are_paid_for_to_the_absorbing_fund(office, merged):
    correct(office, "2025-04-30", {MEGA: "9.80"})
    assert owed_to_the_classes() == {MEGA: 20_000}  # which is the absorbing fund's claim now
    assert not Order.objects.filter(kind="compensation").exists()


def test_each_funds_correction_of_a_merger_counts_the_others(office, merged):
    correct(office, "2025-04-30", {MEGA: "10.20"})
    office.close("2025-05-05", {BONDS: 5})
    correct(office.at("2025-05-06"), "2025-04-30", {BONDS: "4.80"})
    office.close("2025-05-06", {BONDS: 5})
    assert units(office, merged, BONDS) == 212_500  # 100,000 x 10.20 / 4.80


def test_a_computed_absorbing_fund_keeps_its_nav_through_the_correction(office):
    open_fund(office, "2025-03-03", {BONDS: (200_000, 5)}, mark=D(20))
    account = holder(office.at("2025-03-04"), MEGA, 100_000)
    merge(office, "2025-04-30", (MEGA, BONDS))
    office.publish("2025-04-30", {MEGA: 10})
    compute(office, BONDS, "2025-04-30", 1_000_000)
    correct(office.at("2025-05-02"), "2025-04-30", {MEGA: "10.20"})
    for on in ("2025-05-02", "2025-05-05"):
        compute(office, BONDS, on, 2_020_000)
    navs = [nav(office, BONDS, on) for on in ("2025-04-30", "2025-05-02", "2025-05-05")]
    assert navs == ["4.979", "4.978", "4.978"]  # only fees move it; 20,000 euro would be 0.05
    assert units(office, account, BONDS) == D("204860.413")  # 1,020,000 / 4.979


def test_a_neutral_switch_is_made_good_in_units_and_its_cash_follows(office):
    account = holder(office, PIR, 1000)
    office.switch(account, PIR, OTHER_PIR)
    office.close("2025-03-04", {PIR: 10, OTHER_PIR: 5})
    before = units(office, account, OTHER_PIR)
    correct(office.at("2025-03-05"), "2025-03-04", {PIR: "10.20"})
    office.close("2025-03-05", {OTHER_PIR: 6})
    assert (units(office, account, OTHER_PIR) - before, cash(office)) == (40, [])
    assert owed_to_the_classes() == {PIR: -200, OTHER_PIR: 200}


def test_the_same_error_in_both_classes_of_a_switch_harms_nobody(office):
    professional = "acomea-italian-gems/F2"
    account = office.account(category="professional")
    carry(office, account, professional, ("2024-03-01", "2024-03-01", 1000, 10))
    office.switch(account, professional, GEMS)
    office.close("2025-06-30", {professional: 10, GEMS: 5})
    correct(office.at("2025-07-01"), "2025-06-30", {professional: "9.80", GEMS: "4.90"})
    assert not Order.objects.filter(kind="compensation").exists()
    assert sum(owed_to_the_classes().values()) == 0


def test_a_neutral_switch_is_corrected_only_once_it_has_arrived(office):
    source, target = "symphonia-small-mid-cap-italia/PIR", "symphonia-corporate-italia/PIR"
    office.switch(holder(office, source, 1000), source, target)
    office.close("2025-03-03", {source: 10})
    with refused("wrong_status", "must first be executed"):
        correct(office, "2025-03-03", {source: "10.20"})


@pytest.fixture
def short(office):
    """Has 1,000 units that it bought at 10.000, and should have had 1,250 at 8.000."""
    return office.holder_of(MEGA, regime=BACK)


def test_missing_units_follow_a_switch_at_its_navs(office, short):
    office.at("2025-03-10").switch(short, MEGA, BONDS)
    office.close("2025-03-11", {MEGA: 12, BONDS: 5})
    before = units(office, short, BONDS)
    correct(office.at("2025-03-12"), "2025-03-03", {MEGA: 8})
    office.close("2025-03-12", {BONDS: 6})
    assert (units(office, short, MEGA), units(office, short, BONDS) - before) == (0, 600)
    assert owed_to_the_classes() == {MEGA: -3000, BONDS: 3000}


def test_they_stay_at_home_while_some_of_the_purchase_is_there(office, short):
    office.at("2025-03-10").switch(short, MEGA, BONDS, units=400)
    office.close("2025-03-11", {MEGA: 12, BONDS: 5})
    correct(office.at("2025-03-12"), "2025-03-03", {MEGA: 8})
    office.close("2025-03-12", {MEGA: 12})
    assert (units(office, short, MEGA), owed_to_the_classes()) == (850, {})


def test_they_follow_a_switch_that_is_still_in_flight(office):
    account = office.holder_of(TREND, discount=D(100))
    office.at("2025-03-10").switch(account, TREND, SMALL)
    office.close("2025-03-10", {TREND: 10})
    correct(office, "2025-03-03", {TREND: 8})
    office.close("2025-03-11", {SMALL: 5})
    office.close("2025-03-12", {SMALL: 4})
    assert units(office, account, SMALL) == 1999 + 625  # 250 x 10 buys them at 4


def test_heirs_share_them(office, short):
    heirs = [office.account(), office.account()]
    die(office.at("2025-03-10"), short)
    divide(office, short, "zenit", *heirs)
    office.close("2025-03-10", {MEGA: 10})
    correct(office.at("2025-03-11"), "2025-03-03", {MEGA: 8})
    office.close("2025-03-11", {MEGA: 10})
    assert [units(office, each, MEGA) for each in (short, *heirs)] == [0, 625, 625]


def test_heirs_share_what_a_sale_should_have_fetched(office, short):
    heirs = [office.account(), office.account()]
    office.at("2025-03-04").redeem(short, MEGA, units=500)
    office.close("2025-03-04", {MEGA: 10})
    die(office.at("2025-03-10"), short)
    divide(office, short, "zenit", *heirs)
    office.close("2025-03-10", {MEGA: 10})
    correct(office.at("2025-03-11"), "2025-03-04", {MEGA: 11})
    office.close("2025-03-11", {MEGA: 10})
    assert cash(office) == [(heirs[0], 185), (heirs[1], 185)]


@pytest.mark.parametrize("is_liquidated", [False, True])
def test_with_no_units_left_they_are_paid_for_at_the_last_sales_nav(office, short, is_liquidated):
    if is_liquidated:
        fund_id = office.at("2025-03-10").fund(MEGA).pk
        happen(office, Liquidation(fund_id=fund_id, day="2025-03-10"))
        happen(office, Distribution(fund_id=fund_id, day="2025-03-10", share=1))
    else:
        office.at("2025-03-10").redeem(short, MEGA)
    office.close("2025-03-10", {MEGA: 12})
    correction = correct(office.at("2025-03-12"), "2025-03-03", {MEGA: 8})
    office.close() if is_liquidated else office.close("2025-03-12", {MEGA: 13})
    assert figures(correction.effects.get().order) == [
        "0.000 3000.00 0.00 0.00 0.00 780.00 2220.00"
    ]
    assert (office.cls(MEGA).units_outstanding, cash(office)) == (0, [(short, 2220)])


def gift(office, at, **terms):
    """Of 10,000 units that cost 10."""
    giver, child = holder(office, MEGA, 10_000), office.account()
    give(office.at("2025-04-01"), giver, child, **terms)
    office.close("2025-04-01", {MEGA: at})
    office.at("2025-04-03")
    return giver, child


def tax_of(account):
    body = certificates.yearly_statement(Movement.objects.filter(taxed_to([account])), 2025)
    return [block.results[1][1] for block in body.blocks]


@pytest.mark.parametrize(
    ("wrong", "right", "tax", "received"),
    [(12, 11, 2600, "9763.636"), (11, 12, 5200, "9566.666"), (12, 9, 0, "10000.000")],
)
def test_a_gift_ends_as_it_would_have_at_the_right_nav(office, wrong, right, tax, received):
    giver, child = gift(office, wrong)
    correct(office, "2025-04-01", {MEGA: right})
    office.close("2025-04-03", {MEGA: 11})
    assert (units(office, child, MEGA), cost(office, child, MEGA)) == (
        D(received),
        {f"{right}.000000"},
    )
    assert next(reports.withheld(Movement.objects.all(), day("2025-04-01"), 10))[-2] == tax
    assert (tax_of(giver), tax_of(child)) == (
        [f"€\N{NO-BREAK SPACE}{tax:,}".replace(",", ".") + ",00"],
        [],
    )
    assert (cash(office), owed_to_the_classes()) == ([], {})
    losses = Movement.objects.filter(taxed_to([giver])).values_list("minusvalenza", flat=True)
    assert sum(losses) == max(10 - right, 0) * 10_000


@pytest.mark.parametrize(("wrong", "right", "to_the_giver"), [(12, 11, 2600), (11, 12, -2600)])
def test_tax_that_was_paid_in_cash_is_put_right_in_cash(office, wrong, right, to_the_giver):
    giver, child = gift(office, wrong, tax_in_cash=True)
    earlier = cash(office)
    correct(office, "2025-04-01", {MEGA: right})
    office.close("2025-04-03", {MEGA: 11})
    assert (units(office, child, MEGA), cost(office, child, MEGA)) == (10_000, {f"{right}.000000"})
    correction = Order.objects.get(kind="tax_correction", holding__account=giver)
    assert figures(correction) == ["0.000 2600.00 0.00 0.00 0.00 2600.00 0.00"]
    raise_payouts(office.now)
    set_off = sum(each.amount for each in correction.deductions.all())
    assert set_off - sum(each.amount for each in correction.debts.all()) == to_the_giver
    assert earlier == [(giver, -2600 * (wrong - 10))]


def test_a_second_correction_of_a_gift_is_net_of_the_first(office):
    _giver, child = gift(office, 12)
    for on, right in (("2025-04-03", 11), ("2025-04-04", 12)):
        correct(office.at(on), "2025-04-01", {MEGA: right})
        office.close(on, {MEGA: 11})
    assert (units(office, child, MEGA), cost(office, child, MEGA)) == (D("9566.666"), {"12.000000"})


def test_a_recipient_who_has_sold_is_taxed_again_from_the_right_cost(office):
    _giver, child = gift(office, 12)
    office.redeem(child, MEGA)
    office.close("2025-04-03", {MEGA: 13})
    correct(office.at("2025-04-04"), "2025-04-01", {MEGA: 11})
    office.close("2025-04-04", {MEGA: 13})
    further, refund = Movement.objects.filter(order__kind="tax_correction").order_by("pk")
    assert (further.kind, further.tax) == ("further_tax", D("2487.34"))  # 4,974.67 less 2,487.33
    assert (refund.kind, refund.tax) == ("tax_refund", 2600)
    assert owed_to_the_classes() == {MEGA: D("433.33")}  # the fund paid 12 for 433.334 units


def test_a_gift_at_a_price_of_its_own_is_not_touched(office):
    gift(office, 12, tax_in_cash=True, price=D(12))
    assert not correct(office, "2025-04-01", {MEGA: 11}).effects.exists()
