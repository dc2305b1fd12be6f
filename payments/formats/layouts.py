"""What each column of a bank's table means.

No standard covers these tables. A column is known by its heading, and by its contents where banks
use one heading for different things: `Valuta` is a value date at one and a currency at another.
Staff say what the columns of any other table mean, and that is kept as a `Layout`.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy as _

from core.tables.cells import Cell, read_date
from core.tables.currencies import currency_named
from core.tables.reading import plain, repeated_column
from investors.identifiers import compact
from payments.formats.signs import is_figure, sign_named, split_sign
from rulebook.refusals import Code, Refusal


class Role(models.TextChoices):
    IGNORED = "ignored", _("Not needed")
    DATE = "date", _("Booking date")
    VALUE_DATE = "value_date", _("Value date")
    AMOUNT = "amount", _("Amount")
    DEBIT = "debit", _("Money out")
    CREDIT = "credit", _("Money in")
    SIGN = "sign", _("Sign: debit or credit")
    CURRENCY = "currency", _("Currency")
    BALANCE = "balance", _("Balance after the entry")
    BOOKED = "booked", _("Whether it is booked")
    REVERSAL = "reversal", _("Whether it reverses an entry")
    CHARGES = "charges", _("The bank's charges")
    DESCRIPTION = "description", _("Description")
    NAME = "name", _("Name of the other party")
    IBAN = "iban", _("IBAN of the other party")
    REFERENCE = "reference", _("The payer's reference")
    BANK_REFERENCE = "bank_reference", _("The bank's reference")
    REASON_CODE = "reason_code", _("Reason for a return")
    ACCOUNT = "account", _("Our account")


# Of two headings with one role, the earlier here has it.
_HEADINGS = {
    Role.DATE: "data contabile,data cont,data contabilizzazione,data registrazione,data reg,"
    "data di registrazione,booking date,data,data operazione,data op,data movimento,"
    "transaction date",
    Role.VALUE_DATE: "data valuta,data val,data di valuta,valuta",
    Role.AMOUNT: "importo,importo movimento,importo operazione,ammontare",
    Role.DEBIT: "addebiti,addebito,uscite,uscita,dare,importo dare,movimenti dare,importo a debito,"
    "debito,debits",
    Role.CREDIT: "accrediti,accredito,entrate,entrata,avere,importo avere,movimenti avere,"
    "importo a credito,credito,credits",
    Role.SIGN: "segno,segno movimento,segno importo,d/a,d/c,c/d,a/d,dare/avere,debit/credit",
    Role.CURRENCY: "divisa,div,ccy,moneta",
    Role.BALANCE: "saldo,saldo contabile,saldo progressivo",
    Role.BOOKED: "contabilizzato,contabilizzazione,stato,stato operazione,stato movimento,status",
    Role.REVERSAL: "storno",
    Role.CHARGES: "commissioni,spese",
    Role.DESCRIPTION: "causale,descrizione,descrizione operazione,descrizione operazioni,"
    "descrizione completa,descrizione estesa,descrizione aggiuntiva,descrizione movimento,"
    "causale/descrizione,descrizione causale,dettagli,dettaglio,operazione,movimento,tipologia,"
    "osservazioni,note,details,label",
    Role.NAME: "ordinante,controparte,payer,nome ordinante,ordinante/beneficiario",
    Role.IBAN: "iban ordinante,iban controparte",
    Role.REFERENCE: "riferimento,end to end id",
    Role.BANK_REFERENCE: "cro,trn,cro/trn,riferimento banca",
    Role.REASON_CODE: "codice storno",
    Role.ACCOUNT: "conto,iban conto,rapporto,numero conto,conto corrente,numero rapporto",
}
_ROLES = {
    plain(heading): role
    for role, headings in _HEADINGS.items()
    for heading in (role.value, *headings.split(","))
}
_RANKS = {heading: rank for rank, heading in enumerate(_ROLES)}
_SIGN_HEADINGS = ("tipo", "tipomovimento", "tipooperazione", "type", "verso")
_MAY_REPEAT = (Role.IGNORED, Role.DESCRIPTION, "")
_BOOKED = "contabilizzato contabilizzata contabilizzati contabile eseguito eseguita registrato"
_BOOKED += " registrata definitivo completato regolato booked book completed"
_UNBOOKED = "noncontabilizzato noncontabilizzata noncontabilizzati dacontabilizzare autorizzato"
_UNBOOKED += " autorizzata incontabilizzazione prenotato prenotata provvisorio inattesa incorso"
_UNBOOKED += " inlavorazione inelaborazione insospeso annullato annullata rifiutato pending pdng"
BOOKED_WORDS = dict.fromkeys(_BOOKED.split(), True) | dict.fromkeys(_UNBOOKED.split(), False)


@dataclass(frozen=True)
class Layout:
    headings: Sequence[str]
    roles: Sequence[str]  # empty for a column that is not known
    examples: Sequence[str] = ()  # for staff to tell the columns by

    def fits(self, cells: Sequence[Cell]) -> bool:
        return signature(cells) == signature(self.headings)

    def positions(self, role: str) -> list[int]:
        return [position for position, each in enumerate(self.roles) if each == role]

    def check(self, *, is_being_mapped: bool = False) -> None:
        for role in self.roles:
            if role not in _MAY_REPEAT and self.roles.count(role) > 1:
                raise repeated_column(role)
        missing = missing_roles(self.roles)
        if missing and is_being_mapped:
            raise Refusal(
                Code.INVALID_INPUT,
                "Choose the booking date, and either the amount or both money in and money out",
            )
        if missing:
            raise Refusal(
                Code.INVALID_INPUT,
                "The table's layout is not known. Missing: {missing}. Map its columns on the"
                " import's page at the desk",
                missing=", ".join(missing),
            )


def signature(headings: Sequence[Cell]) -> str:
    """The same for every export of one kind."""
    return "|".join(plain(str(each)) for each in headings).rstrip("|")


def missing_roles(roles: Collection[str]) -> list[str]:
    has_amount = Role.AMOUNT in roles or (Role.DEBIT in roles and Role.CREDIT in roles)
    needed = {Role.DATE: Role.DATE in roles, Role.AMOUNT: has_amount}
    return [role.value for role, is_there in needed.items() if not is_there]


def split_currency(heading: str) -> tuple[str, str]:
    """`Importo (EUR)` is the heading `importo`, in EUR."""
    words = re.findall(r"[€$£]|[^\W_]+", heading)
    currency = next(filter(None, map(currency_named, words)), "")
    if not currency:
        return plain(heading), ""
    rest = (word for word in words if not currency_named(word) and word.lower() != "in")
    return plain(" ".join(rest)), currency


def role_named(heading: Cell) -> str:
    return _ROLES.get(split_currency(str(heading))[0], "")


def is_date(cell: Cell) -> bool:
    try:
        read_date(cell)
    except Refusal:
        return False
    return True


def recognise(
    headings: Sequence[str], columns: Sequence[Sequence[Cell]], ours: Collection[str]
) -> list[str]:
    """`columns` has each one's filled cells, and `ours` the IBANs of our own accounts."""
    names = [split_currency(each)[0] for each in headings]
    roles = [_role(name, cells, ours) for name, cells in zip(names, columns, strict=True)]
    for role in set(roles) - set(_MAY_REPEAT):
        rivals = [position for position, each in enumerate(roles) if each == role]
        best = min(_RANKS.get(names[each], len(_RANKS)) for each in rivals)
        # Of two amounts, neither is taken for the right one.
        for position in rivals if role != Role.AMOUNT else ():
            if _RANKS.get(names[position], len(_RANKS)) > best:
                roles[position] = ""
    return roles


def _role(name: str, cells: Sequence[Cell], ours: Collection[str]) -> str:
    role = _ROLES.get(name, "")

    def all_are(test: Callable[[Cell], object]) -> bool:
        return bool(cells) and all(map(test, cells))

    if name == "valuta" and not any(map(is_date, cells)):
        return Role.CURRENCY if cells else Role.IGNORED
    if name == "operazione" and all_are(is_date):
        return Role.DATE
    if (name in _SIGN_HEADINGS or name in ("tipologia", "movimento")) and all_are(sign_named):
        return Role.SIGN
    if name == "iban" and all_are(lambda cell: compact(str(cell)) in ours):
        return Role.ACCOUNT
    if name == "causale" and all_are(lambda cell: re.fullmatch("[0-9][0-9A-Z]{0,3}", str(cell))):
        return ""  # the bank's code for the kind of operation
    if role == Role.CHARGES and not all_are(is_figure):
        return ""
    return role


def check_nothing_is_overlooked(layout: Layout, columns: Sequence[Sequence[Cell]]) -> None:
    """A column that is not known must not be one that changes what an amount means."""
    amounts = [cell for each in layout.positions(Role.AMOUNT) for cell in columns[each]]
    has_no_signs = (
        bool(amounts)
        and Role.SIGN not in layout.roles
        and not any(split_sign(each)[0] < 0 for each in amounts)
    )
    for position in (*layout.positions(""), *layout.positions(Role.DESCRIPTION)):
        cells = columns[position]
        heading = layout.headings[position]
        if layout.roles[position]:
            is_telling = has_no_signs and bool(cells) and all(map(sign_named, cells))
        else:
            is_telling = _qualifies(heading, cells) or (has_no_signs and _may_give_signs(cells))
        if is_telling:
            raise Refusal(
                Code.INVALID_INPUT,
                "The column “{name}” could change what an amount means. Map it on the import's"
                " page at the desk",
                name=heading or position + 1,
            )


def _qualifies(heading: str, cells: Sequence[Cell]) -> bool:
    """Whether it tells of a currency, of a reversal, or of entries that are not booked."""
    words = {plain(str(each)) for each in cells}
    return (
        any(currency_named(each) not in ("", "EUR") for each in cells)
        or any(BOOKED_WORDS.get(each) is False for each in words)
        or bool(words & {"storno", "stornato", "stornata", "reversal", "reversed"})
        or (bool(cells) and bool(re.search("storn|revers|annull", plain(heading))))
    )


def _may_give_signs(cells: Sequence[Cell]) -> bool:
    different = {str(each) for each in cells}
    is_flag = len(different) == 2 and all(len(each) <= 3 for each in different)
    has_cents = any(is_figure(each) and re.search("[.,][0-9]{1,2}$", each) for each in different)
    says_out = any(sign_named(each.split()[0]) < 0 for each in different)
    return is_flag or has_cents or says_out
