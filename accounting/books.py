"""Starting to compute a fund's NAVs, and pausing."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounting import dealing
from accounting.models import Accrual, ClassSheet, NavSheet
from core import approvals
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import Fund, Nav, ShareClass
from funds.navs import NavEntry, NavsRefused, last_navs, record_navs
from orders.models import Movement
from rulebook.calendar import ONE_DAY
from rulebook.numbers import NO_UNITS, THOUSANDTH, ZERO, money, nav_of, total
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


def last_sheet(fund: Fund) -> NavSheet | None:
    return NavSheet.objects.filter(fund=fund).exclude(status=NavSheet.Status.WAITING).first()


def was_computed(fund: Fund, day: date) -> bool:
    return NavSheet.objects.filter(fund=fund, date=day, is_published=True).exists()


def closes_year(fund: Fund, day: date, catalogue: Catalogue) -> bool:
    return catalogue.fund_calendar(fund, day).valuation_day_from(day + ONE_DAY).year > day.year


def locked(fund: Fund) -> Fund:
    lock(Scope.COMPANY_GATE, [fund.company_id])
    return Fund.objects.select_related("company").get(pk=fund.pk)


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
        raise next(iter(refused.refusals.values())) from refused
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
        *kept, new = marks_for_new_year(rule, marks, standing.day, standing.nav)
        since = Tally().plus(standing.net_assets) if standing.units else Tally()
        marks = (*kept, new.model_copy(update={"since": since}))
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


def starting_row(
    sheet: NavSheet, share_class: ShareClass, standing: Standing, cash: Decimal
) -> ClassSheet:
    return ClassSheet(
        sheet=sheet,
        share_class=share_class,
        units=standing.units,
        share=standing.net_assets + standing.provision,
        unit_value=standing.before_performance,
        performance_fee=standing.provision,
        net_assets=standing.net_assets,
        nav=standing.nav,
        mark=standing.mark.value,
        cash_to_date=cash,
        carried=standing.model_dump(mode="json"),
    )


def rows_of(sheet: NavSheet, day: date, catalogue: Catalogue) -> dict[int, ClassSheet]:
    """For each class in force on the day. A new one starts at its last NAV, or the launch price."""
    book, rows = (
        catalogue.version(sheet.fund.company_id, day).book,
        {row.share_class_id: row for row in sheet.classes.all()},
    )
    classes = [
        catalogue.classes_by_key[key]
        for key, rules in book.classes.items()
        if rules.fund_key == sheet.fund.key
    ]
    navs = last_navs({each.pk for each in classes} - rows.keys(), before=day)
    for each in classes:
        if each.pk not in rows:
            price = (
                navs[each.pk].value
                if each.pk in navs
                else book.required_pricing.launch.price.quantize(THOUSANDTH)
            )
            rows[each.pk] = starting_row(
                sheet, each, fresh_standing(sheet.date, NO_UNITS, price, ZERO), ZERO
            )
    return {each.pk: rows[each.pk] for each in classes}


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


@transaction.atomic
def set_source(fund: Fund, source: str) -> None:
    fund = locked(fund)
    last = last_sheet(fund)
    if fund.nav_source == Fund.NavSource.IMPORTED or last is None:
        raise Refusal(Code.WRONG_STATUS, "Import the fund's opening figures first")
    if NavSheet.objects.filter(fund=fund, status=NavSheet.Status.WAITING).exists():
        raise Refusal(Code.WRONG_STATUS, "A request about this is already waiting for approval")
    if source == Fund.NavSource.COMPUTED and (fund.priced_through or date.min) > last.date:
        raise Refusal(
            Code.WRONG_STATUS,
            "The sheets must first catch up with the NAV of {day}",
            day=fund.priced_through,
        )
    fund.nav_source = source
    fund.save(update_fields=["nav_source"])


@transaction.atomic
def request_source(fund: Fund, source: str, now: datetime, by: User) -> Approval:
    """An imported NAV needs no second person, so one person alone must not choose them."""
    fund = locked(fund)
    return approvals.request(
        SOURCE,
        fund,
        by,
        now,
        changes=[
            (
                gettext_noop("source of NAVs"),
                fund.get_nav_source_display(),
                str(Fund.NavSource(source).label),
            )
        ],
        company_key=fund.company.key,
        payload={"source": source},
    )


def _change_source(approval: Approval, now: datetime) -> None:
    set_source(Fund.objects.get(pk=approval.subject_id), approval.payload["source"])


SOURCE = approvals.register(approvals.Control("source", _("Source of NAVs"), Fund, _change_source))


@transaction.atomic
def set_suspension(fund: Fund, what: str, reason: str) -> None:
    """With neither suspended, the days that were missed can be computed and are all published."""
    fund = locked(fund)
    if what != Fund.Suspension.PUBLICATION:
        fund.withheld_after = None
    elif fund.withheld_after is None:
        fund.withheld_after = fund.priced_through or date.min
    fund.suspension, fund.suspension_reason = what, reason
    fund.save(update_fields=["suspension", "suspension_reason", "withheld_after"])
