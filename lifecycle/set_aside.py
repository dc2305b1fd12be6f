"""The ways out for an order that was set aside, when releasing it again would not help.

An investor's order that has sold nothing can simply be cancelled. These are for the others.
"""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from lifecycle.cases import Event, Work
from orders import controls, outcomes, pir, rescheduling
from orders.checks import check_new_destination
from orders.intake import Intake
from orders.models import Order
from orders.services import is_set_aside
from rulebook.refusals import Code, Refusal


def can_be_redirected(order: Order) -> bool:
    return order.kind == Order.Kind.SWITCH and order.sale_booked and is_set_aside(order)


def can_be_dropped(order: Order) -> bool:
    """A merger or a distribution cannot be: it would leave units in a fund that has ended."""
    ends_a_fund = order.kind in (Order.Kind.MERGER, Order.Kind.LIQUIDATION)
    return not (order.is_the_investors or order.sale_booked or ends_a_fund) and is_set_aside(order)


class _Resolution(Event):
    order_id: int
    reason: str

    def subject(self) -> Order:
        return Order.objects.get(pk=self.order_id)

    def locked(self, work: Work) -> tuple[Intake, Order]:
        intake, order = Intake.for_order(self.subject(), work.now)
        work.orders.append(order)
        work.show(gettext_noop("reason"), self.reason)
        return intake, order


class Redirection(_Resolution):
    """A switch has sold and cannot buy. Its money buys another class, or the one that it left."""

    kind = "redirection"
    label = _("New destination for a switch")
    share_class_id: int

    def carry_out(self, work: Work) -> None:
        intake, order = self.locked(work)
        if not can_be_redirected(order):
            raise Refusal(
                Code.WRONG_STATUS,
                "Only a switch that has sold, and was set aside, can be redirected",
            )
        share_class = intake.catalogue.classes[self.share_class_id]
        work.show(gettext_noop("destination"), share_class, order.target.share_class)
        pir.give_back([order.pk])
        order.target_holding = intake.holding(order.holding.account_id, share_class.pk)
        order.target_fund_id = share_class.fund_id
        order.set_details(asked_class=None)
        controls.move_to_first_open_day(intake, order)
        check_new_destination(intake, order)
        rescheduling.release(intake, order)
        work.show(gettext_noop("purchase day"), order.purchase_date)


class Dropping(_Resolution):
    """One of the company's own orders is given up. What it was for is then settled by hand."""

    kind = "dropping"
    label = _("Giving up an order")

    def carry_out(self, work: Work) -> None:
        _intake, order = self.locked(work)
        if not can_be_dropped(order):
            raise Refusal(Code.WRONG_STATUS, "This order cannot be given up")
        why = Refusal(Code.NOT_PRICEABLE, "It was given up: {reason}", reason=self.reason)
        outcomes.end(order, Order.Status.REJECTED, why)
        work.show(gettext_noop("amount"), None, order.amount)
        work.show(gettext_noop("units"), None, order.units)
