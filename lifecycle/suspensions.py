"""Suspending a fund's redemptions. Requests count as received when the suspension ends."""

from datetime import date

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from funds.models import Fund
from lifecycle import notices
from lifecycle.cases import Work, offered
from lifecycle.fund_events import FundEvent, check_is_ahead, live_orders, tell_the_holders
from orders import rescheduling
from orders.models import Order
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.refusals import Code, Refusal


class Suspension(FundEvent):
    kind, label = "suspension", _("Suspension of redemptions")
    first_day: date
    last_day: date
    reason: str

    def carry_out(self, work: Work) -> None:
        fund, catalogue = self.locked()
        rule = offered(catalogue.book_of(fund, work.today).events.suspension)
        earliest = work.today
        if fund.suspended_through:
            # Or one could run on from another, for longer than the regulation allows.
            earliest = max(earliest, catalogue.calendar.after(fund.suspended_through) + ONE_DAY)
        if (fund.suspended_through or date.min) >= work.today:
            raise Refusal(Code.WRONG_STATUS, "A suspension is already under way, or about to be")
        check_is_ahead(fund, self.first_day, earliest, "first_day", rule.article)
        latest = rule.longest.end(self.first_day) - ONE_DAY
        if not self.first_day <= self.last_day <= latest:
            raise Refusal(
                Code.INVALID_DATE,
                "This date must lie between {first} and {last}",
                article=rule.article,
                field="last_day",
                first=self.first_day,
                last=latest,
            )
        work.show(gettext_noop("reason"), self.reason)
        _set_period(fund, self.first_day, self.last_day, work)
        tell_the_holders(work, notices.suspension(fund, self.reason, rule.article), fund)


class EndOfSuspension(FundEvent):
    """Today is its last day. One that has not begun is dropped."""

    kind, label = "end_of_suspension", _("Early end of a suspension")

    def carry_out(self, work: Work) -> None:
        fund, _catalogue = self.locked()
        if (fund.suspended_through or date.min) <= work.today:
            raise Refusal(Code.WRONG_STATUS, "No suspension runs beyond today")
        if fund.is_suspended_on(work.today):
            _set_period(fund, fund.suspended_from, work.today, work)
        else:
            _set_period(fund, None, None, work)
        tell_the_holders(work, notices.end_of_suspension(fund, work.today), fund)


def _set_period(fund: Fund, first: date | None, last: date | None, work: Work) -> None:
    old_last = (
        fund.suspended_through if (fund.suspended_through or date.min) >= work.today else None
    )
    work.show(gettext_noop("redemptions suspended from"), first)
    work.show(gettext_noop("redemptions suspended through"), last, old_last)
    fund.suspended_from, fund.suspended_through = first, last
    fund.save(update_fields=["suspended_from", "suspended_through"])
    sales = Order.objects.filter(
        fund=fund,
        kind__in=[Order.Kind.REDEMPTION, Order.Kind.SWITCH],
        sale_booked=False,
        reference_date__gte=first or work.today,
    )
    intake, orders = live_orders(fund, sales, work)
    for order in orders:
        counted_at = order.details.counted_at
        if counted_at and rome_date(counted_at) == old_last:
            order.set_details(counted_at=None)
    work.orders += rescheduling.move(intake, orders)
    work.show(gettext_noop("orders moved"), len(work.orders))
    for order in work.orders:
        if order.reason:
            work.show(order.reference, order.get_status_display())
