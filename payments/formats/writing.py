"""A released batch as pain.008.001.08, pain.001.001.09, or the CBI counterpart of either."""

import re
from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from lxml import etree

from investors.identifiers import compact
from investors.models import address_of
from payments.models import BankAccount, Batch, Item
from payments.sepa import BIC_PATTERN, are_at_one_bank, in_sepa_characters
from rulebook.refusals import Code, Refusal

# An element's children in order. A list repeats its element, and what is empty is left out.
Tree = Mapping[str, Any]
_ISO, _CBI = "urn:iso:std:iso:20022:tech:xsd:", "urn:CBI:xsd:"
_ADDRESS = {
    "street": ("StrtNm", 70),
    "building_number": ("BldgNb", 16),
    "postcode": ("PstCd", 16),
    "town": ("TwnNm", 35),
    "province": ("CtrySubDvsn", 35),
    "country": ("Ctry", 2),
}
# What the schemas ask of the elements that hold stored data as it is. Other texts are made to fit.
_AMOUNT = r"[0-9]{1,15}\.[0-9]{2}"
_PATTERNS = {
    "IBAN": "[A-Z]{2}[0-9]{2}[A-Z0-9]{1,30}",
    "BICFI": BIC_PATTERN,
    "Ctry": "[A-Z]{2}",
    "MmbId": "[0-9]{5}",
    "InstdAmt": _AMOUNT,
    "CtrlSum": _AMOUNT,
    **dict.fromkeys(("Id", "MndtId"), "[ -~]{1,35}"),
}
NEW_BANK = "SMNDA"  # "same mandate, new debtor account": no other bank is told the old IBAN


def file_name(batch: Batch, file_format: str) -> str:
    return f"{batch.reference}-{batch.kind}-{file_format}.xml"


def write_batch(batch: Batch, file_format: str) -> bytes:
    account, is_cbi = batch.bank_account, file_format == BankAccount.Format.CBI
    if batch.status != Batch.Status.RELEASED:
        raise Refusal(Code.WRONG_STATUS, "Only a released batch has a file")
    if is_cbi and not (account.cuc and account.iban.startswith("IT")):
        raise Refusal(
            Code.INVALID_INPUT, "A CBI file needs the bank account's CUC, and an Italian IBAN"
        )
    is_sdd = batch.kind == Batch.Kind.SDD
    message = {
        "GrpHdr": _header(batch, is_cbi),
        "PmtInf": (_debits if is_sdd else _transfers)(batch, is_cbi),
    }
    if not is_cbi:
        name, version = (
            ("CstmrDrctDbtInitn", "pain.008.001.08")
            if is_sdd
            else ("CstmrCdtTrfInitn", "pain.001.001.09")
        )
        root = _document(_ISO + version, "Document", {name: message})
    elif is_sdd:
        body, logical = _CBI + "CBIBdySDDReq.00.01.01", _CBI + "CBISDDReqLogMsg.00.01.01"
        root = _document(
            body, "CBIBdySDDReq", {"PhyMsgInf": {"PhyMsgTpCd": "INC-SDDC-01", "NbOfLogMsg": "1"}}
        )
        envelope = etree.SubElement(root, f"{{{body}}}CBIEnvelSDDReqLogMsg")
        _fill(
            etree.SubElement(envelope, f"{{{body}}}CBISDDReqLogMsg", nsmap={"LMSG": logical}),
            logical,
            message,
        )
    else:
        root = _document(_CBI + "CBIPaymentRequest.00.04.01", "CBIPaymentRequest", message)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _document(namespace: str, name: str, tree: Tree) -> etree._Element:
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace})  # type: ignore[dict-item]
    _fill(root, namespace, tree)
    return root


def _fill(parent: etree._Element, namespace: str, tree: Tree) -> None:
    for name, content in tree.items():
        for each in filter(None, content if isinstance(content, list) else [content]):
            child = etree.SubElement(
                parent, f"{{{namespace}}}{name}", {"Ccy": "EUR"} if name == "InstdAmt" else {}
            )
            if isinstance(each, Mapping):
                _fill(child, namespace, each)
            else:
                child.text = _checked(name, str(each))


def _checked(name: str, text: str) -> str:
    if name in _PATTERNS and not re.fullmatch(_PATTERNS[name], text):
        raise Refusal(
            Code.INVALID_INPUT,
            "The bank would refuse the file: “{text}” is no valid {name}",
            text=text[:40],
            name=name,
        )
    return text


def _header(batch: Batch, is_cbi: bool) -> Tree:
    account = batch.bank_account
    return {
        "MsgId": batch.reference,
        "CreDtTm": timezone.localtime(batch.released_at).isoformat(timespec="seconds"),
        "NbOfTxs": batch.count,
        "CtrlSum": batch.total,
        "InitgPty": {
            "Nm": in_sepa_characters(account.company.name, 70),
            "Id": account.cuc and {"OrgId": {"Othr": {"Id": account.cuc, "Issr": "CBI"}}},
        },
    }


def _party(name: str, address: Mapping[str, str]) -> Tree:
    """An address is structured, which takes at least a town and a country."""
    parts = {
        tag: in_sepa_characters(address.get(key, ""), longest)
        for key, (tag, longest) in _ADDRESS.items()
    }
    return {
        "Nm": in_sepa_characters(name, 70) or "NOTPROVIDED",
        "PstlAdr": parts["TwnNm"] and parts["Ctry"] and parts,
    }


def _account(iban: str) -> Tree:
    return {"Id": {"IBAN": compact(iban)}}


def _bank(bic: str) -> Tree:
    return {"FinInstnId": {"BICFI": bic} if bic else {"Othr": {"Id": "NOTPROVIDED"}}}


def _own_bank(account: BankAccount, is_cbi: bool) -> Tree:
    """CBI knows a bank by the ABI code in its IBAN."""
    return (
        {"FinInstnId": {"ClrSysMmbId": {"MmbId": account.iban[5:10]}}}
        if is_cbi
        else _bank(account.bic)
    )


def _opening(batch: Batch, method: str, is_cbi: bool) -> Tree:
    totals = {} if is_cbi else {"NbOfTxs": batch.count, "CtrlSum": batch.total}
    return {"PmtInfId": batch.reference, "PmtMtd": method, **totals}


def _ids(item: Item) -> Tree:
    return {"InstrId": item.reference, "EndToEndId": item.reference}


def _debits(batch: Batch, is_cbi: bool) -> Tree:
    account = batch.bank_account
    flag = (
        {account.financial_flag: {"Cd": account.financial_code}} if account.financial_code else {}
    )
    creditor = _party(account.company.name, address_of(account))
    items = list(batch.items.select_related("mandate"))
    return {
        **_opening(batch, "DD", is_cbi),
        "PmtTpInf": {
            "SvcLvl": {"Cd": "SEPA"},
            "LclInstrm": flag.get(BankAccount.Flag.LOCAL_INSTRUMENT, {"Cd": "CORE"}),
            "SeqTp": "RCUR",  # the scheme no longer asks for FRST
            "CtgyPurp": flag.get(BankAccount.Flag.CATEGORY_PURPOSE),
        },
        "ReqdColltnDt": batch.date,
        "Cdtr": creditor,
        "CdtrAcct": _account(account.iban),
        "CdtrAgt": _own_bank(account, is_cbi),
        "ChrgBr": "SLEV",
        "CdtrSchmeId": {
            "Nm": is_cbi and creditor["Nm"],
            "Id": _creditor(items[0].creditor_id or account.creditor_id),
        },
        "DrctDbtTxInf": [
            {
                "PmtId": _ids(item),
                "InstdAmt": item.amount,
                "DrctDbtTx": {"MndtRltdInf": _mandate(item)},
                "DbtrAgt": (item.bic or not is_cbi) and _bank(item.bic),
                "Dbtr": _party(item.name, item.address),
                "DbtrAcct": _account(item.iban),
                "Purp": flag.get(BankAccount.Flag.PURPOSE),
                "RmtInf": {"Ustrd": in_sepa_characters(item.remittance, 140)},
            }
            for item in items
        ],
    }


def _creditor(creditor_id: str) -> Tree:
    return {"PrvtId": {"Othr": {"Id": creditor_id, "SchmeNm": {"Prtry": "SEPA"}}}}


def _mandate(item: Item) -> Tree:
    assert item.mandate is not None
    changes: dict[str, Tree] = {}
    if item.earlier_creditor_id:
        changes["OrgnlCdtrSchmeId"] = {"Id": _creditor(item.earlier_creditor_id)}
    if item.earlier_iban and are_at_one_bank(compact(item.earlier_iban), compact(item.iban)):
        changes["OrgnlDbtrAcct"] = _account(item.earlier_iban)
    elif item.earlier_iban:
        changes["OrgnlDbtrAcct"] = {"Id": {"Othr": {"Id": NEW_BANK}}}
    return {
        "MndtId": item.mandate.reference,
        "DtOfSgntr": item.mandate.signed_date,
        "AmdmntInd": "true" if changes else "false",
        "AmdmntInfDtls": changes,
    }


def _transfers(batch: Batch, is_cbi: bool) -> Tree:
    account = batch.bank_account
    return {
        **_opening(batch, "TRF", is_cbi),
        "PmtTpInf": {"SvcLvl": {"Cd": "SEPA"}},
        "ReqdExctnDt": {"Dt": batch.date},
        "Dbtr": _party(account.company.name, address_of(account)),
        "DbtrAcct": _account(account.iban),
        "DbtrAgt": _own_bank(account, is_cbi),
        "ChrgBr": "SLEV",
        "CdtTrfTxInf": [
            {
                "PmtId": _ids(item),
                "PmtTpInf": {
                    "CtgyPurp": {"Cd": "SUPP"}
                },  # Italian banks refuse a transfer with none
                "Amt": {"InstdAmt": item.amount},
                "CdtrAgt": item.bic and _bank(item.bic),
                "Cdtr": _party(item.name, item.address),
                "CdtrAcct": _account(item.iban),
                "RmtInf": {"Ustrd": in_sepa_characters(item.remittance, 140)},
            }
            for item in batch.items.all()
        ],
    }
