from datetime import date

from orders import controls, rescheduling
from orders.intake import Intake
from orders.models import Holding, Order
from orders.scheduling import set_days
from orders.successors import Place


def unasked_order(intake: Intake, kind: Order.Kind, holding_id: int, **terms: object) -> Order:
    return unasked_order_at(intake, kind, Place(*intake.holdings_by_id[holding_id].key), **terms)


def unasked_order_at(intake: Intake, kind: Order.Kind, place: Place, **terms: object) -> Order:
    """An order for the first open day, so that its holding still takes its movements in turn."""
    order = draft_unasked(
        intake, kind, intake.holding(place.account_id, place.share_class_id), **terms
    )
    controls.move_to_first_open_day(intake, order)
    order.not_before_date = max(order.not_before_date or date.min, place.not_before)
    set_days(order, intake.catalogue, intake.client(order))
    # The merger's own orders may be made, and not booked yet. An undoing needs the very same lots.
    may_follow = kind not in (Order.Kind.UNDOING, Order.Kind.TRANSFER)
    if may_follow and rescheduling.follow_mergers(intake, order):
        set_days(order, intake.catalogue, intake.client(order))
    intake.accept(order)
    return order


def draft_unasked(intake: Intake, kind: Order.Kind, holding: Holding, **terms: object) -> Order:
    order = Order(
        kind=kind.value,
        holding=holding,
        fund_id=intake.catalogue.classes[holding.share_class_id].fund_id,
        regime=holding.regime,
        service=holding.service,
        distributor_id=intake.profiles[holding.account_id].distributor_id,
        received_at=intake.now,
        entered_at=intake.now,
        **terms,
    )
    if order.target_holding:
        order.target_fund_id = intake.catalogue.classes[order.target.share_class_id].fund_id
    return order
