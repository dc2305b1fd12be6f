"""Giving an order its days, and knowing until when it can be cancelled."""

from datetime import date, datetime, time

from funds.catalogue import Catalogue
from orders.models import Order
from rulebook.calendar import ROME, rome_date
from rulebook.days import DayReason, FundCalendar, ReferenceDay, counted_from
from rulebook.schema.dealing import Dealing, Window
from rulebook.switches import purchase_lag
from rulebook.vocabulary import Client


def window_for(kind: str, dealing: Dealing) -> Window:
    if kind == Order.Kind.SUBSCRIPTION:
        return dealing.purchases
    return dealing.switches if kind == Order.Kind.SWITCH else dealing.redemptions


def terms_date(order: Order) -> date:
    """The day whose rulebook decides whether the order is accepted, and for when."""
    return order.due_date or rome_date(order.received_at)


def _calendar(order: Order, catalogue: Catalogue) -> FundCalendar:
    return catalogue.fund_calendar(catalogue.funds[order.fund_id], terms_date(order))


def reference_day(order: Order, catalogue: Catalogue, received_at: datetime) -> ReferenceDay:
    calendar = _calendar(order, catalogue)
    window = window_for(order.kind, calendar.dealing)
    if not order.is_the_investors:
        day = order.due_date or counted_from(window, received_at)
        day = calendar.valuation_day_from(max(day, order.not_before_date or day))
        return ReferenceDay(
            day, DayReason.PAY_DATE if order.due_date else DayReason.DEALING_CALENDAR
        )
    if order.due_date:
        found = ReferenceDay(calendar.dealing_day_from(window, order.due_date), DayReason.PLAN_DATE)
        if order.value_date and order.value_date > found.day:
            day = calendar.dealing_day_from(window, order.value_date)
            found = ReferenceDay(day, DayReason.VALUE_DATE)
    else:
        found = calendar.reference_day(
            window,
            received_at,
            value_date=order.value_date,
            signed_off_premises=order.signed_off_premises_date,
        )
    if order.not_before_date and order.not_before_date > found.day:
        calendar = catalogue.fund_calendar(catalogue.funds[order.fund_id], order.not_before_date)
        window = window_for(order.kind, calendar.dealing)
        day = calendar.dealing_day_from(window, order.not_before_date)
        found = ReferenceDay(day, DayReason.MOVED)
    return found


def set_days(order: Order, catalogue: Catalogue, client: Client) -> None:
    if not order.sale_booked:
        found = reference_day(order, catalogue, order.received_at)
        order.reference_date, order.day_reason = found.day, found.reason.value
    if order.target_fund_id:
        target = catalogue.funds[order.target_fund_id]
        lag = purchase_lag(catalogue.version(target.company_id, terms_date(order)).book, client)
        day = catalogue.calendar.after(order.reference_date, lag)
        day = max(day, order.not_before_date or day)
        order.switch_in_date = catalogue.fund_calendar(target, day).valuation_day_from(day)


def is_priced(order: Order, catalogue: Catalogue) -> bool:
    """Whether a NAV that the order would get, or a later one, is already known."""
    legs = [] if order.sale_booked else [(order.fund_id, order.reference_date)]
    if order.target_fund_id:
        legs.append((order.target_fund_id, order.purchase_date))
    return any(day <= (catalogue.funds[fund].priced_through or date.min) for fund, day in legs)


def cancellable_until(order: Order, catalogue: Catalogue) -> datetime:
    if order.due_date or not order.is_the_investors:
        return order.received_at
    calendar = _calendar(order, catalogue)
    deadline = calendar.deadline(window_for(order.kind, calendar.dealing), order.received_at)
    if order.signed_off_premises_date:
        last_day = calendar.suspension_end(order.signed_off_premises_date)
        return max(deadline, datetime.combine(last_day, time.max, ROME))
    return deadline
