"""Rebuilding lots, holdings and units outstanding from the movements, and comparing."""

from collections.abc import Callable, Iterable, Iterator

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Exists, Max, Min, OuterRef, Q, Sum
from django.utils.module_loading import import_string

from funds.models import ShareClass
from orders.models import Charge, DailyTotal, Holding, Movement, Order
from orders.models.register import (
    ARRIVING_KINDS,
    CASH_IN,
    CASH_OUT,
    PAID_IN_KINDS,
    PAID_OUT_KINDS,
    units_change,
)
from orders.replay import replays
from rulebook.numbers import NO_UNITS, ZERO

HOLDINGS_AT_A_TIME = 5000
FURTHER_CHECKS: list[Callable[[], Iterable[str]]] = []  # besides those in the settings


def verify_register() -> list[str]:
    """Every difference found, in words. It reads one snapshot, so a close may run meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        return list(each_difference())


def each_difference() -> Iterator[str]:
    named = [import_string(path) for path in settings.SGR_REGISTER_CHECKS]
    for check in dict.fromkeys([*named, *FURTHER_CHECKS]):
        yield from check()


def differences() -> Iterator[str]:
    yield from _holdings()
    yield from _units_outstanding()
    yield from _daily_totals()
    yield from _orders()


def _holdings() -> Iterator[str]:
    raised = dict(Charge.objects.values_list("holding").annotate(Sum("amount")))
    last = Holding.objects.aggregate(id=Max("pk", default=0))["id"]
    first = Holding.objects.aggregate(id=Min("pk", default=1))["id"]
    for start in range(first, last + 1, HOLDINGS_AT_A_TIME):
        for holding, replay in replays(start, start + HOLDINGS_AT_A_TIME - 1):
            for problem in replay.differences(holding, raised.get(holding.pk, ZERO)):
                yield f"Holding {holding.pk}: {problem}"


def _units_outstanding() -> Iterator[str]:
    by_class = Movement.objects.order_by().values_list("share_class")
    rebuilt = dict(by_class.annotate(total=Sum(units_change())))
    for share_class in ShareClass.objects.all():
        units = rebuilt.get(share_class.pk, NO_UNITS)
        if share_class.units_outstanding != units:
            yield (
                f"Class {share_class.key}: units outstanding: stored"
                f" {share_class.units_outstanding}, but the movements give {units}"
            )


def _daily_totals() -> Iterator[str]:
    by_day = Movement.objects.order_by().values_list("share_class__key", "reference_date")
    rebuilt = by_day.annotate(
        change=Sum(units_change(), default=0),
        cash_in=Sum(CASH_IN, filter=Q(kind__in=PAID_IN_KINDS), default=0),
        cash_out=Sum(CASH_OUT, filter=Q(kind__in=PAID_OUT_KINDS), default=0),
    )
    stored = DailyTotal.objects.values_list(
        "share_class__key", "date", "units_change", "cash_in", "cash_out"
    )
    for key, day in sorted({row[:2] for row in set(stored) ^ set(rebuilt)}):
        yield f"Class {key}: the totals of {day} differ from its movements"


def _orders() -> Iterator[str]:
    movements = Movement.objects.filter(order=OuterRef("pk"))
    is_executed = Q(status=Order.Status.EXECUTED)
    is_booked = is_executed | Q(sale_booked=True)
    lacks_purchase = ~Exists(movements.filter(kind__in=ARRIVING_KINDS))
    for wrong, problem in (
        (is_booked & ~Exists(movements), "is marked as booked, but has no movement"),
        (~is_booked & Exists(movements), "has a movement, but is not marked as booked"),
        (
            is_executed & Q(target_fund__isnull=False) & lacks_purchase,
            "is executed, but bought nothing",
        ),
    ):
        for order in Order.objects.filter(wrong):
            yield f"Order {order.reference} {problem}"
