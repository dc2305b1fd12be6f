"""Statements (camt.053 and CBI's), intraday reports (camt.052) and notifications (camt.054).

An entry (`Ntry`) is one booking on the account. It may hold several payments (`TxDtls`), as when a
bank books a day's transfers together.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from core.tables.cells import Cell
from payments.doubts import Doubt
from payments.formats import elements
from payments.formats.elements import Element, Money, line_of, money, text, texts
from payments.formats.entries import (
    CBI_REVERSAL,
    Balance,
    Entry,
    Message,
    Source,
    broken_words,
    joined,
    real_reference,
)
from rulebook.numbers import ZERO, total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal

SOURCES = {"Stmt": Source.STATEMENT, "Rpt": Source.INTRADAY, "Ntfctn": Source.NOTIFICATION}
_USUAL_FEE = Decimal(4)  # at most, for one return
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")
_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
_REMITTANCE = (
    "RmtInf/Ustrd",
    "RmtInf/Strd/CdtrRefInf/Ref",
    "RmtInf/Strd/CdtrRefInf/CdtrRef",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "RmtInf/Strd/AddtlRmtInf",
)
_TEXTS = (*_REMITTANCE, "AddtlTxInf", "RtrInf/AddtlInf", "RtrInf/AddtlRtrRsnInf")
_BANK_REFERENCES = ("Refs/AcctSvcrRef", "Refs/ClrSysRef", "Refs/TxId", "Refs/UETR")
_BATCH = (".//Btch/PmtInfId", ".//Btch/MsgId", ".//TxDtls/Refs/PmtInfId")


def read_message(element: Element) -> Message:
    account = text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id", "Acct/Id/PrtryAcct/Id")
    balance = money(element, "Bal/Amt")
    message = Message(
        SOURCES[element.tag],
        account=account,
        identifier=" ".join(texts(element, "Id", "CreDtTm", "*/PgNb")),
        number=elements.count(element, "ElctrncSeqNb", "LglSeqNb"),
        currency=text(element, "Acct/Ccy") or (balance and balance.currency) or EURO,
    )
    _read_balances(message, element)
    for entry in element.iterfind("Ntry"):
        if text(entry, "Sts/*", "Sts") not in _NOT_BOOKED:
            message.entries += _Booking(element, entry, account).entries()
    return message


def _read_balances(message: Message, element: Element) -> None:
    found: dict[str, list[Balance]] = {}
    for each in element.iterfind("Bal"):
        if stated := money(each, "Amt"):
            day = elements.day(each, "Dt/*")
            amount = stated.amount * (elements.sign(each) or 1)
            kind = text(each, "Tp/CdOrPrtry/Cd", "Tp/Cd")
            found.setdefault(kind, []).append(
                Balance(amount, day if isinstance(day, date) else None)
            )
    # The pages of a long statement, and intraday reports, start or end at interim balances.
    interim = found.get("ITBD", [])
    opening = found.get("OPBD") or found.get("PRCD")
    closing = found.get("CLBD")
    if not closing and interim:
        closing = [interim.pop()]
    opening = opening or interim
    message.opening = opening[0] if opening else None
    message.closing = closing[-1] if closing else None


class _Booking:
    def __init__(self, statement: Element, entry: Element, account: str) -> None:
        whole = money(entry, "Amt")
        sign = elements.sign(entry)
        if whole is None or sign is None:
            raise Refusal(
                Code.INVALID_INPUT,
                "Line {line}: the entry needs its amount, and CRDT or DBIT",
                line=line_of(entry),
            )
        self.entry = entry
        self.account = account
        self.sign = sign
        self.amount = sign * whole.amount
        self.currency = whole.currency
        self.details = entry.findall(".//TxDtls")
        self.day = elements.day(entry, "BookgDt/*", "ValDt/*") or elements.day(statement, "CreDtTm")
        is_storno = text(entry, "BkTxCd/Prtry/Issr") == "CBI" and (
            text(entry, "BkTxCd/Prtry/Cd").startswith(CBI_REVERSAL)
        )
        self.is_reversal = is_storno or text(entry, "RvslInd").lower() in ("true", "1")

    def entries(self) -> Iterator[Entry]:
        """One for each of its payments if their amounts explain it, or else one for the whole."""
        if len(self.details) > 1 and (parts := self._parts()):
            for detail, part in zip(self.details, parts, strict=True):
                yield self._payment(detail, part)
            if rest := self.amount - total(parts):
                yield self._rest(rest)
        elif self._holds_several():
            yield self._several()
        else:
            yield self._single()

    def _holds_several(self) -> bool:
        if len(self.details) > 1:
            return True
        counted = sum(elements.count(each, "NbOfTxs") or 0 for each in self.entry.iter("Btch"))
        whole = Money(abs(self.amount), self.currency)
        return counted > 1 and not any(money(each, *_AMOUNTS) == whole for each in self.details)

    def _parts(self) -> list[Decimal] | None:
        """A payment may state several amounts, such as before and after a charge."""
        ways = [self._amounts(_AMOUNTS[first:]) for first in range(len(_AMOUNTS))]
        stated = [parts for parts in ways if parts]
        for explained in (self.amount, self.amount + self._charges()):
            for parts in stated:
                if total(parts) == explained:
                    return parts
        # Returned debits often come with a fee on top that the bank does not spell out.
        are_returns = all(each.find("RtrInf") is not None for each in self.details)
        if are_returns and stated and self.amount < total(stated[0]) < 0:
            return stated[0]
        return None

    def _amounts(self, paths: Sequence[str]) -> list[Decimal] | None:
        parts = []
        for detail in self.details:
            stated = money(detail, *paths)
            if stated is None or stated.currency != self.currency:
                return None
            parts.append(stated.amount * (elements.sign(detail) or self.sign))
        return parts

    def _charges(self) -> Decimal:
        of_payments = total(_charges_of(each, self.currency) for each in self.details)
        return _charges_of(self.entry, self.currency) or of_payments

    def _entry(self, element: Element, amount: Decimal, **cells: Cell) -> Entry:
        common: dict[str, Cell] = {
            "account": self.account,
            "date": self.day,
            "value_date": elements.day(self.entry, "ValDt/*") or self.day,
            "amount": amount,
            "currency": self.currency,
            "bank_reference": real_reference(text(self.entry, "AcctSvcrRef")),
            "reversal": "yes" if self.is_reversal else "",
        }
        is_booked = text(self.entry, "Sts/*", "Sts") in ("BOOK", "")
        return Entry(line_of(element), common | cells, "" if is_booked else Doubt.UNCLEAR_STATUS)

    def _payment(self, detail: Element, amount: Decimal, *notes: str) -> Entry:
        entry = self._entry(
            detail,
            amount,
            reference=real_reference(text(detail, "Refs/EndToEndId")),
            description=joined([*texts(detail, *_TEXTS), *notes]),
            reason_code=text(detail, "RtrInf/Rsn/*", "RtrInf/RtrRsn/*"),
            **self._other_party(detail, amount),
        )
        # A return that gives no reason is a return all the same.
        if detail.find("RtrInf") is not None and not entry.cells["reason_code"]:
            entry.cells["reason_code"] = "MS03"
        own = list(filter(real_reference, texts(detail, *_BANK_REFERENCES)))
        if not entry.cells["bank_reference"]:
            entry.cells["bank_reference"] = real_reference(text(detail, "Refs/AcctSvcrRef"))
        entry.other_references = [each for each in own if each != entry.cells["bank_reference"]]
        entry.broken_words = broken_words(texts(detail, "RmtInf/Ustrd"))
        return entry

    def _other_party(self, detail: Element, amount: Decimal) -> dict[str, str]:
        """A return or a reversal names the parties of the payment that it undoes."""
        undoes = self.is_reversal or detail.find("RtrInf") is not None
        roles = ("Dbtr", "Cdtr") if (amount > 0) != undoes else ("Cdtr", "Dbtr")
        usual, other = (elements.party(detail, "RltdPties", role) for role in roles)
        return other if usual["iban"] and usual["iban"] == self.account else usual

    def _single(self) -> Entry:
        notes = texts(self.entry, "AddtlNtryInf")
        if self.details:
            entry = self._payment(self.details[0], self.amount, *notes)
            entry.line = line_of(self.entry)
        else:
            entry = self._entry(self.entry, self.amount, description=joined(notes))
        entry.cells["reference"] = entry.cells.get("reference") or self._batch()
        entry.cells["charges"] = self._charges() or ""
        return entry

    def _several(self) -> Entry:
        shown = [self._summary(each) for each in self.details]
        entry = self._entry(
            self.entry,
            self.amount,
            reference=self._batch(),
            description=" | ".join(filter(None, [text(self.entry, "AddtlNtryInf"), *shown])),
            charges=self._charges() or "",
        )
        entry.doubt = Doubt.SEVERAL_PAYMENTS
        return entry

    def _summary(self, detail: Element) -> str:
        cells = self._payment(detail, self.amount).cells
        stated = money(detail, *_AMOUNTS)
        words = [
            cells[name] for name in ("name", "iban", "reference", "reason_code", "description")
        ]
        return joined(map(str, [f"{stated.amount} {stated.currency}" if stated else "", *words]))

    def _rest(self, amount: Decimal) -> Entry:
        """What the payments leave of the entry."""
        # Too much for a fee could be a further payment that the bank did not list.
        is_charge = amount == -self._charges() or 0 < -amount <= _USUAL_FEE * len(self.details)
        return self._entry(
            self.entry,
            amount,
            description=joined(texts(self.entry, "AddtlNtryInf")),
            charges=-amount if is_charge else "",
        )

    def _batch(self) -> str:
        return real_reference(text(self.entry, *_BATCH))


def _charges_of(element: Element, currency: str) -> Decimal:
    """What the bank took. Later versions list it in records, with or without a total."""
    taken = ZERO
    for charges in element.iterfind("Chrgs"):
        for record in charges.findall("Rcrd") or [charges]:
            stated = money(record, "Amt", "TtlChrgsAndTaxAmt")
            if stated and stated.currency in (currency, ""):
                taken -= stated.amount * (elements.sign(record) or -1)
    return taken
