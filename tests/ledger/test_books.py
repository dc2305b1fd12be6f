"""The accounts, as `docs/ledger.md` follows them, and the table of kinds that they come from."""

import csv
from decimal import Decimal as D

import pytest
from django.core.management import CommandError, call_command
from pydantic import ValidationError

from accounting.corrections import correct_navs
from core import bulk
from funds.navs import NavEntry
from ledger.accounts import KEEPING, LedgerAccount
from ledger.models import CAUSE_MODELS, AccountCode, Cause, JournalEntry
from letters.confirmations import OPENINGS
from orders import kinds
from orders.models import Holding, Movement, Order
from orders.models import register as sets
from orders.models.orders import REDEEMING_KINDS
from orders.workings import Workings
from payments import allocating, verification
from payments.models import BankAccount
from payments.reconciliation import reconcile
from rulebook.vocabulary import Service
from tests.ledger.stories import books, bounce, debited_pac, euro, sold
from tests.lifecycle.events import BACK
from tests.lifecycle.test_rebooking import rebook
from tests.office import MEGA, TREND, day, figures, fresh, refused
from tests.payments.bank import OURS, bank_account, line, paid_for, released
from valuation import dispatch


def journal():
    """Each entry that moves money, as its cause and its lines."""
    entries = JournalEntry.objects.order_by("pk")
    return [
        f"{entry.cause}: "
        + ", ".join(f"{each.account} {each.amount}" for each in entry.lines.exclude(amount=0))
        for entry in entries
    ]


@pytest.fixture
def redeemed(office, verified):
    bank_account(office)
    account = office.holder_of(MEGA, regime=BACK)
    paid_for(office, Order.objects.get())
    payout = sold(office, account, MEGA, "2025-03-05", "10.4", units=100)
    released(office.at("2025-03-06"))
    return payout


def test_a_subscription_and_a_redemption_through_the_accounts(office, redeemed):
    line(office, "-988.40", redeemed.items.get().reference)
    assert journal() == [
        "dealing: orders 10005.00, fund -10000.00, fees -5.00",
        "bank_entry: bank 10005.00, unmatched -10005.00",
        "match: unmatched 10005.00, orders -10005.00",
        "dealing: orders -988.40, fund 1040.00, withholding -10.40, fees -41.20",
        "payout: orders 988.40, payouts -988.40",
        "file: payouts 988.40, transit -988.40",
        "bank_entry: bank -988.40, unmatched 988.40",
        "match: unmatched -988.40, transit 988.40",
    ]


def test_a_bounce_through_the_accounts(office, verified):
    debit = debited_pac(office)
    bounce(office.at("2025-04-14"), debit)
    office.close("2025-04-14", {TREND: 9})
    books(office)
    assert journal()[3:] == [
        "file: orders -1000.00, transit 1000.00",
        "bank_entry: bank 1000.00, unmatched -1000.00",
        "match: unmatched 1000.00, transit -1000.00",
        "dealing: orders 1000.00, fund -960.00, fees -40.00",
        "bank_entry: bank -1000.00, unmatched 1000.00",
        "return: transit -1000.00, orders 1000.00",
        "match: unmatched -1000.00, transit 1000.00",
        "dealing: orders -864.00, fund 864.00",
        "deduction: orders 864.00, orders -864.00",
        "adjustment: result 40.00, orders -40.00",
        "debt: debts 96.00, orders -96.00",
    ]


def test_the_depositary_the_fees_and_the_tax_clear_their_own_accounts(office, redeemed):
    line(office, "-988.40", redeemed.items.get().reference)
    fund, by = office.fund(MEGA), (office.now, office.maker)
    allocating.match_account(line(office, "-8960.00"), LedgerAccount.FUND, *by, party=fund)
    both = line(office, "-56.60")
    with refused("invalid_amount"):
        allocating.match_account(both, LedgerAccount.FEES, *by, amount=D("56.61"))
    for account, party in ((LedgerAccount.FUND, None), (LedgerAccount.FEES, fund)):
        with refused("invalid_input", "Name a fund"):
            allocating.match_account(both, account, *by, party=party)
    with refused("invalid_input", "another company"):
        allocating.match_account(both, LedgerAccount.FUND, *by, party=office.fund(TREND))
    with refused("wrong_status", "cannot go"):
        allocating.match_account(both, LedgerAccount.DEBTS, *by)
    allocating.match_account(both, LedgerAccount.FEES, *by, amount=D("46.20"))
    allocating.match_account(both, LedgerAccount.WITHHOLDING, *by)
    assert (books(office, MEGA), fresh(both).status) == ({}, "matched")
    allocating.put_back(both, *by)
    assert books(office, MEGA) == {"unmatched": "56.60", "fees": "-46.20", "withholding": "-10.40"}


def test_the_reconciliation_goes_from_the_banks_balance_to_the_expected_one(office, redeemed):
    stray = line(office, "50.00")
    found = reconcile(BankAccount.objects.get(), office.today)
    assert (found.booked, found.difference, found.expected) == euro("10055.00", 0, "9066.60")
    assert (found.unmatched, list(found.files.values())) == ({stray.pk: 50}, [D("-988.40")])
    earlier = reconcile(BankAccount.objects.get(), day("2025-03-05"))
    assert (earlier.expected, earlier.unmatched, earlier.files) == (10_005, {}, {})


def test_the_journal_is_exported_under_the_companys_own_codes(office, redeemed, tmp_path):
    AccountCode.objects.create(company=redeemed.company, account="bank", code="01.02.003")
    path = tmp_path / "journal.csv"

    def exported(*options):
        call_command("export_file", "journal", path, *options)
        return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))

    rows = exported()
    assert ",".join(rows[0]) == "entry,date,company,account,party,debit,credit,reference"
    account, bought = redeemed.order.holding.account, Order.objects.get(kind="subscription")
    assert [list(row.values())[1:] for row in (rows[0], rows[3])] == [
        [
            "2025-03-03",
            "zenit",
            "orders",
            account.reference,
            "10005.00",
            "0.00",
            f"dealing {bought.reference}",
        ],
        ["2025-03-03", "zenit", "01.02.003", OURS, "10005.00", "0.00", "bank_entry"],
    ]
    assert sum(D(row["debit"]) - D(row["credit"]) for row in rows) == 0
    assert {row["date"] for row in exported("--from", "2025-03-04", "--to", "2025-03-05")} == {
        "2025-03-05"
    }
    with pytest.raises(CommandError, match="No company has the key"):
        exported("--company", "nadir")


def test_a_second_compensation_is_taxed_after_the_first(office, verified):
    free = "zenit-megatrend/I"
    account = office.holder_of(free, 10_000, service=Service.EXECUTION_ONLY)
    sold(office, account, free, "2025-03-04", "9.9")
    for on, nav in (("2025-03-05", "10.1"), ("2025-03-06", "10.3")):
        entry = NavEntry(office.cls(free), day("2025-03-04"), D(nav))
        correct_navs(office.fund(free), [entry], "Errore", office.at(on).now, office.maker)
        office.approve()
        office.close(on, {free: 10})
    # The first 200 turn a loss of 100 into a gain of 100. All of the second 200 is gain.
    assert [figures(each) for each in Order.objects.filter(kind="compensation").order_by("pk")] == [
        ["0.000 200.00 0.00 0.00 0.00 26.00 174.00"],
        ["0.000 200.00 0.00 0.00 0.00 52.00 148.00"],
    ]


def test_a_misspelt_field_is_not_dropped_from_an_update(office):
    office.holder_of(MEGA)
    with pytest.raises(TypeError, match="no field unit"):
        bulk.update(list(Holding.objects.all()), "charges_due", "unit")


def test_every_kind_has_its_traits():
    assert kinds.ORDERS.keys() == set(Order.Kind)
    assert kinds.MOVEMENTS.keys() == set(Movement.Kind)
    assert all(traits.letter for traits in kinds.MOVEMENTS.values())
    dealt = set(Order.Kind) - {Order.Kind.OPENING}
    assert dispatch._FIRST_STEPS.keys() == dealt
    assert all(kinds.ORDERS[kind].letter for kind in dealt)
    own_letters = {"coupon", "compensation", "tax_correction", "coupon_correction"}
    assert dealt - OPENINGS.keys() == own_letters
    assert (KEEPING.keys(), CAUSE_MODELS.keys()) == (set(LedgerAccount), set(Cause))


def test_the_released_sets_of_kinds_are_derived_unchanged():
    selling = {"redemption", "switch_out", "reversal", "stamp_duty", "merger_out", "transfer_tax"}
    paid_in = {"subscription", "switch_in", "reinvestment", "added_units", "merger_in", "restored"}
    assert (set(sets.SELLING_KINDS), set(sets.PAID_IN_KINDS)) == (selling, paid_in)
    assert set(sets.PAID_OUT_KINDS) == selling | {"compensation"}
    assert set(sets.ISSUING_KINDS) == paid_in | {"opening", "transfer_in"}
    assert set(sets.CANCELLING_KINDS) == selling | {"transfer_out"}
    assert set(sets.ARRIVING_KINDS) == {"switch_in", "transfer_in", "merger_in"}
    assert set(REDEEMING_KINDS) == {"redemption", "forced_redemption", "liquidation"}


@pytest.mark.parametrize("stored", [{"gain": "1"}, {"gian": "1"}, {"untaxed": "because"}])
def test_workings_that_tax_could_not_rely_on_are_refused(stored):
    with pytest.raises(ValidationError):
        Workings.model_validate(stored)


def test_a_purchase_whose_undoing_was_rejected_may_still_owe_its_money(office):
    account = office.holder_of(MEGA)
    rebook(office.at("2025-03-04"), Order.objects.get(holding__account=account))
    Order.objects.filter(kind="undoing").update(status="rejected")
    assert list(verification.differences()) == []
