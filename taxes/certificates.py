"""An investor's yearly tax statement and certificate of minusvalenze, in Italian."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import Q, QuerySet

from core.models import Installation
from funds.catalogue import Catalogue
from funds.models import Company
from investors.models import Account, Investor
from letters.confirmations import MOVEMENTS
from letters.content import Block, Body, euro, italian, page_for
from letters.rendering import render
from orders.kinds import movement_kinds
from orders.models import Movement, Order
from rulebook.law import withholding_law
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal
from taxes.figures import WITH_A_TAXPAYER, duty_of, taxed_to, taxpayers_holding, withheld_by

_TAXABLE = movement_kinds(lambda each: each.is_taxable)
Document = Callable[[QuerySet[Movement], int], Body]


def yearly_statement(movements: QuerySet[Movement], year: int) -> Body:
    body = Body(
        f"Rendiconto fiscale {year}",
        "Le riepiloghiamo i proventi dell’anno e le imposte trattenute.",
    )
    of_year = list(movements.filter(kind__in=_TAXABLE, settlement_date__year=year))
    for account, own in _by_account(of_year).items():
        withheld = [withheld_by(each) for each in own]
        block = _block(
            account, ["Data", "Operazione", "Fondo", "Lordo €", "Imponibile €", "Ritenuta €"]
        )
        block.rows = [
            [*_about(each), _gross(each), *map(italian, figures)]
            for each, figures in zip(own, withheld, strict=True)
        ]
        block.results = [
            ("Reddito imponibile", euro(total(base for base, _tax in withheld))),
            ("Ritenute applicate", euro(total(tax for _base, tax in withheld))),
            (
                "Imposta di bollo",
                euro(total(map(duty_of, own))),
            ),
        ]
        body.blocks.append(block)
    if not of_year:
        body.opening = "Nell’anno non risultano proventi né imposte trattenute."
    body.notes.append(
        f"Le ritenute sono applicate ai sensi dell’{withholding_law(date(year, 12, 31)).citation}."
    )
    return body


def loss_certificate(movements: QuerySet[Movement], year: int) -> Body:
    """Those of the year, and the earlier ones that can still be used in it."""
    years = withholding_law(date(year, 12, 31)).losses_carried_years
    body = Body(
        f"Certificazione delle minusvalenze al 31 dicembre {year}",
        "Certifichiamo le minusvalenze realizzate sulle Sue quote.",
    )
    losses = list(
        movements.exclude(minusvalenza=0).filter(settlement_date__year__range=(year - years, year))
    )
    for account, own in _by_account(losses).items():
        block = _block(
            account, ["Data", "Operazione", "Fondo", "Minusvalenza €", "Utilizzabile fino al"]
        )
        block.rows = [
            [
                *_about(each),
                italian(each.minusvalenza),
                f"31/12/{each.settlement_date.year + years}",
            ]
            for each in own
        ]
        block.results = [
            (
                f"Totale del {arose}, fino al {arose + years}",
                euro(
                    total(each.minusvalenza for each in own if each.settlement_date.year == arose)
                ),
            )
            for arose in sorted({each.settlement_date.year for each in own})
        ]
        body.blocks.append(block)
    if not losses:
        body.opening = "Non risultano minusvalenze ancora utilizzabili."
    body.notes.append(
        "Le minusvalenze non si compensano con i proventi dei fondi, ma solo con redditi diversi."
    )
    return body


def _by_account(movements: Iterable[Movement]) -> dict[Account, list[Movement]]:
    grouped = defaultdict(list)
    for movement in movements:
        grouped[taxpayers_holding(movement).account].append(movement)
    return grouped


def _gross(movement: Movement) -> str:
    """A corrected tax has no proceeds of its own."""
    if movement.order.kind == Order.Kind.TAX_CORRECTION:
        return ""
    is_taken_back = movement.kind == Movement.Kind.COUPON_TAKEN_BACK
    return italian(-movement.gross if is_taken_back else movement.gross)


def _block(account: Account, headings: list[str]) -> Block:
    holders = [account.holder, *account.joint_holders.all()]
    shared = (
        f"Cointestata a {len(holders)} persone: gli importi sono quelli dell’intera posizione"
        if len(holders) > 1
        else ""
    )
    return Block(f"Posizione {account.reference}", shared, headings=headings, text_columns=3)


def _about(movement: Movement) -> list[str]:
    return [italian(movement.settlement_date), MOVEMENTS[movement.kind], str(movement.share_class)]


def certificate_pdf(
    document: Document, investor: Investor, company: Company, year: int, today: date
) -> bytes:
    theirs = Account.objects.filter(
        Q(holder=investor) | Q(pk__in=investor.joint_accounts.values("pk"))
    )
    if not theirs.filter(holdings__share_class__fund__company=company).exists():
        raise Refusal(
            Code.NO_UNITS, "The investor has never held this company's funds", field="company"
        )
    movements = Movement.objects.filter(
        taxed_to(theirs), share_class__fund__company=company
    ).exclude(undoings__status=Order.Status.EXECUTED)
    body = document(
        movements.select_related(*WITH_A_TAXPAYER).order_by("settlement_date", "pk"),
        year,
    )
    body.references = [
        ("Intestatario", str(investor)),
        ("Codice fiscale", investor.codice_fiscale or investor.partita_iva),
    ]
    book = Catalogue().version(company.pk, today).book
    content = page_for(
        body, Account(holder=investor).correspondent_on(today), book, today, Installation.is_demo()
    )
    return render(content, str(year), today)
