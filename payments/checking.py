"""What a payment must have to go into a SEPA file.

A bank refuses a whole file for one bad payment. So each is checked before it joins a file, and one
that fails waits, with its reason, while the others go.
"""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from django.core.exceptions import ValidationError

from investors.identifiers import check_iban, compact
from payments import sepa
from payments.models import BankAccount, ForeignAccount
from rulebook.refusals import Code, Refusal

LARGEST_PAYMENT = Decimal("999999999.99")


def bics_of(ibans: Iterable[str]) -> dict[str, str]:
    """By IBAN, for those outside the EEA whose BIC is recorded or published."""
    abroad = {each for each in ibans if each[:2] in sepa.SEPA_BEYOND_THE_EEA and _is_valid(each)}
    if not abroad:
        return {}
    recorded = dict(ForeignAccount.objects.filter(iban__in=abroad).values_list("iban", "bic"))
    return {each: recorded.get(each) or sepa.published_bic(each) for each in abroad}


def record_bic(iban: str, bic: str) -> None:
    bic = compact(bic)
    if not re.fullmatch(sepa.BIC_PATTERN, bic):
        raise Refusal(Code.INVALID_INPUT, "A BIC has 8 or 11 letters and digits", field="bic")
    ForeignAccount.objects.update_or_create(iban=compact(iban), defaults={"bic": bic})


def fault_of(
    iban: str, address: Mapping[str, str], bic: str, amount: Decimal | None = None
) -> Refusal | None:
    """Why a payment to or from this account cannot go into a file."""
    if not _is_valid(iban):
        return Refusal(Code.INVALID_INPUT, "The IBAN {iban} is not valid", field="iban", iban=iban)
    if not sepa.is_in_sepa(iban):
        return Refusal(
            Code.PAYMENT_NOT_ALLOWED,
            "The IBAN {iban} is outside SEPA, so it cannot go into a bank file",
            field="iban",
            iban=iban,
        )
    if iban[:2] not in sepa.EEA and not bic:
        return Refusal(
            Code.INVALID_INPUT,
            "The IBAN {iban} is outside the EEA, so its bank's BIC must be recorded",
            field="bic",
            iban=iban,
        )
    if iban[:2] not in sepa.EEA and not (address.get("town") and address.get("country")):
        return Refusal(
            Code.INVALID_INPUT,
            "The IBAN {iban} is outside the EEA, so a bank file needs its holder's address",
            field="iban",
            iban=iban,
        )
    if amount is not None and amount > LARGEST_PAYMENT:
        return Refusal(
            Code.INVALID_AMOUNT, "A SEPA payment is for {limit} euro at most", limit=LARGEST_PAYMENT
        )
    return None


def check_bank_account(bank_account: BankAccount, *, collects: bool = False) -> None:
    """A fault here would spoil every payment in the file."""
    if not (_is_valid(bank_account.iban) and sepa.is_in_sepa(bank_account.iban)):
        raise Refusal(
            Code.INVALID_INPUT, "Our account {iban} is no SEPA account", iban=bank_account.iban
        )
    if collects and not sepa.is_a_creditor_id(bank_account.creditor_id):
        raise Refusal(
            Code.INVALID_INPUT,
            "The creditor identifier of our account {iban} is not valid",
            iban=bank_account.iban,
        )


def _is_valid(iban: str) -> bool:
    try:
        check_iban(iban)
    except ValidationError:
        return False
    return iban == compact(iban)
