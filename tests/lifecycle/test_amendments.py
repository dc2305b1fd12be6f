from decimal import Decimal as D

import pytest

from funds.amendments import amendment_of
from funds.rulebooks import propose_indexation
from lifecycle.amendments import announce_amendments
from rulebook.amendments import effects
from rulebook.loading import parse_rulebook
from tests.lifecycle.events import BACK, letters_to
from tests.office import (
    GEMS,
    MEGA,
    PIR,
    SELLA,
    SHORT,
    day,
    figures,
    fresh,
    refused,
    shipped,
)

DEARER = {
    "redemption_fee: {amount: 10": "redemption_fee: {amount: 15",
    "{up_to: 1 year, rate: 3%}": "{up_to: 1 year, rate: 5%}",
    "pac_entry_fee: {rate: 3%": "pac_entry_fee: {rate: 4%",
    "pac_fee: {amount: 2": "pac_fee: {amount: 3",
}


def amended(effective, changes=DEARER):
    text = shipped("zenit").replace("2021-08-23", effective)
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def test_an_old_lot_and_an_old_pac_keep_their_terms(office):
    old = office.holder_of(MEGA, regime=BACK)
    old_pac = office.at("2025-03-04").pac(start="2025-05-05")
    office.close("2025-03-04", {MEGA: 10})
    office.load(amended("2025-04-14"))
    office.at("2025-04-14").subscribe(old, MEGA, 10_005, regime=BACK)
    new_pac = office.pac(start="2025-05-05")
    new = office.holder_of(MEGA, regime=BACK)
    sales = [office.at("2025-05-05").redeem(each, MEGA) for each in (old, new)]
    office.close("2025-05-05", {MEGA: 10})
    assert [figures(each) for each in sales] == [
        ["2000.000 20000.00 0.00 800.00 10.00 0.00 19190.00"],  # 3% on one lot, 5% on the other
        ["1000.000 10000.00 0.00 500.00 15.00 0.00 9485.00"],
    ]
    assert [figures(each.entries.last().order) for each in (old_pac, new_pac)] == [
        ["9.500 100.00 3.00 0.00 2.00 0.00 95.00"],
        ["9.300 100.00 4.00 0.00 3.00 0.00 93.00"],
    ]


def test_a_cut_reaches_everyone_at_once_and_is_not_taken_back(office):
    account = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-04").load(amended("2025-03-04", {"1 year, rate: 3%": "1 year, rate: 1%"}))
    office.load(amended("2025-04-14"))
    sale = office.at("2025-05-05").redeem(account, MEGA)
    office.close("2025-05-05", {MEGA: 10})
    assert figures(sale) == ["1000.000 10000.00 0.00 100.00 10.00 0.00 9890.00"]


def test_a_worse_version_waits_forty_days_and_its_holders_are_told(office):
    holder, untouched = office.holder_of(MEGA), office.at("2025-03-04").holder_of(PIR)
    dearer = {
        "entry_fee: {rate: 2%, article: B.3.2.1 A}\n    pac": "entry_fee:"
        " {rate: 2.5%, article: B.3.2.1 A}\n    pac"
    }
    with refused("notice_too_short", "2025-04-13"):
        office.load(amended("2025-04-12", dearer))
    with refused("notice_too_short", "2025-04-13"):
        office.load(amended("2025-04-12", {}), changes_character=True)
    version = office.load(amended("2025-04-12", dearer), published_date=day("2025-03-03"))
    assert amendment_of(fresh(version)).earliest_date == day("2025-04-12")
    announce_amendments()
    announce_amendments()
    told = [each for each in letters_to(office, holder) if "Modifica del regolamento" in each]
    assert len(told) == 1
    assert '"2%", "2,5%"' in told[0]
    assert len(letters_to(office, untouched)) == 1  # its confirmation


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("switch_fee: {amount: 5", "switch_fee: {amount: 4", {"better": ["switch_fee"]}),
        ("rate: 0.60%", "rate: 0.70%", {"worse": ["management_fee"]}),
        ("{up_to: 3 years, rate: 1%}", "{up_to: 4 years, rate: 1%}", {"worse": ["tunnel"]}),
        (
            "redemptions: {cut_off: 13:00",
            "redemptions: {cut_off: 12:00",
            {"worse": ["dealing.redemptions"]},
        ),
        ("at_least: 70%", "at_least: 60%", {"character": ["limits"]}),
        ("last_day: 2100", "last_day: 2090", {"character": ["term"]}),
        ("name: Zenit SGR", "name: Nadir SGR", {"manager": ["company"]}),
        ("www.zenitonline.it", "www.example.invalid", {}),
        ("article: B.1.1", "article: B.9", {}),
    ],
)
def test_a_change_is_judged_by_its_effect_on_holders(old, new, expected):
    books = (parse_rulebook(amended("2025-01-01", each)) for each in ({}, {old: new}))
    assert effects(*books) == expected


def index(office, key, percent, effective):
    company = office.fund(key).company
    version = propose_indexation(
        company, D(percent) / 100, day(effective), office.now, office.maker
    )
    office.approve()
    return version.book


def test_each_company_rounds_its_istat_update_its_own_way(office):
    sella = index(office, SELLA, "1.1", "2026-01-01")
    assert (sella.terms.switch_fee.amount, sella.events.succession.fee) == (D("5.10"), D("20.25"))
    acomea = index(office, GEMS, "8.1", "2026-01-01")
    fee = acomea.terms.redemption_fee
    assert [fee.amount, *(each.amount for each in fee.cases)] == [10, 10, 4, 6]  # a nominee's stays
    assert (acomea.events.certificates.fee, acomea.events.succession.fee) == (32, 90)
    zenit = index(office, MEGA, "1.9", "2026-01-01")
    assert (zenit.terms.switch_fee.amount, zenit.plans["pac"].unpaid_debits.charge) == (
        D("5.10"),
        D("3.06"),
    )
    with refused("invalid_amount", "B.3.2.2"):
        index(office, SELLA, "-1", "2027-01-01")
    with refused("invalid_date", "once a year"):
        index(office, MEGA, "1", "2026-06-01")


def test_an_istat_update_reaches_old_holders_on_their_own_fee(office):
    account = office.holder_of(SHORT)
    office.load(amended("2025-04-14"))
    index(office.at("2025-05-02"), SHORT, 2, "2025-05-05")
    sale = office.at("2025-05-05").redeem(account, SHORT, 1_000)
    office.close("2025-05-05", {SHORT: 10})
    assert figures(sale) == ["100.000 1000.00 0.00 0.00 10.20 0.00 989.80"]
