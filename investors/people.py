"""Registering an investor, and keeping the record consistent."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from stdnum.it import codicefiscale

from investors.identifiers import compact
from investors.models import Distributor, Investor
from rulebook.vocabulary import InvestorKind, Letters

Problems = Iterator[tuple[str, str]]


@transaction.atomic
def save_investor(investor: Investor, today: date) -> Investor:
    tidy_and_check(investor, today)
    investor.validate_constraints()
    investor.save()
    return investor


def tidy_and_check(investor: Investor, today: date) -> None:
    """Every rule that needs no query."""
    investor.codice_fiscale = compact(investor.codice_fiscale)
    investor.partita_iva = compact(investor.partita_iva).removeprefix("IT")
    investor.clean_fields(exclude=["search_text", "signer", "coded_by", "company", "kept_by"])
    check_investor(investor, today)


def check_investor(investor: Investor, today: date) -> None:
    checks = [_code(investor), _signer(investor, today), _institution(investor)]
    if not investor.is_coded:
        checks += [_identity(investor, today), _contacts(investor)]
    problems: dict[str, Any] = {field: text for check in checks for field, text in check}
    if problems:
        raise ValidationError(problems)


def _code(investor: Investor) -> Problems:
    distributor = investor.coded_by
    if investor.is_coded and not investor.client_code:
        yield "name", _("Give a name, or a distributor's client code in its place.")
    if bool(investor.client_code) != bool(distributor):
        yield "coded_by", _("A client code and its distributor go together.")
    if distributor and distributor.arrangement == Distributor.Arrangement.PLACEMENT:
        yield "coded_by", _("Only a distributor acting under a mandate may use a client code.")


def _institution(investor: Investor) -> Problems:
    if investor.institution and investor.kind != InvestorKind.ENTITY:
        yield "institution", _("Only an entity can be a financial institution.")


def _identity(investor: Investor, today: date) -> Problems:
    code, born = investor.codice_fiscale, investor.birth_date
    if investor.kind == InvestorKind.ENTITY:
        if investor.resident and not (code or investor.partita_iva):
            yield "partita_iva", _("A resident entity needs a partita IVA or a codice fiscale.")
        if born:
            yield "birth_date", _("An entity has no date of birth.")
        return
    # The codice fiscale of a person with a single name has XXX in place of the given name.
    if not investor.given_name and code[3:6] != "XXX":
        yield "given_name", _("A person needs a given name.")
    if born is None or not date(1900, 1, 1) <= born <= today:
        yield "birth_date", _("A person needs a date of birth, and it must be in the past.")
    if investor.resident and not code:
        yield "codice_fiscale", _("A resident person needs a codice fiscale.")
    if born and len(code) == 16 and codicefiscale.is_valid(code):
        coded = codicefiscale.get_birth_date(code, minyear=born.year - 50)
        if coded != born:
            yield "codice_fiscale", _("The codice fiscale holds a different date of birth.")
    if investor.document_kind and not (investor.document_number and investor.document_expiry_date):
        yield "document_number", _("A document needs its number and its expiry date.")


def _contacts(investor: Investor) -> Problems:
    for field in ("street", "town"):
        if not getattr(investor, field):
            yield field, _("Letters need a full address.")
    if investor.country == "IT":
        if not re.fullmatch("[0-9]{5}", investor.postcode):
            yield "postcode", _("An Italian postcode has five digits.")
        if not re.fullmatch("[A-Z]{2}", investor.province):
            yield "province", _("An Italian address needs its province, such as MI.")
    if investor.letters == Letters.ELECTRONIC and not (investor.signer or investor).email:
        yield "email", _("Electronic letters need an e-mail address.")


def _signer(investor: Investor, today: date) -> Problems:
    signer = investor.signer
    if signer is None:
        if investor.is_minor_on(today):
            yield "signer", _("A minor needs an adult who signs for them.")
    elif signer.kind != InvestorKind.PERSON or signer.is_coded or signer.is_minor_on(today):
        yield "signer", _("The signer must be an adult, known by name.")
    elif signer.pk and signer.pk == investor.pk:
        yield "signer", _("Nobody signs for themselves.")
