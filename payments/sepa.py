"""What SEPA asks of days, names and identifiers, and what its reason codes mean."""

import re
from datetime import date
from functools import cache

import holidays
from anyascii import anyascii
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from stdnum.eu import at_02

from rulebook.calendar import ONE_DAY

REASONS = {
    "AC01": _("The account number is wrong"),
    "AC04": _("The account is closed"),
    "AC06": _("The account is blocked"),
    "AC13": _("The account is of the wrong type"),
    "AG01": _("The account does not allow this payment"),
    "AG02": _("The bank operation code is wrong"),
    "AM04": _("There is not enough money in the account"),
    "AM05": _("It is a duplicate"),
    "BE05": _("The creditor identifier is wrong"),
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
    plain = re.sub(r"[^A-Za-z0-9/?:().,'+ -]", " ", anyascii(text).replace("&", "+"))
    return " ".join(re.sub("/+", "/", plain).split())[:longest].strip(" /")


def check_creditor_id(text: str) -> None:
    if not at_02.is_valid(text):
        raise ValidationError(gettext("This is not a valid SEPA creditor identifier."))
