"""The entries in the rows of a bank's table, once its layout is known."""

from collections.abc import Sequence
from decimal import Decimal

from core.tables.cells import (
    Cell,
    Mark,
    Marks,
    Percentage,
    Unreadable,
    check_readable,
    marks_shown,
    read_number,
)
from core.tables.currencies import currency_named
from core.tables.reading import plain, too_wide
from core.tables.sheets import Line
from payments.formats.entries import Entry, broken_words, joined
from payments.formats.layouts import BOOKED_WORDS, Layout, Role, is_date, split_currency
from payments.formats.signs import sign_named, split_sign
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal

_MONEY = (Role.AMOUNT, Role.DEBIT, Role.CREDIT)
_FIGURES = (*_MONEY, Role.BALANCE, Role.CHARGES)
_AS_WRITTEN = (
    *(Role.ACCOUNT, Role.DATE, Role.VALUE_DATE, Role.NAME, Role.IBAN, Role.REFERENCE),
    *(Role.BANK_REFERENCE, Role.REASON_CODE, Role.REVERSAL),
)
_NOTHING = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}")
_YES_OR_NO = dict.fromkeys(("yes", "si", "s", "y", "true", "vero", "1", "x"), True)
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "falso", "0"), False)


class Rows:
    def __init__(
        self, layout: Layout, lines: Sequence[Line], chosen: Mark | None, usual: Mark | None
    ) -> None:
        self.layout = layout
        self.position = {role: position for position, role in enumerate(layout.roles)}
        self.is_our_template = self._heading(Role.DATE) == Role.DATE
        figures = (self.cell(cells, role) for _number, cells in lines for role in _FIGURES)
        shown = marks_shown(split_sign(each)[1] for each in figures if each != "")
        self.marks = Marks.of(chosen, shown, usual)
        money = (layout.headings[self.position[role]] for role in _MONEY if role in self.position)
        self.currencies = {split_currency(each)[1] for each in money} - {""}
        # Where money out is written with a minus, a debit without one could be its reversal.
        self.debits_have_a_minus = any(self._has_a_minus(cells) for _number, cells in lines)

    def cell(self, cells: Sequence[Cell], role: str) -> Cell:
        position = self.position.get(role, len(cells))
        cell = cells[position] if position < len(cells) else ""
        return "" if role != Role.SIGN and cell in _NOTHING else cell

    def has_money(self, cells: Sequence[Cell]) -> bool:
        return any(self.cell(cells, role) != "" for role in _MONEY)

    def figure(self, cell: Cell) -> Decimal:
        check_readable(cell)
        sign, size = split_sign(f"{cell}%" if isinstance(cell, Percentage) else cell)
        number = read_number(size, self.marks.for_cell(size))
        if number < 0:
            raise Refusal(Code.INVALID_INPUT, "“{text}” is not a number", text=str(cell)[:40])
        return -number if sign < 0 else number

    def amount(self, cells: Sequence[Cell]) -> Decimal:
        """However the row gives it, or gives it twice, a credit is positive."""
        stated = {
            role: self.figure(cell) for role in _MONEY if (cell := self.cell(cells, role)) != ""
        }
        amounts = {self._signed(role, figure, cells) for role, figure in stated.items() if figure}
        if len(amounts) > 1:
            raise _in_doubt()
        return amounts.pop() if amounts else ZERO

    def _has_a_minus(self, cells: Sequence[Cell]) -> bool:
        is_out = sign_named(self.cell(cells, Role.SIGN)) < 0
        return split_sign(self.cell(cells, Role.AMOUNT if is_out else Role.DEBIT))[0] < 0

    def _signed(self, role: str, figure: Decimal, cells: Sequence[Cell]) -> Decimal:
        direction = self._direction(role, cells)
        if not direction:
            return figure
        if (figure < 0) != (direction < 0 and self.debits_have_a_minus):
            raise _in_doubt()
        return direction * abs(figure)

    def _direction(self, role: str, cells: Sequence[Cell]) -> int:
        if role != Role.AMOUNT:
            return 1 if role == Role.CREDIT else -1
        if Role.SIGN not in self.position:
            return 0
        word = self.cell(cells, Role.SIGN)
        if not sign_named(word):
            raise Refusal(
                Code.INVALID_INPUT, "“{text}” says neither debit nor credit", text=str(word)[:40]
            )
        return sign_named(word)

    def is_pending(self, cells: Sequence[Cell]) -> bool:
        """Whether the bank has yet to book it. It will come again, in a later table."""
        day = self.cell(cells, Role.DATE)
        if BOOKED_WORDS.get(plain(str(day))) is False:
            return True
        word = plain(str(self.cell(cells, Role.BOOKED)))
        if (BOOKED_WORDS | _YES_OR_NO).get(word) is False:
            return not self._is_a_rejection(cells)
        # A bank leaves the booking date empty until then. In our own template that is a slip.
        is_undated = day == "" and not word and not self.is_our_template
        return is_undated and any(map(_is_written_as_a_date, cells))

    def _is_a_rejection(self, cells: Sequence[Cell]) -> bool:
        """Which is how a table passes on a status report."""
        if plain(str(self.cell(cells, Role.BOOKED))) not in _YES_OR_NO:
            return False
        return (
            self._heading(Role.BOOKED) == Role.BOOKED
            or self.cell(cells, Role.REASON_CODE) != ""
            or str(self.cell(cells, Role.REFERENCE)).upper().startswith("SGR")
        )

    def _heading(self, role: str) -> str:
        return plain(self.layout.headings[self.position[role]])

    def texts(self, cells: Sequence[Cell]) -> list[str]:
        found = (
            cells[each] for each in self.layout.positions(Role.DESCRIPTION) if each < len(cells)
        )
        return [f"{each:f}" if isinstance(each, Decimal) else str(each) for each in found]

    def entry(self, number: int, cells: Sequence[Cell]) -> Entry:
        """What cannot be read is left in its cell, so that the import lists every error."""
        texts = self.texts(cells)
        read: dict[str, Cell] = {role.value: self.cell(cells, role) for role in _AS_WRITTEN}
        readers = {
            "amount": self._amount,
            "charges": self._charges,
            "currency": self._currency,
            "booked": self._booked,
            "description": self._description,
        }
        for name, reader in readers.items():
            try:
                read[name] = reader(cells)
            except Refusal as refusal:
                read[name] = Unreadable(refusal)
        return Entry(number, read, broken_words=broken_words(texts))

    def _amount(self, cells: Sequence[Cell]) -> Cell:
        if any(each != "" for each in cells[len(self.layout.headings) :]):
            raise too_wide()
        return self.amount(cells) if self.has_money(cells) else ""

    def _charges(self, cells: Sequence[Cell]) -> Cell:
        cell = self.cell(cells, Role.CHARGES)
        return "" if cell == "" else abs(self.figure(cell)) or ""

    def _description(self, cells: Sequence[Cell]) -> Cell:
        for position in self.layout.positions(Role.DESCRIPTION):
            check_readable(cells[position] if position < len(cells) else "")
        return joined(self.texts(cells))

    def _currency(self, cells: Sequence[Cell]) -> Cell:
        cell = self.cell(cells, Role.CURRENCY)
        check_readable(cell)
        stated = (self.currencies | {currency_named(cell) or str(cell).upper()}) - {""}
        if len(stated) > 1:
            raise Refusal(
                Code.INVALID_INPUT,
                "The row and the headings give different currencies: {names}",
                names=", ".join(sorted(stated))[:60],
            )
        return stated.pop() if stated else ""

    def _booked(self, cells: Sequence[Cell]) -> Cell:
        """A word that is not known is passed on, to be refused."""
        cell = self.cell(cells, Role.BOOKED)
        is_booked = (BOOKED_WORDS | _YES_OR_NO).get(plain(str(cell)))
        return cell if is_booked is None else "yes" if is_booked else "no"


def _is_written_as_a_date(cell: Cell) -> bool:
    """An amount such as 45000 is also a day to a spreadsheet."""
    return not isinstance(cell, Decimal) and len(str(cell)) > 5 and is_date(cell)


def _in_doubt() -> Refusal:
    return Refusal(Code.INVALID_INPUT, "The row does not make clear if it is a debit or a credit")
