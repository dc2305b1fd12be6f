"""Closing a fund's days, in order, as far as its NAVs reach.

A day is *sealed* (its plans make their orders, and its NAVs are fixed), *dealt* in the two steps
of `valuation.steps`, and *final* once nothing of it or before it is left. Each stage is one
transaction that starts from what the database says, so a close that is repeated, interrupted or
run twice at once ends the same.
"""

from collections.abc import Callable, Iterable
from datetime import date, datetime

from django.db import transaction
from django.db.models import Min

from core.locks import Scope, lock, try_session_lock
from funds.catalogue import Catalogue
from funds.models import Fund, FundDay, Nav
from plans import performance
from plans.due import create_due_orders, next_run_date
from plans.failures import absorb_failures
from rulebook.calendar import ONE_DAY
from valuation import agenda, entitlement, winding_up
from valuation.steps import deal_own_orders, deal_switch_ins

# What higher packages do once a close has got further, each given the company and the time.
AFTER_A_CLOSE: list[Callable[[int, datetime], None]] = []


def has_work(fund: Fund) -> bool:
    if fund.priced_through is None:
        return False
    first = agenda.next_day_with_orders(fund, None)
    has_orders = bool(first and first <= fund.priced_through)
    is_behind = fund.final_through != fund.priced_through
    return is_behind or has_orders or entitlement.is_due(fund) or winding_up.is_due(fund)


def close_funds(now: datetime, funds: Iterable[Fund] | None = None) -> None:
    """Close them in turn until none can go further: one's sale lets another's switch-in go."""
    ids = [fund.pk for fund in (Fund.objects.all() if funds is None else funds)]
    while sum(
        close_fund(fund.pk, now) for fund in Fund.objects.filter(pk__in=ids) if has_work(fund)
    ):
        pass


def close_fund(fund_id: int, now: datetime) -> bool:
    """Returns whether it got any further. A second close of the same fund returns at once."""
    row = Fund.objects.filter(pk=fund_id)
    with try_session_lock(Scope.FUND_CLOSE, fund_id) as is_free:
        if not is_free:
            return False
        row.update(close_activity=Fund.Activity.RUNNING)
        try:
            progressed = _Close(row.get(), now).run()
        except Exception as error:
            row.update(close_activity=Fund.Activity.FAILED, close_error=repr(error)[:1000])
            raise
        row.update(close_activity=Fund.Activity.IDLE, close_error="")
    for follow_up in AFTER_A_CLOSE if progressed else ():
        follow_up(row.get().company_id, now)
    return progressed


class _Close:
    def __init__(self, fund: Fund, now: datetime) -> None:
        self.fund, self.now = fund, now
        self.catalogue = Catalogue()

    def run(self) -> bool:
        fund, progressed = self.fund, False
        tried: date | None = None
        absorb_failures(fund.company_id, self.now)
        while True:
            while (
                self._finalise()
                or entitlement.entitle_next(fund, self.now)
                or winding_up.order_next(fund, self.now)
            ):
                progressed = True
            day = agenda.next_day_with_orders(fund, tried)
            if day and fund.sealed_through and day <= fund.sealed_through:
                progressed |= deal_own_orders(fund, day, self.now, self.catalogue)
                absorb_failures(fund.company_id, self.now)
                progressed |= deal_switch_ins(fund, day, self.now, self.catalogue)
                tried = day
            elif self._seal():
                progressed = True
            else:
                return progressed

    def _seal(self) -> bool:
        # Most plans run before the gate is taken, so that intake and other closes do not wait.
        fund, day = self.fund, self._next_to_seal()
        if day and day >= (next_run_date(fund) or date.max):
            create_due_orders(fund.company_id, day, self.now, turn=fund.pk)
            if fund.sealed_through and day <= fund.sealed_through:
                return True  # a plan was behind; its orders are dealt on the days already sealed
        return day is not None and self._seal_behind_the_gate()

    def _next_to_seal(self) -> date | None:
        fund = self.fund
        fund.refresh_from_db(fields=["priced_through", "extraordinary_days", "closed_from"])
        if fund.priced_through is None or fund.priced_through == fund.sealed_through:
            return None
        busy = (agenda.next_day_with_orders(fund, fund.sealed_through), next_run_date(fund))
        day = min(filter(None, (*busy, fund.priced_through)))
        stops = (entitlement.next_ex_date(fund), winding_up.next_date(fund))
        if day < (stop := min(filter(None, stops), default=date.max)):
            return day
        return (
            None
            if fund.sealed_through and stop - ONE_DAY <= fund.sealed_through
            else stop - ONE_DAY
        )

    @transaction.atomic
    def _seal_behind_the_gate(self) -> bool:
        """Seal the quiet days ahead, and the first busy one if it has its NAVs."""
        fund = self.fund
        lock(Scope.COMPANY_GATE, [fund.company_id])
        if (day := self._next_to_seal()) is None:
            return False
        self.catalogue = Catalogue()
        create_due_orders(fund.company_id, day, self.now)
        if fund.sealed_through and day <= fund.sealed_through:
            return True
        if self.catalogue.is_valuation_day(fund, day):
            if agenda.classes_without_a_nav(fund, day):
                day -= ONE_DAY
            else:
                FundDay.objects.create(fund=fund, date=day, state=FundDay.State.SEALED)
        if day == fund.sealed_through:
            return False
        fund.sealed_through = day
        fund.save(update_fields=["sealed_through"])
        return True

    def _finalise(self) -> bool:
        fund = self.fund
        if fund.sealed_through is None or fund.sealed_through == fund.final_through:
            return False
        # Read before the orders: once another fund has looked at a day, its switches are there.
        unseen = performance.first_days_unseen(fund, self.catalogue)
        limits = [fund.sealed_through, *(day for id_, day in unseen.items() if id_ != fund.pk)]
        if unfinished := agenda.next_day_with_orders(fund, fund.final_through):
            limits.append(unfinished - ONE_DAY)
        days = agenda.valuation_days(fund, self._first_open_day(), min(limits), self.catalogue)
        return bool(days) and self._mark_final(days)

    def _first_open_day(self) -> date:
        if self.fund.final_through:
            return self.fund.final_through + ONE_DAY
        first: date = Nav.objects.filter(share_class__fund=self.fund).aggregate(day=Min("date"))[
            "day"
        ]
        return first or date.max

    @transaction.atomic
    def _mark_final(self, days: list[date]) -> bool:
        fund = self.fund
        # A look can put a switch on the next day, so nothing after it is final in the same go.
        for day in performance.days_to_look_at(fund, days)[:1]:
            has_looked = performance.look_at(fund, day, self.now)
            days = days[: days.index(day) + has_looked]
        if not days:
            return False
        FundDay.objects.bulk_create(
            [
                FundDay(fund=fund, date=day, state=FundDay.State.FINAL, closed_at=self.now)
                for day in days
            ],
            update_conflicts=True,
            unique_fields=["fund", "date"],
            update_fields=["state", "closed_at"],
        )
        fund.final_through = days[-1]
        fund.save(update_fields=["final_through"])
        return True
