"""An entry is acted on only when that is sure, and a wrong match can be undone."""

from decimal import Decimal as D

import pytest

from investors.models import Distributor
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from ledger.models import JournalLine
from orders.verification import verify_register
from payments import allocating, matching, payers
from payments.batches import prepare_batch, ready_to_pay
from payments.matching import match_file
from payments.models import BankEntry
from payments.payouts import holds, record_cheque
from payments.presenting import present_payouts_again
from payments.repeats import conflicts
from payments.unmatching import unmatch
from plans.models import Plan
from tests.office import MEGA, day, fresh, refused
from tests.payments.bank import (
    PAYER,
    camt,
    file_refused,
    line,
    paid_for,
    payout_of,
    read,
    rejection,
    released,
    reversal,
)
from tests.payments.test_reading import CHARGED

pytestmark = pytest.mark.usefixtures("ours")
TRANSFERS = "pain.001.001.09"


def awaiting(office, reference="", **account):
    terms = {"value_date": None, "external_reference": reference}
    return office.subscribe(office.account(**account), MEGA, 1000, **terms)


def sold(office, order):
    office.close("2025-03-03", {MEGA: 10})
    sale = office.at("2025-03-04").redeem(order.holding.account, MEGA, units=70)
    office.close("2025-03-04", {MEGA: 10})
    return payout_of(sale)


@pytest.fixture
def payout(office):
    order = awaiting(office)
    paid_for(office, order)
    return sold(office, order)


@pytest.fixture
def item(office, payout):
    return released(office).items.get()


def book(office, item, **options):
    return line(office, f"-{item.amount}", item.batch.reference, **options)


@pytest.mark.parametrize("is_booked", [True, False])
def test_the_rejection_of_a_file_that_was_uploaded_twice_changes_nothing(office, item, is_booked):
    if is_booked:
        book(office, item)
    entry = read(office, file_refused(office.today, item.batch, "DU01"))
    assert (entry.status, entry.doubt) == ("to_match", "duplicate")
    assert fresh(item.payout).status == ("paid" if is_booked else "sent")


def test_a_report_against_a_settled_payment_waits_for_a_person_or_for_the_money(office, item):
    book(office, item)
    report = read(office, rejection(office.today, item, TRANSFERS, "AC04"))
    assert (report.doubt, fresh(item.payout).status) == ("already_settled", "paid")
    line(office.at("2025-03-06"), str(item.amount), item.reference)
    assert (fresh(report).status, fresh(item).reason_code) == ("matched", "AC04")
    assert (fresh(item.payout).status, verify_register()) == ("rejected", [])


@pytest.mark.parametrize("names_the_payment", [True, False])
def test_a_file_that_is_booked_reversed_and_booked_again_ends_paid(office, item, names_the_payment):
    book(office, item, theirs="B1")
    reference = item.reference if names_the_payment else item.batch.reference
    undoing = read(office, reversal(camt(office.today, str(item.amount), reference, theirs="B2")))
    assert (undoing.status, fresh(item.payout).status, verify_register()) == ("matched", "sent", [])
    assert book(office, item, theirs="B3").status == "matched"
    assert (fresh(item.payout).status, verify_register()) == ("paid", [])
    assert balance(LedgerAccount.TRANSIT, item.batch_id) == 0


def test_a_file_that_comes_back_with_no_reason_is_not_taken_for_returned(office, item):
    book(office, item)
    back = camt(office.today, str(item.amount), theirs="B2")
    batch = f"<Btch><PmtInfId>{item.batch.reference}</PmtInfId><NbOfTxs>2</NbOfTxs></Btch>"
    back = back.replace("<NtryDtls>", f"<NtryDtls>{batch}")
    assert (read(office, back).status, fresh(item.payout).status) == ("to_match", "paid")
    flagged = read(office, reversal(back.replace("B2", "B3")))
    assert (flagged.status, fresh(item.payout).status) == ("matched", "sent")


def test_a_report_must_fit_the_payments_amount_and_iban(office, item):
    report = rejection(office.today, item, TRANSFERS, "AC04")
    other_iban = f"<CdtrAcct><Id><IBAN>{PAYER}</IBAN></Id></CdtrAcct></OrgnlTxRef>"
    doubts = [
        read(office, report.replace(f">{item.amount}<", ">8990.00<")).doubt,
        read(office, report.replace("</OrgnlTxRef>", other_iban)).doubt,
        line(office, "8990.00", item.reference, reason="AC04").doubt,
    ]
    assert doubts == ["other_amount", "other_iban", "other_amount"]
    assert fresh(item.payout).status == "sent"


def test_a_person_can_act_on_a_status_that_is_not_clear(office, item):
    entry = read(office, rejection(office.today, item, TRANSFERS).replace("RJCT", "CANC"))
    assert (entry.doubt, fresh(item.payout).status) == ("unclear_status", "sent")
    match_file(entry, item.reference, office.now, office.maker)
    assert (fresh(item.payout).status, verify_register()) == ("rejected", [])


def test_the_payouts_of_a_refused_file_are_presented_again_together(office, ours, item):
    read(office, file_refused(office.today, item.batch, "FF01"))
    assert book(office, item).doubt == "already_returned"
    present_payouts_again(item.batch)
    assert ready_to_pay(ours.company, office.today) == [item.payout]


def test_a_table_settles_a_file_that_its_text_names(office, item):
    read(office, f"Data;Importo;Causale\n04/03/2025;-{item.amount};Distinta {item.batch.reference}")
    assert fresh(item.payout).status == "paid"


def test_a_senders_reference_is_the_payers_own(office):
    codes = [Distributor.objects.create(code=each, name=f"Banca {each}") for each in ("uno", "due")]
    hers = awaiting(office, "2025-000017", distributor=codes[0])
    his = awaiting(office, "2025-000017", distributor=codes[1], name="Verdolini")
    assert line(office, "1000.00", text="2025-000017", theirs="B1").doubt == "several_fit"
    line(office, "1000.00", text="rif.2025-000017", name="BELLANDI ANNA", theirs="B2")
    again = line(office, "1000.00", text="2025-000017", name="BELLANDI ANNA", theirs="B3")
    assert (again.doubt, line(office, "1000.00", text="2025-000017", theirs="B4").doubt) == (
        "other_payer",
        "several_fit",
    )
    assert (fresh(hers).status, fresh(his).status) == ("pending", "awaiting_payment")


def test_our_plan_number_comes_before_a_senders_reference_that_is_the_same(office):
    plan = office.pac()
    order = awaiting(office, plan.reference, name="Verdolini")
    assert (
        line(office, "1000.00", text=plan.reference, name="Anna Verdolini").doubt == "other_payer"
    )
    entry = line(office, "1000.00", text=plan.reference, name="Anna Bellandi")
    assert entry.allocations.get().order.plan_entry.plan == plan
    assert fresh(order).status == "awaiting_payment"


@pytest.mark.parametrize(
    ("written", "names", "fits"),
    [
        ("BELLANDI ANNA MARIA", ("Bellandi", "Anna"), True),
        ("ROSSI MARIO E BELLANDI ANNA", ("Bellandi", "Anna"), True),
        ("A. Bellandi", ("Bellandi", "Anna"), True),
        ("D ALO' NICCOLO'", ("D'Alò", "Niccolò"), True),
        ("OFFICINE PROVA SRL", ("Officine Prova S.r.l.", ""), True),
        ("FONDAZIONE INVENTATA PER LA RICE", ("Fondazione Inventata per la Ricerca", ""), True),
        ("BELLANDI MARCO", ("Bellandi", "Anna"), False),
        ("BELLANDINI ANNA", ("Bellandi", "Anna"), False),
        ("OFFICINE ALTRE SRL", ("Officine Prova S.r.l.", ""), False),
    ],
)
def test_a_name_is_known_as_banks_write_it(written, names, fits):
    assert payers.is_called(written, *names) == fits


def test_an_order_whose_match_is_undone_awaits_its_money_again(office):
    wrong, right = awaiting(office), awaiting(office)
    entry = line(office.at("2025-03-05"), "1000.00", text=wrong.reference)
    unmatch(entry, "Ordine sbagliato", office.now, office.maker)
    assert (fresh(wrong).status, fresh(wrong).value_date) == ("awaiting_payment", None)
    allocating.match_order(entry, right, office.now, office.maker)
    own = read(office, camt("2025-03-04", "1000.00", text=wrong.reference))
    assert (own.status, fresh(wrong).value_date) == ("matched", day("2025-03-04"))
    assert verify_register() == []


def test_a_plan_payment_that_a_match_made_is_cancelled_with_it(office):
    entry = line(office, "300.00", text=office.pac().reference)
    order = entry.allocations.get().order
    unmatch(entry, "Piano sbagliato", office.now, office.maker)
    allocating.free_money_of_failed_orders(office.now)
    assert (fresh(order).status, fresh(entry).left, verify_register()) == ("cancelled", 300, [])


def test_units_whose_match_is_undone_cannot_be_paid_out(office):
    order = awaiting(office)
    entry = line(office, "1000.00", text=order.reference)
    payout = sold(office, order)
    unmatch(entry, "Altro ordinante", office.now, office.maker)
    assert "No statement shows the money" in str(holds([payout], office.today)[payout.pk])
    assert (balance(LedgerAccount.ORDERS, order.pk), verify_register()) == (1000, [])


def test_a_refund_is_undone_only_until_it_is_sent(office):
    entry = line(office, "50.00")
    first = allocating.refund(entry, "", office.now, office.maker)
    unmatch(entry, "Era un versamento", office.now, office.maker)
    assert (fresh(first).status, fresh(entry).left, verify_register()) == ("cancelled", D(50), [])
    allocating.refund(entry, "", office.now, office.maker)
    released(office)
    with refused("wrong_status", "has been paid"):
        unmatch(entry, "Troppo tardi", office.now, office.maker)


def test_a_refund_cannot_be_released_once_the_bank_has_reversed_its_money(office, ours):
    allocating.refund(line(office, "50.00", theirs="B1"), "", office.now, office.maker)
    prepare_batch(ours.company, office.now, office.maker)
    read(office, reversal(camt(office.today, "-50.00", theirs="B2")))
    with refused("wrong_status", "reject the batch"):
        office.approve()
    assert verify_register() == []


def test_the_match_of_a_cheque_is_undone(office, payout):
    record_cheque(payout, "1234567", office.today)
    entry = line(office, f"-{payout.amount}", text="Assegno 1234567")
    unmatch(entry, "Altro assegno", office.now, office.maker)
    assert (fresh(payout).status, verify_register()) == ("sent", [])


def test_a_files_booking_is_undone_but_not_a_return(office, item):
    unmatch(book(office, item), "Altra distinta", office.now, office.maker)
    assert (fresh(item.payout).status, verify_register()) == ("sent", [])
    returned = line(office, str(item.amount), item.reference, reason="AC04")
    with refused("wrong_status", "cannot be undone"):
        unmatch(returned, "Errore", office.now, office.maker)


def test_a_file_that_is_not_released_is_matched_to_nothing(office, ours, payout):
    batch = prepare_batch(ours.company, office.now, office.maker)
    assert line(office, f"-{batch.total}", batch.reference).status == "to_match"
    assert fresh(payout).status == "batched"


def test_a_files_booking_can_include_the_banks_charges(office, item):
    content = camt(office.today, f"-{item.amount + 3}", item.batch.reference)
    entry = read(office, content.replace("<NtryDtls>", f"{CHARGED}<NtryDtls>"))
    assert (entry.status, fresh(item.payout).status) == ("matched", "paid")
    assert JournalLine.objects.get(account=LedgerAccount.BANK_CHARGES).amount == 3


@pytest.mark.parametrize("names_the_payment", [True, False])
def test_a_booking_that_the_bank_has_reversed_cannot_be_undone_as_well(
    office, item, names_the_payment
):
    booked = book(office, item, theirs="B1")
    reference = item.reference if names_the_payment else item.batch.reference
    undoing = read(office, reversal(camt(office.today, str(item.amount), reference, theirs="B2")))
    for each in (booked, undoing):
        with refused("wrong_status", "reversal of an entry"):
            unmatch(each, "Errore", office.now, office.maker)


def test_only_a_doubted_entry_can_be_kept(office):
    with refused("wrong_status", "Nobody doubts"):
        matching.keep(line(office, "50.00"), office.now, office.maker)


@pytest.mark.parametrize(
    ("reference", "status"), [("AB-123456", "matched"), ("12345678", "to_match")]
)
def test_a_plain_number_is_not_taken_for_a_senders_reference(office, reference, status):
    awaiting(office, reference)
    assert line(office, "1000.00", text=reference).status == status


def test_a_plan_that_is_not_active_is_not_paid_into(office):
    plan = office.pac()
    Plan.objects.update(status=Plan.Status.SUSPENDED)
    entry = line(office, "300.00", text=plan.reference, name="Anna Bellandi")
    assert (entry.status, entry.doubt, entry.allocations.count()) == ("to_match", "", 0)


@pytest.mark.parametrize(("length", "differences"), [(19, 1), (20, 0)])
def test_a_name_may_be_cut_short_from_twenty_characters(length, differences):
    name = "Annamaria Bellandiniverdi"
    assert conflicts(BankEntry(name=name), BankEntry(name=name[:length])) == differences


def test_a_returned_payment_stays_returned_when_its_files_booking_is_undone(office, item):
    booked = book(office, item)
    line(office, str(item.amount), item.reference, reason="MS03")
    unmatch(booked, "Altra distinta", office.now, office.maker)
    assert (fresh(item).status, fresh(item.payout).status) == ("returned", "rejected")


def test_the_reversal_of_our_payment_undoes_no_other_debit_of_that_amount(office, item):
    other = line(office, f"-{item.amount}", text="Canone")
    allocating.match_account(other, LedgerAccount.BANK_CHARGES, office.now, office.maker)
    read(office, reversal(camt(office.today, str(item.amount), item.reference)))
    assert (fresh(other).status, fresh(other).doubt) == ("matched", "")
