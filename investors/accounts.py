"""Opening an account, and changing where its money goes."""

from collections.abc import Sequence
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from core import approvals, bulk
from core.models import Approval, User
from core.references import refusing_duplicates
from investors.identifiers import check_iban, compact
from investors.models import Account, Investor, JointHolder
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import Letters

_RECORDS = ["holder", "distributor", "secondary_distributor", "company"]


@transaction.atomic
def open_account(account: Account, today: date, joint_holders: Sequence[Investor] = ()) -> Account:
    """The holders are fixed from here on: a change of holder is a transfer of ownership."""
    tidy_and_check_account(account, joint_holders, today)
    with refusing_duplicates():
        save_accounts([(account, joint_holders)])
    return account


def tidy_and_check_account(
    account: Account, joint_holders: Sequence[Investor], today: date
) -> None:
    account.opened_date, account.iban = today, compact(account.iban)
    account.clean_fields(exclude=_RECORDS)
    check_account(account, joint_holders, today)


def save_accounts(accounts: Sequence[tuple[Account, Sequence[Investor]]]) -> None:
    """Each with its joint holders."""
    bulk.insert([account for account, _joint in accounts])
    bulk.insert(
        [
            JointHolder(account=account, investor=investor)
            for account, joint_holders in accounts
            for investor in dict.fromkeys(joint_holders)
        ]
    )


@transaction.atomic
def change_letters(account: Account, letters: str, today: date) -> None:
    account.letters = letters
    check_account(account, [], today)
    account.save(update_fields=["letters"])


def set_reinvestment(account: Account, percent: int) -> None:
    account.reinvest_percent = percent
    account.clean_fields(exclude=_RECORDS)
    account.save(update_fields=["reinvest_percent"])


def check_account(account: Account, joint_holders: Sequence[Investor], today: date) -> None:
    if account.holder in joint_holders:
        problem = gettext("The first holder cannot also be a joint holder.")
        raise ValidationError({"joint_holders": problem})
    secondary = account.secondary_distributor
    if secondary and not (secondary.primary_id and secondary.primary_id == account.distributor_id):
        problem = gettext("The account's distributor has not appointed this one.")
        raise ValidationError({"secondary_distributor": problem})
    for holder in (account.holder, *joint_holders):
        if holder.is_coded and holder.coded_by != account.distributor:
            problem = gettext("A coded client's account must be with the distributor of the code.")
            raise ValidationError({"distributor": problem})
    if (
        account.letter_preference == Letters.ELECTRONIC
        and not account.correspondent_on(today).email
    ):
        raise ValidationError({"letters": gettext("Electronic letters need an e-mail address.")})


@transaction.atomic
def request_iban_change(account: Account, iban: str, by: User, now: datetime) -> Approval:
    iban = compact(iban)
    check_iban(iban)
    current = _locked(account.pk)
    if iban == current.iban:
        raise Refusal(Code.INVALID_INPUT, "This is already the account's IBAN", field="iban")
    return approvals.request(
        IBAN_CHANGE,
        current,
        by,
        now,
        changes=[(gettext_noop("payout IBAN"), current.iban, iban)],
        company_key=by.company_key,
        payload={"before": current.iban, "after": iban},
    )


def _locked(account_id: int) -> Account:
    return Account.objects.select_for_update(no_key=True).get(pk=account_id)


def _change_iban(approval: Approval, now: datetime) -> None:
    account = _locked(approval.subject_id)
    if account.iban != approval.payload["before"]:
        raise Refusal(Code.WRONG_STATUS, "The IBAN has changed since this was asked")
    account.iban = approval.payload["after"]
    account.save(update_fields=["iban"])


IBAN_CHANGE = approvals.register(
    approvals.Control("iban", _("Change of payout IBAN"), Account, _change_iban)
)
