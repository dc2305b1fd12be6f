"""Working a booked sale's tax out again, once a correction has changed its gain."""

from decimal import Decimal

from orders.models import Movement, Order
from orders.models.orders import FAILED_STATUSES
from rulebook import tax
from rulebook.numbers import ZERO, total


def retaxed(sale: Movement, gain_change: Decimal, before: Order | None = None) -> tax.Retaxing:
    """Under the law and the share of its own day, and on top of the earlier corrections of it.

    `before` leaves out that order and the later ones.
    """
    workings = sale.calculation
    if workings.gain is None:
        return tax.Retaxing()
    earlier = Order.objects.filter(compensates=sale).exclude(status__in=FAILED_STATUSES)
    if before:
        earlier = earlier.filter(pk__lt=before.pk)
    gain = workings.gain + total(_gain_change(order, sale) for order in earlier)
    return tax.retax(gain, gain_change, sale.priced_date, workings.government_share)


def harmed_by(compensation: Order) -> Movement | None:
    """The movement at the wrong NAV. Its missing units may be paid for with a later sale."""
    if harmed := compensation.details.harmed:
        return Movement.objects.get(pk=harmed)
    return compensation.compensates


def gain_in(amount: Decimal, sale: Movement) -> Decimal:
    """Of a sum that is added to a sale's proceeds: the part that its taxable units earned."""
    taxable = total(relief.units for relief in sale.reliefs.all() if not relief.tax_free)
    return amount * taxable / sale.units if taxable else ZERO


def _gain_change(order: Order, sale: Movement) -> Decimal:
    if correction := order.details.tax_correction:
        return correction.gain
    return gain_in(order.amount or ZERO, sale)
