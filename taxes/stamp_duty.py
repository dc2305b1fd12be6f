"""The yearly stamp duty (bollo), collected by cancelling units once a second person approves."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Case, Min, Q, Sum, When
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import Company
from funds.navs import last_navs
from investors.models import Distributor, person_key
from orders.intake import Intake
from orders.models import Movement, Order
from orders.models.register import units_change
from orders.successors import Successors
from orders.unasked import unasked_order_at
from rulebook import tax
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import money, total
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import InvestorKind
from taxes.models import StampDuty, StampDutyRun

_THEIRS = Q(holding__account__distributor__collects_stamp_duty=True) | Q(
    holding__account__distributor__arrangement=Distributor.Arrangement.NOMINEE
)


def _assess(run: StampDutyRun) -> Iterator[StampDuty]:
    first, last = date(run.year, 1, 1), date(run.year, 12, 31)
    movements = (
        Movement.objects.filter(share_class__fund__company=run.company, reference_date__lte=last)
        .exclude(_THEIRS)
        .order_by()
    )
    # A lot that was carried over is older than its movement; a new holder's starts afresh.
    held_from = Case(
        When(order__kind=Order.Kind.TRANSFER, then="lots__tax_date"), default="lots__lot_date"
    )
    since = dict(movements.values_list("holding__account").annotate(since=Min(held_from)))
    holder = [f"holding__account__holder{name}" for name in ("", "__codice_fiscale", "__kind")]
    held = movements.values_list("holding", "share_class", "holding__account", *holder).annotate(
        held=Sum(units_change())
    )
    navs = last_navs(Catalogue().classes, before=last + ONE_DAY)
    by_person: dict[tuple[str, str], list[StampDuty]] = defaultdict(list)
    for holding_id, class_id, account_id, holder_id, code, kind, units in held.filter(
        held__gt=0
    ).order_by("holding_id"):
        days = (last - min(max(since[account_id], first), last)).days + 1
        duty = StampDuty(
            run=run, holding_id=holding_id, value=money(units * navs[class_id].value), days=days
        )
        by_person[person_key(holder_id, code), kind].append(duty)
    for (_person, kind), duties in by_person.items():
        amounts = tax.stamp_duty(
            [(each.value, each.days) for each in duties],
            last,
            is_entity=kind == InvestorKind.ENTITY,
        )
        for duty, amount in zip(duties, amounts, strict=True):
            duty.amount = amount
        yield from (each for each in duties if each.amount)


@transaction.atomic
def propose(company: Company, year: int, now: datetime, by: User) -> StampDutyRun:
    lock(Scope.COMPANY_GATE, [company.pk])
    catalogue, last = Catalogue(), date(year, 12, 31)
    if last >= rome_date(now):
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
    if (
        StampDutyRun.objects.filter(company=company, year=year)
        .exclude(status=StampDutyRun.Status.REJECTED)
        .exists()
    ):
        raise Refusal(Code.WRONG_STATUS, "This year's duty is already assessed", field="year")
    run = StampDutyRun(company=company, year=year)
    duties = list(_assess(run))
    run.total = total(each.amount for each in duties)
    run.save()
    bulk.insert(duties)
    changes = [
        (gettext_noop("holdings"), None, len(duties)),
        (gettext_noop("total"), None, run.total),
    ]
    approvals.request(STAMP_DUTY, run, by, now, changes=changes, company_key=company.key)
    return run


def _decide(approval: Approval, status: str) -> StampDutyRun:
    runs = StampDutyRun.objects.filter(pk=approval.subject_id)
    if not runs.filter(status=StampDutyRun.Status.WAITING).update(status=status):
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    return runs.get()


def _collect(approval: Approval, now: datetime) -> None:
    run = _decide(approval, StampDutyRun.Status.APPROVED)
    duties, successors = list(run.duties.select_related("holding")), Successors(run.company_id, now)
    places = [successors.of(duty.holding, date(run.year + 1, 1, 1)) for duty in duties]
    intake = Intake(run.company_id, {place.account_id for place in places}, now)
    for duty, place in zip(duties, places, strict=True):
        duty.order = unasked_order_at(intake, Order.Kind.STAMP_DUTY, place, amount=duty.amount)
    intake.save()
    bulk.update(duties, "order")


def _reject(approval: Approval, now: datetime) -> None:
    _decide(approval, StampDutyRun.Status.REJECTED)


def collected(run: StampDutyRun) -> Decimal:
    return total(Movement.objects.filter(order__stamp_duty__run=run).values_list("net", flat=True))


STAMP_DUTY = approvals.register(
    approvals.Control("stamp_duty", _("Stamp duty"), StampDutyRun, _collect, _reject)
)
