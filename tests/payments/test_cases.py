"""The files in `cases/`, each with the reading and the outcome that `expected.yaml` gives it."""

from decimal import Decimal as D
from pathlib import Path

import pytest
import yaml

from investors.models import Account
from orders.verification import verify_register
from payments import allocating, balances, unmatching
from payments.batches import ready_to_pay
from payments.models import BankEntry, Item, Mandate
from payments.payouts import holds, record_transfer
from sgr_backoffice import invented
from tests.exchange.files import imported, messages
from tests.office import MEGA, day, fresh, refused
from tests.payments.bank import OURS, bank_account, collect, mandate_for, paid_for, payout_of

FOLDER = Path(__file__).parent / "cases"
CASES = yaml.safe_load((FOLDER / "expected.yaml").read_text())
STATEMENTS = [name for name, case in CASES.items() if "entries" in case]
PAYING_THE_ORDER = (
    *("sign-in-its-own-column", "value-time-in-utc", "text-only-in-addtltxinf"),
    *("balance-rows-taken-as-credits", "reference-split-over-two-lines", "balances-do-not-add-up"),
    *("cbi-xml-statement", "cbi-rh-fixed-width", "camt052-intraday", "debit-and-credit-columns"),
    *("zip-of-camt-called-a-workbook", "headings-with-currency", "html-table-named-xls"),
    *("no-account-column", "shared-bank-reference-other-payer-dropped"),
)
PAYING_INTO_THE_PLAN = (
    "payment-level-bank-reference-counted-twice",
    "unbooked-row-taken-as-booked",
)


class Book:
    """As `expected.yaml` describes it."""

    def __init__(self, office):
        self.office = office
        self.ours = bank_account(office)
        self.plan = office.pac(how={"external_reference": "PAC-7001"})
        paid_for(office, self.plan.entries.get().order)
        account = office.account(name="Verdolini", given_name="Ugo")
        self.order = office.subscribe(
            account, MEGA, 1000, value_date=None, external_reference="ORD-7002"
        )
        self.before = BankEntry.objects.get().pk
        office.at("2025-03-06")

    def read(self, name, replacing=None, **options):
        for file in CASES[name]["files"]:
            content = (FOLDER / file).read_bytes()
            for old, new in (replacing or {}).items():
                content = content.replace(old.encode(), new.encode())
            self.result = imported(self.office, "bank-statement", content, **options)
            assert messages(self.result) == []
        return list(BankEntry.objects.filter(pk__gt=self.before).order_by("pk"))


@pytest.fixture
def book(office):
    return Book(office)


@pytest.mark.parametrize("name", STATEMENTS)
def test_a_file_is_read_rightly_counts_once_and_pays_only_what_it_should(book, name):
    if name.startswith("cbi-sdd"):
        book.office.at("2025-04-09")
    entries = book.read(name)
    assert len(entries) == len(CASES[name]["entries"])
    for entry, expected in zip(entries, CASES[name]["entries"], strict=True):
        found = {
            "date": entry.date.isoformat(),
            "value_date": entry.value_date.isoformat(),
            "amount": str(entry.amount),
            "reference": entry.reference,
            "bank_reference": entry.bank_reference,
            "reason_code": entry.reason_code,
            "booked": entry.is_booked,
            "text": expected.get("text", "") in entry.description and expected.get("text"),
        }
        assert {key: found[key] for key in expected} == expected
        assert entry.bank_account.iban == OURS
    assert book.read(name) == entries
    assert (fresh(book.order).status != "awaiting_payment") == (name in PAYING_THE_ORDER)
    payments = [each.order.amount for each in book.plan.entries.filter(kind="payment")]
    assert payments == ([300] if name in PAYING_INTO_THE_PLAN else [])
    assert verify_register() == []


def test_two_payers_with_no_amounts_wait_with_both_texts_shown(book):
    (entry,) = book.read("batch-invested-for-first-payer")
    assert (entry.status, entry.doubt) == ("to_match", "several_payments")
    for words in ("BELLANDI ANNA", "PAC-7001", "VERDOLINI UGO", "ORD-7002"):
        assert words in entry.description


def test_a_credit_that_reverses_a_debit_waits_and_can_buy_nothing(book, office):
    debit, credit = book.read("reversal-credit-invested")
    assert (credit.status, credit.doubt, credit.concerns) == ("to_match", "reversal", debit)
    with refused("wrong_status", "cancel each other out"):
        allocating.match_plan(credit, book.plan, D(300), office.now, office.maker)
    unmatching.offset(credit, office.now, office.maker)
    assert (fresh(debit).status, fresh(credit).status) == ("matched", "matched")
    assert verify_register() == []


def test_a_debit_that_reverses_a_credit_leaves_its_order_unpaid(book):
    credit, debit = book.read("credit-then-reversed")
    assert (debit.doubt, debit.concerns, credit.left) == ("reversal", credit, 1000)
    assert fresh(book.order).value_date is None


def test_eleven_at_night_in_utc_is_the_next_day_in_rome(book):
    book.read("value-time-in-utc")
    assert fresh(book.order).reference_date == day("2025-03-05")


def test_staff_are_warned_of_balances_that_do_not_add_up(book):
    book.read("balances-do-not-add-up")
    (warning,) = book.result.warnings
    assert "opens at 5000.00 and its entries come to 1000.00, but it closes at 6300.00" in warning
    assert [str(each.reason) for each in balances.gaps(book.ours)] == [warning]


def test_the_user_can_say_which_account_a_table_is_of(book, office):
    bank_account(office, iban=invented.italian_iban(700_002), pays_out=False, collects_from=None)
    entries = book.read("no-account-column", {"Rapporto": "Filiale"}, account=OURS)
    assert [each.bank_account.iban for each in entries] == [OURS] * 2


@pytest.mark.parametrize(
    ("name", "order_status"),
    [("cbi-sdd-file-refused", "pending"), ("cbi-sdd-status-report", "rejected")],
)
def test_cbis_answer_returns_the_debit(book, office, name, order_status):
    mandate_for(office, book.plan.holding.account)
    item = collect(office, "2025-04-08")[0].items.get()
    office.at("2025-04-09")
    ours = {
        "SGRB00000001": item.batch.reference,
        "SGRE0000000001": item.reference,
        "IT71X9999900000000000800001": item.iban,
    }
    (entry,) = book.read(name, ours)
    assert (entry.status, Item.objects.get().status) == ("matched", "returned")
    assert (fresh(item.order).status, verify_register()) == (order_status, [])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "rows" in case])
def test_investors_are_stored_as_their_file_has_them(office, name):
    (file,) = CASES[name]["files"]
    assert messages(imported(office, "investors", (FOLDER / file).read_bytes())) == []
    for row in CASES[name]["rows"]:
        holder = Account.objects.get(external_reference=row["reference"]).holder
        stored = vars(holder) | {"reference": row["reference"]}
        assert {key: stored[key] for key in row} == row


def test_an_iban_outside_sepa_gets_no_mandate_and_is_paid_by_hand(office, ours):
    investors, mandates = (each.split()[1:] for each in CASES["non-sepa-iban"]["commands"])
    assert messages(imported(office, investors[0], (FOLDER / investors[1]).read_bytes())) == []
    (message,) = messages(imported(office, mandates[0], (FOLDER / mandates[1]).read_bytes()))
    assert ("outside SEPA" in message, Mandate.objects.count()) == (True, 0)
    account = Account.objects.get()
    paid_for(office, office.subscribe(account, MEGA, 1000))
    office.close("2025-03-03", {MEGA: 10})
    sale = office.at("2025-03-04").redeem(account, MEGA, units=10)
    office.close("2025-03-04", {MEGA: 10})
    payout = payout_of(sale)
    assert ready_to_pay(ours.company, office.today) == []
    assert "outside SEPA" in str(holds([payout], office.today)[payout.pk])
    record_transfer(payout, "SWIFT1", office.today)
    assert (fresh(payout).status, verify_register()) == ("sent", [])
