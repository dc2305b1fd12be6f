"""The balances of a bank's table: in rows of their own, or in a column beside each entry."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Literal, NamedTuple

from core.tables.cells import Cell, Unreadable, read_date
from investors.identifiers import searchable
from payments.formats.entries import Balance, Entry
from payments.formats.layouts import is_date
from rulebook.refusals import Code, Refusal

Label = Literal["opening", "closing", "balance", "other"]

_OPENING = {"iniziale", "inizio", "precedente", "apertura", "opening", "riporto"}
_CLOSING = {"finale", "fine", "chiusura", "closing"}
_OTHER = {"totale", "totali", "tot", "total", "disponibile", "liquido", "available", "parziale"}
# A payer also writes "saldo fattura 12", so a label has these words and no others.
_FILLERS = (
    "contabile attuale progressivo periodo giornata giornaliero mese conto complessivo generale"
    " movimenti operazioni entrate uscite addebiti accrediti dare avere debito credito vostro vs"
    " a al alla del dei delle della di e in data eur euro booked at on"
)
_VOCABULARY = {"saldo", "balance", *_OPENING, *_CLOSING, *_OTHER, *_FILLERS.split()}
_START = re.compile(r"(?i)\W*(saldo|tot|riporto|(\w+ )?balance)")
_DATE = re.compile(r"\b[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}\b")


class Stated(NamedTuple):
    label: Label
    balance: Balance
    entries_before: int


def label_of(cell: Cell) -> Label | None:
    """What a row with this text is, if it is a balance or a total."""
    if not isinstance(cell, str) or not _START.match(cell):
        return None
    words = set(searchable(_DATE.sub(" ", cell)).split())
    if not words <= _VOCABULARY:
        return None
    if words & _OTHER:
        return "other"
    return "opening" if words & _OPENING else "closing" if words & _CLOSING else "balance"


def day_in(cells: Sequence[Cell]) -> date | None:
    for cell in cells:
        if isinstance(cell, date):
            return read_date(cell)
        if isinstance(cell, str) and (found := _DATE.search(cell)) and is_date(found[0]):
            return read_date(found[0])
    return None


def from_rows(stated: Sequence[Stated], entries: int) -> tuple[Balance | None, Balance | None]:
    """The opening and closing balances. A table may have such rows for each day, newest first."""
    ordered = list(stated)
    if all(each.balance.day for each in ordered):
        ordered.sort(key=lambda each: each.balance.day or date.min)
    opening = [each.balance for each in ordered if each.label == "opening"]
    closing = [each.balance for each in ordered if each.label == "closing"]
    unnamed = [each for each in ordered if each.label == "balance"]
    if len(unnamed) == 2 and {each.entries_before for each in unnamed} == {0, entries}:
        opening.append(unnamed[0].balance)
        closing.insert(0, unnamed[1].balance)
    return (opening[0] if opening else None), (closing[-1] if closing else None)


class Step(NamedTuple):
    entry: Entry
    day: date
    amount: Decimal
    balance: Decimal


def from_column(steps: Sequence[Step]) -> tuple[Balance, Balance]:
    """Likewise. An entry whose balance moves against its sign is marked as unreadable."""

    def misfits(order: Sequence[Step]) -> int:
        return sum(now.balance - last.balance != now.amount for last, now in pairwise(order))

    orders = [each for each in (steps, steps[::-1]) if each[0].day <= each[-1].day]
    in_time = min(orders, key=misfits)
    for last, now in pairwise(in_time):
        if now.amount and now.balance - last.balance == -now.amount:
            now.entry.cells["amount"] = Unreadable(
                Refusal(Code.INVALID_INPUT, "The balance moves the opposite way to this amount")
            )
    first = in_time[0]
    final = in_time[-1]
    return Balance(first.balance - first.amount, first.day), Balance(final.balance, final.day)
