"""Following a purchase's units, wherever they have gone since.

Units are switched, given away, inherited, merged and sold, and on the way they mix with others: a
switch can turn several lots into one. The register says which lots each sale took, so playing its
movements again tells how much of every later lot, and of every sum paid out, came from one
purchase. What the units earn (coupons, and compensation for a wrong NAV) goes with them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Min

from core import bulk
from orders.kinds import MOVEMENTS, Step, Units
from orders.models import Holding, Lot, LotRelief, Movement, Order
from orders.models.orders import LIVE_STATUSES
from rulebook.numbers import NO_UNITS, ZERO, money, total, units_nearest

# By purchase (the id of its order): how many of some units came from it, or what share of them.
Origins = dict[int, Decimal]


@dataclass
class Trail:
    """Where one purchase's units are now."""

    # The units still held, by holding and then by lot.
    lots: dict[int, dict[int, Decimal]] = field(default_factory=dict)
    # The switches, transfers and mergers that have taken some, and not yet delivered them.
    in_flight: set[int] = field(default_factory=set)
    # Their part of the cash of each order that sold them or paid on them, reversals included.
    proceeds: dict[int, Decimal] = field(default_factory=dict)
    # How many were entitled to each coupon order that is not paid yet.
    coupons_to_come: dict[int, Decimal] = field(default_factory=dict)
    # Their part of the fees on the way, the purchase's own included.
    fees: Decimal = ZERO


def trace(purchases: Collection[Order]) -> dict[int, Trail]:
    """By the id of each of these executed subscriptions."""
    trails = {order.pk: Trail() for order in purchases}
    if trails:
        bought = Movement.objects.filter(order__in=bulk.among(trails))
        holding_ids = holdings_within_reach(each.holding_id for each in purchases)
        replay = Replay(trails)
        replay.play(holding_ids, bought.aggregate(id=Min("pk"))["id"])
        replay.note_what_is_left(holding_ids)
    return trails


def accounts_feeding(account_ids: Iterable[int]) -> set[int]:
    """These accounts, and all those whose units have been transferred to them."""
    return _linked(account_ids, "target_holding__account", "holding__account")


def accounts_fed_by(account_ids: Iterable[int]) -> set[int]:
    """These accounts, and all those to which their units have been transferred."""
    return _linked(account_ids, "holding__account", "target_holding__account")


def _linked(account_ids: Iterable[int], near: str, far: str) -> set[int]:
    transfers = Order.objects.filter(kind=Order.Kind.TRANSFER, target_holding__isnull=False)
    found = set(account_ids)
    new = set(found)
    while new:
        linked = transfers.filter(**{f"{near}__in": bulk.among(new)}).order_by()
        new = set(linked.values_list(far, flat=True)) - found
        found |= new
    return found


def holdings_within_reach(holding_ids: Iterable[int]) -> list[int]:
    """Every holding that the units of these ones can have gone to."""
    bought = Holding.objects.filter(pk__in=bulk.among(holding_ids))
    accounts = accounts_fed_by(bought.values_list("account", flat=True))
    holdings = Holding.objects.filter(account__in=bulk.among(accounts))
    return list(holdings.values_list("pk", flat=True))


class Replay:
    def __init__(self, trails: dict[int, Trail]) -> None:
        self.trails = trails
        self.lots: dict[int, Lot] = {}
        self.units_left: dict[int, Decimal] = {}  # by lot, for the lots that are followed
        self.in_lot: dict[int, Origins] = {}
        self.taken: dict[tuple[int, int], Origins] = {}  # by sale and lot
        self.shares: dict[int, Origins] = {}  # by movement
        self.departures: dict[int, Movement] = {}  # by order, until its units arrive
        self.coupon_shares: dict[int, Origins] = {}  # by order
        self.changes: dict[int, list[tuple[date, int, Decimal]]] = defaultdict(list)  # by holding

    def play(self, holding_ids: Sequence[int], first: int | None) -> None:
        """The holdings' movements, from the one whose id is `first`."""
        if first is None:
            return
        since = Movement.objects.filter(holding__in=bulk.among(holding_ids), pk__gte=first)
        movements = bulk.load(since.order_by("pk"))
        ids = bulk.among(each.pk for each in movements)
        orders = Order.objects.filter(pk__in=bulk.among(each.order_id for each in movements))
        self.orders = orders.select_related("coupon").in_bulk()
        lots = bulk.load(Lot.objects.filter(movement__in=ids).order_by("pk"))
        self.lots |= {lot.pk: lot for lot in lots}
        self.bought = bulk.grouped(lots, "movement_id")
        reliefs = LotRelief.objects.filter(movement__in=ids).select_related("lot")
        self.reliefs = bulk.grouped(reliefs, "movement_id")
        for movement in movements:
            self._apply(movement, self.orders[movement.order_id])
            for purchase, share in self.shares.get(movement.pk, {}).items():
                self.trails[purchase].fees += _fees_of(movement) * share

    def _apply(self, movement: Movement, order: Order) -> None:
        traits = MOVEMENTS[movement.kind]
        if movement.kind == Movement.Kind.RESTORED:
            self._restore(movement, order)
        elif traits.units is Units.CANCELLED:
            self._sell(movement, order)
        elif traits.step is Step.ARRIVING:
            self._arrive(movement)
        else:
            shares = self.shares[movement.pk] = self._shares_of(movement, order)
            for lot in self.bought[movement.pk]:
                self._issue(movement, lot, shares)
            if traits.units is Units.UNTOUCHED:
                self._credit(order.pk, shares, movement.net)
            elif order.coupon_id:
                self._credit(order.pk, shares, -movement.gross)  # that much was reinvested

    def _shares_of(self, movement: Movement, order: Order) -> Origins:
        """For a movement that neither takes units nor receives those of another."""
        if order.pk in self.trails:
            return {order.pk: Decimal(1)}
        if order.compensates_id:
            return self.shares.get(order.compensates_id, {})
        if movement.kind == Movement.Kind.KEPT_COUPON:
            unpaid = movement.calculation.unpaid_units or {}
            self.coupon_shares[order.pk] = _scaled(
                {id_: units for id_, units in self._entitled(order).items() if id_ not in unpaid},
                Decimal(1),
                (order.units or NO_UNITS) - movement.units,
            )
            ours = {id_: units for id_, units in unpaid.items() if id_ in self.trails}
            return _scaled(ours, Decimal(1), movement.units)
        if order.coupon_id and order.pk not in self.coupon_shares:
            entitled = self._entitled(order)
            self.coupon_shares[order.pk] = _scaled(entitled, Decimal(1), order.units or NO_UNITS)
        return self.coupon_shares.get(order.pk, {})

    def _entitled(self, coupon_order: Order) -> Origins:
        assert coupon_order.coupon is not None
        ex_date = coupon_order.coupon.ex_date or date.min
        held: Origins = defaultdict(Decimal)
        for day, purchase, units in self.changes[coupon_order.holding_id]:
            if day < ex_date:
                held[purchase] += units
        return {purchase: units for purchase, units in held.items() if units_nearest(units) > 0}

    def _issue(self, movement: Movement, lot: Lot, shares: Origins) -> None:
        if shares:
            self.units_left[lot.pk] = lot.units_issued
            self.in_lot[lot.pk] = defaultdict(Decimal)
            self._add(movement, lot.pk, _scaled(shares, lot.units_issued, Decimal(1)))

    def _add(self, movement: Movement, lot_id: int, origins: Origins, sign: int = 1) -> None:
        for purchase, units in origins.items():
            self.in_lot[lot_id][purchase] += sign * units
            self.changes[movement.holding_id].append(
                (movement.reference_date, purchase, sign * units)
            )

    def _sell(self, movement: Movement, order: Order) -> None:
        sold: Origins = defaultdict(Decimal)
        for relief in self.reliefs[movement.pk]:
            if relief.lot_id not in self.in_lot:
                continue
            origins = self.in_lot[relief.lot_id]
            if not self._takes_only_its_own(order):
                taken = _scaled(origins, relief.units, self.units_left[relief.lot_id])
            else:  # it takes its own purchase's units, and leaves the others in the lot
                taken = {id_: units for id_, units in origins.items() if id_ == order.reverses_id}
            self.taken[movement.pk, relief.lot_id] = taken
            self.units_left[relief.lot_id] -= relief.units
            self._add(movement, relief.lot_id, taken, -1)
            for purchase, units in taken.items():
                sold[purchase] += units
        shares = _scaled(sold, Decimal(1), movement.units)
        if self._takes_only_its_own(order):
            shares = dict.fromkeys(sold, Decimal(1))  # exactly, however its units were rounded
        self.shares[movement.pk] = shares
        if MOVEMENTS[movement.kind].step is Step.LEAVING:
            self.departures[order.pk] = movement
        elif movement.kind == Movement.Kind.REDEMPTION or order.kind == Order.Kind.REVERSAL:
            self._credit(order.pk, shares, movement.net)

    def _takes_only_its_own(self, order: Order) -> bool:
        return order.kind == Order.Kind.REVERSAL

    def _arrive(self, movement: Movement) -> None:
        departure = self.departures.pop(movement.order_id, None)
        if departure is None or not self.shares[departure.pk]:
            return
        self.shares[movement.pk] = self.shares[departure.pk]
        lots = self.bought[movement.pk]
        reliefs = self.reliefs[departure.pk]
        # A lot that kept its date comes from the lots of that date. If none did, all are mixed.
        for lot, sources in zip(lots, _sources_of(lots, reliefs), strict=True):
            origins: Origins = defaultdict(Decimal)
            for relief in sources:
                for purchase, units in self.taken.get((departure.pk, relief.lot_id), {}).items():
                    origins[purchase] += units
            whole = total(relief.units for relief in sources)
            self._issue(movement, lot, _scaled(origins, Decimal(1), whole))

    def _restore(self, movement: Movement, order: Order) -> None:
        """The sale that is undone never happened, so it has no proceeds either."""
        for relief in self.reliefs[movement.pk]:
            if relief.lot_id in self.in_lot:
                self.units_left[relief.lot_id] += relief.units
                taken = self.taken.get((order.undoes_id or 0, relief.lot_id), {})
                self._add(movement, relief.lot_id, taken)
        if shares := self.shares.get(order.undoes_id or 0):
            assert order.undoes is not None
            for purchase in shares:
                self.trails[purchase].proceeds.pop(order.undoes.order_id, None)

    def _credit(self, order_id: int, shares: Origins, cash: Decimal) -> None:
        for purchase, share in shares.items():
            proceeds = self.trails[purchase].proceeds
            proceeds[order_id] = proceeds.get(order_id, ZERO) + money(cash * share)

    def note_what_is_left(self, holding_ids: Sequence[int]) -> None:
        for lot_id, origins in self.in_lot.items():
            for purchase, exact in origins.items():
                if (units := min(units_nearest(exact), self.units_left[lot_id])) > 0:
                    held = self.trails[purchase].lots
                    held.setdefault(self.lots[lot_id].holding_id, {})[lot_id] = units
        for order_id, departure in self.departures.items():
            for purchase in self.shares[departure.pk]:
                self.trails[purchase].in_flight.add(order_id)
        coupons = Order.objects.filter(
            holding__in=bulk.among(holding_ids), coupon__isnull=False, status__in=LIVE_STATUSES
        )
        for order in coupons.select_related("coupon"):
            for purchase, units in self._entitled(order).items():
                self.trails[purchase].coupons_to_come[order.pk] = units_nearest(units)


def _fees_of(movement: Movement) -> Decimal:
    """A purchase also loses what is too little for a thousandth of a unit."""
    if movement.kind in (Movement.Kind.SUBSCRIPTION, Movement.Kind.SWITCH_IN):
        return movement.gross - money(movement.units * movement.nav)
    return movement.exit_fee - movement.exit_fee_to_fund + movement.fixed_fee


def _sources_of(lots: Sequence[Lot], reliefs: Sequence[LotRelief]) -> list[Sequence[LotRelief]]:
    """For each lot that arrived, the parts of the sale that paid for it."""
    if [lot.lot_date for lot in lots] == [relief.lot.lot_date for relief in reliefs]:
        return [[relief] for relief in reliefs]
    if len(lots) == 1:
        return [reliefs]
    # Some part was too small to get a thousandth, so the lots and the parts do not pair off.
    return [
        [relief for relief in reliefs if relief.lot.lot_date == lot.lot_date] or reliefs
        for lot in lots
    ]


def _scaled(origins: Origins, part: Decimal, whole: Decimal) -> Origins:
    return {id_: units * part / whole for id_, units in origins.items() if units and whole}
