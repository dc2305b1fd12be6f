"""What every format of a bank is read into, so that recording and matching have one path.

A bank sends *messages* about an account. A statement lists all that was booked in a period, between
two balances. A notification or an intraday report tells of some of those bookings sooner. A status
report books nothing: it says which payments of a file of ours the bank would not carry out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db import models
from django.utils.translation import gettext_lazy as _

from core.tables.cells import Cell, tidy
from rulebook.numbers import total
from rulebook.portfolio import EURO
from rulebook.refusals import Refusal

LONGEST_DESCRIPTION = 2000
# What banks write where there is no reference.
NO_REFERENCE = ("NOTPROVIDED", "NONREF", "NOREF", "-", "0")
CBI_REVERSAL = "68"  # the causale of a storno


class Source(models.TextChoices):
    STATEMENT = "statement", _("Statement")
    INTRADAY = "intraday", _("Intraday report")
    NOTIFICATION = "notification", _("Notification")
    STATUS_REPORT = "status_report", _("Status report")
    RH = "rh", _("CBI RH statement")
    TABLE = "table", _("Table")


@dataclass(slots=True)
class Entry:
    """One payment, under the columns of a `bank-statement` import. A credit is positive."""

    line: int
    cells: dict[str, Cell]
    doubt: str = ""
    other_references: Sequence[str] = ()  # the bank's, besides the one in its cells
    broken_words: Sequence[str] = ()  # as they read if the bank cut its text in mid-word
    file_reference: str = ""  # of our file that a status report answers


@dataclass(frozen=True)
class Balance:
    amount: Decimal
    day: date | None = None


@dataclass
class Message:
    source: Source
    account: str = ""  # an IBAN, or whatever else the bank calls it
    identifier: str = ""  # the bank's, which tells a message sent again from another like it
    number: int | None = None  # in the account's sequence of statements
    currency: str = EURO
    opening: Balance | None = None
    closing: Balance | None = None
    entries: list[Entry] = field(default_factory=list)
    warnings: list[Refusal] = field(default_factory=list)
    member: str = ""  # its file's name within a ZIP

    @property
    def booked(self) -> Decimal:
        cells = (each.cells for each in self.entries if each.cells.get("booked") != "no")
        amounts = (each["amount"] for each in cells)
        return total(each for each in amounts if isinstance(each, Decimal))

    @property
    def unexplained(self) -> Decimal | None:
        """The closing balance less the opening one and the entries, if it has both balances."""
        if self.opening is None or self.closing is None:
            return None
        return self.closing.amount - self.opening.amount - self.booked


def real_reference(text: str) -> str:
    is_none = text.upper().replace(" ", "") in NO_REFERENCE or not text.strip("0")
    return "" if is_none else text


def joined(texts: Iterable[str], separator: str = " ") -> str:
    """Each text once, since banks repeat one in several places."""
    different = dict.fromkeys(filter(None, map(tidy, texts)))
    return separator.join(different)[:LONGEST_DESCRIPTION]


def broken_words(lines: Sequence[str]) -> list[str]:
    """Some banks start a new line between words, and others wherever the last one is full."""
    pieces = [line.split() for line in lines if line.strip()]
    return [before[-1] + after[0] for before, after in pairwise(pieces)]


def is_an_iban(text: str) -> bool:
    """By its shape alone."""
    return bool(re.fullmatch("[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", text))
