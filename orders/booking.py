"""The only writer of the register. It gathers a day's entries in memory and saves them in sets."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import F

from core import bulk
from funds.models import ShareClass
from orders.models import DailyTotal, Holding, Lot, LotRelief, Movement, Order, SparedTax
from orders.postings import post_movements
from orders.workings import Workings
from rulebook.coupons import Payout
from rulebook.numbers import NO_UNITS, ZERO, money, total
from rulebook.positions import NewLot, add_to_pools, with_cost_changed
from rulebook.purchases import Payment
from rulebook.sales import Sale, restore_to_pools
from rulebook.tax import NO_TAX


@dataclass(frozen=True, slots=True)
class Leg:
    """Where and when one movement of an order happens."""

    order: Order
    kind: Movement.Kind
    holding: Holding
    day: date
    settlement_date: date
    nav: Decimal
    is_pir: bool
    version_id: int
    fund_nav: Decimal | None = None  # the day's own, when `nav` is an earlier day's


class Booking:
    def __init__(self, now: datetime, selling: Collection[int]) -> None:
        """`selling` names the holdings whose lots will be needed. The caller locks them."""
        self.now = now
        self.movements: list[Movement] = []
        self.reliefs: list[LotRelief] = []
        self._selling = selling
        self._new_lots: list[Lot] = []
        self._continued: list[tuple[Lot, int, Decimal]] = []
        self._holdings: dict[tuple[int, int], Holding] = {}
        self._lots: dict[int, dict[int, Lot]] = defaultdict(dict)
        for lot in bulk.load(Lot.objects.filter(holding__in=bulk.among(selling), units_left__gt=0)):
            self._lots[lot.holding_id][lot.pk] = lot

    def lots(self, holding: Holding) -> list[Lot]:
        return [lot for lot in self._lots[holding.pk].values() if lot.units_left]

    def buy(
        self,
        leg: Leg,
        payment: Payment,
        lots: Sequence[NewLot],
        workings: dict[str, Any] | None = None,
    ) -> None:
        movement = self._move(leg, sum((lot.units for lot in lots), NO_UNITS), payment)
        movement.workings = workings
        movement.entry_fee, movement.entry_rate = payment.entry_fee, payment.entry_rate
        leg.holding.set_pools(add_to_pools(leg.holding.pools, lots, leg.is_pir))
        for lot in lots:
            new = bulk.make(
                Lot,
                holding=leg.holding,
                movement=movement,
                lot_date=lot.lot_date,
                tax_date=lot.tax_date,
                units_issued=lot.units,
                units_left=lot.units,
                tax_basis=lot.tax_basis,
                purchase_fees=lot.purchase_fees,
                first_purchase_id=lot.purchase_id,
                terms_date=lot.terms_date,
                is_exit_free=lot.is_exit_free,
                is_back_load=lot.is_back_load,
            )
            self._new_lots.append(new)
            if lot.continues and leg.is_pir:
                self._continued.append((new, *lot.continues))

    def pay(
        self, leg: Leg, units: Decimal, payout: Payout, workings: dict[str, Any] | None
    ) -> None:
        """Money alone moves. `units` are those that it is paid on."""
        movement = self._move(leg, units, payout)
        movement.tax, movement.tax_base = payout.withholding.tax, payout.withholding.base
        movement.workings = workings

    def change_cost(self, leg: Leg, change: Decimal) -> None:
        """Of all the holding's units together. Nothing else moves."""
        self.pay(
            leg, NO_UNITS, Payout(ZERO, NO_TAX, ZERO, ZERO), Workings(cost_change=change).stored()
        )
        leg.holding.set_pools(with_cost_changed(leg.holding.pools, change))

    @cached_property
    def spared_taxes(self) -> dict[int, list[SparedTax]]:
        """By lot, for the holdings that are selling."""
        taxes = SparedTax.objects.filter(lot__holding__in=bulk.among(self._selling))
        return bulk.grouped(taxes, "lot_id")

    @cached_property
    def first_classes(self) -> dict[int, int]:
        """By purchase, for the lots that have moved with their cost: the class that it bought."""
        lots = (lot for held in self._lots.values() for lot in held.values())
        purchases = Movement.objects.filter(
            pk__in=bulk.among(lot.first_purchase_id for lot in lots)
        )
        return dict(purchases.values_list("pk", "share_class"))

    def sell(self, leg: Leg, sale: Sale, workings: dict[str, Any] | None = None) -> None:
        movement = self._move(leg, sale.units, sale)
        movement.exit_fee, movement.exit_fee_to_fund = sale.exit_fee, sale.exit_fee_to_fund
        movement.tax, movement.tax_base = sale.withholding.tax, sale.withholding.base
        movement.minusvalenza, movement.workings = sale.minusvalenza, workings
        leg.holding.set_pools(sale.pools_after)
        for part in sale.reliefs:
            lot = self._lots[leg.holding.pk][part.lot.id]
            lot.units_left -= part.units
            self.reliefs.append(
                bulk.make(
                    LotRelief,
                    movement=movement,
                    lot=lot,
                    units=part.units,
                    tax_cost=part.tax_cost,
                    tax_free=part.tax_free,
                    exit_rate=part.exit_rate,
                    exit_fee=part.exit_fee,
                )
            )

    def restore(self, leg: Leg, sale: Movement) -> None:
        """Put a sale's units back in their lots, at the cost that they left with."""
        movement = self._move(leg, sale.units, Payment(money(sale.units * leg.nav)))
        reliefs, lots = list(sale.reliefs.select_related("lot")), self._lots[leg.holding.pk]
        back = [each.as_record() for each in reliefs]
        leg.holding.set_pools(restore_to_pools(leg.holding.pools, back, leg.is_pir))
        for each in reliefs:
            lot = lots.setdefault(each.lot_id, each.lot)
            lot.units_left += each.units
            self.reliefs.append(
                bulk.make(
                    LotRelief,
                    movement=movement,
                    lot=lot,
                    units=each.units,
                    tax_cost=each.tax_cost,
                    tax_free=each.tax_free,
                )
            )

    def _move(self, leg: Leg, units: Decimal, figures: Payment | Sale | Payout) -> Movement:
        holding = leg.holding
        movement = bulk.make(
            Movement,
            order=leg.order,
            kind=leg.kind.value,
            holding=holding,
            share_class_id=holding.share_class_id,
            reference_date=leg.day,
            settlement_date=leg.settlement_date,
            nav=leg.nav,
            units=units,
            gross=figures.gross,
            fixed_fee=figures.fixed_fee,
            charges=figures.charges,
            net=figures.net,
            rulebook_version_id=leg.version_id,
            booked_at=self.now,
        )
        if leg.fund_nav:
            worth = money(units * leg.fund_nav)
            movement.top_up = worth - figures.net if movement.is_purchase else figures.gross - worth
        holding.units += movement.units_change
        holding.charges_due -= figures.charges
        self._holdings[holding.key] = holding
        self.movements.append(movement)
        return movement

    def save(self) -> None:
        bulk.insert(self.movements)
        bulk.insert(self._new_lots)
        bulk.insert(self.reliefs)
        post_movements(self.movements)
        old_lots = [old for _new, old, _sold in self._continued]
        spared = bulk.grouped(SparedTax.objects.filter(lot__in=old_lots), "lot_id")
        bulk.insert(
            [
                SparedTax(
                    lot=new,
                    per_unit=each.per_unit * sold / new.units_issued,
                    pay_date=each.pay_date,
                )
                for new, old, sold in self._continued
                for each in spared[old]
            ]
        )
        bulk.update(list({relief.lot for relief in self.reliefs}), "units_left")
        bulk.update(list(self._holdings.values()), "units", "tax_pools", "charges_due", "regime")
        by_day = defaultdict(list)
        for movement in self.movements:
            by_day[movement.share_class_id, movement.reference_date].append(movement)
        for (class_id, day), movements in sorted(by_day.items()):
            change = total(movement.units_change for movement in movements)
            # This update also locks the class's row, which guards its daily totals.
            share_class = ShareClass.objects.filter(pk=class_id)
            share_class.update(units_outstanding=F("units_outstanding") + change)
            totals = DailyTotal.objects.filter(share_class=class_id, date=day).first()
            totals = totals or DailyTotal(share_class_id=class_id, date=day)
            for movement in movements:
                totals.add(movement)
            totals.save()
