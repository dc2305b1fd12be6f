"""Declaring a coupon, or waiving one. Either needs a second person."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import Coupon, ShareClass
from funds.navs import last_navs
from rulebook import coupons as rules
from rulebook.numbers import MILLIONTH, ZERO, is_positive_figure
from rulebook.refusals import Code, Refusal
from rulebook.schema.pricing import Distribution


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """The last three come from the fund's report. A scenario has none, and skips their checks."""

    per_unit: Decimal
    ex_date: date
    pay_date: date
    capital_per_unit: Decimal = ZERO
    period_end: date | None = None
    report_date: date | None = None
    income: Decimal | None = None


@transaction.atomic
def declare_coupon(
    share_class: ShareClass, declared: Declaration, now: datetime, by: User
) -> Coupon:
    lock(Scope.COMPANY_GATE, [share_class.fund.company_id])
    catalogue = Catalogue()
    coupon = Coupon(share_class=catalogue.classes[share_class.pk], **vars(declared))
    rule = _check(coupon, catalogue)
    if declared.period_end and declared.report_date:
        _check_period(share_class, rule, declared.period_end)
        rules.check_dates(rule, declared.period_end, declared.report_date, declared.pay_date)
        rules.check_amount(
            rule, declared.per_unit, coupon.share_class.units_outstanding, declared.income
        )
    calendar = catalogue.fund_calendar(share_class.fund, declared.ex_date)
    coupon.ex_date, coupon.pay_date = map(
        calendar.valuation_day_from, (declared.ex_date, declared.pay_date)
    )
    return _ask(coupon, now, by)


@transaction.atomic
def waive_coupon(share_class: ShareClass, period_end: date, now: datetime, by: User) -> Coupon:
    lock(Scope.COMPANY_GATE, [share_class.fund.company_id])
    _check_period(
        share_class,
        rules.distribution_of(Catalogue().rules(share_class.pk, period_end)),
        period_end,
    )
    return _ask(Coupon(share_class=share_class, period_end=period_end), now, by)


def _check(coupon: Coupon, catalogue: Catalogue) -> Distribution:
    assert coupon.ex_date and coupon.pay_date  # noqa: PT018
    share_class = catalogue.classes[coupon.share_class_id]
    rule = rules.distribution_of(catalogue.rules(share_class.pk, coupon.ex_date))
    nav = last_navs([share_class.pk]).get(share_class.pk)
    if not is_positive_figure(coupon.per_unit, MILLIONTH) or coupon.per_unit >= (
        nav.value if nav else 1000
    ):
        raise Refusal(
            Code.INVALID_AMOUNT, "A coupon is above zero, and below the NAV", field="per_unit"
        )
    if not 0 <= coupon.capital_per_unit <= coupon.per_unit:
        raise Refusal(
            Code.INVALID_AMOUNT, "The capital is a part of the coupon", field="capital_per_unit"
        )
    if coupon.ex_date <= (share_class.fund.priced_through or date.min):
        raise Refusal(
            Code.TOO_LATE,
            "The NAV of {day} is already known",
            field="ex_date",
            day=share_class.fund.priced_through,
        )
    if share_class.fund.is_closed_on(coupon.pay_date):
        raise Refusal(
            Code.FUND_CLOSED,
            "{name} does not deal from {day}",
            field="pay_date",
            name=share_class.fund.name,
            day=share_class.fund.closed_from,
        )
    if coupon.pay_date < coupon.ex_date:
        raise Refusal(
            Code.INVALID_DATE, "A coupon is paid on its ex-date or later", field="pay_date"
        )
    if _standing(share_class).filter(ex_date=coupon.ex_date).exclude(pk=coupon.pk).exists():
        raise Refusal(
            Code.WRONG_STATUS, "This period or ex-date already has its coupon", field="ex_date"
        )
    return rule


def _standing(share_class: ShareClass) -> QuerySet[Coupon]:
    return share_class.coupons.exclude(status=Coupon.Status.WITHDRAWN)


def _check_period(share_class: ShareClass, rule: Distribution, period_end: date) -> None:
    rules.check_period(rule, period_end)
    if _standing(share_class).filter(period_end=period_end).exists():
        raise Refusal(
            Code.WRONG_STATUS, "This period or ex-date already has its coupon", field="period_end"
        )


def _ask(coupon: Coupon, now: datetime, by: User) -> Coupon:
    coupon.save()
    labels = {
        "period_end": gettext_noop("period ended on"),
        "per_unit": gettext_noop("coupon per unit"),
        "capital_per_unit": gettext_noop("of which capital"),
        "ex_date": gettext_noop("ex-date"),
        "pay_date": gettext_noop("pay date"),
        "income": gettext_noop("the period's income"),
    }
    changes = [(label, None, getattr(coupon, name)) for name, label in labels.items()]
    approvals.request(
        COUPON, coupon, by, now, changes=changes, company_key=coupon.share_class.fund.company.key
    )
    return coupon


def _locked(coupon_id: int, status: str) -> Coupon:
    coupons = Coupon.objects.filter(pk=coupon_id)
    lock(Scope.COMPANY_GATE, coupons.values_list("share_class__fund__company", flat=True))
    if (coupon := coupons.filter(status=status).first()) is None:
        raise Refusal(Code.WRONG_STATUS, "The coupon's status does not allow that")
    return coupon


def _set_status(coupon: Coupon, status: str) -> None:
    coupon.status = status
    coupon.save(update_fields=["status"])


def _declare(approval: Approval, now: datetime) -> None:
    coupon = _locked(approval.subject_id, Coupon.Status.WAITING)
    if coupon.per_unit:
        _check(coupon, Catalogue())
    _set_status(coupon, Coupon.Status.DECLARED if coupon.per_unit else Coupon.Status.WAIVED)


def _drop(approval: Approval, now: datetime) -> None:
    _set_status(_locked(approval.subject_id, Coupon.Status.WAITING), Coupon.Status.WITHDRAWN)


@transaction.atomic
def request_withdrawal(coupon: Coupon, now: datetime, by: User) -> Approval:
    """Until its holders are fixed."""
    coupon = _locked(coupon.pk, Coupon.Status.DECLARED)
    return approvals.request(
        WITHDRAWAL,
        coupon,
        by,
        now,
        changes=[(gettext_noop("ex-date"), coupon.ex_date, None)],
        company_key=coupon.share_class.fund.company.key,
    )


def _withdraw(approval: Approval, now: datetime) -> None:
    _set_status(_locked(approval.subject_id, Coupon.Status.DECLARED), Coupon.Status.WITHDRAWN)


COUPON = approvals.register(approvals.Control("coupon", _("Coupon"), Coupon, _declare, _drop))
WITHDRAWAL = approvals.register(
    approvals.Control("no_coupon", _("Withdraw the coupon"), Coupon, _withdraw)
)
