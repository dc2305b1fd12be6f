"""An account's statement with one company, for any period. It is made on request, and not kept."""

from datetime import date
from decimal import Decimal

from core.models import Installation
from funds.catalogue import Catalogue
from funds.models import Company, Nav
from funds.navs import last_navs
from investors.models import Account
from letters.confirmations import MOVEMENTS
from letters.content import Block, Body, Row, class_block, euro, italian, page
from letters.rendering import render
from orders.models import Movement
from rulebook.calendar import ONE_DAY
from rulebook.numbers import NO_UNITS, money

HEADINGS = [
    "Giorno",
    "Operazione",
    "Lordo €",
    "Oneri €",
    "Ritenuta €",
    "Netto €",
    "Valore quota €",
    "Quote",
]


def statement_pdf(
    account: Account, company: Company, first: date, last: date, today: date
) -> bytes:
    catalogue = Catalogue()
    holdings = list(account.holdings.filter(share_class__fund__company=company).order_by("pk"))
    navs = last_navs([holding.share_class_id for holding in holdings], before=last + ONE_DAY)
    body = Body(
        f"Estratto conto dal {italian(first)} al {italian(last)}",
        "Le inviamo le operazioni del periodo e la consistenza delle Sue quote alla sua fine.",
    )
    for holding in holdings:
        movements = holding.movements.filter(reference_date__lte=last).order_by(
            "reference_date", "pk"
        )
        block = class_block(catalogue.classes[holding.share_class_id])
        if _fill(block, list(movements), first, navs.get(holding.share_class_id)):
            body.blocks.append(block)
    if not body.blocks:
        body.opening = "Nel periodo non risultano quote né operazioni."
    book = catalogue.version(company.pk, today).book
    return render(
        page(body, account, book, today, Installation.is_demo()), account.reference, today
    )


def _fill(block: Block, movements: list[Movement], first: date, nav: Nav | None) -> bool:
    """Returns whether there is anything to show."""
    opening = sum((m.units_change for m in movements if m.reference_date < first), NO_UNITS)
    closing = sum((m.units_change for m in movements), NO_UNITS)
    block.rows = [_row(movement) for movement in movements if movement.reference_date >= first]
    block.headings, block.text_columns = HEADINGS, 2
    block.figures = [("Quote all’inizio del periodo", italian(opening))]
    block.results = [("Quote alla fine del periodo", italian(closing)), *_value(closing, nav)]
    return bool(opening or block.rows)


def _row(movement: Movement) -> list[str]:
    fees = movement.entry_fee + movement.exit_fee + movement.fixed_fee
    figures = (
        movement.gross,
        fees,
        movement.tax,
        movement.net,
        movement.nav,
        movement.units_change,
    )
    return [italian(movement.reference_date), MOVEMENTS[movement.kind], *map(italian, figures)]


def _value(units: Decimal, nav: Nav | None) -> list[Row]:
    if nav is None or not units:
        return []
    label = f"Controvalore al {italian(nav.date)} (quota {euro(nav.value)})"
    return [(label, euro(money(units * nav.value)))]
