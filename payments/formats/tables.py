"""A statement that a bank exports as a table: CSV, a workbook, or a web page.

Besides its entries, such a table has titles, balances, totals, footers, and entries that are not
booked yet. None of these may be taken for a payment, and no payment for one of them.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise
from typing import IO

from core.tables.cells import Cell, Mark, read_date
from core.tables.currencies import currency_named
from core.tables.reading import (
    Header,
    Reading,
    find_header,
    listed,
    no_header,
    plain,
    readings_of,
)
from core.tables.sheets import Line
from investors.identifiers import compact
from payments.doubts import Doubt
from payments.formats import layouts, table_balances
from payments.formats.entries import Balance, Message, Source, joined
from payments.formats.layouts import BOOKED_WORDS, Layout, Role, is_date
from payments.formats.signs import is_figure
from payments.formats.table_balances import Stated, Step, label_of
from payments.formats.table_rows import Rows
from rulebook.refusals import Code, Refusal

_IBAN = re.compile(r"\b(?:IT|SM) ?[0-9]{2} ?[A-Z](?: ?[0-9]){10}(?: ?[0-9A-Z]){12}\b")
_OF_A_PAYMENT = (Role.NAME, Role.IBAN, Role.REFERENCE, Role.BANK_REFERENCE)


@dataclass
class TableReader:
    mark: Mark | None = None
    ours: Collection[str] = ()  # the IBANs of our accounts
    kept: Sequence[Layout] = ()  # those that staff have mapped
    layout: Layout | None = None  # of the last table, even if it was refused
    ignored_columns: list[str] = field(default_factory=list)

    def read(self, file: IO[bytes]) -> Message:
        header = self._header(readings_of(file))
        lines = [line for line in header.reading.lines() if any(each != "" for each in line[1])]
        titles = [cells for number, cells in lines if number < header.line]
        body = [line for line in lines if line[0] > header.line and line[1] != header.cells]
        layout = self._layout(header, body)
        rows = Rows(layout, body, self.mark, header.reading.usual_mark)
        message = _Body(rows, titles, body).message
        message.warnings[:0] = header.warnings
        return message

    def _header(self, readings: Sequence[Reading]) -> Header:
        def is_known(cells: Sequence[Cell]) -> bool:
            if any(each.fits(cells) for each in self.kept):
                return True
            return not layouts.missing_roles([layouts.role_named(each) for each in cells])

        if header := find_header(readings, is_known):
            return header
        guesses = [cells for each in readings if (cells := _likely_headings(each))]
        widest = max(guesses, key=len, default=None)
        if header := find_header(readings, lambda cells: cells == widest):
            return header
        raise no_header(layouts.missing_roles([]))

    def _layout(self, header: Header, body: Sequence[Line]) -> Layout:
        headings = [str(each) for each in header.cells]
        # Totals and footers would hide what a column holds.
        dated = [cells for _number, cells in body if _looks_like_an_entry(cells)]
        columns = [
            [cells[position] for cells in dated if position < len(cells) and cells[position] != ""]
            for position in range(len(headings))
        ]
        examples = [joined(map(str, each[:3]), " · ")[:100] for each in columns]
        kept = {tuple(each.roles) for each in self.kept if each.fits(headings)}
        is_mapped = len(kept) == 1
        roles = list(min(kept)) if is_mapped else layouts.recognise(headings, columns, self.ours)
        roles = (roles + [""] * len(headings))[: len(headings)]
        self.layout = layout = Layout(headings, roles, examples)
        if len(kept) > 1:
            raise Refusal(
                Code.INVALID_INPUT,
                "These columns are mapped differently for several bank accounts: name the account",
            )
        layout.check()
        if not is_mapped:
            layouts.check_nothing_is_overlooked(layout, columns)
        self.ignored_columns += filter(None, (headings[each] for each in layout.positions("")))
        return layout


def _looks_like_an_entry(cells: Sequence[Cell]) -> bool:
    return table_balances.day_in(cells) is not None or any(map(is_date, cells))


def _likely_headings(reading: Reading) -> list[Cell] | None:
    """A line of words above one with a date and a figure."""
    for (_above, words), (_below, cells) in pairwise(reading.first_lines()):
        filled = [each for each in words if each != ""]
        are_words = len(filled) > 1 and not any(is_date(each) or is_figure(each) for each in filled)
        if are_words and any(map(is_date, cells)) and any(map(is_figure, cells)):
            return words
    return None


class _Body:
    """Sorts the rows, from top to bottom."""

    def __init__(self, rows: Rows, titles: Sequence[list[Cell]], body: Sequence[Line]) -> None:
        self.rows = rows
        self.message = Message(Source.TABLE)
        self.stated: list[Stated] = []
        self.steps: list[Step] = []
        self.pending: list[int] = []
        self.in_pending_section = False
        self.title_currency = ""
        self.entry_ends_at = -1  # the last line of the latest entry
        for cells in titles:
            self._take_title(cells)
        dated = [number for number, cells in body if is_date(rows.cell(cells, Role.DATE))]
        self.inner_lines = set(dated[1:-1])
        # Where a bank gives value dates, a first or last row with none is likely a balance.
        has_value_dates = not rows.is_our_template and any(
            is_date(rows.cell(cells, Role.VALUE_DATE)) for _number, cells in body
        )
        self.edge_lines = set(dated) - self.inner_lines if has_value_dates else set()
        for number, cells in body:
            self._take(number, cells)
        self._finish()

    def _take_title(self, cells: Sequence[Cell]) -> None:
        """Above the table, or between two parts of it."""
        text = " ".join(str(each) for each in cells if each != "")
        if found := _IBAN.search(text.upper()):
            self.message.account = compact(found[0])
        if found := re.search(r"(?i)\b(?:divisa|valuta|currency|importi in)\b[ :]*(\S+)", text):
            self.title_currency = currency_named(found[1]) or self.title_currency
        section = re.sub("^(lista|elenco)?(movimenti|operazioni)", "", plain(text))
        if section != plain(text) and section in BOOKED_WORDS:
            self.in_pending_section = not BOOKED_WORDS[section]
        figures = [each for each in cells if each != "" and is_figure(each)]
        labels = list(filter(None, map(label_of, cells)))
        if len(figures) == len(labels) == 1 and labels[0] in ("opening", "closing"):
            with suppress(Refusal):
                self._state(labels[0], self.rows.figure(figures[0]), cells)

    def _take(self, number: int, cells: list[Cell]) -> None:
        rows = self.rows
        label = self._label(cells)
        # A payer may have written "saldo" too. Among the entries, with a value date, it is unclear.
        has_value_date = is_date(rows.cell(cells, Role.VALUE_DATE))
        is_unclear = number in self.inner_lines or label == "balance"
        if label and not (has_value_date and is_unclear and rows.has_money(cells)):
            self._take_balance(label, cells)
        elif not rows.has_money(cells) and not is_date(rows.cell(cells, Role.DATE)):
            self._take_text(number, cells)
        elif self.in_pending_section or rows.is_pending(cells):
            self.pending.append(number)
        else:
            may_be_a_balance = label or (not has_value_date and number in self.edge_lines)
            self._take_entry(number, cells, Doubt.MAY_BE_A_BALANCE if may_be_a_balance else "")

    def _label(self, cells: Sequence[Cell]) -> table_balances.Label | None:
        """A balance or a total has nothing else that a payment has."""
        label = next(filter(None, map(label_of, cells)), None)
        if label is None:
            return None
        texts = [*self.rows.texts(cells), *(self.rows.cell(cells, it) for it in _OF_A_PAYMENT)]
        others = [each for each in texts if each != "" and not label_of(each)]
        is_dated = is_date(self.rows.cell(cells, Role.DATE))
        return None if others and is_dated else label

    def _take_balance(self, label: table_balances.Label, cells: Sequence[Cell]) -> None:
        beside = self.rows.cell(cells, Role.BALANCE)
        amount = self.rows.cell(cells, Role.AMOUNT)
        with suppress(Refusal):  # a balance that cannot be read checks nothing
            if beside != "":
                self._state(label, self.rows.figure(beside), cells)
            elif amount != "" and self.rows.cell(cells, Role.SIGN) == "":
                self._state(label, self.rows.figure(amount), cells)
            elif self.rows.has_money(cells):
                self._state(label, self.rows.amount(cells), cells)

    def _state(self, label: table_balances.Label, amount: Decimal, cells: Sequence[Cell]) -> None:
        balance = Balance(amount, table_balances.day_in(cells))
        self.stated.append(Stated(label, balance, len(self.message.entries)))

    def _take_text(self, number: int, cells: Sequence[Cell]) -> None:
        """A row with only a description carries on that of the entry above it."""
        texts = list(filter(None, self.rows.texts(cells)))
        entries = self.message.entries
        is_only_text = len(texts) == sum(each != "" for each in cells)
        follows_entry = number == self.entry_ends_at + 1
        if is_only_text and follows_entry and not re.match("(?i)movimenti|operazioni", texts[0]):
            self.entry_ends_at = number
            above = entries[-1].cells
            above["description"] = joined([str(above["description"]), *texts])
        else:
            self._take_title(cells)

    def _take_entry(self, number: int, cells: Sequence[Cell], doubt: str) -> None:
        entry = self.rows.entry(number, cells)
        entry.doubt = doubt
        self.entry_ends_at = number
        entry.cells["account"] = entry.cells["account"] or self.message.account
        entry.cells["currency"] = entry.cells["currency"] or self.title_currency
        self.message.entries.append(entry)
        amount = entry.cells["amount"]
        beside = self.rows.cell(cells, Role.BALANCE)
        if beside != "" and isinstance(amount, Decimal):
            with suppress(Refusal):
                day = read_date(entry.cells["date"])
                self.steps.append(Step(entry, day, amount, self.rows.figure(beside)))

    def _finish(self) -> None:
        message = self.message
        if self.pending:
            message.warnings.append(
                Refusal(
                    Code.INVALID_INPUT,
                    "These lines are not booked yet, and are passed over: {lines}",
                    lines=listed(self.pending),
                )
            )
        accounts = {str(each.cells["account"]) for each in message.entries}
        currencies = {str(each.cells["currency"]) for each in message.entries}
        if len(accounts) > 1 or len(currencies) > 1:
            return  # no one pair of balances covers them
        message.account = min(accounts, default=message.account)
        message.currency = min(currencies, default="") or message.currency
        opening, closing = table_balances.from_rows(self.stated, len(message.entries))
        if self.steps and len(self.steps) == len(message.entries):
            first, last = table_balances.from_column(self.steps)
            opening = opening or first
            closing = closing or last
        days = [read_date(day) for each in message.entries if is_date(day := each.cells["date"])]
        if opening and closing:
            message.opening = replace(opening, day=opening.day or min(days, default=None))
            message.closing = replace(closing, day=closing.day or max(days, default=None))
