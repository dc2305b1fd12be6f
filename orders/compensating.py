from decimal import Decimal

from orders import controls
from orders.intake import Intake
from orders.models import Movement, Order
from orders.scheduling import set_days


def compensation_for(intake: Intake, harmed: Movement, units: Decimal, cash: Decimal) -> Order:
    """An order for the first open day, so that its holding still takes its movements in turn."""
    holding = intake.holdings_by_id[harmed.holding_id]
    order = Order(
        kind=Order.Kind.COMPENSATION.value,
        holding=holding,
        fund_id=intake.catalogue.classes[holding.share_class_id].fund_id,
        compensates=harmed,
        units=units or None,
        amount=cash or None,
        regime=holding.regime,
        distributor_id=intake.profiles[holding.account_id].distributor_id,
        received_at=intake.now,
        entered_at=intake.now,
    )
    controls.move_to_first_open_day(intake, order)
    set_days(order, intake.catalogue, intake.client(order))
    intake.keep(order)
    return order
