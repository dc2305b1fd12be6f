"""What a letter holds, as plain data for `letter.typ`. Letters are always in Italian."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import formats, timezone, translation

from core import wording
from funds.models import ShareClass
from investors.models import Account, Addressed
from rulebook.schema.book import Rulebook

Row = tuple[str, str]


@dataclass
class Block:
    """A heading over either a list of figures or a table."""

    title: str
    subtitle: str = ""
    details: list[Row] = field(default_factory=list)
    figures: list[Row] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    text_columns: int = 1


@dataclass
class Body:
    subject: str
    opening: str
    references: list[Row] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def italian(value: Decimal | date | None) -> str:
    with translation.override("it"):
        return wording.show(value)


def euro(amount: Decimal) -> str:
    return f"€\N{NO-BREAK SPACE}{italian(amount)}"


def percent(fraction: Decimal) -> str:
    return f"{italian(wording.trimmed(fraction * 100))}%"


def date_and_time(instant: datetime) -> str:
    local = timezone.localtime(instant)
    return f"{italian(local.date())}, {local:%H:%M}"


def credited_to(iban: str) -> Row:
    return "Conto di accredito", f"{iban[:4]} … {iban[-4:]}" if iban else "Da comunicare"


def class_block(share_class: ShareClass, what: str = "") -> Block:
    isin = f"ISIN {share_class.isin}" if share_class.isin else ""
    title = f"{share_class.fund.name}, classe {share_class.name}"
    return Block(title, " · ".join(filter(None, [what, isin])))


def page(body: Body, account: Account, book: Rulebook, day: date, is_demo: bool) -> dict[str, Any]:
    """A letter about an account."""
    holder, others = account.holder, list(account.joint_holders.all())
    holders = ", ".join(map(str, [holder, *others]))
    references = [
        ("Posizione", account.reference),
        ("Codice cliente" if holder.is_coded else "Intestata a", holders),
        *([("Collocatore", account.distributor.name)] if account.distributor else []),
        *body.references,
    ]
    recipient = account.correspondent_on(day)
    content = page_for(replace(body, references=references), recipient, book, day, is_demo)
    if account.is_frozen and recipient == holder and not others:
        content["recipient"][0] = f"Eredi di {holder}"
    return content


def page_for(
    body: Body, recipient: Addressed, book: Rulebook, day: date, is_demo: bool
) -> dict[str, Any]:
    """The body, with its letterhead and address. Only JSON's own types are left in it."""
    with translation.override("it"):
        written_date = formats.date_format(day, "j F Y").lower()
    return asdict(body) | {
        "company": book.company.model_dump(),
        "recipient": [str(recipient), *recipient.address_lines],
        "date": written_date,
        "is_demo": is_demo,
    }
