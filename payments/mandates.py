"""Signing, amending and revoking a direct-debit mandate."""

import re
from datetime import date

from django.db import transaction

from core.locks import Scope, lock
from investors.identifiers import check_iban, compact
from payments.models import Mandate
from rulebook.refusals import Code, Refusal


@transaction.atomic
def sign_mandate(mandate: Mandate, today: date) -> Mandate:
    """One that is carried over keeps the reference that the debtor's bank knows."""
    lock(Scope.PAYMENTS)
    account, mandate.iban = mandate.account, compact(mandate.iban)
    check_iban(mandate.iban)
    if mandate.debtor.is_coded or mandate.debtor not in (
        account.holder,
        account.holder.signer,
        *account.joint_holders.all(),
    ):
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "The debtor is a holder of the account, or a minor's adult",
            field="debtor",
        )
    if mandate.signed_date > today:
        raise Refusal(
            Code.INVALID_DATE, "A mandate is recorded once it is signed", field="signed_date"
        )
    ours = Mandate.objects.filter(company=mandate.company)
    if ours.filter(account=account, revoked_date=None).exists():
        raise Refusal(
            Code.WRONG_STATUS,
            "The account already has a mandate: amend or revoke it",
            field="account",
        )
    mandate.reference = (
        mandate.reference or f"{account.reference}-{ours.filter(account=account).count() + 1}"
    )
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9?:().,'+/-]*", mandate.reference):
        raise Refusal(
            Code.INVALID_INPUT, "Use only plain letters, digits and punctuation", field="reference"
        )
    if ours.filter(reference=mandate.reference).exists():
        raise Refusal(
            Code.DUPLICATE_REFERENCE, "This reference has already been used", field="reference"
        )
    mandate.save()
    return mandate


def amend_mandate(mandate: Mandate, iban: str) -> None:
    """The next debit tells the bank of the change."""
    check_iban(compact(iban))
    _change(mandate, iban=compact(iban))


def revoke_mandate(mandate: Mandate, today: date) -> None:
    _change(mandate, revoked_date=today)


@transaction.atomic
def _change(mandate: Mandate, **changes: object) -> None:
    lock(Scope.PAYMENTS)
    if not Mandate.objects.filter(pk=mandate.pk, revoked_date=None).update(**changes):
        raise Refusal(Code.WRONG_STATUS, "The mandate has been revoked")
