"""A bank's answers to our files: pain.002, and CBI's reports on debits and on transfers.

A status is given for the whole file, for a block of it, or for one payment, and the narrowest one
counts. What is accepted or under way makes no entry, since only a statement shows that money moved.
A rejection makes an entry with the sign that undoes its payment. Any other status makes one that
waits for a person.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.tables.cells import Cell
from payments.doubts import Doubt
from payments.formats import elements
from payments.formats.elements import Element, Money, line_of, money, text, texts
from payments.formats.entries import Entry, Message, Source, joined, real_reference
from rulebook.numbers import ZERO, total
from rulebook.portfolio import EURO

REJECTED = "RJCT"
PARTLY_ACCEPTED = "PART"
# RCVC says that the payee's name matches the IBAN.
_ACCEPTED = (
    "",
    "ACCC",
    "ACCP",
    "ACFC",
    "ACIS",
    "ACPD",
    "ACSC",
    "ACSP",
    "ACTC",
    "PDNG",
    "RCVD",
    "RCVC",
)
_AMOUNTS = ("OrgnlTxRef/Amt/InstdAmt", "OrgnlTxRef/Amt", "OrgnlTxRef/IntrBkSttlmAmt")
_REASON = ("StsRsnInf/Rsn/*", "StsRsnInf/StsRsn/*")
_NOTES = ("StsRsnInf/AddtlInf", "StsRsnInf/AddtlStsRsnInf")


def read_report(report: Element) -> Message:
    """`report` is the element that holds the status of the file."""
    message = Message(Source.STATUS_REPORT, identifier=text(report, "GrpHdr/MsgId"))
    message.entries += _Report(report).entries()
    return message


def read_envelope(envelope: Element) -> Message:
    """CBI may refuse an envelope without opening the files in it."""
    message = Message(Source.STATUS_REPORT, identifier=text(envelope, "IdE2EMsg"))
    if text(envelope, "Sts") not in _ACCEPTED:
        cells: dict[str, Cell] = {
            "date": elements.day(envelope, "XMLCreDt"),
            "amount": ZERO,
            "description": joined(map(str, envelope.itertext())),
            "booked": "no",
        }
        message.entries.append(Entry(line_of(envelope), cells, Doubt.PARTLY_LISTED))
    return message


class _Report:
    def __init__(self, report: Element) -> None:
        self.report = report
        self.group = report.findall("OrgnlGrpInfAndSts")[0]
        self.file = text(self.group, "OrgnlMsgId")
        of_transfers = (
            "pain.001" in text(self.group, "OrgnlMsgNmId").lower()
            or "DbtrPmtStatusReport" in report.tag
            or text(report, ".//OrgnlTxRef/PmtMtd") in ("TRF", "TRA")
        )
        self.sign = 1 if of_transfers else -1
        self.ours = "Dbtr" if of_transfers else "Cdtr"
        self.other = "Cdtr" if of_transfers else "Dbtr"

    def entries(self) -> Iterator[Entry]:
        for payment in self.report.iter("TxInfAndSts"):
            yield from self._payment(payment)
        # A file of ours has one block, so a status that both levels give is told once.
        told: set[str] = set()
        for block in self.report.iterfind("OrgnlPmtInfAndSts"):
            file = text(block, "OrgnlPmtInfId") or self.file
            for entry in self._whole(block, text(block, "PmtInfSts"), file):
                told.add(file)
                yield entry
        if not told:
            yield from self._whole(self.report, text(self.group, "GrpSts"), self.file)

    def _status_of(self, payment: Element) -> str:
        block = next(payment.iterancestors())
        return text(payment, "TxSts") or text(block, "PmtInfSts") or text(self.group, "GrpSts")

    def _payment(self, payment: Element) -> Iterator[Entry]:
        status = self._status_of(payment)
        if status in _ACCEPTED:
            return
        stated = money(payment, *_AMOUNTS) or Money(ZERO, EURO)
        charges = (money(each, "Amt") for each in payment.iterfind("ChrgsInf"))
        notes = texts(payment, *_NOTES)
        entry = self._entry(
            payment,
            stated.amount,
            account=text(payment, f"OrgnlTxRef/{self.ours}Acct/Id/IBAN"),
            currency=stated.currency,
            reference=real_reference(text(payment, "OrgnlEndToEndId"))
            or text(payment, "OrgnlInstrId"),
            description=joined(notes if status == REJECTED else [status, *notes]),
            reason_code=self._reason(payment, next(payment.iterancestors())),
            charges=total(each.amount for each in charges if each) or "",
            **elements.party(payment, "OrgnlTxRef", self.other),
        )
        entry.doubt = "" if status == REJECTED else Doubt.UNCLEAR_STATUS
        yield entry

    def _whole(self, scope: Element, status: str, file: str) -> Iterator[Entry]:
        """What the status of a file or a block says beyond the payments that are listed in it."""
        stated = self.group if scope is self.report else scope
        listed = [self._status_of(each) for each in scope.iter("TxInfAndSts")]
        reason = self._reason(stated)
        notes = texts(stated, *_NOTES)
        if status == REJECTED and not listed:
            amount = money(stated, "OrgnlCtrlSum") or Money(ZERO, EURO)
            yield self._entry(
                stated, amount.amount, reference=file, reason_code=reason, description=joined(notes)
            )
        elif doubt := self._doubt(stated, status, listed, file):
            counts = [joined(map(str, each.itertext())) for each in stated.iter("NbOfTxsPerSts")]
            description = joined([file, status, *counts, *notes])
            entry = self._entry(stated, ZERO, reason_code=reason, description=description)
            entry.doubt = doubt
            yield entry

    def _doubt(self, stated: Element, status: str, listed: Sequence[str], file: str) -> str:
        refused = [each for each in listed if each not in _ACCEPTED]
        counted = sum(
            elements.count(each, "DtldNbOfTxs") or 0
            for each in stated.iterfind("NbOfTxsPerSts")
            if text(each, "DtldSts") not in _ACCEPTED
        )
        if counted > len(refused) or (status == PARTLY_ACCEPTED and not refused):
            return Doubt.PARTLY_LISTED
        # Banks differ on whether the payments that a rejected file does not list are refused too.
        in_file = elements.count(stated, "OrgnlNbOfTxs") or elements.count(
            self.group, "OrgnlNbOfTxs"
        )
        if status == REJECTED and file.startswith("SGRB") and in_file != len(listed):
            return Doubt.PARTLY_LISTED
        return Doubt.UNCLEAR_STATUS if status not in _ACCEPTED and not refused else ""

    def _reason(self, *narrowest_first: Element) -> str:
        found = (text(each, *_REASON) for each in (*narrowest_first, self.group))
        return next(filter(None, found), "")[:35]

    def _entry(self, element: Element, amount: Decimal, **cells: Cell) -> Entry:
        common: dict[str, Cell] = {
            "date": elements.day(self.report, "GrpHdr/CreDtTm"),
            "amount": self.sign * amount if amount else ZERO,
            "booked": "no",
        }
        return Entry(line_of(element), common | cells, file_reference=self.file)
