from datetime import date
from decimal import Decimal as D

import pytest

from rulebook import limits
from rulebook.loading import parse_rulebook
from rulebook.portfolio import Portfolio, Position
from tests.office import shipped

LIMITS = {
    key: fund.limits
    for name in ("zenit", "symphonia", "sella")
    for key, fund in parse_rulebook(shipped(name)).funds.items()
}


def held(kind, value, **facts):
    price = 1 if kind in ("equity", "fund") else 100
    return Position(kind=kind, quantity=value, price=price, **{"name": kind} | facts)


def found(fund, key, *positions):
    """In a fund of 100, the rest being cash."""
    rest = 100 - Portfolio(positions).net_value
    finding = limits.check(
        LIMITS[fund][key], Portfolio([*positions, Position(kind="cash", amount=rest)]), D(100)
    )
    return finding.status, finding.value, finding.about


def test_a_limit_includes_its_own_figure():
    assert found("zenit-megatrend", "equities", held("equity", 70))[0] == "within"
    assert found("zenit-megatrend", "equities", held("equity", "69.99"))[0] == "outside"


def test_a_fund_counts_by_what_it_invests_in():
    funds = [held("fund", 15, invests_in="equities"), held("fund", 30, invests_in="bonds")]
    assert found("zenit-obbligazionario", "equities", held("equity", 6), *funds) == (
        "outside",
        D("0.21"),
        "",
    )


@pytest.mark.parametrize(
    ("key", "position", "lacking"),
    [
        ("emerging", held("bond", 1), "bond: region"),
        ("duration", held("bond", 1), "bond: duration"),
        ("rating", held("bond", 1), "bond: investment_grade"),
        ("government", held("bond", 1, government=True), "bond: issuer"),
        ("derivatives", Position(kind="derivative", name="future", amount=1), "future: exposure"),
    ],
)
def test_a_limit_that_lacks_its_data_is_not_checked(key, position, lacking):
    assert found("symphonia-obbligazionario-risparmio", key, position) == (
        "not_checked",
        None,
        lacking,
    )


def test_data_that_could_not_change_the_answer_is_not_needed():
    positions = held("equity", 20, pir=True, size="small"), held("equity", 50, pir=False)
    assert found("zenit-pianeta-italia", "pir_small_caps", *positions) == ("within", D("0.2"), "")


def test_a_groups_issuers_and_spellings_add_up():
    positions = (
        held("equity", 6, issuer="Alfa S.p.A."),
        held("bond", 5, issuer="Alfa Finance", group="alfa spa"),
        held("equity", 9, issuer="Beta"),
    )
    assert found("zenit-pianeta-italia", "concentration", *positions) == (
        "outside",
        D("0.11"),
        "ALFA SPA",
    )


@pytest.mark.parametrize(
    ("issues", "status"),
    [
        ([35], "within"),
        ([20, 16], "outside"),
        ([30, 5, 5, 5, 5, 5], "within"),
        ([31, 5, 5, 5, 5, 5], "outside"),
    ],
)
def test_a_government_over_35_per_cent_needs_six_issues_of_at_most_30(issues, status):
    bonds = [
        held("bond", value, name=str(n), issuer="Stato", government=True)
        for n, value in enumerate(issues)
    ]
    assert found("zenit-breve-termine", "government", *bonds)[0] == status


def test_duration_is_over_the_portfolio_or_over_its_bonds_as_the_rulebook_says():
    bond = held("bond", 50, duration=4)
    assert found("zenit-breve-termine", "duration", bond) == ("within", 2, "")
    assert found("symphonia-obbligazionario-risparmio", "duration", bond) == ("outside", 4, "")


def test_exposure_and_currency_are_in_euro_and_short_positions_count():
    lines = [
        Position(kind="rate", currency="CHF", price=2),
        Position(kind="derivative", currency="CHF", amount=0, exposure=-62),
        held("bond", 22, currency="CHF"),
    ]
    assert found("sella-ambiente-cedola-2027", "derivatives", *lines)[:2] == ("outside", D("0.31"))
    assert found("sella-ambiente-cedola-2027", "currencies", *lines)[:2] == ("outside", D("0.11"))


def test_a_year_is_lost_once_over_a_third_of_its_days_are_outside():
    results = [
        (date(2024, 12, 30), "outside"),
        (date(2025, 5, 2), "within"),
        (date(2025, 6, 1), "not_checked"),
    ]
    year = limits.year_so_far(results, date(2025, 6, 30))
    assert (year.outside, year.within, year.needed, year.is_lost) == (121, 30, 244, False)
    assert limits.year_so_far([*results, (date(2025, 6, 30), "outside")], date(2025, 6, 30)).is_lost


def test_an_issuer_is_in_its_group_even_on_a_row_that_does_not_say_so():
    positions = held("equity", 8, issuer="Alfa", group="Omega"), held("bond", 8, issuer="Alfa")
    assert found("zenit-pianeta-italia", "concentration", *positions)[:2] == ("outside", D("0.16"))
