"""What SEPA asks of days, countries, names and identifiers, and what its reason codes mean."""

import re
from datetime import date
from functools import cache

import holidays
from anyascii import anyascii
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from schwifty import IBAN
from stdnum.eu import at_02

from rulebook.calendar import ONE_DAY

DUPLICATES = ("AM05", "DU01", "DU02", "DU03", "DU04", "DU05", "DUPL", "RF01")
REASONS = {
    "AC01": _("The account number is wrong"),
    "AC04": _("The account is closed"),
    "AC06": _("The account is blocked"),
    "AC13": _("The account is of the wrong type"),
    "AG01": _("The account does not allow this payment"),
    "AG02": _("The bank operation code is wrong"),
    "AM04": _("There is not enough money in the account"),
    **dict.fromkeys(DUPLICATES, _("It is a duplicate")),
    "BE05": _("The creditor identifier is wrong"),
    **dict.fromkeys(("CNOR", "DNOR"), _("The bank cannot be reached")),
    **dict.fromkeys(("DT01", "TM01"), _("The file came too late, or its date is wrong")),
    "ED05": _("The banks could not settle it"),
    "FF01": _("The file's format is wrong"),
    "MD01": _("There is no mandate"),
    "MD02": _("The mandate's data is missing or wrong"),
    "MD06": _("The debtor asked for a refund"),
    "MD07": _("The account's holder has died"),
    "MS02": _("The account's holder refused it"),
    "MS03": _("The bank gave no reason"),
    "RC01": _("The bank's identifier is wrong"),
    **dict.fromkeys(("RR01", "RR02", "RR03", "RR04"), _("A regulatory requirement is not met")),
    "SL01": _("The debtor has told their bank to block it"),
}
# No later debit under the same mandate can succeed.
FINAL_REASONS = ("AC01", "AC04", "AC13", "AG01", "MD01", "MD07")
# Whole codes, and families by their letters: the file, its data, its timing or a bank was at fault.
_NOT_THE_DEBTORS = (
    *DUPLICATES,
    *("AB", "CH", "DS", "DT", "ED", "FF", "RC", "RR", "TD", "TM", "BE04", "BE05", "MD02", "AG02"),
    *(
        "AC03",
        "AM01",
        "AM03",
        "AM10",
        "AM16",
        "AM17",
        "AM18",
        "AM19",
        "AM20",
        "CNOR",
        "DNOR",
        "TECH",
    ),
)

EEA = frozenset(
    [
        "AT",
        "BE",
        "BG",
        "CY",
        "CZ",
        "DE",
        "DK",
        "EE",
        "ES",
        "FI",
        "FR",
        "GR",
        "HR",
        "HU",
        "IE",
        "IS",
        "IT",
        "LI",
        "LT",
        "LU",
        "LV",
        "MT",
        "NL",
        "NO",
        "PL",
        "PT",
        "RO",
        "SE",
        "SI",
        "SK",
    ]
)
# By the first letters of their IBANs. A payment with one of these needs a BIC and addresses.
SEPA_BEYOND_THE_EEA = frozenset(
    ["AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"]
)
BIC_PATTERN = "[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?"
_CHARACTERS = "A-Za-z0-9/?:().,'+ -"


def is_the_debtors_failure(reason_code: str) -> bool:
    """A return with no reason is: banks may not tell that an account lacks the money."""
    return not reason_code.startswith(_NOT_THE_DEBTORS)


def is_in_sepa(iban: str) -> bool:
    return iban[:2] in EEA | SEPA_BEYOND_THE_EEA


def is_a_valid_reference(text: str) -> bool:
    """Spaces and slashes are allowed, but not at either end, and not two slashes together."""
    is_plain = re.fullmatch(f"[{_CHARACTERS}]{{1,35}}", text)
    return bool(is_plain) and text == text.strip(" /") and "//" not in text


def are_at_one_bank(iban: str, other: str) -> bool:
    banks = [IBAN(each, allow_invalid=True) for each in (iban, other)]
    return len({(each.country_code, each.bank_code) for each in banks}) == 1


def published_bic(iban: str) -> str:
    """From the national lists of banks that come with `schwifty`, which are not complete."""
    return str(IBAN(iban).bic or "")


def reason_in_words(code: str) -> str:
    return f"{REASONS.get(code, gettext('Refused by the bank'))} ({code})" if code else ""


@cache
def _closed_days(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("ECB", years=year))


def target_day_from(day: date, later_by: int = 0) -> date:
    """The first TARGET day on or after this one, and then so many more."""
    while day.weekday() > 4 or day in _closed_days(day.year):
        day += ONE_DAY
    return target_day_from(day + ONE_DAY, later_by - 1) if later_by else day


def in_sepa_characters(text: str, longest: int) -> str:
    plain = re.sub(f"[^{_CHARACTERS}]", " ", anyascii(text).replace("&", "+"))
    return " ".join(re.sub("/+", "/", plain).split())[:longest].strip(" /")


def is_a_creditor_id(text: str) -> bool:
    return text.isascii() and bool(at_02.is_valid(text))


def check_creditor_id(text: str) -> None:
    if not is_a_creditor_id(text):
        raise ValidationError(gettext("This is not a valid SEPA creditor identifier."))
