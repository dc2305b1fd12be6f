import io
import json
from decimal import Decimal as D

import pytest
from django.core.management import call_command
from lxml import etree

from payments.formats import reading
from payments.formats.writing import write_batch
from payments.mandates import amend_mandate
from payments.models import BankAccount, BankEntry, Batch
from tests.exchange.files import imported
from tests.office import MEGA
from tests.payments.bank import (
    NEW_CREDITOR_ID,
    PAYER,
    SWISS,
    bank_account,
    camt,
    collect,
    mandate_for,
    paid_for,
    released,
)

SCHEMAS = {
    ("sdd", "iso"): "pain.008.001.08",
    ("sdd", "cbi"): "CBIBdySDDReq.00.01.01",
    ("payouts", "iso"): "pain.001.001.09",
    ("payouts", "cbi"): "CBIPaymentRequest.00.04.01",
}
SAMPLES = {
    "camt053.v2.minimal.xml": ["8.85"],
    "camt053.v2.multi.statement.xml": ["8.85", "-7.00"],
    "camt053.v8.xml": ["8.85"],
    "camt054.v2.xml": ["-200000"],
    "test-sepa-camt-unpaid.xml": ["-100"],
    "test-sepa-pain-unpaid.xml": ["-100"] * 4,
}


def one_batch_of_each(office, iban=None, **terms):
    bank_account(office, **terms)
    account = office.account(name="D'Alò & <Müller>")
    if iban:
        account.iban = iban
        account.save()
    mandate = mandate_for(office, account)
    paid_for(office, office.pac(account).entries.get().order)
    office.close("2025-03-03", {MEGA: 10})
    office.at("2025-03-04").redeem(account, MEGA, units=10)
    office.close("2025-03-04", {MEGA: 10})
    payouts = released(office)
    collect(office, "2025-04-08")
    amend_mandate(mandate, PAYER)
    BankAccount.objects.update(creditor_id=NEW_CREDITOR_ID)
    return {"payouts": payouts, "sdd": collect(office, "2025-05-08")[0]}


@pytest.mark.parametrize(
    ("flag", "iban"),
    [("", None), ("category_purpose", SWISS), ("purpose", None), ("local_instrument", None)],
)
def test_every_file_is_valid_for_its_schema(office, reference_dir, tmp_path, flag, iban):
    terms = {"financial_flag": flag, "financial_code": "FIN", "bic": "INVEITMM"} if flag else {}
    one_batch_of_each(office, iban, **terms)
    first = Batch.objects.filter(kind="sdd").last()  # from before the mandate was amended
    for (kind, form), name in SCHEMAS.items():
        call_command("export_file", kind, str(tmp_path / name), format=form, stdout=io.StringIO())
        schema = etree.XMLSchema(file=str(reference_dir / f"formats/xsd/{name}.xsd"))
        assert (schema.validate(etree.parse(tmp_path / name)), str(schema.error_log)) == (True, "")
        if kind == "sdd":
            schema.assertValid(etree.fromstring(write_batch(first, form)))


def test_names_are_in_sepa_characters_and_addresses_are_structured(office):
    root = etree.fromstring(write_batch(one_batch_of_each(office)["sdd"], "iso"))
    assert root.findtext(".//{*}Dbtr/{*}Nm") == "Anna D'Alo + Muller"
    assert root.findtext(".//{*}Dbtr//{*}TwnNm") == "Forli"
    assert [
        root.findtext(f".//{{*}}{name}") for name in ("CtrlSum", "ReqdColltnDt", "AmdmntInd")
    ] == ["100.00", "2025-05-12", "true"]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_dry_run_lists_a_sample_of_an_unknown_account(office, reference_dir, name):
    output, path = io.StringIO(), reference_dir / "formats/samples" / name
    call_command("import_file", "bank-statement", str(path), "--dry-run", "--json", stdout=output)
    amounts = [D(row["amount"]) for row in json.loads(output.getvalue())["rows"]]
    assert (amounts, BankEntry.objects.count()) == (list(map(D, SAMPLES[name])), 0)


GOOD = camt("2025-03-03", "70.00")
MALFORMED = {
    "not well-formed": GOOD[:-30],
    "DOCTYPE": '<!DOCTYPE d [<!ENTITY e "70">]>' + GOOD,
    "not an amount": GOOD.replace("70.00", "7e1"),
    "CRDT or DBIT": GOOD.replace("CRDT", ""),
    "camt.029": GOOD.replace("camt.053", "camt.029"),
    "not one of our bank accounts": GOOD.replace("700001", "700002"),
    "future": GOOD.replace("2025", "2052"),
    "over the limit": GOOD + " " * reading.MAX_BYTES,
}


@pytest.mark.parametrize("cause", MALFORMED)
def test_a_malformed_file_is_refused_with_its_cause(office, ours, cause):
    (problem,) = imported(office, "bank-statement", MALFORMED[cause]).problems
    assert cause in problem.message
    assert BankEntry.objects.count() == 0
