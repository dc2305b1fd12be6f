"""Noticing the days that are late, the closes that have failed, and the money that is overdue."""

import logging
from datetime import date, datetime

from django.conf import settings
from django.db.models import Case, Count, Q, Sum, When

from alerts.models import Alert
from funds.catalogue import Catalogue
from funds.models import Fund
from orders.models import Order
from orders.services import set_aside_orders
from payments.confirmation import overdue
from rulebook.calendar import ROME, Calendar
from valuation import agenda
from valuation.status import DayStatus, State, day_status

logger = logging.getLogger(__name__)

_WHY_LATE = {
    State.NEEDS_NAV: "It is waiting for a NAV",
    State.NAV_TO_CONFIRM: "It is waiting for a second person to confirm a NAV",
    State.NEEDS_OTHER_FUND: "It is waiting for another fund's close",
    State.READY: "It is ready, but no worker has closed it",
    State.RUNNING: "Its close is queued or still running",
}
# The error itself may quote an investor's data, so it stays behind the login.
_FAILURE = "The close stopped on an error, and is tried again every minute."
_SET_ASIDE = "The other orders go ahead. Each one under “Orders on hold” gives its reason."


def raise_alerts(now: datetime) -> None:
    catalogue = Catalogue()
    for fund in catalogue.funds.values():
        try:
            _report_orders_set_aside(fund, now)
            _look_at(fund, now, catalogue)
        except Exception:
            # Whatever broke one fund's close must not silence the alerts of the others.
            logger.exception("Fund %s could not be checked for alerts", fund.key)
    _raise_for_overdue_money(now)


def _raise_for_overdue_money(now: datetime) -> None:
    by_day = overdue(Order.objects.order_by(), now).values_list("fund", "value_date")
    alerts = [
        Alert(
            fund_id=fund_id,
            date=day,
            kind=Alert.Kind.OVERDUE,
            text=f"No statement shows the money of {count} subscriptions, for {amount} euro."
            " Their units are issued, and cannot be paid out until it does.",
            raised_at=now,
        )
        for fund_id, day, count, amount in by_day.annotate(Count("pk"), Sum("amount"))
    ]
    Alert.objects.bulk_create(alerts, ignore_conflicts=True)


def _report_orders_set_aside(fund: Fund, now: datetime) -> None:
    """A switch that has sold is the business of the fund that it could not buy."""
    theirs = Q(fund=fund, sale_booked=False) | Q(target_fund=fund, sale_booked=True)
    orders = set_aside_orders().filter(theirs).order_by()
    due = Case(When(sale_booked=True, then="switch_in_date"), default="reference_date")
    for day in orders.values_list(due, flat=True).distinct():
        Alert.objects.get_or_create(
            fund=fund,
            date=day,
            kind=Alert.Kind.SET_ASIDE,
            defaults={"text": _SET_ASIDE, "raised_at": now},
        )


def _look_at(fund: Fund, now: datetime, catalogue: Catalogue) -> None:
    if not (fund.priced_through or agenda.next_day_with_orders(fund, None)):
        return  # it is in the rulebook, but not in use
    status = day_status(fund, now, catalogue)
    deadline = closing_deadline(status.day, catalogue.calendar)
    # A failed close shows as running each time that it is tried again, but keeps its error.
    if status.state == State.FAILED or fund.close_error:
        kind, text = Alert.Kind.FAILED, _FAILURE
    elif status.state in _WHY_LATE and now > deadline:
        kind, text = Alert.Kind.LATE, _lateness(status, deadline)
    else:
        return
    Alert.objects.get_or_create(
        fund=fund, date=status.day, kind=kind, defaults={"text": text, "raised_at": now}
    )


def closing_deadline(day: date, calendar: Calendar) -> datetime:
    last_day = calendar.after(day, settings.SGR_LATE_AFTER_DAYS)
    return datetime.combine(last_day, settings.SGR_LATE_AT, ROME)


def _lateness(status: DayStatus, deadline: datetime) -> str:
    names = f": {', '.join(status.waiting_for)}" if status.waiting_for else ""
    return (
        f"The day was due to close by {deadline:%Y-%m-%d %H:%M}. {_WHY_LATE[status.state]}{names}."
    )
