"""Adding a closed day to the calendar, and moving what was due on it."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Q

from core import bulk
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Closure, Company, Fund, WindUp
from orders.intake import Intake
from orders.models import Order
from orders.scheduling import is_priced, set_days
from orders.services import redate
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
        taken = set(wind_up.fund.wind_ups.values_list("date", flat=True))
        while wind_up.date in taken or not all(
            catalogue.is_valuation_day(each, wind_up.date) for each in funds
        ):
            wind_up.date += ONE_DAY
        wind_up.save(update_fields=["date"])
        if wind_up.absorbing_fund_id:
            Fund.objects.filter(pk=wind_up.fund_id).update(closed_from=wind_up.date)


def _move_orders(day: date, now: datetime) -> None:
    """Later orders may move too: a switch counts business days from its receipt."""
    later = Q(reference_date__gte=day) | Q(switch_in_date__gte=day)
    statuses = [Order.Status.PENDING, Order.Status.AWAITING_PAYMENT]
    for stored in Order.objects.filter(later, status__in=statuses).order_by("pk"):
        intake, order = Intake.for_order(stored, now)
        set_days(order, intake.catalogue, intake.client(order))
        if (order.reference_date, order.switch_in_date) == (
            stored.reference_date,
            stored.switch_in_date,
        ):
            continue
        if is_priced(order, intake.catalogue):
            order.not_before_date = day
        redate(intake, order)
