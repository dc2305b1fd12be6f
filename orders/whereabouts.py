"""Where some units are now, for whatever comes late and must follow them.

A correction or a year's stamp duty concerns units as they were on a past day. They may since have
been switched, merged, given away, divided among heirs or sold, a part one way and a part another.
`orders.tracing` plays the register again, and this reads the result as shares of those units.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import prod

from django.db.models import Min

from core import bulk
from orders.kinds import MOVEMENTS, Step, Units
from orders.models import Holding, Lot, LotRelief, Movement, Order
from orders.successors import Place
from orders.tracing import Origins, Replay, Trail, holdings_within_reach
from rulebook.calendar import ONE_DAY
from rulebook.numbers import total, units_nearest

Route = tuple[tuple[Movement, Movement], ...]  # each step a departure and its arrival


@dataclass(frozen=True)
class Part:
    """Some of the units that were followed, which all went the same way."""

    share: Decimal  # of the units at the start
    route: Route
    place: Place | None  # that holds them, or is about to. None if they were sold for good
    units: Decimal  # how many they are there, or were when they left
    sale: Movement | None = None  # that took them, unless they are held


def of_purchases(movements: Collection[Movement]) -> dict[int, list[Part]]:
    """By movement: the units that it issued."""
    if not movements:
        return {}
    ids = {each.pk for each in movements}
    following = _Following(ids)
    following.play(holdings_within_reach(each.holding_id for each in movements), min(ids))
    return following.parts(ids)


def of_holdings(holding_ids: Collection[int], day: date) -> dict[int, list[Part]]:
    """By holding: the units that it had at the end of the day."""
    following = _Following(set())
    lots = Lot.objects.filter(
        holding__in=bulk.among(holding_ids), movement__reference_date__lte=day
    )
    held = {lot.pk: lot for lot in bulk.load(lots)}
    units = {id_: lot.units_left for id_, lot in held.items()}
    since = LotRelief.objects.filter(lot__in=lots, movement__reference_date__gt=day)
    for lot_id, taken, kind in since.values_list("lot", "units", "movement__kind"):
        units[lot_id] += taken if MOVEMENTS[kind].units is Units.CANCELLED else -taken
    for lot_id, lot in held.items():
        if units[lot_id]:
            following.start_from(lot, units[lot_id])
    within_reach = holdings_within_reach(holding_ids)
    later = Movement.objects.filter(holding__in=bulk.among(within_reach), reference_date__gt=day)
    following.after = day
    following.play(within_reach, later.aggregate(id=Min("pk"))["id"])
    return following.parts(holding_ids)


class _Following(Replay):
    """Units take a new origin at each arrival, so that an origin also tells their route."""

    def __init__(self, purchase_ids: set[int]) -> None:
        super().__init__(defaultdict(Trail))
        self.purchase_ids = purchase_ids
        self.after = date.min
        self.origins: dict[tuple[int, Route], int] = {}  # by start and route
        self.started: dict[int, Decimal] = defaultdict(Decimal)  # units, by start
        self.sales: dict[int, Movement] = {}

    def _origin(self, start: int, route: Route = ()) -> int:
        return self.origins.setdefault((start, route), len(self.origins))

    def start_from(self, lot: Lot, units: Decimal) -> None:
        self.lots[lot.pk] = lot
        self.units_left[lot.pk] = units
        self.in_lot[lot.pk] = defaultdict(Decimal, {self._origin(lot.holding_id): units})
        self.started[lot.holding_id] += units

    def _apply(self, movement: Movement, order: Order) -> None:
        if movement.reference_date <= self.after:
            return
        traits = MOVEMENTS[movement.kind]
        if movement.kind == Movement.Kind.RESTORED:
            self._restore(movement, order)
            self.sales.pop(order.undoes_id or 0, None)
        elif traits.units is Units.CANCELLED:
            self._sell(movement, order)
            self.sales[movement.pk] = movement
        elif traits.step is Step.ARRIVING and (departure := self.departures.get(order.pk)):
            self._go_on(departure, movement)
            self._arrive(movement)
        if movement.pk in self.purchase_ids:
            self.started[movement.pk] = movement.units
            for lot in self.bought[movement.pk]:
                self.units_left[lot.pk] = lot.units_issued
                origins = self.in_lot.setdefault(lot.pk, defaultdict(Decimal))
                origins[self._origin(movement.pk)] = lot.units_issued

    def _takes_only_its_own(self, order: Order) -> bool:
        return False

    def _go_on(self, departure: Movement, arrival: Movement) -> None:
        if not arrival.units:
            return  # too few to make a thousandth, so they end with the departure
        del self.sales[departure.pk]
        known = list(self.origins)

        def onward(origins: Origins) -> Origins:
            return {
                self._origin(known[id_][0], (*known[id_][1], (departure, arrival))): units
                for id_, units in origins.items()
            }

        self.shares[departure.pk] = onward(self.shares[departure.pk])
        for relief in self.reliefs[departure.pk]:
            if taken := self.taken.get((departure.pk, relief.lot_id)):
                self.taken[departure.pk, relief.lot_id] = onward(taken)

    def parts(self, starts: Collection[int]) -> dict[int, list[Part]]:
        known = list(self.origins)
        found: dict[int, list[Part]] = {start: [] for start in starts}
        for origin, place, units, sale in self._ends():
            start, route = known[origin]
            growth = prod(arrival.units / departure.units for departure, arrival in route)
            if share := units / growth / self.started[start]:
                found[start].append(Part(share, route, place, units_nearest(units), sale))
        return found

    def _ends(self) -> Iterator[tuple[int, Place | None, Decimal, Movement | None]]:
        held: dict[tuple[int, int], list[Decimal]] = defaultdict(list)
        for lot_id, origins in self.in_lot.items():
            for origin, units in origins.items():
                if self.units_left[lot_id]:
                    held[origin, self.lots[lot_id].holding_id].append(units)
        in_flight = [self.orders[id_] for id_ in self.departures]
        ids = {*(id_ for _origin, id_ in held), *(each.target_holding_id for each in in_flight)}
        holdings = Holding.objects.filter(pk__in=bulk.among(ids)).in_bulk()
        for (origin, holding_id), amounts in held.items():
            yield origin, Place(*holdings[holding_id].key), total(amounts), None
        for sale in self.sales.values():
            order = self.orders[sale.order_id]
            place = None
            if self.departures.get(order.pk) is sale:
                target = holdings[order.target_holding_id or 0]
                place = Place(*target.key, not_before=order.purchase_date + ONE_DAY)
            for origin, share in self.shares[sale.pk].items():
                yield origin, place, share * sale.units, sale
