"""What a holding consists of: lots, and the average cost that tax is measured from.

A *lot* is one purchase. Sales take the oldest lots first, and in a PIR class "oldest" goes by the
tax date. The tax cost is not per lot: it is the weighted average of the NAVs paid, kept in one
*pool*, or in a PIR class one per calendar year.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from rulebook.lineage import Lineage
from rulebook.numbers import NO_UNITS, ZERO, average, money, share_units_evenly, total

SINGLE_POOL = "all"


@dataclass(frozen=True, slots=True)
class Lot:
    id: int
    lot_date: date  # starts the tunnel
    tax_date: date  # starts a PIR's five years
    units_issued: Decimal
    units_left: Decimal
    purchase_fees: Decimal = ZERO
    spared_tax: Decimal = ZERO  # for one unit, on its PIR coupons
    interest_on_it: Decimal = ZERO
    purchase_id: int | None = None
    terms_date: date | None = None  # if its terms are older than its purchase, as a plan's are
    is_exit_free: bool = False
    lineage: Lineage | None = None  # if the rulebook has changed since
    is_back_load: bool = False  # although its holding is front-load

    def fees_on(self, units: Decimal) -> Decimal:
        return money(self.purchase_fees * units / self.units_issued)


@dataclass(frozen=True, slots=True)
class NewLot:
    lot_date: date
    tax_date: date
    units: Decimal
    tax_basis: Decimal  # what its units add to their pool: units x NAV, or the cost carried over
    purchase_fees: Decimal = ZERO
    continues: tuple[int, Decimal] | None = None  # a tax-neutral switch's lot and units sold
    purchase_id: int | None = None  # that lot's
    terms_date: date | None = None
    is_exit_free: bool = False
    is_back_load: bool = False  # although its holding is front-load


@dataclass(frozen=True, slots=True)
class Pool:
    units: Decimal
    cost: Decimal


Pools = Mapping[str, Pool]


def pool_key(tax_date: date, is_pir: bool) -> str:
    return str(tax_date.year) if is_pir else SINGLE_POOL


def add_to_pools(pools: Pools, lots: Iterable[NewLot], is_pir: bool) -> Pools:
    """Each pool's average is rounded once for the whole purchase."""
    units: dict[str, Decimal] = defaultdict(Decimal)
    basis: dict[str, Decimal] = defaultdict(Decimal)
    for lot in lots:
        key = pool_key(lot.tax_date, is_pir)
        units[key] += lot.units
        basis[key] += lot.tax_basis
    updated = dict(pools)
    for key, added in units.items():
        old = pools.get(key, Pool(NO_UNITS, ZERO))
        held = old.units + added
        updated[key] = Pool(held, average((old.units * old.cost + basis[key]) / held))
    return updated


def take_from_pool(pools: Pools, key: str, units: Decimal, cost: Decimal | None = None) -> Pools:
    """A sale leaves the average alone. A reversal takes its units out at their own cost."""
    updated = dict(pools)
    old = updated.pop(key)
    if left := old.units - units:
        if cost is None:
            updated[key] = Pool(left, old.cost)
        else:
            updated[key] = Pool(
                left, average(max(old.units * old.cost - units * cost, ZERO) / left)
            )
    return updated


def with_cost_changed(pools: Pools, change: Decimal) -> Pools:
    """Spread a change in a holding's total tax cost over its units."""
    held = total(pool.units for pool in pools.values())
    return {
        key: Pool(pool.units, average(max(pool.cost + change / held, ZERO)))
        for key, pool in pools.items()
    }


def oldest_first(lots: Sequence[Lot], units: Decimal) -> list[tuple[Lot, Decimal]]:
    """The lots that a sale of these units draws on, and how much from each."""
    return _in_turn(sorted(lots, key=_age), units)


def earliest_tax_date_first(lots: Sequence[Lot], units: Decimal) -> list[tuple[Lot, Decimal]]:
    """The same for a PIR, where the units that entered the plan first are the first to leave."""
    return _in_turn(sorted(lots, key=lambda lot: (lot.tax_date, lot.id)), units)


def _in_turn(lots: Sequence[Lot], units: Decimal) -> list[tuple[Lot, Decimal]]:
    drawn = []
    for lot in lots:
        if part := min(lot.units_left, units):
            drawn.append((lot, part))
            units -= part
    if units:
        raise ValueError(f"the lots are {units} units short of the sale")
    return drawn


def in_proportion(lots: Sequence[Lot], units: Decimal) -> list[tuple[Lot, Decimal]]:
    """The same part of every lot, so that heirs share the old and the new alike."""
    lots = sorted(lots, key=_age)
    parts = share_units_evenly(units, [lot.units_left for lot in lots])
    return [(lot, part) for lot, part in zip(lots, parts, strict=True) if part]


def _age(lot: Lot) -> tuple[date, int]:
    return lot.lot_date, lot.id
