"""A direct-debit mandate: the debtor's signed leave for us to debit their bank account.

The debtor's bank knows a mandate by its reference, our creditor identifier and the IBAN. When
either of the last two changes, the next debit must say so, which SEPA calls an *amendment*. A
mandate *lapses* when 36 months pass with no debit presented under it.
"""

from collections.abc import Collection
from datetime import date

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from core.locks import Scope, lock
from investors.identifiers import check_iban, compact
from investors.models import address_of
from payments import checking, sepa
from payments.models import BankAccount, Item, Mandate
from rulebook.refusals import Code, Refusal

LAPSES_AFTER = relativedelta(months=36)


def usable_mandates(company_id: int, day: date) -> QuerySet[Mandate]:
    """Those that are neither ended nor lapsed by that day."""
    since = day - LAPSES_AFTER
    presented = Item.objects.filter(mandate=OuterRef("pk"), batch__date__gt=since)
    is_in_use = Q(signed_date__gt=since) | Q(last_debit_date__gt=since) | Q(Exists(presented))
    return Mandate.objects.filter(is_in_use, company=company_id, revoked_date=None).order_by()


def has_lapsed(mandate: Mandate, day: date) -> bool:
    usable = usable_mandates(mandate.company_id, day)
    return mandate.revoked_date is None and not usable.filter(pk=mandate.pk).exists()


def fault_of(mandate: Mandate, bic: str) -> Refusal | None:
    """Why a debit under it cannot go into a file."""
    if not sepa.is_a_valid_reference(mandate.reference):
        return Refusal(
            Code.INVALID_INPUT,
            "A mandate's reference has up to 35 plain letters, digits, spaces and punctuation, with"
            " no slash at either end and no two together",
            field="reference",
        )
    return checking.fault_of(mandate.iban, address_of(mandate.debtor), bic)


def faulty(mandates: QuerySet[Mandate]) -> list[int]:
    """The ids of those with a fault, which an earlier release may have accepted."""
    plain_reference = Q(reference__regex="^[A-Za-z0-9]+([ /-][A-Za-z0-9]+)*$")
    plain_iban = Q(iban__regex=f"^({'|'.join(sorted(sepa.EEA))})[A-Z0-9]+$")
    unusual = list(mandates.exclude(plain_reference & plain_iban).select_related("debtor"))
    bics = checking.bics_of(each.iban for each in unusual)
    return [each.pk for each in unusual if fault_of(each, bics.get(each.iban, ""))]


def why_unusable(mandate: Mandate, day: date) -> Refusal | None:
    if mandate.stop_reason:
        return Refusal(
            Code.PAYMENT_NOT_ALLOWED,
            "The mandate was stopped when a debit came back with the reason {code}",
            code=mandate.stop_reason,
        )
    if mandate.revoked_date:
        return None
    if has_lapsed(mandate, day):
        return Refusal(
            Code.PAYMENT_NOT_ALLOWED, "The mandate has lapsed, after 36 months with no debit"
        )
    return fault_of(mandate, checking.bics_of([mandate.iban]).get(mandate.iban, ""))


def why_not_debited(company_id: int, account_id: int, day: date) -> Refusal:
    latest = Mandate.objects.filter(company=company_id, account=account_id).first()
    return (latest and why_unusable(latest, day)) or Refusal(
        Code.PAYMENT_NOT_ALLOWED, "The account has no direct-debit mandate"
    )


def stopped_and_not_replaced(mandates: QuerySet[Mandate], since: date) -> QuerySet[Mandate]:
    newer = Mandate.objects.filter(
        company=OuterRef("company"), account=OuterRef("account"), pk__gt=OuterRef("pk")
    )
    return mandates.filter(revoked_date__gte=since).exclude(stop_reason="").exclude(Exists(newer))


def as_known_to_the_bank(mandates: Collection[Mandate]) -> dict[int, tuple[str, str]]:
    """By mandate, the IBAN and creditor identifier of its last debit that went through.

    Before there is one, they are those with which it was signed or carried over.
    """
    sent = Item.objects.filter(mandate__in=mandates).exclude(status=Item.Status.RETURNED)
    latest = sent.order_by("mandate_id", "-pk").distinct("mandate_id")
    last = {id_: known for id_, *known in latest.values_list("mandate", "iban", "creditor_id")}
    known = {}
    for each in mandates:
        iban, creditor_id = last.get(each.pk, (each.first_iban, ""))
        known[each.pk] = (compact(iban or each.iban), creditor_id or each.first_creditor_id)
    return known


@transaction.atomic
def sign_mandate(mandate: Mandate, today: date, bic: str = "") -> Mandate:
    """One that is carried over keeps the reference that the debtor's bank knows."""
    lock(Scope.PAYMENTS)
    account = mandate.account
    mandate.iban = compact(mandate.iban)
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
    _check_last_debit(mandate, mandate.last_debit_date, today)
    if mandate.first_creditor_id and not sepa.is_a_creditor_id(mandate.first_creditor_id):
        raise Refusal(
            Code.INVALID_INPUT, "This is not a valid SEPA creditor identifier", field="creditor_id"
        )
    ours = Mandate.objects.filter(company=mandate.company)
    live = ours.filter(account=account, revoked_date=None).first()
    if live and not has_lapsed(live, today):
        raise Refusal(
            Code.WRONG_STATUS,
            "The account already has a mandate: amend or revoke it",
            field="account",
        )
    mandate.reference = (
        mandate.reference or f"{account.reference}-{ours.filter(account=account).count() + 1}"
    )
    _check_it_can_be_debited(mandate, bic)
    # Banks do not tell capitals from small letters in it.
    if ours.filter(reference__iexact=mandate.reference).exists():
        raise Refusal(
            Code.DUPLICATE_REFERENCE, "This reference has already been used", field="reference"
        )
    if live:
        revoke_mandate(live, today)
    collector = BankAccount.objects.filter(company=mandate.company, collects_from__isnull=False)
    current = collector.values_list("creditor_id", flat=True).first() or ""
    mandate.first_creditor_id = mandate.first_creditor_id or current
    mandate.first_iban = mandate.iban
    mandate.save()
    return mandate


@transaction.atomic
def amend_mandate(mandate: Mandate, iban: str, bic: str = "") -> None:
    """The next debit tells the bank of the change."""
    check_iban(compact(iban))
    amended = Mandate.objects.get(pk=mandate.pk)
    first_iban = amended.first_iban or amended.iban
    amended.iban = compact(iban)
    _check_it_can_be_debited(amended, bic)
    _change(mandate, iban=amended.iban, first_iban=first_iban)


def record_last_debit(mandate: Mandate, day: date, today: date) -> None:
    """One that an earlier system presented, from which the 36 months count."""
    _check_last_debit(mandate, day, today)
    _change(mandate, last_debit_date=day)


def revoke_mandate(mandate: Mandate, today: date) -> None:
    _change(mandate, revoked_date=today)


def stop_if_final(debit: Item, today: date) -> None:
    """A return for a closed account, say, ends the mandate, unless it has a new IBAN by now."""
    if debit.reason_code in sepa.FINAL_REASONS:
        live = Mandate.objects.filter(pk=debit.mandate_id or 0, revoked_date=None, iban=debit.iban)
        live.update(revoked_date=today, stop_reason=debit.reason_code)


def _check_it_can_be_debited(mandate: Mandate, bic: str) -> None:
    if bic:
        checking.record_bic(mandate.iban, bic)
    if fault := fault_of(mandate, checking.bics_of([mandate.iban]).get(mandate.iban, "")):
        raise fault


def _check_last_debit(mandate: Mandate, day: date | None, today: date) -> None:
    if day and not mandate.signed_date <= day <= today:
        raise Refusal(
            Code.INVALID_DATE,
            "The last debit is between the signature and today",
            field="last_debit_date",
        )


@transaction.atomic
def _change(mandate: Mandate, **changes: object) -> None:
    lock(Scope.PAYMENTS)
    if not Mandate.objects.filter(pk=mandate.pk, revoked_date=None).update(**changes):
        raise Refusal(Code.WRONG_STATUS, "The mandate has been revoked")
