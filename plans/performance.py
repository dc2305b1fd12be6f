"""The service that switches a holding's gain over its reference value into a second fund.

It looks at each valuation day once, as the day becomes final. So a fund's `final_through` is also
how far its watchers have looked.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet

from core import bulk
from core.compiled import compiled
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import navs_on, published_navs
from orders.intake import Intake
from orders.models import Holding, Movement, Order
from orders.models.orders import LIVE_STATUSES
from plans.due import Run
from plans.models import Plan, PlanEvent
from plans.moving import follow_mergers
from rulebook.calendar import ONE_DAY, ROME
from rulebook.numbers import ZERO, total
from rulebook.plans import Flow, harvest, reference_values
from rulebook.refusals import Code, Refusal

_TRIGGER = F("reference_value") * (1 + F("threshold"))


def _watchers() -> QuerySet[Plan]:
    return Plan.objects.filter(kind=Plan.Kind.PERFORMANCE).order_by()


@compiled(int)
def _one_watcher(funds: Any) -> QuerySet[Plan, Any]:
    return _watchers().filter(Q(fund__in=funds) | Q(target_fund__in=funds)).values_list("pk")[:1]


def _is_watched(fund: Fund) -> bool:
    """A close asks at every turn, and most funds have no such service at all."""
    return bool(_one_watcher.values([fund.pk]))


def _watching(first: date, last: date) -> QuerySet[Plan]:
    """Those at work on any of these days."""
    not_ended = Q(ends_date__isnull=True) | Q(ends_date__gt=first)
    # One that is frozen for a succession still looks at the days before that.
    frozen_later = PlanEvent.objects.filter(
        plan=OuterRef("pk"), action=PlanEvent.Action.FROZEN, at__gt=_end_of(first)
    )
    at_work = ~Q(status=Plan.Status.SUSPENDED) | Exists(frozen_later)
    return _watchers().filter(not_ended, at_work, start_date__lte=last)


def _end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, ROME)


def history(
    movements: Sequence[Movement], carried: Decimal | None = None
) -> list[tuple[Movement, Decimal | None]]:
    """A holding's movements, oldest first, each with the reference value after it."""
    flows = (_flow(movement, carried) for movement in movements)
    return list(zip(movements, reference_values(flows), strict=True))


def _flow(movement: Movement, carried: Decimal | None) -> Flow:
    if movement.kind == Movement.Kind.OPENING and carried is not None:
        return Flow(movement.units, ZERO, carried, sets_the_value=True)
    if (
        movement.kind in (Movement.Kind.TRANSFER_IN, Movement.Kind.MERGER_IN)
        and carried is not None
    ):
        value = carried / (movement.calculation.ratio or 1)
        return Flow(movement.units, movement.units * value, value)
    if movement.is_purchase:
        return Flow(movement.units, movement.net, movement.nav)
    if not movement.units_change:
        return Flow(ZERO, ZERO, movement.nav)
    is_harvest = movement.order.origin == Order.Origin.PERFORMANCE
    return Flow(-movement.units, -movement.gross, movement.nav, sets_the_value=is_harvest)


def movements_of(holding_ids: Iterable[int]) -> QuerySet[Movement]:
    return Movement.objects.filter(holding__in=holding_ids).select_related("order").order_by("pk")


def update_reference_values(holding_ids: Collection[int]) -> None:
    """After these holdings have moved. The caller holds their locks."""
    plans = list(_watchers().filter(holding__in=bulk.among(holding_ids)))
    movements = defaultdict(list)
    for movement in movements_of([plan.holding_id for plan in plans]):
        movements[movement.holding_id].append(movement)
    for plan in plans:
        values = history(movements[plan.holding_id], plan.carried_reference_value)
        plan.reference_value = values[-1][1] if values else None
    bulk.update(plans, "reference_value")


def lump_sums(holding: Holding) -> Decimal:
    """Gross single payments into the holding since it was last empty, pending ones included."""
    booked = ZERO
    for movement, value in history(list(movements_of([holding.pk]))):
        is_lump_sum = movement.order.origin == Order.Origin.REQUEST
        if value is None:
            booked = ZERO
        elif movement.kind in (Movement.Kind.SUBSCRIPTION, Movement.Kind.OPENING) and is_lump_sum:
            booked += movement.gross
    orders = Order.objects.filter(
        Q(holding=holding) | Q(target_holding=holding),
        kind=Order.Kind.SUBSCRIPTION,
        origin=Order.Origin.REQUEST,
    )
    return booked + total(
        order.own_amount if order.holding_id == holding.pk else order.overflow_amount
        for order in orders
        if order.is_live
    )


def watched_classes(fund: Fund, day: date) -> set[int]:
    watching = _watching(day, day).filter(fund=fund, reference_value__isnull=False)
    return set(watching.values_list("holding__share_class", flat=True).distinct())


def days_to_look_at(fund: Fund, days: Sequence[date]) -> list[date]:
    """Those on which a watcher might act, or lacks its NAV. The others can be passed over."""
    if not _is_watched(fund):
        return []
    watching = _watching(days[0], days[-1]).filter(fund=fund, reference_value__isnull=False)
    lowest = list(
        watching.values_list("holding__share_class").annotate(Min("start_date"), at=Min(_TRIGGER))
    )
    if not lowest:
        return []
    known = published_navs().filter(share_class__fund=fund, date__range=(days[0], days[-1]))
    navs = {(id_, day): nav for id_, day, nav in known.values_list("share_class", "date", "value")}
    return [
        day
        for day in days
        if any(day >= start and navs.get((id_, day), at) >= at for id_, start, at in lowest)
    ]


def look_at(fund: Fund, day: date, now: datetime) -> bool:
    """Make the switches that this day's NAVs call for. False if a NAV is missing."""
    navs, classes = navs_on(fund, day), watched_classes(fund, day)
    if classes - navs.keys():
        return False
    reached = Q(pk__in=[])
    for class_id in classes:
        reached |= Q(holding__share_class=class_id, trigger__lte=navs[class_id])
    moved = Movement.objects.filter(share_class__fund=fund, reference_date=day).values("holding")
    due = _watching(day, day).alias(trigger=_TRIGGER).filter(reached).exclude(holding__in=moved)
    if account_ids := set(due.values_list("holding__account", flat=True)):
        intake = Intake(fund.company_id, account_ids, now)
        plans = [plan for plan in due.order_by("pk") if plan.holding_id in intake.holdings_by_id]
        run = Run(intake, plans)
        for plan in plans:
            holding = intake.holdings_by_id[plan.holding_id]
            amount = harvest(
                navs[holding.share_class_id], plan.reference_value or ZERO, holding.free_units
            )
            # An earlier switch may still be waiting to sell this same gain. Whether one that has
            # sold has also bought depends on the other fund's close, and must not matter.
            unsold = plan.entries.filter(order__status__in=LIVE_STATUSES, order__sale_booked=False)
            if amount > 0 and not unsold.exists():
                _switch(run, plan, day, amount)
        run.save()
    return True


def _switch(run: Run, plan: Plan, day: date, amount: Decimal) -> None:
    """As if the day had been closed on its own evening, however long ago that was."""
    intake = run.intake
    due = intake.catalogue.calendar.after(day)
    if not intake.catalogue.funds[plan.fund_id].is_closed_on(due):
        follow_mergers(intake, plan, due)
    if plan.status == Plan.Status.SUSPENDED:  # its holder has died since
        account_id = intake.holdings_by_id[plan.holding_id].account_id
        profile = intake.profiles[account_id]
        intake.profiles[account_id] = replace(profile, client=replace(profile.client, frozen=False))
    run.make_order(plan, due, amount, _end_of(day))


def check_has_looked(holdings: Collection[Holding], today: date, catalogue: Catalogue) -> None:
    """For an event that must know what the holdings will have: a past day may bring a switch."""
    theirs = Q(holding__in=holdings) | Q(target_holding__in=holdings)
    for plan in _watchers().filter(theirs, _still_to_look(), start_date__lt=today):
        fund = catalogue.funds[plan.fund_id]
        if first_days_unseen(fund, catalogue).get(fund.pk, today) < today:
            raise Refusal(
                Code.WRONG_STATUS,
                "{name} must first be closed through yesterday, because {plan} may yet switch",
                name=fund.name,
                plan=plan.reference,
            )


def first_days_unseen(fund: Fund, catalogue: Catalogue) -> dict[int, date]:
    """For each fund whose watchers deal in this one, the first day that they have not looked at.

    Until they have, a switch may yet appear on the day after it.
    """
    if not _is_watched(fund):
        return {}
    touching = _watchers().filter(Q(fund=fund) | Q(target_fund=fund), _still_to_look())
    unseen = {}
    for source_id, final_through, start in touching.values_list(
        "fund", "fund__final_through"
    ).annotate(Min("start_date")):
        day = max(start, final_through + ONE_DAY) if final_through else start
        calendar = catalogue.fund_calendar(catalogue.funds[source_id], day)
        day = calendar.valuation_day_from(day)
        if not catalogue.funds[source_id].is_closed_on(day):
            unseen[source_id] = day
    return unseen


def holdings_awaiting_a_look(fund: Fund, day: date, catalogue: Catalogue) -> set[int]:
    behind = [id_ for id_, unseen in first_days_unseen(fund, catalogue).items() if unseen < day]
    if not behind:
        return set()
    plans = _watchers().filter(_still_to_look(), fund__in=behind, start_date__lt=day)
    return {id_ for pair in plans.values_list("holding", "target_holding") for id_ in pair if id_}


def _still_to_look() -> Q:
    return Q(ends_date__isnull=True) | Q(ends_date__gt=F("fund__final_through") + ONE_DAY)
