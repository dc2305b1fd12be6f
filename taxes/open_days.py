"""The days of a year on which each account was open, which stamp duty is counted by.

An account is open from the settlement of its first units until the day on which its last are sold
or given away, both days included. Such a run of days is a *spell*. Money in the middle of a switch
keeps the account open. A holder who moves their units to another of their accounts takes the spell
along.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, Count, F, Min, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.fields import DateField

from investors.models import Distributor
from orders.models import Lot, Movement, Order
from orders.models.register import CANCELLING_KINDS, ISSUING_KINDS, units_change
from rulebook.calendar import ONE_DAY

_ACCOUNT = "holding__account"
_STAYS_IN_THE_ACCOUNT = Q(order__kind__in=(Order.Kind.SWITCH, Order.Kind.MERGER))


def charged_elsewhere(path: str) -> Q:
    """The accounts, at the end of this path, whose distributor charges their duty itself."""
    return Q(**{f"{path}__distributor__collects_stamp_duty": True}) | Q(
        **{f"{path}__distributor__arrangement": Distributor.Arrangement.NOMINEE}
    )


_KEEPS_ITS_HOLDER = Q(order__particulars__transfer__in=("survivor", "distributor"))
# The holder's units go to another account of theirs, which will pay for these days.
IS_A_MOVE = _KEEPS_ITS_HOLDER & ~charged_elsewhere("order__target_holding__account")
# Units that leave the account for good. Those of a reversal were never the holder's.
IS_A_DISPOSAL = Q(kind=Movement.Kind.REDEMPTION) | Q(
    order__kind=Order.Kind.TRANSFER, kind__in=CANCELLING_KINDS
)


@dataclass
class Spell:
    first: date
    last: date | None = None  # None while it is still open
    counts: bool = True  # not if its units were unpaid, or took their days to another account

    def covers(self, day: date) -> bool:
        return self.last is None or day <= self.last


def days_open(spells: Iterable[Spell], after: date, through: date) -> int:
    """A purchase at the end of a year settles in the next, and still counts for one day."""
    count = 0
    for spell in sorted(spells, key=lambda spell: spell.first):
        last = min(spell.last or through, through)
        if spell.counts and last > after and (spell.first <= through or spell.last is None):
            first = max(min(spell.first, last), after + ONE_DAY)
            count += (last - first).days + 1
            after = last
    return count


def spells_in(movements: QuerySet[Movement], year: int) -> dict[int, list[Spell]]:
    """By account, from these movements. Most accounts sell nothing, and need no day-by-day look."""
    new_year = date(year, 1, 1)
    movements = movements.filter(reference_date__year__lte=year).order_by()
    of_year = movements.filter(reference_date__gte=new_year)
    summaries = movements.values_list(_ACCOUNT).annotate(
        brought_forward=Sum(_presence(), filter=Q(reference_date__lt=new_year), default=0),
        first_ever=Min(_held_from()),
        first_in_year=Min(_held_from(), filter=Q(reference_date__gte=new_year)),
    )
    spells: dict[int, list[Spell]] = {}
    balances: dict[int, Decimal] = {}
    for account_id, brought_forward, first_ever, first_in_year in summaries.iterator():
        if first := first_ever if brought_forward else first_in_year:
            spells[account_id] = [Spell(first)]
            balances[account_id] = brought_forward
    _end_and_reopen(of_year, spells, balances)
    _take_along(of_year, spells)
    return spells


def _presence() -> Any:
    """Adds up to zero exactly when an account is empty: its units, and its switches in flight."""
    in_flight = Case(
        When(_STAYS_IN_THE_ACCOUNT & Q(kind__in=CANCELLING_KINDS), then=Decimal(1)),
        When(_STAYS_IN_THE_ACCOUNT, then=Decimal(-1)),
        default=Decimal(0),
    )
    return units_change() + in_flight


def _held_from() -> Case:
    """For a movement that issues units. Some are booked long after the holder got them."""
    first_lot = Lot.objects.filter(movement=OuterRef("pk")).order_by("lot_date")
    is_backdated = Q(kind=Movement.Kind.OPENING) | Q(
        kind=Movement.Kind.SUBSCRIPTION, top_up__isnull=False
    )
    return Case(
        When(is_backdated, then=Subquery(first_lot.values("lot_date")[:1])),
        When(kind=Movement.Kind.RESTORED, then=F("order__undoes__reference_date")),
        When(kind__in=ISSUING_KINDS, then=F("settlement_date")),
        output_field=DateField(),
    )


def _end_and_reopen(
    of_year: QuerySet[Movement], spells: Mapping[int, list[Spell]], balances: dict[int, Decimal]
) -> None:
    sellers = of_year.filter(kind__in=CANCELLING_KINDS).exclude(kind=Movement.Kind.STAMP_DUTY)
    theirs = of_year.filter(holding__account__in=sellers.values(_ACCOUNT))
    days = theirs.values_list(_ACCOUNT, "reference_date").annotate(
        change=Sum(_presence()),
        held_from=Min(_held_from()),
        disposals=Count("pk", filter=IS_A_DISPOSAL),
        moves=Count("pk", filter=IS_A_MOVE & Q(kind__in=CANCELLING_KINDS)),
    )
    for account_id, day, change, held_from, disposals, moves in days.order_by("reference_date"):
        own = spells.get(account_id, [])
        if not own:
            continue
        balances[account_id] += change
        if own[-1].last is None and change and not balances[account_id]:
            own[-1].last = day
            own[-1].counts = disposals > moves
        elif own[-1].last and balances[account_id]:
            own.append(Spell(held_from or day))


def _take_along(of_year: QuerySet[Movement], spells: Mapping[int, list[Spell]]) -> None:
    arrivals = of_year.filter(_KEEPS_ITS_HOLDER, kind__in=ISSUING_KINDS).order_by("reference_date")
    moves = arrivals.values_list("order__holding__account", _ACCOUNT, "reference_date")
    for source_id, target_id, day in moves:
        old = next((each for each in spells.get(source_id, ()) if each.covers(day)), None)
        new = next((each for each in spells.get(target_id, ()) if each.covers(day)), None)
        if old and new:
            new.first = min(new.first, old.first)
