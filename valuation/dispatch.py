"""Which pricing each kind of order gets, in the two steps of a close."""

from collections.abc import Callable, Iterable

from orders.models import LotRelief, Movement, Order
from valuation import compensating, events, payouts
from valuation.pricing import Pricing

_FIRST_STEPS: dict[str, Callable[[Pricing, Order], None]] = {
    Order.Kind.SUBSCRIPTION: Pricing.subscribe,
    Order.Kind.REDEMPTION: Pricing.sell,
    Order.Kind.SWITCH: Pricing.sell,
    Order.Kind.STAMP_DUTY: Pricing.sell,
    Order.Kind.REVERSAL: Pricing.reverse,
    Order.Kind.COUPON: payouts.pay_coupon,
    Order.Kind.COMPENSATION: compensating.compensate,
    Order.Kind.TAX_CORRECTION: compensating.correct_tax,
    Order.Kind.COUPON_CORRECTION: compensating.correct_coupon,
    Order.Kind.FORCED_REDEMPTION: events.force_redemption,
    Order.Kind.UNDOING: events.undo,
    Order.Kind.TRANSFER: events.transfer_out,
    Order.Kind.MERGER: events.merge_out,
    Order.Kind.LIQUIDATION: events.liquidate,
}


def price_first_step(pricing: Pricing, order: Order) -> None:
    _FIRST_STEPS[order.kind](pricing.as_of(order.details.as_of), order)


def price_second_step(
    pricing: Pricing, order: Order, sale: Movement, reliefs: Iterable[LotRelief]
) -> None:
    sold = [relief.as_record() for relief in reliefs]
    if order.kind == Order.Kind.SWITCH:
        pricing.as_of(order.details.switch_in_as_of).switch_in(order, sale, sold)
    else:
        events.arrive(pricing, order, sale, sold)
