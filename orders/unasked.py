from orders import controls
from orders.intake import Intake
from orders.models import Order
from orders.scheduling import set_days


def unasked_order(intake: Intake, kind: Order.Kind, holding_id: int, **terms: object) -> Order:
    """An order for the first open day, so that its holding still takes its movements in turn."""
    holding = intake.holdings_by_id[holding_id]
    order = Order(
        kind=kind.value,
        holding=holding,
        fund_id=intake.catalogue.classes[holding.share_class_id].fund_id,
        regime=holding.regime,
        distributor_id=intake.profiles[holding.account_id].distributor_id,
        received_at=intake.now,
        entered_at=intake.now,
        **terms,
    )
    controls.move_to_first_open_day(intake, order)
    set_days(order, intake.catalogue, intake.client(order))
    intake.keep(order)
    return order
