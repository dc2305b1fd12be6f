"""Starting to compute a fund's NAVs, and pausing."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from django.db import transaction
from django.db.models import Sum

from accounting import dealing
from accounting.models import Accrual, ClassSheet, NavSheet
from core.locks import Scope, lock
from core.models import User
from funds.catalogue import Catalogue
from funds.models import Fund, Nav, ShareClass
from funds.navs import NavEntry, NavsRefused, last_navs, record_navs
from orders.models import Movement
from rulebook.calendar import ONE_DAY
from rulebook.numbers import NO_UNITS, THOUSANDTH, ZERO, money, nav_of
from rulebook.refusals import Code, Refusal
from rulebook.standing import Mark, Standing, Tally, Year, fresh_standing
from valuation.agenda import valuation_days


@dataclass(frozen=True, kw_only=True)
class Opening:
    """A class as its former accountant left it. What is not given starts afresh."""

    nav: Decimal
    net_assets: Decimal | None = None
    mark: Decimal | None = None
    mark_date: date | None = None
    average_since_mark: Decimal | None = None
    provision: Decimal = ZERO
    year_average: Decimal | None = None
    year_management: Decimal = ZERO
    year_crystallised: Decimal = ZERO
    year_incidence: Decimal = ZERO  # in per cent
    unpaid_fees: Decimal = ZERO


def last_sheet(fund: Fund) -> NavSheet | None:
    return NavSheet.objects.filter(fund=fund).exclude(status=NavSheet.Status.WAITING).first()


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
        standing = _standing(fund, day, units[share_class.pk], opening, catalogue)
        starting_row(sheet, share_class, standing, cash[share_class.pk]).save()
        if opening.unpaid_fees:
            Accrual.objects.create(
                fund=fund,
                share_class=share_class,
                kind=Accrual.Kind.MANAGEMENT,
                amount=opening.unpaid_fees,
                accrued_date=day,
                payable_date=day,
            )
    return sheet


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
    mark_date = opening.mark_date or day
    if mark_date > day or (opening.mark is not None and opening.mark <= 0):
        raise Refusal(
            Code.INVALID_INPUT,
            "A mark is above zero, and was set no later than {day}",
            field="mark",
            day=day,
        )
    mark = Mark(
        day=mark_date,
        value=opening.mark or opening.nav,
        since=tally(mark_date, opening.average_since_mark or net_assets),
    )
    year = Year(
        assets=tally(day.replace(month=1, day=1), opening.year_average)
        if opening.year_average
        else tally(day, net_assets),
        management=opening.year_management,
        crystallised=opening.year_crystallised,
        incidence=opening.year_incidence / 100,
    )
    return fresh_standing(day, units, opening.nav, net_assets).changed(
        marks=(mark,),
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
def set_suspension(fund: Fund, what: str, reason: str) -> None:
    """With neither suspended, the days that were missed can be computed and are all published."""
    fund = locked(fund)
    if what != Fund.Suspension.PUBLICATION:
        fund.withheld_after = None
    elif fund.withheld_after is None:
        fund.withheld_after = fund.priced_through or date.min
    fund.suspension, fund.suspension_reason = what, reason
    fund.save(update_fields=["suspension", "suspension_reason", "withheld_after"])
