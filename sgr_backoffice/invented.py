"""Invented identifiers that pass their checks, for the demo and for simulations."""

from datetime import date
from itertools import filterfalse

from anyascii import anyascii
from stdnum import iban, luhn
from stdnum.it import codicefiscale

_MONTH_LETTERS = "ABCDEHLMPRST"
_NO_SUCH_TOWN = "Y"  # no real place code starts with it, so no real person has these codes
_NO_SUCH_BANK = "99999"


def codice_fiscale(surname: str, given_name: str, born: date, serial: int) -> str:
    code = (
        f"{_initials(surname)}{_initials(given_name)}{born.year % 100:02d}"
        f"{_MONTH_LETTERS[born.month - 1]}{born.day:02d}{_NO_SUCH_TOWN}{serial % 1000:03d}"
    )
    return code + str(codicefiscale.calc_check_digit(code))


def _initials(name: str) -> str:
    letters = [letter for letter in anyascii(name).upper() if letter.isalpha()]
    is_vowel = "AEIOU".__contains__
    return "".join([*filterfalse(is_vowel, letters), *filter(is_vowel, letters), *"XXX"])[:3]


def partita_iva(serial: int) -> str:
    digits = f"{9_900_000 + serial:07d}999"
    return digits + str(luhn.calc_check_digit(digits))


def italian_iban(serial: int) -> str:
    account = f"X{_NO_SUCH_BANK}00000{serial:012d}"
    return f"IT{iban.calc_check_digits(f'IT00{account}')}{account}"
