"""A programmed redemption that pays a linked insurance or mortgage contract."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from stdnum import iban

from core import approvals
from core.models import Approval, User
from investors.identifiers import compact
from orders.intake import Intake, lock_holdings
from plans.models import Plan
from rulebook.plans import invalid
from rulebook.refusals import Code, Refusal
from rulebook.schema.plans import AnyPlanType


@dataclass(frozen=True)
class Payee:
    """With no IBAN, the money goes to the account's own, from which the contract is paid."""

    contract: str = ""
    name: str = ""
    iban: str = ""


def check_payee(plan_type: AnyPlanType, payee: Payee, by: User | None) -> None:
    if payee == Payee():
        return
    if plan_type.kind != "programmed_redemption" or plan_type.linked_contract == "no":
        raise invalid(plan_type, "This plan cannot pay a linked contract", "linked_contract")
    if not payee.contract:
        raise invalid(plan_type, "Name the contract that is paid", "linked_contract")
    has_an_iban = compact(payee.iban).isascii() and iban.is_valid(payee.iban)
    if (payee.name or payee.iban) and not (payee.name and has_an_iban):
        raise invalid(plan_type, "A payee needs a name and a valid IBAN", "payee_iban")
    if payee.iban and by is None:
        raise Refusal(Code.NOT_ELIGIBLE, "Only staff can name a payee", field="payee_iban")


def request_payee(intake: Intake, plan: Plan, payee: Payee) -> None:
    """It sends an investor's money elsewhere, so it needs what a change of IBAN needs."""
    assert intake.by is not None
    account = plan.holding.account
    approvals.request(
        PAYEE,
        plan,
        intake.by,
        intake.now,
        changes=[
            (gettext_noop("linked contract"), None, payee.contract),
            (gettext_noop("amount"), None, plan.amount),
            (gettext_noop("units"), None, plan.units),
            (gettext_noop("months between dates"), None, plan.every_months),
            (gettext_noop("payee"), account.holder, payee.name),
            (gettext_noop("payout IBAN"), account.iban, compact(payee.iban)),
        ],
        company_key=intake.catalogue.funds[plan.fund_id].company.key,
        payload={"name": payee.name, "iban": compact(payee.iban)},
    )


def _set_payee(approval: Approval, now: datetime) -> None:
    lock_holdings(plans=approval.subject_id)
    plan = Plan.objects.get(pk=approval.subject_id)
    if not plan.is_live:
        raise Refusal(Code.WRONG_STATUS, "The plan has ended")
    plan.payee_name, plan.payee_iban = approval.payload["name"], approval.payload["iban"]
    plan.save(update_fields=["payee_name", "payee_iban"])


PAYEE = approvals.register(
    approvals.Control("payee", _("Payee of a programmed redemption"), Plan, _set_payee)
)
