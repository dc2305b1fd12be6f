"""The holding that takes a whole holding's place, after a merger or a change of distributor.

It looks ahead, to moves that are due and not booked yet. Where the booked ones have taken some
units is for `orders.whereabouts` to say.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from funds.catalogue import Catalogue
from funds.models import ShareClass
from orders.models import Holding, Order
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import units_down


@dataclass(frozen=True)
class Place:
    account_id: int
    share_class_id: int
    not_before: date = date.min  # the day after the units arrive


class Successors:
    def __init__(self, company_id: int, now: datetime) -> None:
        self.catalogue = Catalogue()
        self.next_open_day = self.catalogue.calendar.after(rome_date(now))
        moves = Order.objects.filter(
            target_holding__isnull=False,
            fund__company=company_id,
            particulars__transfer="distributor",
        ).exclude(status=Order.Status.REJECTED)
        self._moves: dict[tuple[int, int], list[tuple[date, int]]] = defaultdict(list)
        for account_id, class_id, day, to in moves.order_by("reference_date").values_list(
            "holding__account", "holding__share_class", "reference_date", "target_holding__account"
        ):
            self._moves[account_id, class_id].append((day, to))

    def of(self, holding: Holding, held_on: date) -> Place:
        place = Place(*holding.key)
        while True:
            share_class = self.catalogue.classes[place.share_class_id]
            moves = self._moves.get((place.account_id, share_class.pk), ())
            since, merged = max(held_on, place.not_before), share_class.fund.closed_from
            if move := next((each for each in moves if each[0] >= since), None):
                place = Place(move[1], share_class.pk, move[0] + ONE_DAY)
            elif share_class.merges_into_id and merged and merged <= self.next_open_day:
                place = Place(place.account_id, share_class.merges_into_id, merged + ONE_DAY)
            else:
                return place


def after_mergers(units: Decimal, share_class: ShareClass, into_id: int) -> Decimal:
    """What units of a class have become in the class that absorbed it."""
    while share_class.pk != into_id and share_class.merges_into:
        # The first NAV from that day: release 0.2.0 could move a merger, and leave its date behind.
        since = share_class.navs.filter(date__gte=share_class.fund.closed_from or date.min)
        old = since.earliest("date")
        share_class = share_class.merges_into
        new = share_class.navs.get(date=old.date)
        units = units_down(units * (old.first_value or old.value) / (new.first_value or new.value))
    return units
