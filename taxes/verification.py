"""Checking stamp duty, corrected tax and reinvested PIR money against their orders."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum

from orders.models import Movement, Order
from rulebook.numbers import ZERO, total
from taxes.collecting import with_amounts_raised
from taxes.figures import DUTY_KINDS, withheld_by
from taxes.models import PirReinvestment, StampDuty, StampDutyRun
from taxes.pir_reinvestment import left_of, standing


def differences() -> Iterator[str]:
    yield from _stamp_duty()
    yield from _corrected_tax()
    yield from _reinvestments()


def _stamp_duty() -> Iterator[str]:
    runs = StampDutyRun.objects.annotate(assessed=Sum("duties__amount", default=ZERO))
    for run in runs.exclude(total=F("assessed")):
        yield f"Stamp duty of {run}: its total differs from its duties"
    wrong = Q(raised__gt=F("amount")) | Q(status=StampDuty.Status.SETTLED, raised__lt=F("amount"))
    for duty in with_amounts_raised(StampDuty.objects.all()).filter(wrong):
        yield f"Stamp duty {duty.pk}: {duty.raised} was raised for its {duty.amount}"
    for movement in Movement.objects.filter(kind__in=DUTY_KINDS, order__duty_collection=None):
        yield f"Movement {movement}: no stamp duty was assessed for it"


def _corrected_tax() -> Iterator[str]:
    executed = Order.objects.filter(kind=Order.Kind.TAX_CORRECTION, status=Order.Status.EXECUTED)
    for order in executed.prefetch_related("movements"):
        terms = order.details.tax_correction
        booked = total(withheld_by(each)[1] for each in order.movements.all())
        if terms is None or booked != terms.tax:
            yield f"Order {order.reference}: its tax differs from its correction"


def _reinvestments() -> Iterator[str]:
    for each in standing(PirReinvestment.objects.select_related("sale", "purchase")):
        room = total(each.purchase.pir_entries.values_list("amount", flat=True))
        paid = each.purchase.own_amount
        if left_of(each.sale) < 0 or room not in (paid, max(paid - each.amount, ZERO)):
            yield f"Order {each.purchase.reference}: its PIR entries differ from its reinvestment"
