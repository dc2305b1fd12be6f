"""Giving an order its days, and knowing until when it can be cancelled."""

from datetime import date, datetime, time

from funds.catalogue import Catalogue
from funds.models import Fund
from orders.models import Order
from rulebook.calendar import ONE_DAY, ROME, rome_date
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
    details = order.details
    if details.deferred_from or details.as_of:
        day = calendar.valuation_day_from(order.not_before_date or order.reference_date)
        if details.deferred_from and (fund := catalogue.funds[order.fund_id]).is_suspended_on(day):
            day = calendar.valuation_day_from((fund.suspended_through or day) + ONE_DAY)
        return ReferenceDay(day, DayReason.DEFERRED if details.deferred_from else DayReason.MOVED)
    if not order.is_the_investors:
        return _day_of_the_companys(order, catalogue, counted_from(window, received_at))
    if counted_at := details.counted_at:
        day = calendar.dealing_day_from(window, rome_date(counted_at) + ONE_DAY)
        if not order.due_date:
            day = max(day, calendar.reference_day(window, counted_at).day)
        found = ReferenceDay(day, DayReason.SUSPENDED)
    elif order.due_date:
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


def _day_of_the_companys(order: Order, catalogue: Catalogue, arrival: date) -> ReferenceDay:
    """An order that no investor gave waits for no dealing window."""
    calendar = _calendar(order, catalogue)
    if order.kind in (Order.Kind.MERGER, Order.Kind.LIQUIDATION):
        return ReferenceDay(calendar.valuation_day_from(order.reference_date), DayReason.EVENT)
    earliest = max(order.due_date or arrival, order.not_before_date or date.min)
    day = calendar.valuation_day_from(earliest)
    # No NAV follows a final distribution, so what is still owed is settled at that one.
    if (last := final_distribution(catalogue.funds[order.fund_id])) and last < day:
        return ReferenceDay(last, DayReason.EVENT)
    return ReferenceDay(day, DayReason.PAY_DATE if order.due_date else DayReason.DEALING_CALENDAR)


def final_distribution(fund: Fund) -> date | None:
    """The day on which a fund in liquidation redeems its last units, if that is fixed."""
    if fund.fate != Fund.Fate.LIQUIDATION:
        return None
    return fund.wind_ups.filter(share=1).values_list("date", flat=True).first()


def set_days(order: Order, catalogue: Catalogue, client: Client) -> None:
    if not order.sale_booked:
        found = reference_day(order, catalogue, order.received_at)
        if counted_at := _end_of_suspension(order, catalogue.funds[order.fund_id], found.day):
            order.set_details(counted_at=counted_at)
            found = reference_day(order, catalogue, order.received_at)
        order.reference_date, order.day_reason = found.day, found.reason.value
    if order.target_fund_id:
        target = catalogue.funds[order.target_fund_id]
        lag = purchase_lag(catalogue.version(target.company_id, terms_date(order)).book, client)
        day = catalogue.calendar.after(order.reference_date, lag * order.is_the_investors)
        day = max(day, order.not_before_date or day)
        order.switch_in_date = catalogue.fund_calendar(target, day).valuation_day_from(day)


def _end_of_suspension(order: Order, fund: Fund, own_day: date) -> datetime | None:
    """For a sale that is asked for, or would be priced, while redemptions are suspended."""
    is_a_sale = order.kind in (Order.Kind.REDEMPTION, Order.Kind.SWITCH)
    if fund.suspended_through and is_a_sale and not order.details.as_of:
        arrival = order.due_date or rome_date(order.received_at)
        if fund.is_suspended_on(arrival) or fund.is_suspended_on(own_day):
            return datetime.combine(fund.suspended_through, time.max, ROME)
    return None


def is_priced(order: Order, catalogue: Catalogue) -> bool:
    """Whether a NAV that the order would get, or a later one, is already known."""
    legs = [] if order.sale_booked else [(order.fund_id, order.reference_date)]
    if order.target_fund_id:
        legs.append((order.target_fund_id, order.purchase_date))
    return any(day <= (catalogue.funds[fund].priced_through or date.min) for fund, day in legs)


def cancellable_until(order: Order, catalogue: Catalogue) -> datetime:
    if order.due_date or order.details.as_of or not order.is_the_investors:
        return order.received_at
    calendar = _calendar(order, catalogue)
    received_at = order.details.counted_at or order.received_at
    deadline = calendar.deadline(window_for(order.kind, calendar.dealing), received_at)
    if order.signed_off_premises_date:
        last_day = calendar.suspension_end(order.signed_off_premises_date)
        return max(deadline, datetime.combine(last_day, time.max, ROME))
    return deadline
