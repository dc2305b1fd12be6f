"""The half-yearly letter of a savings plan: one for each half-year with payments."""

from datetime import date

from django.db import transaction
from django.db.models import Max, Min, QuerySet

from core import outbox
from funds.catalogue import Catalogue
from funds.models import Fund
from orders.models import Movement, Order
from plans.models import SummaryRun
from rulebook.calendar import ONE_DAY, add_months, half_year_start


def payments_in_half_year(last_day: date) -> QuerySet[Movement]:
    return Movement.objects.filter(
        order__origin=Order.Origin.PLAN_PAYMENT,
        reference_date__range=(half_year_start(last_day), last_day),
    )


def queue_summaries(today: date) -> None:
    """For every half-year that is over, and that its fund has closed to the end."""
    catalogue = Catalogue()
    for fund in catalogue.funds.values():
        if fund.final_through is None:
            continue
        after = fund.final_through + ONE_DAY
        first_open_day = catalogue.fund_calendar(fund, after).valuation_day_from(after)
        start = _first_day_not_summarised(fund)
        while (last_day := add_months(start, 6) - ONE_DAY) < min(today, first_open_day):
            _queue(fund, last_day)
            start = last_day + ONE_DAY


def _first_day_not_summarised(fund: Fund) -> date:
    done: date | None = SummaryRun.objects.filter(fund=fund).aggregate(day=Max("last_day"))["day"]
    if done:
        return done + ONE_DAY
    return half_year_start(fund.days.aggregate(day=Min("date"))["day"])


@transaction.atomic
def _queue(fund: Fund, last_day: date) -> None:
    _, is_new = SummaryRun.objects.get_or_create(fund=fund, last_day=last_day)
    if is_new:
        payments = payments_in_half_year(last_day).filter(share_class__fund=fund)
        plan_ids = set(payments.values_list("order__plan_entry__plan", flat=True))
        outbox.publish(outbox.Topic.PLAN_SUMMARY_DUE, sorted(plan_ids), last_day.isoformat())
