"""Rebuilding holdings from their movements."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from core import bulk
from funds.models import ShareClass
from orders.kinds import MOVEMENTS, Units
from orders.models import Holding, Lot, LotRelief, Movement, Order
from rulebook.coupons import after_capital_is_repaid
from rulebook.numbers import NO_UNITS, total
from rulebook.positions import (
    NewLot,
    Pools,
    add_to_pools,
    pool_key,
    take_from_pool,
    with_cost_changed,
)
from rulebook.sales import restore_to_pools


class Replay:
    """One holding, rebuilt."""

    def __init__(self, lots: Sequence[Lot], coupon_orders: Sequence[Order], is_pir: bool) -> None:
        self.coupons = [order.coupon for order in coupon_orders if order.coupon]
        self.is_pir = is_pir
        self.lots = {lot.pk: lot for lot in lots}
        self.lots_by_movement = bulk.grouped(lots, "movement_id")
        self.units_left: dict[int, Decimal] = {}
        self.units = self.charges_paid = NO_UNITS
        self.pools: Pools = {}
        self.problems: list[str] = []

    def apply(self, movement: Movement, reliefs: Sequence[LotRelief]) -> None:
        self.repay_capital(movement.reference_date)
        if movement.kind == Movement.Kind.NEW_COST:
            self.pools = with_cost_changed(self.pools, movement.calculation.cost_change)
        if MOVEMENTS[movement.kind].units is Units.UNTOUCHED:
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
        units, workings = movement.units, movement.calculation
        day = workings.lot_date or movement.settlement_date
        is_plain = movement.kind in (Movement.Kind.SUBSCRIPTION, Movement.Kind.REINVESTMENT)
        expected = [NewLot(day, day, units, units * movement.nav)]
        if workings.seniority_from:
            expected = [
                NewLot(day, min(lot.tax_date, day), lot.units, lot.units * movement.nav)
                for lot in new
            ]
        if is_plain and new and new != expected:
            self.problems.append(f"the lot of {movement} differs from it in date, units or cost")
        if workings.tax_date and [(lot.lot_date, lot.tax_date) for lot in new] != [
            (day, workings.tax_date)
        ]:
            self.problems.append(f"the lot of {movement} differs from it in its dates")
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
            is_out_of_turn = movement.kind == Movement.Kind.REVERSAL or movement.top_up is not None
            own_cost = relief.tax_cost if is_out_of_turn else None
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


def replays(
    first_id: int, last_id: int, before: date = date.max
) -> Iterator[tuple[Holding, Replay]]:
    """Each holding in a range of ids, as it stood before a day's orders."""
    span = (first_id, last_id)
    pir_classes = set(ShareClass.objects.filter(is_pir=True).values_list("pk", flat=True))
    booked = Movement.objects.filter(holding__id__range=span, reference_date__lt=before)
    movements = bulk.grouped(bulk.load(booked.order_by("pk")), "holding_id")
    lots = bulk.grouped(bulk.load(Lot.objects.filter(holding__id__range=span)), "holding_id")
    reliefs = bulk.grouped(
        bulk.load(LotRelief.objects.filter(movement__holding__id__range=span)), "movement_id"
    )
    with_capital = Order.objects.filter(holding__id__range=span, coupon__capital_per_unit__gt=0)
    coupons = bulk.grouped(with_capital.select_related("coupon").order_by("pk"), "holding_id")
    for holding in bulk.load(Holding.objects.filter(pk__range=span).order_by("pk")):
        replay = Replay(
            lots[holding.pk], coupons[holding.pk], holding.share_class_id in pir_classes
        )
        for movement in movements[holding.pk]:
            replay.apply(movement, reliefs[movement.pk])
        replay.repay_capital(before)
        yield holding, replay


def pools_before(holding: Holding, day: date) -> Pools:
    ((_holding, replay),) = replays(holding.pk, holding.pk, day)
    return replay.pools
