"""Statements (camt.053, camt.054) and status reports (pain.002), as rows of a table."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, cast

from lxml import etree

from core.tables.cells import Cell, tidy
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal

MAX_BYTES = 20_000_000
VERSIONS = (
    *("camt.053.001.02", "camt.053.001.08", "camt.054.001.02", "camt.054.001.08"),
    *("pain.002.001.03", "pain.002.001.10"),
)
Element = etree._Element
Row = tuple[int, dict[str, Cell]]  # its line in the file, and its cells


def is_xml(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def read_rows(file: IO[bytes]) -> list[Row]:
    root = _parse(file)
    version = (etree.QName(root).namespace or "").rpartition(":")[2]
    if version not in VERSIONS:
        raise Refusal(
            Code.INVALID_INPUT,
            "“{text}” is not one of: {choices}",
            text=version[:40] or etree.QName(root).localname[:40],
            choices=", ".join(VERSIONS),
        )
    if version.startswith("pain"):
        return list(_rejections(root))
    statements = _all(root, "*/Stmt") + _all(root, "*/Ntfctn")
    if not statements:
        raise Refusal(Code.INVALID_INPUT, "The file has no statement in it")
    return [
        row
        for statement in statements
        for entry in _all(statement, "Ntry")
        for row in _entry_rows(statement, entry)
    ]


def _parse(file: IO[bytes]) -> Element:
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise Refusal(
            Code.INVALID_INPUT, "The file is over the limit of {size} MB", size=MAX_BYTES // 10**6
        )
    file.seek(0)
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(file.read().lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal(
            Code.INVALID_INPUT, "The file is not well-formed XML: {error}", error=error.msg[:200]
        ) from error
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise Refusal(Code.INVALID_INPUT, "A bank's file has no DOCTYPE, so this one is refused")
    return root


def _line(element: Element) -> int:
    return cast("int", element.sourceline)


def _all(parent: Element, path: str) -> list[Element]:
    return parent.findall(re.sub(r"(\w+)", r"{*}\1", path))


def _text(parent: Element, *paths: str) -> str:
    """At the first of the paths that has any."""
    found = (tidy(each.text or "") for path in paths for each in _all(parent, path))
    return next(filter(None, found), "")


def _day(parent: Element, *paths: str) -> str:
    return _text(parent, *paths)[:10]


def _amount(parent: Element, *paths: str) -> tuple[Decimal, str] | None:
    for element in (each for path in paths for each in _all(parent, path)):
        text = (element.text or "").strip()
        if not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,5})?|\.[0-9]{1,5}", text):
            raise Refusal(
                Code.INVALID_INPUT,
                "Line {line}: “{text}” is not an amount",
                line=_line(element),
                text=text[:40],
            )
        return Decimal(text), element.get("Ccy", "")
    return None


def _entry_rows(statement: Element, entry: Element) -> Iterator[Row]:
    """One for each of its payments if they add up to it, and otherwise one for the whole."""
    if _text(entry, "Sts/Cd", "Sts") in ("PDNG", "INFO", "FUTR"):
        return
    whole, sign = _amount(entry, "Amt"), {"CRDT": 1, "DBIT": -1}.get(_text(entry, "CdtDbtInd"))
    if whole is None or sign is None:
        raise Refusal(
            Code.INVALID_INPUT,
            "Line {line}: the entry needs its amount, and CRDT or DBIT",
            line=_line(entry),
        )
    booked = _day(entry, "BookgDt/*", "ValDt/*") or _day(statement, "CreDtTm")
    common: dict[str, Cell] = {
        "account": _text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"),
        "date": booked,
        "value_date": _day(entry, "ValDt/*") or booked,
        "amount": sign * whole[0],
        "currency": whole[1],
        "bank_reference": _text(entry, "AcctSvcrRef"),
    }
    details = _all(entry, "NtryDtls/TxDtls")
    parts = [
        _amount(each, "Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt") or (ZERO, "")
        for each in details
    ]
    if (
        len(details) > 1
        and {currency for _part, currency in parts} == {whole[1]}
        and sum(part for part, _currency in parts) == whole[0]
    ):
        for detail, (part, _currency) in zip(details, parts, strict=True):
            yield _line(detail), common | _payment(detail, sign) | {"amount": sign * part}
        return
    own = _payment(details[0], sign) if len(details) == 1 else {}
    own["reference"] = own.get("reference") or _text(
        entry, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId", "NtryDtls/TxDtls/Refs/PmtInfId"
    )
    own["description"] = own.get("description") or _text(
        entry, "AddtlNtryInf", "NtryDtls/TxDtls/RmtInf/Ustrd"
    )
    yield _line(entry), common | own


def _payment(detail: Element, sign: int) -> dict[str, Cell]:
    reason = _text(detail, "RtrInf/Rsn/*")
    # A return names the parties of the payment that it undoes.
    other = "Dbtr" if (sign > 0) != bool(_all(detail, "RtrInf")) else "Cdtr"
    texts = (
        _all(detail, path)
        for path in ("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/AddtlRmtInf")
    )
    reference = _text(detail, "Refs/EndToEndId")
    return {
        "name": _text(detail, f"RltdPties/{other}/Nm", f"RltdPties/{other}/Pty/Nm"),
        "iban": _text(detail, f"RltdPties/{other}Acct/Id/IBAN"),
        "reference": "" if reference == "NOTPROVIDED" else reference,
        "description": tidy(" ".join(each.text or "" for found in texts for each in found))[:2000],
        "reason_code": reason,
    }


def _rejections(root: Element) -> Iterator[Row]:
    """Each with the sign that undoes its payment. A whole file that is refused makes one row."""
    groups = _all(root, "*/OrgnlGrpInfAndSts")
    if not groups:
        raise Refusal(Code.INVALID_INPUT, "The file has no statement in it")
    is_debit = "pain.001" not in _text(groups[0], "OrgnlMsgNmId").lower()
    ours, other, sign = ("Cdtr", "Dbtr", -1) if is_debit else ("Dbtr", "Cdtr", 1)
    common: dict[str, Cell] = {"date": _day(root, "*/GrpHdr/CreDtTm"), "booked": "no"}
    blocks, payments = (
        _all(root, "*/OrgnlPmtInfAndSts"),
        _all(root, "*/OrgnlPmtInfAndSts/TxInfAndSts"),
    )
    for payment in payments:
        block = payment.getparent()
        if (
            _text(payment, "TxSts")
            or (block is not None and _text(block, "PmtInfSts"))
            or _text(groups[0], "GrpSts")
        ) == "RJCT":
            amount, currency = _amount(
                payment, "OrgnlTxRef/Amt/InstdAmt", "OrgnlTxRef/IntrBkSttlmAmt"
            ) or (ZERO, "EUR")
            yield (
                _line(payment),
                common
                | {
                    "account": _text(payment, f"OrgnlTxRef/{ours}Acct/Id/IBAN"),
                    "amount": sign * amount,
                    "currency": currency,
                    "name": _text(payment, f"OrgnlTxRef/{other}/Nm", f"OrgnlTxRef/{other}/Pty/Nm"),
                    "iban": _text(payment, f"OrgnlTxRef/{other}Acct/Id/IBAN"),
                    "reference": _text(payment, "OrgnlEndToEndId", "OrgnlInstrId"),
                    "reason_code": _text(payment, "StsRsnInf/Rsn/*"),
                },
            )
    refused = [each for each in (*blocks, *groups) if _text(each, "PmtInfSts", "GrpSts") == "RJCT"]
    for whole in refused[:1]:
        file = _text(whole, "OrgnlPmtInfId", "OrgnlMsgId")
        row = common | {"reason_code": _text(whole, "StsRsnInf/Rsn/*")}
        if not payments:
            amount = (_amount(whole, "OrgnlCtrlSum") or (ZERO, ""))[0]
            yield _line(whole), row | {"amount": sign * amount, "reference": file}
        elif file.startswith("SGRB") and _text(whole, "OrgnlNbOfTxs") != str(len(payments)):
            # Banks differ on whether the unlisted payments are refused too, so a person decides.
            yield _line(whole), row | {"amount": ZERO, "description": f"{file} RJCT"}
