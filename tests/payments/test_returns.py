"""A debit that comes back, by its reason; and the rules of mandates."""

from decimal import Decimal as D
from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from lxml import etree

from investors.accounts import request_iban_change
from investors.models import Account
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from ledger.models import JournalLine
from letters.models import Letter
from orders.models import Charge, Order
from orders.reversals import reverse_unpaid
from orders.verification import verify_register
from payments import answers, checking, collecting, mandates, sepa
from payments.batches import ready_to_pay
from payments.formats.writing import write_batch
from payments.models import BankAccount, BankEntry, Mandate
from payments.presenting import debits_to_present, present_debits_again
from plans.failures import absorb_failures
from plans.models import Plan
from tests.exchange.files import imported, messages
from tests.office import MEGA, day, fresh, refused
from tests.payments.bank import (
    NEW_CREDITOR_ID,
    PAYER,
    SWISS,
    TURKISH,
    collect,
    file_refused,
    line,
    mandate_for,
    paid_for,
    payout_of,
    read,
    rejection,
    released,
)
from tests.payments.test_reading import RETURNED, booking, euro

GERMAN = "DE89370400440532013000"
UNKNOWN_SWISS = "CH9300762011623852957"


def charges(office, plan):
    absorb_failures(plan.fund.company_id, office.now)
    return [each.amount for each in Charge.objects.all()]


def test_a_refused_file_costs_nothing_and_is_presented_again(office, pac):
    (batch,) = collect(office, "2025-04-08")
    order = batch.items.get().order
    for on in ("2025-04-11", "2025-04-14", "2025-04-15"):
        read(office, file_refused(office.today, batch, "FF01"))
        with refused("invalid_date", "TARGET day"):
            present_debits_again(batch, day("2025-04-12"), office.now)
        refused_file = batch
        batch = present_debits_again(refused_file, day(on), office.now)
    with refused("wrong_status", "No refused debit"):
        present_debits_again(refused_file, day(on), office.now)
    office.close("2025-04-10", {MEGA: 10})
    assert (batch.date, batch.total, Order.objects.get(pk=order.pk).debit.batch) == (
        day(on),
        100,
        batch,
    )
    assert line(office.at(on), "100.00", batch.reference).status == "matched"
    assert (charges(office, pac), fresh(pac).status, fresh(order).status) == (
        [],
        "active",
        "executed",
    )
    assert (balance(LedgerAccount.ORDERS, order.pk), verify_register()) == (0, [])


def test_a_debit_that_is_given_up_after_our_error_costs_nothing_either(office, pac):
    item = collect(office, "2025-04-08")[0].items.get()
    office.close("2025-04-10", {MEGA: 10})
    line(office, "100.00", item.reference)
    line(office.at("2025-04-11"), "-100.00", item.reference, reason="BE05")
    assert (list(debits_to_present()), verify_register()) == ([item], [])
    reverse_unpaid(item.order, office.now, office.now)
    office.close("2025-04-11", {MEGA: 10})
    assert (charges(office, pac), list(debits_to_present())) == ([], [])


def test_a_first_payment_that_bounces_is_no_unpaid_debit(office, pac):
    reverse_unpaid(pac.entries.get().order, office.at("2025-03-04").now, office.now)
    office.close("2025-03-04", {MEGA: 10})
    assert charges(office, pac) == []


@pytest.mark.parametrize(("reason", "files"), [("AM04", 1), ("AC04", 0)])
def test_a_final_reason_stops_the_mandate(office, pac, reason, files):
    item = collect(office, "2025-04-08")[0].items.get()
    read(office, rejection(office.today, item, reason=reason))
    stopped = mandates.stopped_and_not_replaced(Mandate.objects.all(), office.today)
    assert (charges(office, pac), stopped.count()) == ([3], 1 - files)
    assert len(collect(office, "2025-05-08")) == files


def test_a_closed_account_does_not_stop_a_mandate_that_has_a_new_iban(office, pac):
    item = collect(office, "2025-04-08")[0].items.get()
    mandates.amend_mandate(item.mandate, PAYER)
    read(office, rejection(office.today, item, reason="AC04"))
    assert fresh(item.mandate).revoked_date is None


def test_two_returns_in_one_entry_are_both_matched_and_the_fee_is_the_banks(office, pac):
    mandate_for(office, office.at("2025-03-04").pac().holding.account)
    (batch,) = collect(office, "2025-04-08")
    line(office.at("2025-04-10"), "200.00", batch.reference)
    returns = [
        f"<Refs><EndToEndId>{each.reference}</EndToEndId></Refs>{euro(100, RETURNED)}"
        for each in batch.items.all()
    ]
    read(office, booking("203.00", "DBIT", *returns).replace("2025-03-03", "2025-04-10"))
    assert [each.status for each in batch.items.all()] == ["returned"] * 2
    assert JournalLine.objects.get(account=LedgerAccount.BANK_CHARGES).amount == 3
    assert (BankEntry.objects.filter(status="to_match").count(), verify_register()) == (0, [])


@pytest.mark.parametrize(
    ("signed", "last_debit", "files"),
    [
        ("2021-04-08", None, 0),
        ("2022-04-08", None, 0),
        ("2022-04-11", None, 1),
        ("2015-01-01", "2025-02-10", 1),
    ],
)
def test_a_mandate_lapses_after_36_months_with_no_debit(
    office, ours, pac, signed, last_debit, files
):
    Mandate.objects.update(signed_date=signed, last_debit_date=last_debit)
    assert collecting.without_a_mandate(ours, day("2025-04-08"))[0].count() == 1 - files
    assert len(collect(office, "2025-04-08")) == files
    if not files:
        assert "has lapsed" in Order.objects.get(due_date="2025-04-10").reason["template"]
        assert mandate_for(office, pac.holding.account).reference.endswith("-2")


def test_an_old_mandate_is_carried_over_with_its_last_debit(office, ours):
    account = office.account()
    content = "reference,company,account,iban,signed_date,ceiling,last_debit_date\n"
    content += f"M 1,zenit,{account.reference},{account.iban},2015-01-01,500,"
    assert "have lapsed" in min(imported(office, "mandates", content).warnings)
    assert imported(office, "mandates", content + "2025-02-10").warnings == {}
    assert Mandate.objects.get().ceiling == 500


def amendment(batch):
    details = etree.fromstring(write_batch(batch, "iso")).find(".//{*}AmdmntInfDtls")
    return [] if details is None else "".join(details.itertext()).split()


@pytest.mark.parametrize("was_debited", [True, False])
@pytest.mark.parametrize("iban", [PAYER, GERMAN])
def test_the_first_debit_after_a_new_iban_is_an_amendment(office, pac, iban, was_debited):
    mandate = Mandate.objects.get()
    if was_debited:
        assert amendment(collect(office, "2025-04-08")[0]) == []
    mandates.amend_mandate(mandate, iban)
    batch = collect(office, "2025-05-08" if was_debited else "2025-04-08")[0]
    assert amendment(batch) == [mandate.iban if iban == PAYER else "SMNDA"]


def test_the_first_debit_under_a_new_creditor_identifier_names_the_earlier_one(office, ours, pac):
    (first,) = collect(office, "2025-04-08")
    BankAccount.objects.update(creditor_id=NEW_CREDITOR_ID)
    assert amendment(collect(office, "2025-05-08")[0]) == [ours.creditor_id, "SEPA"]
    assert amendment(collect(office, "2025-06-06")[0]) == []
    assert NEW_CREDITOR_ID.encode() not in write_batch(fresh(first), "iso")


def signing(office, bic="", **terms):
    account = office.account()
    usual = {"debtor": account.holder, "iban": account.iban, "signed_date": office.today}
    mandate = Mandate(company=office.fund(MEGA).company, account=account, **usual | terms)
    return mandates.sign_mandate(mandate, office.today, bic)


def test_a_mandates_reference_follows_the_sepa_rules(office):
    for reference in ("AB//12/", "/AB", "AB/", "AB//12", "AB_12", "ABÈ", " AB"):
        with refused("invalid_input", "no slash at either end"):
            signing(office, reference=reference)
    assert signing(office, reference="AB 12/3").reference == "AB 12/3"
    with refused("duplicate_reference"):
        signing(office, reference="ab 12/3")


def test_a_mandate_outside_the_eea_needs_a_bic_and_one_outside_sepa_is_refused(office, pac):
    with refused("payment_not_allowed", "outside SEPA"):
        mandates.amend_mandate(Mandate.objects.get(), TURKISH)
    with refused("invalid_input", "BIC must be recorded"):
        mandates.amend_mandate(Mandate.objects.get(), UNKNOWN_SWISS)
    mandates.amend_mandate(Mandate.objects.get(), UNKNOWN_SWISS, "invechzz")
    debit = etree.fromstring(write_batch(collect(office, "2025-04-08")[0], "cbi"))
    assert debit.findtext(".//{*}DbtrAgt//{*}BICFI") == "INVECHZZ"


@pytest.mark.parametrize("fault", [{"iban": TURKISH}, {"reference": "AB//12/"}])
def test_a_bad_mandate_from_an_earlier_release_does_not_spoil_the_file(office, pac, fault):
    bad = mandate_for(office, office.at("2025-03-04").pac().holding.account)
    Mandate.objects.filter(pk=bad.pk).update(**fault)
    (batch,) = collect(office, "2025-04-08")
    assert batch.items.get().order.plan_entry.plan == pac


def test_a_bad_iban_keeps_only_its_own_payout_out_of_the_file(office, ours):
    accounts = [office.account() for _each in range(4)]
    paid_for(office, *(office.subscribe(each, MEGA, 1000) for each in accounts))
    office.close("2025-03-03", {MEGA: 10})
    office.at("2025-03-04")
    sales = [office.redeem(each, MEGA, units=10) for each in accounts]
    office.close("2025-03-04", {MEGA: 10})
    for account, iban in zip(
        accounts, (in_full_width(PAYER), SWISS, UNKNOWN_SWISS, "IT00X"), strict=True
    ):
        Account.objects.filter(pk=account.pk).update(iban=iban)
    waiting = payout_of(sales[2])
    root = etree.fromstring(write_batch(released(office), "iso"))
    assert [each.text for each in root.iterfind(".//{*}CdtrAcct//{*}IBAN")] == [PAYER, SWISS]
    assert [each.text[4:6] for each in root.iterfind(".//{*}CdtrAgt//{*}BICFI")] == ["CH"]
    checking.record_bic(UNKNOWN_SWISS, "INVECHZZ")
    assert ready_to_pay(ours.company, office.today) == [waiting]


def in_full_width(iban):
    return "".join(chr(ord(each) + 0xFEE0) for each in iban)


def test_an_iban_is_stored_in_ascii_or_refused(office):
    account = office.account()
    request_iban_change(account, in_full_width(PAYER), office.maker, office.now)
    office.approve()
    assert fresh(account).iban == PAYER
    arabic_indic = PAYER.replace("8", "\N{ARABIC-INDIC DIGIT EIGHT}")
    content = "reference,company,account,iban,signed_date\n"
    content += f"M1,zenit,{account.reference},{arabic_indic},2025-03-03"
    office.cls(MEGA)
    assert "Not a valid IBAN" in messages(imported(office, "mandates", content))[0]


def test_an_upgrade_mends_ibans_and_keeps_old_mandates_in_use(office, ours, pac):
    Account.objects.update(iban=in_full_width(PAYER))
    Mandate.objects.update(signed_date="2015-01-01", first_creditor_id="")
    upgrade = import_module("payments.migrations.0006_sepa_rules_for_stored_data")
    for operation in upgrade.Migration.operations:
        operation.code(apps, None)
    mandate = Mandate.objects.get()
    assert (Account.objects.get().iban, fresh(ours).pre_notifies) == (PAYER, False)
    assert (mandate.first_creditor_id, mandate.last_debit_date) == (
        ours.creditor_id,
        ours.collects_from,
    )


def test_a_plans_debits_are_announced_once_and_again_when_they_change(office, ours, pac):
    def announced():
        collecting.collect_all(office.now)
        office.post_letters()
        return [str(each.content) for each in Letter.objects.filter(kind="notice").order_by("pk")]

    (letter,) = announced()
    for words in (
        Mandate.objects.get().reference,
        ours.creditor_id,
        "10/04/2025",
        "12/05/2025",
        "100,00",
    ):
        assert words in letter
    assert len(announced()) == 1
    Plan.objects.update(amount=D(150))
    assert "150,00" in announced()[1]
    BankAccount.objects.update(pre_notifies=False)
    Plan.objects.update(amount=D(200))
    assert len(announced()) == 2


@pytest.mark.parametrize(("presents_again", "status"), [(True, "pending"), (False, "rejected")])
def test_staff_say_whether_a_file_that_came_back_is_presented_again(
    office, pac, presents_again, status
):
    (batch,) = collect(office, "2025-04-08")
    line(office.at("2025-04-10"), "100.00", batch.reference)
    back = line(office, "-100.00", text="Storno")
    answers.match_file(
        back, batch.reference, office.now, office.maker, presents_again=presents_again
    )
    assert Order.objects.get(due_date="2025-04-10").status == status


def test_a_creditor_identifier_is_checked_and_a_bad_one_is_logged(office, pac, caplog):
    sepa.check_creditor_id(NEW_CREDITOR_ID)
    with pytest.raises(ValidationError):
        sepa.check_creditor_id("IT00ZZZ1")
    BankAccount.objects.update(creditor_id="IT00ZZZ1")
    collecting.collect_all(office.at("2025-04-08").now)
    assert "collects nothing" in caplog.text
