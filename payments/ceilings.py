"""A mandate's ceiling, and the debits that pass it.

Intake holds an order that is over the ceiling. This catches the rest, when the file is built: an
order that came before its mandate was signed, or before its ceiling was lowered.
"""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from core import approvals
from core.locks import Scope, lock
from core.models import Approval
from orders import controls
from orders.intake import Intake
from orders.models import Order
from orders.reversals import record_unpaid
from payments.models import Mandate
from rulebook.access import check_amount
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal


@transaction.atomic
def set_ceiling(mandate: Mandate, ceiling: Decimal | None) -> None:
    lock(Scope.PAYMENTS)
    if ceiling is not None:
        check_amount(ceiling)
    if not Mandate.objects.filter(pk=mandate.pk, revoked_date=None).update(ceiling=ceiling):
        raise Refusal(Code.WRONG_STATUS, "The mandate has been revoked")


def waits_for_approval(intake: Intake, order: Order) -> bool:
    """Asks for it, if nobody has yet."""
    ceiling = intake.debit_ceiling(order.holding.account_id)
    if ceiling is None or (order.amount or ZERO) <= ceiling:
        return False
    kinds = (controls.MANUAL_ORDER.kind, LARGE_DEBIT.kind)
    asked = Approval.objects.filter(kind__in=kinds, subject_id=order.pk)
    if asked.filter(status=Approval.Status.APPROVED).exists():
        return False
    if not asked.filter(status=Approval.Status.WAITING).exists():
        approvals.request(
            LARGE_DEBIT,
            order,
            None,
            intake.now,
            changes=controls.what_was_asked(order),
            company_key=intake.catalogue.funds[order.fund_id].company.key,
        )
    return True


def _collect_with_the_next_file(approval: Approval, now: datetime) -> None:
    """The approval itself is what the next file looks for."""


def _do_not_collect(approval: Approval, now: datetime) -> None:
    lock(Scope.PAYMENTS)
    order = Order.objects.get(pk=approval.subject_id)
    if not hasattr(order, "debit"):
        record_unpaid(order, now)


LARGE_DEBIT = approvals.register(
    approvals.Control(
        "large_debit",
        _("Direct debit over its mandate's ceiling"),
        Order,
        _collect_with_the_next_file,
        _do_not_collect,
    )
)
