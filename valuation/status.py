"""Where a fund's day stands, and what it is waiting for."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from funds.catalogue import Catalogue
from funds.models import Fund, FundDay, Nav, WindUp
from funds.navs import navs_on
from plans import performance
from rulebook.calendar import ONE_DAY, rome_date
from valuation import agenda, winding_up


class State(StrEnum):
    UP_TO_DATE = "up_to_date"
    NEEDS_NAV = "needs_nav"
    NAV_TO_CONFIRM = "nav_to_confirm"
    READY = "ready"
    RUNNING = "running"
    NEEDS_OTHER_FUND = "needs_other_fund"
    FAILED = "failed"
    NOT_DEALING = "not_dealing"
    TO_COME = "to_come"  # the first day of a fund that has closed none


@dataclass
class DayStatus:
    fund: Fund
    state: State
    day: date  # the day that the state is about
    next_cut_off: datetime
    waiting_for: list[str] = field(default_factory=list)  # the names of classes, or of funds
    step: int = 1
    days_left: int = 0


def day_status(fund: Fund, now: datetime, catalogue: Catalogue) -> DayStatus:
    today = rome_date(now)
    calendar = catalogue.fund_calendar(fund, today)
    dealing = calendar.dealing
    cut_off = min(
        calendar.deadline(window, now) for window in (dealing.purchases, dealing.redemptions)
    )
    after_final = fund.final_through + ONE_DAY if fund.final_through else fund.priced_through
    with_orders = agenda.next_day_with_orders(fund, None)
    day = min(calendar.valuation_day_from(after_final or today), with_orders or date.max)
    is_dormant = False
    if fund.is_closed_on(day):
        # It now needs a NAV only for its orders, and for its merger or its distributions.
        due = min(filter(None, [with_orders, winding_up.next_date(fund)]), default=date.max)
        is_dormant, day = due > today, min(due, today)
    status = DayStatus(fund, State.NEEDS_NAV, day, cut_off)
    if fund.close_activity == Fund.Activity.FAILED:
        status.state = State.FAILED
    elif fund.close_activity != Fund.Activity.IDLE:
        status.state = State.RUNNING
        status.step += fund.days.filter(date=day, state=FundDay.State.DEALT).exists()
        status.days_left = len(
            agenda.valuation_days(fund, day, fund.priced_through or day, catalogue)
        )
    elif is_dormant:
        status.state, status.day = State.NOT_DEALING, fund.final_through or day
    elif day > today or (day == today and calendar.still_takes_orders(today, now)):
        status.state = State.UP_TO_DATE if fund.final_through else State.TO_COME
        status.day = fund.final_through or day
    else:
        _find_what_it_waits_for(status, catalogue)
    return status


def _find_what_it_waits_for(status: DayStatus, catalogue: Catalogue) -> None:
    fund, day = status.fund, status.day
    missing = agenda.classes_without_a_nav(fund, day)
    missing |= performance.watched_classes(fund, day) - navs_on(fund, day).keys()
    if missing or day > (fund.priced_through or date.min):
        status.waiting_for = sorted(catalogue.classes[id_].name for id_ in missing)
        entered = Nav.objects.filter(share_class__in=missing, date=day).count()
        if missing and entered == len(missing):
            status.state = State.NAV_TO_CONFIRM
        return
    status.state = State.READY
    if merger := WindUp.objects.filter(absorbing_fund=fund, has_orders=False, date=day).first():
        status.state, status.waiting_for = State.NEEDS_OTHER_FUND, [merger.fund.name]
    merger = fund.wind_ups.filter(absorbing_fund__isnull=False, has_orders=False, date=day).first()
    if merger and merger.absorbing_fund and not agenda.is_closed_before(merger.absorbing_fund, day):
        status.state = State.NEEDS_OTHER_FUND
        status.waiting_for = [merger.absorbing_fund.name]
    if fund.sealed_through and day <= fund.sealed_through:
        unsold = agenda.switch_ins(fund).filter(switch_in_date=day, sale_booked=False)
        unseen = performance.first_days_unseen(fund, catalogue)
        others = {
            *unsold.values_list("fund", flat=True),
            *(id_ for id_ in unseen if unseen[id_] < day),
        }
        if others := others - {fund.pk}:
            status.state = State.NEEDS_OTHER_FUND
            status.waiting_for = sorted(catalogue.funds[id_].name for id_ in others)
