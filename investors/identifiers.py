"""Codice fiscale, partita IVA and IBAN: tidied as typed, then checked."""

import re
import unicodedata

from anyascii import anyascii
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _
from stdnum import iban
from stdnum.it import codicefiscale, iva


def compact(text: str) -> str:
    """Without separators, and with full-width letters and digits as their ASCII ones."""
    plain = unicodedata.normalize("NFKC", text)
    return re.sub(r"[\s.\u00ad\u200b-\u2015\u2060\ufeff-]", "", plain).upper()


def searchable(text: str) -> str:
    """Lower case with no accents or punctuation, so that "d'alo" finds "D'Alò"."""
    return " ".join(re.sub(r"[^a-z0-9 ]", "", anyascii(text).lower().replace("-", " ")).split())


def check_codice_fiscale(text: str) -> None:
    if not (text.isascii() and codicefiscale.is_valid(text)):
        raise ValidationError(_("Not a valid codice fiscale: its length or check letter is wrong."))


def check_partita_iva(text: str) -> None:
    if not (text.isascii() and iva.is_valid(text)):
        raise ValidationError(_("Not a valid partita IVA: it has 11 digits, the last a check."))


def check_iban(text: str) -> None:
    # The library forgives separators and digits of other scripts, which no bank's file may have.
    if not (re.fullmatch("[A-Za-z0-9 .-]+", text) and iban.is_valid(text)):
        raise ValidationError(_("Not a valid IBAN: its length or check digits are wrong."))
