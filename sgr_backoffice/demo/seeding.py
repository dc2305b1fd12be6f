"""Playing the demo's story against the clock, up to today."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random

from django.db import connection

from core.models import Installation
from funds.catalogue import Catalogue
from funds.models import Fund, GovernmentBondShare
from funds.navs import NavEntry, record_navs
from investors.models import Investor
from letters.issuing import write_letters
from orders.models import Order
from payments.payouts import raise_payouts
from plans.due import run_due_plans
from plans.models import Plan
from plans.summaries import queue_summaries
from rulebook.calendar import ONE_DAY, add_months, half_year_start, rome_date
from rulebook.loading import shipped_paths
from sgr_backoffice.demo.accountant import FUNDS, Accountant
from sgr_backoffice.demo.counter import Counter
from sgr_backoffice.demo.market import Market
from sgr_backoffice.demo.people import Registrar
from sgr_backoffice.demo.story import MEGATREND, SELLA, TREND, Story
from sgr_backoffice.demo.treasurer import Treasurer
from sgr_backoffice.stagehands import Stagehands
from valuation.agenda import valuation_days
from valuation.closing import close_funds

HALF_MONTHS = 25
HALF_MONTH = timedelta(days=15)
DAYS_COMPUTED = 5
PLACEMENT_DAY = date(2021, 4, 6)
GOVERNMENT_SHARES = {"zenit-breve-termine": 62, "sella-ambiente-cedola-2027": 41}
WITHOUT_A_SHARE = "zenit-megatrend"  # so that the home page asks for one


def seed(now: datetime, say: Callable[[str], None]) -> None:
    say("Seeding the demo. Every investor and every NAV in it is invented.")
    Installation.objects.create(seeded_at=now)
    staff = Stagehands.hire()
    staff.load_rulebooks(shipped_paths(), now)
    Seeder(staff, now).run(say)
    counts = (Investor.objects.count(), Order.objects.count(), Plan.objects.count())
    say("Seeded {} investors, {} orders and {} plans.".format(*counts))


class Seeder:
    def __init__(self, staff: Stagehands, now: datetime) -> None:
        self.staff, self.now, self.today = staff, now, rome_date(now)
        self.chance, self.catalogue = Random(2026), Catalogue()
        self.counter, self.market = Counter(staff, now), Market(Random(12), self.catalogue)
        self.last_day = self.catalogue.calendar.on_or_before(self.today - ONE_DAY)
        self.first_day = self.last_day - HALF_MONTHS * HALF_MONTH
        self.priced_through = self.first_day - ONE_DAY
        self.treasurer = Treasurer(staff, self.first_day)
        computed = [fund for fund in self.catalogue.funds.values() if fund.key in FUNDS]
        self.accountants = [
            Accountant(fund, staff, Random(fund.key), self.catalogue) for fund in computed
        ]
        self.opening_days = {fund: self._opening_day(fund) for fund in computed}

    def run(self, say: Callable[[str], None]) -> None:
        counter, calendar = self.counter, self.catalogue.calendar
        say("  Investors and accounts")
        people = Registrar(self.chance, PLACEMENT_DAY, self.today).register_everyone()
        story = Story(counter, self.treasurer, people, self.chance)
        self._record_government_shares()
        counter.go_to(PLACEMENT_DAY)
        story.placement()
        self._close(PLACEMENT_DAY, [NavEntry(counter.classes[SELLA], PLACEMENT_DAY, Decimal(10))])
        for number in range(HALF_MONTHS):
            day = calendar.on_or_after(self.first_day + number * HALF_MONTH)
            if number % 2 == 0:
                say(f"  {100 * number // HALF_MONTHS:3d}%  dealing from {day}")
            self._compute_through(day - ONE_DAY)
            counter.go_to(day)
            self.treasurer.read_statements(counter.now)
            story.half_month(number)
            self.treasurer.pay(counter.now)
            self.staff.approve_all(counter.now)
        say("  NAVs computed from portfolios")
        self._compute_through(self.last_day - ONE_DAY)
        counter.go_to(self.last_day)
        story.orders_awaiting_a_nav()
        late = {counter.classes[key].fund_id for key in (MEGATREND, TREND)}
        navs = self._navs_through(self.last_day)
        *earlier, last = self.accountants
        self._value(self.last_day, earlier)
        self._close(self.last_day, [nav for nav in navs if nav.share_class.fund_id not in late])
        self._value(self.last_day, [last])  # left for the supervisor
        counter.now = self.now
        self.treasurer.read_statements(self.now)
        raise_payouts(self.now)
        story.todays_post()

    def _record_government_shares(self) -> None:
        GovernmentBondShare.objects.bulk_create(
            GovernmentBondShare(
                fund=fund,
                half_year_start=add_months(half_year_start(self.first_day), months),
                percent=GOVERNMENT_SHARES.get(fund.key, 0),
            )
            for fund in self.catalogue.funds.values()
            if fund.key != WITHOUT_A_SHARE
            for months in range(0, 24, 6)
        )

    def _navs_through(self, last: date) -> list[NavEntry]:
        first, self.priced_through = self.priced_through + ONE_DAY, last
        entries = []
        for fund in self.catalogue.funds.values():
            entries += self.market.walk(fund, first, min(last, self.opening_days.get(fund, last)))
        return entries

    def _opening_day(self, fund: Fund) -> date:
        """Early enough for a few sheets, or for one of a fund that is valued monthly."""
        days = valuation_days(fund, self.last_day - 5 * HALF_MONTH, self.last_day, self.catalogue)
        return days[-1 - min(DAYS_COMPUTED, len(days) - 1)]

    def _compute_through(self, last: date) -> None:
        """Day by day where a fund is opened or valued, since each needs the day before closed."""
        days = {
            day
            for fund, opened in self.opening_days.items()
            for day in valuation_days(
                fund, max(opened, self.priced_through + ONE_DAY), last, self.catalogue
            )
        }
        for day in sorted(days):
            if day - ONE_DAY > self.priced_through:
                self._close(day - ONE_DAY, self._navs_through(day - ONE_DAY))
            self._value(day, self.accountants)
            self._close(day, self._navs_through(day))
            for accountant in self.accountants:
                if self.opening_days[accountant.fund] == day:
                    accountant.open(day, self._morning_after(day))
        if last > self.priced_through:
            self._close(last, self._navs_through(last))

    def _value(self, day: date, accountants: list[Accountant]) -> None:
        for accountant in accountants:
            fund = accountant.fund
            if day > self.opening_days[fund] and self.catalogue.is_valuation_day(fund, day):
                accountant.value(day, self._morning_after(day))

    def _morning_after(self, day: date) -> datetime:
        self.counter.go_to(day + ONE_DAY, time(8, 30))
        return min(self.counter.now, self.now)

    def _close(self, last: date, navs: list[NavEntry]) -> None:
        now = self._morning_after(last)
        while day := self.staff.next_transfer_day(last):
            self.staff.record_transfers(day, self.catalogue)
        self.treasurer.collect_through(last)
        record_navs(navs, self.staff.maker, now)
        self.staff.approve_all(now)
        close_funds(now)
        run_due_plans(now)
        queue_summaries(last + ONE_DAY)
        after: int | None = 0
        while after is not None:
            after = write_letters(now, after)
        # Autovacuum cannot see into this transaction, and the planner needs its figures.
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE orders_order, orders_movement, orders_holding, funds_nav")
