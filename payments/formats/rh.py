"""CBI's RH statement (rendicontazione saldi e movimenti), in records of 120 characters.

A record's type is in its second and third characters. `RH` and `EF` open and close a flow. In it,
each account's day is a `61` with the opening balance, a `62` for each entry with any number of
`63` for its texts, and a `64` with the closing balance. A `65` forecasts balances, and is not read.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from stdnum import iban

from core.tables.cells import Cell, tidy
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
from rulebook.refusals import Code, Refusal

WIDTH = 120
_FOLLOWS = {
    "RH": ("", "EF"),
    "61": ("RH", "64", "65"),
    "62": ("61", "62", "63"),
    "63": ("62", "63"),
    "64": ("61", "62", "63"),
    "65": ("64", "65"),
    "EF": ("RH", "64", "65"),
}
# Some banks fill the free texts with tags, as in ":EE1:SGRE0000000001 :TRC:AM04".
_TAGS = {"reference": "EE1", "reason_code": "TRC", "name": "DEN", "iban": "DEI"}


@dataclass(frozen=True)
class _Record:
    line: int
    text: str

    @property
    def kind(self) -> str:
        return self.text[1:3]

    def field(self, first: int, last: int) -> str:
        """Positions count from 1 and include both ends, as in the standard."""
        return tidy(self.text[first - 1 : last])

    def day(self, first: int) -> date:
        digits = self.field(first, first + 5)
        try:
            return date(2000 + int(digits[4:6]), int(digits[2:4]), int(digits[:2]))
        except ValueError:
            raise self.damaged() from None

    def amount(self, first: int) -> Decimal:
        """A sign, C or D, and fifteen characters with a decimal comma."""
        found = re.fullmatch("([CD]) *([0-9]+),([0-9]{2})", self.text[first - 1 : first + 15])
        if found is None:
            raise self.damaged()
        size = Decimal(f"{found[2]}.{found[3]}")
        return size if found[1] == "C" else -size

    def damaged(self) -> Refusal:
        return Refusal(
            Code.INVALID_INPUT,
            "Line {line} is not the record that a CBI RH file has there",
            line=self.line,
        )


def is_rh(start: str) -> bool:
    return bool(re.match(r"\s*RH[0-9]{5}.{5}[0-9]{6}", start))


def read_messages(content: str) -> Iterator[Message]:
    records = list(_records(content))
    _check_order(records)
    groups: list[list[_Record]] = []  # each record with the texts that follow it
    for record in records:
        if record.kind == "63":
            groups[-1].append(record)
        else:
            groups.append([record])
    for first, *texts in groups:
        if first.kind == "RH":
            flow = first.field(4, 39)
        elif first.kind == "61":
            message = _opened(first, flow)
        elif first.kind == "62":
            message.entries.append(_entry(message, first, texts))
        elif first.kind == "64":
            message.closing = Balance(first.amount(20), first.day(14))
            yield message


def _records(content: str) -> Iterator[_Record]:
    """Editors trim a record's spaces, and some transfers leave out the ends of line."""
    lines = re.split("\r\n|\r|\n", unicodedata.normalize("NFC", content).rstrip("\x1a\r\n"))
    if len(lines) == 1:
        lines = [lines[0][start : start + WIDTH] for start in range(0, len(lines[0]), WIDTH)]
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield _Record(number, f" {line.removeprefix(' ')}".ljust(WIDTH))


def _check_order(records: Sequence[_Record]) -> None:
    last = ""
    for record in records:
        if last not in _FOLLOWS.get(record.kind, ()):
            raise record.damaged()
        last = record.kind
    if last != "EF":
        raise Refusal(Code.INVALID_INPUT, "The file is cut short: its last record, EF, is missing")


def _opened(record: _Record, flow: str) -> Message:
    bban = record.field(52, 74).upper()
    account = record.field(100, 103) + bban
    if account == bban and re.fullmatch("[A-Z][0-9]{10}[A-Z0-9]{12}", bban):
        account = f"IT{iban.calc_check_digits(f'IT00{bban}')}{bban}"
    return Message(
        Source.RH,
        account=account,
        identifier=f"{flow} {record.field(4, 10)}",
        currency=record.field(75, 77),
        opening=Balance(record.amount(84), record.day(78)),
    )


def _entry(message: Message, record: _Record, texts: Sequence[_Record]) -> Entry:
    booked = record.day(20)
    cells: dict[str, Cell] = {
        "account": message.account,
        "date": booked,
        "value_date": record.day(14) if record.field(14, 19).strip("0") else booked,
        "amount": record.amount(26),
        "currency": message.currency,
        "bank_reference": real_reference(record.field(62, 77)),
        "reversal": "yes" if record.field(42, 43) == CBI_REVERSAL else "",
    }
    remittance: list[str] = []
    free: list[str] = []
    for each in texts:
        match each.field(14, 16):
            case "YYY":
                cells["name"] = each.field(41, 80)
            case "YY2":
                cells["iban"] = each.field(67, 100)
            case "ID1":
                cells["reference"] = real_reference(each.field(52, 86)) or each.field(17, 51)
            case "RI1" | "RI2":
                remittance.append(each.text[16:])
            case "ZZ1" | "ZZ2" | "ZZ3" | "ZZ4":
                free.append(each.text[16:])
            case _:
                free.append(each.text[13:])
    running_text = "".join(free)
    for name, tag in _TAGS.items():
        if found := re.search(f":{tag}:(.*?)(?= :[A-Z0-9]{{3}}:|$)", running_text):
            cells.setdefault(name, tidy(found[1])[:140])
    if not cells.get("reference") and record.field(78, 86) == "NROSUPCBI":
        cells["reference"] = record.field(87, 120)  # the name of the file that was paid
    cheque = record.field(46, 61).strip("0") and record.field(46, 61)
    cells["description"] = joined(
        ["".join(remittance), running_text, record.field(87, 120), cheque]
    )
    return Entry(record.line, cells, broken_words=broken_words([*remittance, *free]))
