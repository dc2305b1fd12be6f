"""Rebuilding lots, holdings and units outstanding from the movements, and comparing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, Sum

from funds.models import ShareClass
from orders.models import Charge, DailyTotal, Holding, Lot, LotRelief, Movement, Order
from orders.models.register import (
    ARRIVING_KINDS,
    CASH_IN,
    CASH_OUT,
    PAID_IN_KINDS,
    PAID_OUT_KINDS,
    units_change,
)
from rulebook.coupons import after_capital_is_repaid
from rulebook.numbers import NO_UNITS, total
from rulebook.positions import NewLot, Pools, add_to_pools, pool_key, take_from_pool
from rulebook.sales import restore_to_pools

HOLDINGS_AT_A_TIME = 5000
Row = TypeVar("Row")
FURTHER_CHECKS: list[Callable[[], Iterable[str]]] = []  # that higher packages add


def verify_register() -> list[str]:
    """Every difference found, in words. It reads one snapshot, so a close may run meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        return [
            *_holdings(),
            *_units_outstanding(),
            *_daily_totals(),
            *_orders(),
            *(each for check in FURTHER_CHECKS for each in check()),
        ]


def _grouped(rows: Iterable[Row], name: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, name)].append(row)
    return groups


def _holdings() -> Iterator[str]:
    pir_classes = set(ShareClass.objects.filter(is_pir=True).values_list("pk", flat=True))
    last = 0
    while batch := list(Holding.objects.filter(pk__gt=last).order_by("pk")[:HOLDINGS_AT_A_TIME]):
        span, last = (batch[0].pk, batch[-1].pk), batch[-1].pk
        movements = _grouped(
            Movement.objects.filter(holding__id__range=span).order_by("pk"), "holding_id"
        )
        lots = _grouped(Lot.objects.filter(holding__id__range=span), "holding_id")
        charges = _grouped(Charge.objects.filter(holding__id__range=span), "holding_id")
        reliefs = _grouped(
            LotRelief.objects.filter(movement__holding__id__range=span), "movement_id"
        )
        with_capital = Order.objects.filter(holding__id__range=span, coupon__capital_per_unit__gt=0)
        coupons = _grouped(with_capital.select_related("coupon").order_by("pk"), "holding_id")
        for holding in batch:
            replay = _Replay(
                lots[holding.pk], coupons[holding.pk], holding.share_class_id in pir_classes
            )
            for movement in movements[holding.pk]:
                replay.apply(movement, reliefs[movement.pk])
            replay.repay_capital(date.max)
            raised = total(charge.amount for charge in charges[holding.pk])
            for problem in replay.differences(holding, raised):
                yield f"Holding {holding.pk}: {problem}"


class _Replay:
    """One holding, rebuilt."""

    def __init__(self, lots: Sequence[Lot], coupon_orders: Sequence[Order], is_pir: bool) -> None:
        self.coupons = [order.coupon for order in coupon_orders if order.coupon]
        self.is_pir = is_pir
        self.lots = {lot.pk: lot for lot in lots}
        self.lots_by_movement = _grouped(lots, "movement_id")
        self.units_left: dict[int, Decimal] = {}
        self.units = self.charges_paid = NO_UNITS
        self.pools: Pools = {}
        self.problems: list[str] = []

    def apply(self, movement: Movement, reliefs: Sequence[LotRelief]) -> None:
        self.repay_capital(movement.reference_date)
        if movement.kind in (Movement.Kind.COUPON, Movement.Kind.COMPENSATION):
            return  # only money moved
        self.units += movement.units_change
        self.charges_paid += movement.charges
        if movement.kind == Movement.Kind.RESTORED:
            in_lots = self._restore(reliefs)
        else:
            in_lots = self._buy(movement) if movement.is_purchase else self._sell(movement, reliefs)
        if in_lots != movement.units:
            self.problems.append(f"{movement} has {movement.units} units, its lots {in_lots}")

    def repay_capital(self, through: date) -> None:
        while self.coupons and (self.coupons[0].ex_date or through) <= through:
            self.pools = after_capital_is_repaid(self.pools, self.coupons.pop(0).capital_per_unit)

    def _buy(self, movement: Movement) -> Decimal:
        lots = self.lots_by_movement[movement.pk]
        self.units_left.update({lot.pk: lot.units_issued for lot in lots})
        new = [NewLot(lot.lot_date, lot.tax_date, lot.units_issued, lot.tax_basis) for lot in lots]
        self.pools = add_to_pools(self.pools, new, self.is_pir)
        day, units = movement.settlement_date, movement.units
        if settled := (movement.workings or {}).get("lot_date"):
            day = date.fromisoformat(settled)  # it was booked again, as of an earlier day
        is_plain = movement.kind == Movement.Kind.SUBSCRIPTION
        if is_plain and new != [NewLot(day, day, units, units * movement.nav)]:
            self.problems.append(f"the lot of {movement} differs from it in date, units or cost")
        return total(lot.units for lot in new)

    def _restore(self, reliefs: Sequence[LotRelief]) -> Decimal:
        for relief in reliefs:
            relief.lot = self.lots[relief.lot_id]
            self.units_left[relief.lot_id] += relief.units
        sold = [relief.as_record() for relief in reliefs]
        self.pools = restore_to_pools(self.pools, sold, self.is_pir)
        return total(relief.units for relief in reliefs)

    def _sell(self, movement: Movement, reliefs: Sequence[LotRelief]) -> Decimal:
        for relief in reliefs:
            if self.units_left.get(relief.lot_id, NO_UNITS) < relief.units:
                self.problems.append(f"{movement} takes more from lot {relief.lot_id} than it had")
                continue
            self.units_left[relief.lot_id] -= relief.units
            key = pool_key(self.lots[relief.lot_id].tax_date, self.is_pir)
            own_cost = relief.tax_cost if movement.kind == Movement.Kind.REVERSAL else None
            self.pools = take_from_pool(self.pools, key, relief.units, own_cost)
        return total(relief.units for relief in reliefs)

    def differences(self, holding: Holding, charges_raised: Decimal) -> Iterator[str]:
        yield from self.problems
        figures = [
            ("units", holding.units, self.units),
            ("tax cost", holding.pools, self.pools),
            ("charges due", holding.charges_due, charges_raised - self.charges_paid),
            *(
                (f"lot {id_}", lot.units_left, self.units_left.get(id_))
                for id_, lot in self.lots.items()
            ),
        ]
        for name, stored, rebuilt in figures:
            if stored != rebuilt:
                yield f"{name}: stored {stored}, but the movements give {rebuilt}"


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
