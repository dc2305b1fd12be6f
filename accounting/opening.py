"""Starting to compute a fund's NAVs: from its opening figures, or at its launch."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from django.db import transaction
from django.db.models import Sum

from accounting import dealing
from accounting.books import closes_year, locked, starting_row
from accounting.models import Accrual, NavSheet
from core.models import User
from funds.catalogue import Catalogue
from funds.models import Fund, Nav, ShareClass
from funds.navs import NavEntry, NavsRefused, record_navs
from orders.models import Movement
from rulebook.calendar import ONE_DAY
from rulebook.numbers import THOUSANDTH, ZERO, money, nav_of, total
from rulebook.performance_fees import marks_for_new_year
from rulebook.refusals import Code, Refusal
from rulebook.schema.pricing import PerformanceFee
from rulebook.standing import Mark, Standing, Tally, Year, fresh_standing
from valuation.agenda import valuation_days


@dataclass(frozen=True, kw_only=True)
class PastMark:
    mark: Decimal | None = None
    mark_date: date | None = None
    average_since_mark: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class Opening(PastMark):
    """A class as its former accountant left it. What is not given starts afresh."""

    nav: Decimal
    net_assets: Decimal | None = None
    other_marks: tuple[PastMark, ...] = ()  # a rolling mark has one for each year
    provision: Decimal = ZERO
    year_average: Decimal | None = None
    year_management: Decimal = ZERO
    year_crystallised: Decimal = ZERO
    year_incidence: Decimal = ZERO  # in per cent
    unpaid_fees: Decimal | None = None


@transaction.atomic
def open_books(
    fund: Fund, day: date, openings: Mapping[ShareClass, Opening], now: datetime, by: User | None
) -> NavSheet:
    """From the next valuation on, the fund is computed alongside its imported NAVs."""
    fund, catalogue = locked(fund), Catalogue()
    catalogue.version(fund.company_id, day).book.required_pricing  # noqa: B018
    if (
        fund.nav_source != Fund.NavSource.IMPORTED
        or NavSheet.objects.filter(fund=fund, date__gte=day).exists()
    ):
        raise Refusal(Code.WRONG_STATUS, "This fund's NAVs are already computed here")
    try:
        record_navs(
            [NavEntry(each, day, opening.nav) for each, opening in openings.items()], by, now
        )
    except NavsRefused as refused:
        raise refused.first from refused
    dealing.check_closed_before(fund, day, date.min)
    units, cash = dealing.totals_before(fund, day)
    carried = Movement.objects.filter(
        share_class__fund=fund, kind=Movement.Kind.OPENING, reference_date=day
    )
    for class_id, moved_in in carried.order_by().values_list("share_class").annotate(Sum("units")):
        units[class_id] += moved_in
    if missing := [
        each.key for each in fund.classes.all() if units[each.pk] and each not in openings
    ]:
        raise Refusal(
            Code.INVALID_INPUT,
            "These classes have units, and need their figures: {names}",
            names=", ".join(missing),
        )
    sheet = _opening_sheet(fund, day, now, by, Fund.NavSource.CHECKED)
    for share_class, opening in openings.items():
        rules = catalogue.rules(share_class.pk, day)
        rule = rules.terms.performance_fee
        if opening.other_marks and not (rule and rule.model == "rolling_mark"):
            raise Refusal(Code.INVALID_INPUT, "This class and day appear twice", field="date")
        standing = _standing(fund, day, units[share_class.pk], opening, catalogue)
        _book_unpaid_fees(share_class, day, opening.unpaid_fees)
        if rule and rule.is_provisioned and closes_year(fund, day, catalogue):
            payable = rules.book.required_pricing.performance_payable
            due = payable.date_for(day, catalogue.calendar)
            _accrue(share_class, Accrual.Kind.PERFORMANCE, standing.provision, day, due)
            standing = _in_new_year(rule, standing)
        starting_row(sheet, share_class, standing, cash[share_class.pk]).save()
    return sheet


def _accrue(share_class: ShareClass, kind: str, amount: Decimal, day: date, due: date) -> None:
    if amount:
        Accrual.objects.create(
            fund_id=share_class.fund_id,
            share_class=share_class,
            kind=kind,
            amount=amount,
            accrued_date=day,
            payable_date=due,
        )


def _book_unpaid_fees(share_class: ShareClass, day: date, unpaid: Decimal | None) -> None:
    """A fund that was computed here before has some of them booked already."""
    if unpaid is not None:
        booked = Accrual.objects.filter(share_class=share_class).exclude(paid_date__lte=day)
        fees = booked.exclude(kind__in=[Accrual.Kind.COMPENSATION, Accrual.Kind.LAPSED_COUPON])
        more = unpaid - total(fees.values_list("amount", flat=True))
        _accrue(share_class, Accrual.Kind.MANAGEMENT, more, day, day)


def _in_new_year(rule: PerformanceFee, standing: Standing) -> Standing:
    """A mark that is dated today is taken to be the new year's already."""
    marks = standing.marks
    if all(mark.day < standing.day for mark in marks):
        *kept, _new = marks_for_new_year(rule, marks, standing.day, standing.nav)
        fresh = fresh_standing(standing.day, standing.units, standing.nav, standing.net_assets)
        marks = (*kept, fresh.mark)
    return standing.changed(marks=marks, provision=ZERO, before_performance=standing.nav)


def _standing(
    fund: Fund, day: date, units: Decimal, opening: Opening, catalogue: Catalogue
) -> Standing:
    def tally(first: date, average: Decimal) -> Tally:
        count = len(valuation_days(fund, first, day, catalogue)) if units else 0
        return Tally(assets=average * count, count=count)

    net_assets = money(units * opening.nav) if opening.net_assets is None else opening.net_assets
    if abs(nav_of(net_assets, units) - opening.nav) > THOUSANDTH if units else net_assets:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The net assets do not give this NAV with the register's {units} units",
            field="net_assets",
            units=units,
        )

    def mark(past: PastMark) -> Mark:
        set_on = past.mark_date or day
        if set_on > day or (past.mark is not None and past.mark <= 0):
            raise Refusal(
                Code.INVALID_INPUT,
                "A mark is above zero, and was set no later than {day}",
                field="mark",
                day=day,
            )
        since = tally(set_on, past.average_since_mark or net_assets)
        return Mark(day=set_on, value=past.mark or opening.nav, since=since)

    year = Year(
        assets=tally(day.replace(month=1, day=1), opening.year_average)
        if opening.year_average
        else tally(day, net_assets),
        management=opening.year_management,
        crystallised=opening.year_crystallised,
        incidence=opening.year_incidence / 100,
    )
    return fresh_standing(day, units, opening.nav, net_assets).changed(
        marks=tuple(map(mark, (opening, *opening.other_marks))),
        year=year,
        provision=opening.provision,
        before_performance=nav_of(net_assets + opening.provision, units)
        if opening.provision and units
        else opening.nav,
    )


def _opening_sheet(fund: Fund, day: date, now: datetime, by: User | None, source: str) -> NavSheet:
    fund.nav_source = source
    fund.save(update_fields=["nav_source", "fixed_price_through"])
    return NavSheet.objects.create(
        fund=fund, date=day, status=NavSheet.Status.OPENING, entered_by=by, entered_at=now
    )


@transaction.atomic
def launch(fund: Fund, first_day: date, now: datetime, by: User | None) -> NavSheet:
    """A new fund, which starts at its regulation's fixed price."""
    fund, catalogue = locked(fund), Catalogue()
    if (
        fund.nav_source != Fund.NavSource.IMPORTED
        or Nav.objects.filter(share_class__fund=fund).exists()
    ):
        raise Refusal(Code.WRONG_STATUS, "A fund that has NAVs starts from its opening figures")
    book = catalogue.version(fund.company_id, first_day).book
    days = catalogue.fund_calendar(fund, first_day).valuation_days(first_day)
    if not book.funds[fund.key].placement:
        *_earlier, fund.fixed_price_through = islice(days, book.required_pricing.launch.valuations)
    dealing.check_closed_before(fund, first_day, date.min)
    return _opening_sheet(fund, first_day - ONE_DAY, now, by, Fund.NavSource.COMPUTED)
