from orders import controls
from orders.intake import Intake
from orders.models import Holding, Order
from orders.scheduling import set_days


def unasked_order(intake: Intake, kind: Order.Kind, holding_id: int, **terms: object) -> Order:
    """An order for the first open day, so that its holding still takes its movements in turn."""
    order = draft_unasked(intake, kind, intake.holdings_by_id[holding_id], **terms)
    controls.move_to_first_open_day(intake, order)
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
