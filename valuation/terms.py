"""What units and orders keep of their own terms when they go to a class that they did not name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from funds.catalogue import Catalogue
from orders.models import Holding, Movement, Order
from orders.models.orders import LIVE_STATUSES
from rulebook.calendar import rome_date
from rulebook.lineage import Lineage
from rulebook.numbers import NO_UNITS, total, units_up
from rulebook.positions import NewLot
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.vocabulary import Regime


def lineage_through_mergers(
    catalogue: Catalogue, first_class_id: int | None, class_id: int, since: date, day: date
) -> Lineage | None:
    """The rules of every class that some money has been in, so that it pays the lowest fees."""
    earlier = []
    while first_class_id and first_class_id != class_id:
        earlier.append(first_class_id)
        first_class_id = catalogue.classes[first_class_id].merges_into_id
    if not (earlier and first_class_id):
        return catalogue.lineage(class_id, since, day)
    lineages = (
        catalogue.lineage(id_, since, day) or Lineage.of(catalogue.rules(id_, day))
        for id_ in (*earlier, class_id)
    )
    return Lineage([version for each in lineages for version in each.versions])


def keeping_their_regime(lots: Iterable[NewLot], regime: str, holding: Holding) -> list[NewLot]:
    """Mark the lots that come under one regime to a holding that is open under the other."""
    is_back_holding = holding.regime == Regime.BACK
    marked = []
    for lot in lots:
        is_back = lot.is_back_load or (regime == Regime.BACK and not lot.is_exit_free)
        marked.append(
            replace(
                lot,
                is_exit_free=is_back_holding and not is_back,
                is_back_load=is_back and not is_back_holding,
            )
        )
    return marked


def reopen_for_the_excess(order: Order, rules: ClassRules, unsaved: Sequence[Movement]) -> None:
    """What is over the PIR limits keeps its regime, unless its holding is open under the other.

    If the close was late, the holding may have looked open when an earlier day had emptied it.
    """
    holding = order.target
    if holding.units or holding.regime == order.regime or not rules.offers(Regime(order.regime)):
        return
    since = holding.movements.filter(reference_date__gte=rome_date(order.received_at))
    theirs = Order.objects.filter(Q(holding=holding.pk) | Q(target_holding=holding.pk))
    others = theirs.filter(status__in=LIVE_STATUSES).exclude(pk=order.pk)
    has_moved_today = any(each.holding.key == holding.key for each in unsaved)
    if not (has_moved_today or since.exists() or others.exists()):
        holding.regime = order.regime


def size_after_a_merger(
    order: Order, nav: Decimal, unsaved: Sequence[Movement]
) -> tuple[Decimal | None, Decimal | None]:
    """The amount or units for a sale that was asked of a fund which then merged.

    It sells only what the merger brought, and never what the investor held here already.
    """
    old_holding = order.details.merged_from
    merger = Movement.objects.filter(order__holding=old_holding, order__kind=Order.Kind.MERGER)
    units = dict(merger.values_list("kind", "units"))
    brought = units.get(Movement.Kind.MERGER_IN, NO_UNITS)
    saved = order.holding.movements.filter(order__particulars__merged_from=old_holding)
    earlier = [*saved, *(each for each in unsaved if each.order.details.merged_from == old_holding)]
    left = brought + total(each.units_change for each in earlier if each.order.is_the_investors)
    if left <= 0:
        raise Refusal(Code.NO_UNITS, "None of the merged units is left")
    if order.amount is not None and order.amount < left * nav:
        return order.amount, None
    if order.units is not None:
        return None, min(units_up(order.units * brought / units[Movement.Kind.MERGER_OUT]), left)
    return None, left
