"""Undoing a subscription: its payment bounced, or it should never have been booked."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals
from core.models import Approval, User
from orders import controls, outcomes
from orders.intake import Intake
from orders.models import Lot, Order
from orders.scheduling import is_priced, set_days
from orders.services import ORDER_CONTROLS
from orders.successors import Successors
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal


@transaction.atomic
def reverse_unpaid(
    order: Order, received_at: datetime, now: datetime, external_reference: str = ""
) -> Order:
    """Act on a bank's notice that a payment bounced. The units are sold for the company."""
    order = Order.objects.get(pk=order.pk)
    check_reversible(order)
    company_id = order.fund.company_id
    successors = Successors(company_id, now)
    bought = [each for each in (order.own_amount and order.holding, order.target_holding) if each]
    places = [successors.of(each, order.reference_date) for each in bought]
    intake = Intake(
        company_id, {order.holding.account_id, *(each.account_id for each in places)}, now
    )
    check_reversible(order)  # again, now that it is locked
    holding, *others = (intake.holding(each.account_id, each.share_class_id) for each in places)
    reversal = Order(
        kind=Order.Kind.REVERSAL,
        holding=holding,
        target_holding=others[0] if others else None,
        fund_id=intake.catalogue.classes[holding.share_class_id].fund_id,
        reverses=order,
        distributor_id=intake.profiles[holding.account_id].distributor_id,
        not_before_date=moved
        if (moved := max(each.not_before for each in places)) > date.min
        else None,
        regime=order.regime,
        payment_means=order.payment_means,
        received_at=received_at,
        external_reference=external_reference,
        entered_at=now,
    )
    set_days(reversal, intake.catalogue, intake.client(order))
    if is_priced(reversal, intake.catalogue):
        controls.move_to_first_open_day(intake, reversal)
        set_days(reversal, intake.catalogue, intake.client(order))
    intake.keep(reversal)
    intake.save()
    outcomes.void([order])
    return reversal


@transaction.atomic
def record_unpaid(order: Order, now: datetime) -> None:
    """An order that is not yet executed is rejected, and one that is is reversed."""
    _intake, order = Intake.for_order(order, now)
    if order.is_live:
        for control in ORDER_CONTROLS:
            approvals.lapse(control, order.pk, now)
        outcomes.end(
            order,
            Order.Status.REJECTED,
            Refusal(Code.UNPAID, "Its payment was refused by the bank"),
        )
    elif order.status == Order.Status.EXECUTED and not order.reversals.exists():
        approvals.lapse(REVERSAL, order.pk, now)
        reverse_unpaid(order, now, now)


def check_reversible(order: Order) -> None:
    if order.kind != Order.Kind.SUBSCRIPTION or order.status != Order.Status.EXECUTED:
        raise Refusal(Code.NO_UNITS, "Only an executed subscription can be reversed")
    if order.has_been_reversed():
        raise Refusal(Code.NO_UNITS, "This payment has already been reversed")


@transaction.atomic
def request_reversal(order: Order, why: str, by: User, now: datetime) -> Approval:
    """A reversal on a person's word, not a bank's, needs a second person."""
    intake, order = Intake.for_order(order, now)
    check_reversible(order)
    units = total(Lot.objects.filter(movement__order=order).values_list("units_left", flat=True))
    return approvals.request(
        REVERSAL,
        order,
        by,
        now,
        changes=[
            (gettext_noop("account"), order.holding.account, order.holding.account),
            (gettext_noop("amount"), order.amount, None),
            (gettext_noop("units"), units, None),
            (gettext_noop("reason"), None, why),
        ],
        company_key=intake.catalogue.funds[order.fund_id].company.key,
    )


def _reverse(approval: Approval, now: datetime) -> None:
    reverse_unpaid(Order.objects.get(pk=approval.subject_id), approval.requested_at, now)


REVERSAL = approvals.register(approvals.Control("reversal", _("Reversal"), Order, _reverse))
