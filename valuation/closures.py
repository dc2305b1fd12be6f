"""Adding a closed day to the calendar, and moving what was due on it."""

from copy import copy
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q

from core import bulk
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Closure, Company, Fund, WindUp
from orders import rescheduling
from orders.kinds import order_kinds
from orders.models import Order
from orders.models.orders import LIVE_STATUSES
from orders.scheduling import is_priced, set_days
from plans.models import Plan
from plans.terms import set_next_run
from rulebook.calendar import ONE_DAY
from rulebook.refusals import Code, Refusal


@transaction.atomic
def add_closure(day: date, reason: str, now: datetime) -> Closure:
    lock(Scope.COMPANY_GATE, Company.objects.values_list("pk", flat=True))
    if not Catalogue().calendar.is_business_day(day):
        raise Refusal(Code.INVALID_DATE, "{day} is already a closed day", field="date", day=day)
    if Fund.objects.filter(priced_through__gte=day).exists():
        raise Refusal(
            Code.TOO_LATE, "A fund already has a NAV for {day} or later", field="date", day=day
        )
    closure = Closure.objects.create(date=day, reason=reason)
    _move_wind_ups(day)
    _move_orders(day, now)
    plans = list(Plan.objects.filter(next_run_date=day))
    catalogue = Catalogue()
    for plan in plans:
        set_next_run(plan, catalogue)
    bulk.update(plans, "next_run_date")
    return closure


def _move_wind_ups(day: date) -> None:
    """A merger also moves when the day before it closes, so that this day's orders precede it."""
    catalogue = Catalogue()
    merges_next = Q(absorbing_fund__isnull=False, date=catalogue.calendar.after(day))
    for wind_up in WindUp.objects.filter(Q(date=day) | merges_next, has_orders=False):
        funds = [
            catalogue.funds[id_] for id_ in (wind_up.fund_id, wind_up.absorbing_fund_id) if id_
        ]
        old_date = wind_up.date
        taken = set(wind_up.fund.wind_ups.values_list("date", flat=True))
        while wind_up.date in taken or not all(
            catalogue.is_valuation_day(each, wind_up.date) for each in funds
        ):
            wind_up.date += ONE_DAY
        wind_up.save(update_fields=["date"])
        if wind_up.absorbing_fund_id:
            _keep_waiting_for(wind_up, old_date)


def _keep_waiting_for(merger: WindUp, old_date: date) -> None:
    """A reversal or a correction may be in the absorbing fund already, due when the units are."""
    Order.objects.filter(
        fund=merger.absorbing_fund_id,
        kind__in=order_kinds(lambda traits: not traits.is_the_investors),
        status__in=LIVE_STATUSES,
        not_before_date=old_date + ONE_DAY,
    ).update(not_before_date=merger.date + ONE_DAY)


def _move_orders(day: date, now: datetime) -> None:
    """Later orders may move too: a switch counts business days from its receipt."""
    later = Order.objects.filter(Q(reference_date__gte=day) | Q(switch_in_date__gte=day))
    for company_id in Company.objects.order_by("pk").values_list("pk", flat=True):
        intake, orders = rescheduling.locked(
            company_id, later.filter(fund__company=company_id), now
        )
        for order in orders:
            # A monthly valuation that falls on a closed day is brought forward.
            preview = copy(order)
            set_days(preview, intake.catalogue, intake.client(order))
            if preview.purchase_date < order.purchase_date and is_priced(preview, intake.catalogue):
                order.not_before_date = day
        rescheduling.move(intake, orders)
