"""Stamp duty (bollo): a year's run, which a second person approves, and accounts that are emptied.

`taxes.assessing` works the duty out, and `taxes.collecting` raises it.
"""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk, outbox
from core.locks import Scope, lock
from core.models import Approval, OutboxEntry, User
from funds.catalogue import Catalogue
from funds.models import Company
from orders.intake import Intake
from orders.models import Order
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal
from taxes import collecting
from taxes.assessing import Assessor
from taxes.models import StampDuty, StampDutyRun
from valuation.closing import AFTER_A_CLOSE


@transaction.atomic
def propose(company: Company, year: int, now: datetime, by: User) -> StampDutyRun:
    lock(Scope.COMPANY_GATE, [company.pk])
    _check_can_be_assessed(company, year, rome_date(now))
    duties = Assessor(company.pk, year).at_the_years_end()
    run = StampDutyRun.objects.create(
        company=company, year=year, total=total(each.amount for each in duties)
    )
    for duty in duties:
        duty.run = run
    bulk.insert(duties)
    changes = [
        (gettext_noop("holdings"), None, len(duties)),
        (gettext_noop("total"), None, run.total),
    ]
    approvals.request(STAMP_DUTY, run, by, now, changes=changes, company_key=company.key)
    return run


def _check_can_be_assessed(company: Company, year: int, today: date) -> None:
    catalogue = Catalogue()
    last = date(year, 12, 31)
    if last >= today:
        raise Refusal(Code.INVALID_DATE, "The year has not ended yet", field="year")
    for fund in company.funds.filter(priced_through__isnull=False):
        first_open = catalogue.fund_calendar(fund, last).valuation_day_from(
            (fund.final_through or date.min) + ONE_DAY
        )
        if first_open <= last and not fund.is_closed_on(first_open):
            raise Refusal(
                Code.WRONG_STATUS,
                "{name} must first be closed through the year's end",
                name=fund.name,
            )
    if _is_assessed(company.pk, year):
        raise Refusal(Code.WRONG_STATUS, "This year's duty is already assessed", field="year")


def _is_assessed(company_id: int, year: int) -> bool:
    runs = StampDutyRun.objects.filter(company=company_id, year=year)
    return runs.exclude(status=StampDutyRun.Status.REJECTED).exists()


def _decide(approval: Approval, status: str, duty_status: str) -> StampDutyRun:
    runs = StampDutyRun.objects.filter(pk=approval.subject_id)
    if not runs.filter(status=StampDutyRun.Status.WAITING).update(status=status):
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    run = runs.get()
    lock(Scope.COMPANY_GATE, [run.company_id])
    run.duties.filter(status=StampDuty.Status.WAITING).update(status=duty_status)
    return run


def _collect(approval: Approval, now: datetime) -> None:
    run = _decide(approval, StampDutyRun.Status.APPROVED, StampDuty.Status.DUE)
    collecting.collect(run.company_id, now)


def _reject(approval: Approval, now: datetime) -> None:
    _decide(approval, StampDutyRun.Status.REJECTED, StampDuty.Status.REJECTED)


def collected(run: StampDutyRun) -> Decimal:
    return collecting.raised_for(run.duties.all())


@transaction.atomic
def resume(run: StampDutyRun, now: datetime) -> None:
    """Take up again the duties that an earlier release tried once, and then left."""
    lock(Scope.COMPANY_GATE, [run.company_id])
    if not run.duties.filter(status=StampDuty.Status.SUSPENDED).update(status=StampDuty.Status.DUE):
        raise Refusal(Code.WRONG_STATUS, "No duty of this year has been left uncollected")
    collecting.collect(run.company_id, now)


def carry_on(company_id: int, now: datetime) -> None:
    """After a close: assess the accounts that it emptied, and raise whatever is still due."""
    sale_ids = _assess_emptied_accounts(company_id, now)
    collecting.collect(company_id, now)
    # Last, since these entries are what holds the sales' payouts back.
    if sale_ids:
        emptied = OutboxEntry.objects.filter(topic=outbox.Topic.HOLDING_EMPTIED)
        emptied.filter(subject_id__in=bulk.among(sale_ids)).delete()


def _assess_emptied_accounts(company_id: int, now: datetime) -> list[int]:
    """Returns the sales that it has seen to. Seeing to one again charges nothing more."""
    sales = Order.objects.filter(
        pk__in=outbox.subjects(outbox.Topic.HOLDING_EMPTIED), fund__company=company_id
    )
    if not (account_ids := set(sales.values_list("holding__account", flat=True))):
        return []
    with transaction.atomic():
        intake = Intake(company_id, account_ids, now)
        ready = sorted(_with_nothing_earlier_to_book(intake, sales), key=_year)
        for year, orders in groupby(ready, key=_year):
            _assess_closings(intake, year, {order.holding.account_id for order in orders})
    return [order.pk for order in ready]


def _year(order: Order) -> int:
    return order.reference_date.year


def _with_nothing_earlier_to_book(intake: Intake, sales: QuerySet[Order]) -> Iterator[Order]:
    """Whether a sale emptied its account is known once its other funds have dealt that day."""
    holding_ids = bulk.among(intake.holdings_by_id)
    pending = Order.objects.filter(
        Q(holding__in=holding_ids) | Q(target_holding__in=holding_ids),
        status=Order.Status.PENDING,
        sale_booked=False,
    )
    first_pending: dict[int | None, date] = {}
    days = pending.order_by("-reference_date").values_list(
        "reference_date", "holding__account", "target_holding__account"
    )
    for day, *account_ids in days:
        first_pending |= dict.fromkeys(account_ids, day)
    for order in sales.filter(holding__in=holding_ids).select_related("holding"):
        if order.reference_date < first_pending.get(order.holding.account_id, date.max):
            yield order


def _assess_closings(intake: Intake, year: int, account_ids: set[int]) -> None:
    assessor = Assessor(intake.company_id, year, account_ids)
    for day in assessor.closing_days():
        _make_due(assessor.on_closing(day))
    # An account that is emptied early in the year would leave nothing to pay the last one's.
    last_year_end = date(year - 1, 12, 31)
    settings = intake.catalogue.version(intake.company_id, date(year, 1, 1)).book.stamp_duty
    if not (emptied := assessor.emptied_accounts()) or not settings.is_due_on_closing(
        last_year_end
    ):
        return
    if not _is_assessed(intake.company_id, year - 1):
        _make_due(Assessor(intake.company_id, year - 1, emptied).at_the_years_end())
    waiting = StampDuty.objects.filter(status=StampDuty.Status.WAITING, last_day=last_year_end)
    theirs = waiting.filter(run__company=intake.company_id, holding__account__in=emptied)
    theirs.update(status=StampDuty.Status.DUE)


def _make_due(duties: list[StampDuty]) -> None:
    for duty in duties:
        duty.status = StampDuty.Status.DUE.value
    bulk.insert(duties)


STAMP_DUTY = approvals.register(
    approvals.Control("stamp_duty", _("Stamp duty"), StampDutyRun, _collect, _reject)
)
AFTER_A_CLOSE.append(carry_on)
