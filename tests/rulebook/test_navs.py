from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rulebook.calendar import Calendar
from rulebook.loading import parse_rulebook
from rulebook.navs import Dealt, Inputs, value_fund
from rulebook.numbers import money, total
from rulebook.sales import declining_exit_fee
from rulebook.schema.pricing import Payable
from rulebook.standing import fresh_standing
from tests.office import SELLA, shipped

BOOKS = [parse_rulebook(shipped(name)) for name in ("zenit", "symphonia", "acomea", "sella")]
CLASSES = {key: rules for book in BOOKS for key, rules in book.classes.items()}
FUNDS = sorted({rules.fund_key for rules in CLASSES.values()})
OPENED = date(2025, 2, 28)


def opened(keys, units=D(1_000_000), nav=D(5), on=OPENED):
    return {key: fresh_standing(on, units, nav, money(units * nav)) for key in keys}


def value(standings, day, fund_value, classes=CLASSES, **options):
    dealt = {key: Dealt(units=each.units) for key, each in standings.items()}
    inputs = Inputs(day=day, fund_value=fund_value, **{"dealt": dealt} | options)
    return value_fund({key: classes[key] for key in standings}, standings, inputs)


def valuations(data):
    """A fund's classes, of any sizes, through some days of returns and dealing."""
    fund = data.draw(st.sampled_from(FUNDS))
    standings, day = {}, OPENED
    for key in (key for key, rules in CLASSES.items() if rules.fund_key == fund):
        units, nav = (
            data.draw(st.decimals(50_000, 10**8, places=3)),
            data.draw(st.decimals(1, 200, places=3)),
        )
        standings |= opened([key], units, nav)
    for _ in range(6):
        day += timedelta(data.draw(st.integers(1, 31)))
        dealt, weights = {}, {}
        for key, each in standings.items():
            bought = data.draw(st.decimals(0, 20_000, places=3))
            dealt[key] = Dealt(units=each.units + bought, cash=money(bought * each.nav))
            weights[key] = each.net_assets + each.provision + dealt[key].cash
        fund_value = money(
            total(weights.values()) * data.draw(st.decimals("0.9", "1.15", places=4))
        )
        index = {OPENED: D(100), day: D(101)}
        valued = value(standings, day, fund_value, dealt=dealt, index=index)
        yield fund_value, weights, valued
        standings = {key: each.after for key, each in valued.items()}


@settings(max_examples=60)
@given(st.data())
def test_net_assets_and_fees_add_up_to_the_fund_value(data):
    for fund_value, _weights, valued in valuations(data):
        parts = (
            each.after.net_assets + total(each.fees.values()) + each.performance_fee
            for each in valued.values()
        )
        assert total(parts) == fund_value


@settings(max_examples=60)
@given(st.data())
def test_every_class_earns_the_same_return_before_its_own_fees(data):
    for fund_value, weights, valued in valuations(data):
        growth = fund_value / total(weights.values())
        for key, each in valued.items():
            assert abs(each.share - weights[key] * growth) <= D("0.005") * len(valued)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 200), max_size=25), st.decimals(1000, 10**6, places=3))
def test_a_sella_holders_placement_cost_and_exit_fee_come_to_the_whole_rate(gaps, units):
    day, borne = date(2021, 5, 12), D(0)
    standings = opened([SELLA], units, D(10), day)
    for gap in gaps:
        day += timedelta(gap)
        (valued,) = value(standings, day, standings[SELLA].net_assets).values()
        standings, borne = {SELLA: valued.after}, borne + valued.fees["placement"]
    assert borne + declining_exit_fee(CLASSES[SELLA], units, day) == money(units * 10 * D("0.012"))


def test_a_class_with_no_units_takes_no_share_and_keeps_its_nav():
    empty, held = "zenit-megatrend/I", "zenit-megatrend/R"
    valued = value(
        opened([held]) | opened([empty], D(0), D("8.123")), date(2025, 3, 3), D(4_900_000)
    )
    assert (valued[empty].share, valued[empty].after.nav, valued[held].share) == (
        0,
        D("8.123"),
        4_900_000,
    )


def test_vat_is_added_to_the_taxable_part_of_a_fee():
    taxed = "depositary: {rate: 0.06%, vat: 22%, vat_exempt_rate: 0.0342%,"
    classes = parse_rulebook(shipped("acomea").replace("depositary: {rate: 0.06%,", taxed)).classes
    (valued,) = value(
        opened(["acomea-italian-gems/F1"]), date(2025, 3, 31), D(3_650_000), classes
    ).values()
    assert valued.fees["depositary"] == D("203.60")  # 186.00, and 22% of its 79.98


@pytest.mark.parametrize(
    ("key", "fee", "rebate"),
    [("zenit-megatrend/I", "40.00", "60.00"), ("symphonia-trend-globale/I", "96.00", "24.00")],
)
def test_a_group_funds_fee_is_rebated_in_full_or_up_to_the_classs_own_rate(key, fee, rebate):
    group_funds = ((D(730_000), D("0.03")),)
    (valued,) = value(
        opened([key]), OPENED + timedelta(1), D(3_650_000), group_funds=group_funds
    ).values()
    assert (valued.fees["management"], valued.rebate) == (D(fee), D(rebate))


def test_the_rolling_mark_forgets_a_peak_after_five_years():
    key, marks = "symphonia-trend-globale/R", []
    standings = opened([key], on=date(2020, 12, 30))
    for year, fund_value in enumerate([4_000_000, 4_600_000, *[3_000_000] * 5], 2021):
        (valued,) = value(standings, date(year, 12, 30), D(fund_value), closes_year=True).values()
        standings = {key: valued.after}
        marks.append(valued.after.mark.day.year)
    assert marks == [2020, 2020, 2020, 2020, 2022, 2022, 2027]


@pytest.mark.parametrize(
    ("payable", "due"),
    [
        (Payable(), "2025-06-03"),
        (Payable(business_day=5), "2025-06-09"),
        (Payable(every="quarter", business_day=6), "2025-07-08"),
    ],
)
def test_a_fee_is_payable_on_a_business_day_of_the_next_period(payable, due):
    assert payable.date_for(date(2025, 5, 14), Calendar(frozenset())).isoformat() == due
