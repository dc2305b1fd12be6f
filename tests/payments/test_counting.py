"""Each payment counts once, none is lost, and the balances show what is missing."""

from decimal import Decimal as D

import pytest

from ledger.accounts import LedgerAccount
from ledger.models import JournalLine
from orders.models import Order
from orders.verification import verify_register
from payments import allocating, balances, matching, unmatching
from payments.models import AccountStatement, BankEntry
from payments.reconciliation import reconcile
from payments.statements import Statement
from plans.models import Plan
from rulebook.numbers import total
from tests.exchange.files import imported, messages
from tests.office import day, fresh, refused
from tests.payments.bank import ISO, OURS, read

_ELEMENTS = {"053": "Stmt", "054": "Ntfctn", "052": "Rpt"}


def entry(
    amount=300, *, on="03", theirs="", own="", reference="", name="Anna Bellandi", text="PAC-7001"
):
    return f"""<Ntry><Amt Ccy="EUR">{amount}</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>
      <BookgDt><Dt>2025-03-{on}</Dt></BookgDt><AcctSvcrRef>{theirs}</AcctSvcrRef><NtryDtls><TxDtls>
      <Refs><AcctSvcrRef>{own}</AcctSvcrRef><EndToEndId>{reference}</EndToEndId></Refs>
      <RltdPties><Dbtr><Nm>{name}</Nm></Dbtr></RltdPties><RmtInf><Ustrd>{text}</Ustrd></RmtInf>
      </TxDtls></NtryDtls></Ntry>"""


def message(kind, identifier, *entries, more=""):
    element = _ELEMENTS[kind]
    return f"""<Document xmlns="{ISO}:camt.{kind}.001.02"><Any><{element}><Id>{identifier}</Id>
      <Acct><Id><IBAN>{OURS}</IBAN></Id></Acct>{more}{"".join(entries)}</{element}></Any></Document>"""


def notification(*entries, identifier="N1"):
    return message("054", identifier, *entries)


def statement(*entries, identifier="S1"):
    return message("053", identifier, *entries)


def table(*texts):
    return "Data;Importo;Descrizione\n" + "".join(f"03/03/2025;300,00;{each}\n" for each in texts)


@pytest.fixture
def plan(office, ours):
    found = office.pac()
    Plan.objects.update(external_reference="PAC-7001")
    office.at("2025-03-10")
    return found


def outcome():
    """How many payments were invested, and how many entries ask whether they are repeats."""
    asking = BankEntry.objects.filter(status="to_match", doubt="may_repeat")
    return Order.objects.filter(amount=300).count(), asking.count()


STORIES = {
    "no reference at all": ([notification(entry()), statement(entry())], (1, 0)),
    "the reference at the other level": (
        [notification(entry(own="B1")), statement(entry(theirs="E9", own="B1"))],
        (1, 0),
    ),
    "twins in the statement, one notified": (
        [notification(entry(theirs="B2")), statement(entry(theirs="B1"), entry(theirs="B2"))],
        (2, 0),
    ),
    "twins notified apart": (
        [notification(entry(theirs="B1")), notification(entry(theirs="B2"), identifier="N2")],
        (2, 0),
    ),
    "twins with nothing to tell them by": (
        [notification(entry()), notification(entry(), identifier="N2")],
        (1, 1),
    ),
    "twins that the statement then proves": (
        [
            notification(entry()),
            notification(entry(), identifier="N2"),
            statement(entry(), entry()),
        ],
        (2, 0),
    ),
    "twins, of which one was notified": (
        [notification(entry()), statement(entry(), entry())],
        (2, 0),
    ),
    "a notification at the end of a long statement": (
        [
            notification(entry(theirs="B2", on="10")),
            statement(entry(theirs="B1"), entry(theirs="B2", on="10")),
        ],
        (2, 0),
    ),
    "twins on two days": ([statement(entry()), statement(entry(on="04"), identifier="S2")], (2, 0)),
    "other references, but the payer's own": (
        [
            notification(entry(theirs="N", reference="E")),
            statement(entry(theirs="S", reference="E")),
        ],
        (1, 0),
    ),
    "other references, and nothing else": (
        [notification(entry(theirs="N")), statement(entry(theirs="S"))],
        (1, 1),
    ),
    "one reference on two days": (
        [notification(entry(theirs="B1")), statement(entry(theirs="B1", on="04"))],
        (1, 1),
    ),
    "an intraday report, then the statement": (
        [message("052", "R1", entry(theirs="B1")), statement(entry(theirs="B1"))],
        (1, 0),
    ),
    "a statement, then a table": (
        [statement(entry(theirs="B1")), table("Bonifico da Bellandi PAC-7001")],
        (1, 0),
    ),
    "a table in other words": ([statement(entry()), table("Bonifico")], (1, 1)),
    "tables that overlap": ([table("PAC-7001"), table("PAC-7001", "PAC-7001")], (2, 0)),
}


@pytest.mark.parametrize("story", STORIES)
def test_a_payment_counts_once_and_what_cannot_be_told_is_asked(office, plan, story):
    files, expected = STORIES[story]
    for content in files * 2:
        read(office, content)
    assert outcome() == expected


def test_an_entry_from_before_sources_were_kept_is_not_counted_again(office, ours, plan):
    line = {"date": day("2025-03-03"), "amount": D(300), "description": "PAC-7001"}
    Statement(office.now, None).record(ours, line)
    read(office, statement(entry(own="B1", text="PAC-7001 con altro testo")))
    assert outcome() == (1, 0)


def bank_balance():
    return total(each.amount for each in JournalLine.objects.filter(account=LedgerAccount.BANK))


def test_staff_say_whether_it_is_a_repeat_and_can_change_their_mind(office, plan):
    read(office, notification(entry()))
    second = notification(entry(), identifier="N2")
    doubtful = read(office, second)
    with refused("wrong_status", "First decide"):
        allocating.refund(doubtful, OURS, office.now, office.maker)
    unmatching.dismiss(doubtful, office.now, office.maker)
    assert read(office, second) == doubtful
    assert (bank_balance(), outcome(), verify_register()) == (300, (1, 0), [])
    found = reconcile(doubtful.bank_account, office.today)
    assert (found.booked, found.posted, found.converted) == (300, 300, 0)
    allocating.put_back(doubtful, office.now, office.maker)
    matching.keep(doubtful, office.now, office.maker)
    assert (bank_balance(), outcome(), verify_register()) == (600, (2, 0), [])


def test_a_lump_sum_gives_way_to_the_notification_that_lists_its_payments(office, plan):
    whole = read(office, statement(entry(500, theirs="B1", name="", text="Bonifici")))
    read(office, notification(entry(300, theirs="B1"), entry(200, theirs="B1")))
    assert (fresh(whole).is_dismissed, bank_balance(), outcome()) == (True, 500, (1, 0))
    assert verify_register() == []


def numbered(number, opening, closing, *amounts):
    on = f"{number + 2:02d}"
    stated = "".join(
        f"""<Bal><Tp><CdOrPrtry><Cd>{kind}</Cd></CdOrPrtry></Tp><Amt Ccy="EUR">{amount}</Amt>
          <CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2025-03-{on}</Dt></Dt></Bal>"""
        for kind, amount in (("OPBD", opening), ("CLBD", closing))
    )
    entries = (entry(each, on=on, text="") for each in amounts)
    return message("053", number, *entries, more=f"<ElctrncSeqNb>{number}</ElctrncSeqNb>{stated}")


def warnings(office, content):
    result = imported(office.at("2025-03-10"), "bank-statement", content)
    assert messages(result) == []
    return list(result.warnings)


def test_a_missing_statement_is_shown_until_it_is_imported(office, ours):
    assert warnings(office, numbered(1, 0, 10, 10)) == []
    assert warnings(office, numbered(3, 30, 30)) == [
        "Statement 3 of 2025-03-05 follows statement 1: import those between them.",
        "The statement of 2025-03-05 opens at 30.00, but that of 2025-03-03 closed at 10.00:"
        " import what came between them.",
    ]
    assert len(balances.gaps(ours)) == 2
    assert (warnings(office, numbered(2, 10, 30, 20)), balances.gaps(ours)) == ([], [])


@pytest.mark.parametrize(
    "filling",
    [numbered(1, 0, 15, 10, 5), notification(entry(5, text=""))],
    ids=["again", "notified"],
)
def test_a_balance_that_does_not_add_up_is_shown_until_its_entry_comes(office, ours, filling):
    assert len(warnings(office, numbered(1, 0, 15, 10))) == len(balances.gaps(ours)) == 1
    warnings(office, filling)
    assert (balances.gaps(ours), AccountStatement.objects.count()) == ([], 1)


def test_a_gap_that_no_file_will_fill_is_explained(office, ours):
    warnings(office, numbered(1, 0, 0))
    warnings(office, numbered(3, 0, 0))
    (gap,) = balances.gaps(ours)
    balances.explain(gap.statement, "La banca ha saltato un numero")
    assert balances.gaps(ours) == []


def test_a_statement_with_no_balances_and_no_number_proves_nothing(office, ours):
    read(office, statement(entry()))
    assert not AccountStatement.objects.exists()
