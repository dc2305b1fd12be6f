"""The ways in which a bank's table says that money came in or went out."""

import re
from decimal import Decimal

from core.tables.cells import Cell, read_number
from core.tables.reading import plain
from rulebook.refusals import Refusal

# Seen from our account: avere is a credit, and dare a debit.
_IN = "a c e cr avere accredito entrata entrate credito credit crdt in"
_OUT = "d u db dr dare addebito uscita uscite debito debit dbit out"
_WORDS = dict.fromkeys(_IN.split(), 1) | dict.fromkeys(_OUT.split(), -1)
_SYMBOLS = {"+": 1, "-": -1, "\N{MINUS SIGN}": -1, "\N{EN DASH}": -1}
_SYMBOL = "[-+\N{MINUS SIGN}\N{EN DASH}]"
_SIGNED = (
    re.compile(rf"(?:€|EUR)? ?(?P<sign>{_SYMBOL}) ?(?P<size>.*[0-9].*)"),
    re.compile(rf"(?P<size>.*[0-9]) ?(?P<sign>{_SYMBOL}|[ACD]|CR|D[BR])(?: ?€| EUR)?"),
)


def sign_named(cell: Cell) -> int:
    """1 for money in, -1 for money out, and 0 for any other word."""
    return _SYMBOLS.get(str(cell)) or _WORDS.get(plain(str(cell)), 0)


def split_sign(cell: Cell) -> tuple[int, Cell]:
    """The sign that an amount is written with, or 0, and the rest: `2,40-`, `(2,40)`, `2,40 D`."""
    if isinstance(cell, Decimal):
        return (-1, -cell) if cell < 0 else (0, cell)
    if not isinstance(cell, str):
        return 0, cell
    if cell.startswith("(") and cell.endswith(")"):
        return -1, cell[1:-1]
    for pattern in _SIGNED:
        if found := pattern.fullmatch(cell):
            return sign_named(found["sign"]), found["size"]
    return 0, cell


def is_figure(cell: Cell) -> bool:
    try:
        read_number(split_sign(cell)[1], ".")
    except Refusal:
        return False
    return True
