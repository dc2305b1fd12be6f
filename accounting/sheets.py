"""Computing a day's NAVs, and publishing them once a second person approves."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounting import books, dealing, fees, fund_value, index
from accounting.models import Accrual, ClassSheet, NavSheet
from accounting.portfolios import portfolio_of
from core import approvals, bulk
from core.models import Approval, User
from core.outbox import wake
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import NavEntry, NavsRefused, check_day_is_over, record_navs
from rulebook.calendar import ONE_DAY
from rulebook.navs import Dealt, Inputs, Valued, crystallised_by_sales, value_fund
from rulebook.numbers import ZERO, total
from rulebook.refusals import Code, Refusal
from rulebook.sales import declining_exit_fee
from rulebook.schema.book import ClassRules
from rulebook.standing import Standing


@dataclass(frozen=True)
class Source:
    """With neither figure, the day's imported portfolio is used."""

    total: Decimal | None = None  # what the portfolio would come to
    fund_value: Decimal | None = None  # already net of all that `fund_value.adjustments` lists
    settled_through: date | None = None  # the last day whose dealing its cash shows


@dataclass
class Draft:
    sheet: NavSheet
    rows: list[ClassSheet]
    accruals: list[Accrual]


def next_day(fund: Fund, catalogue: Catalogue) -> date | None:
    last = books.last_sheet(fund)
    if last is None or fund.nav_source == Fund.NavSource.IMPORTED:
        return None
    return catalogue.fund_calendar(fund, last.date).valuation_day_from(last.date + ONE_DAY)


@transaction.atomic
def prepare_sheet(fund: Fund, day: date, source: Source, now: datetime, by: User) -> NavSheet:
    """It takes the place of one that is still waiting."""
    fund = books.locked(fund)
    for waiting in NavSheet.objects.filter(fund=fund, status=NavSheet.Status.WAITING):
        approvals.lapse(SHEET, waiting.pk, now)
        waiting.delete()
    sheet = NavSheet(
        fund=fund,
        date=day,
        status=NavSheet.Status.WAITING,
        total=source.total,
        fund_value=source.fund_value or ZERO,
        settled_through=source.settled_through,
        entered_by=by,
        entered_at=now,
    )
    if source.total is None and source.fund_value is None:
        sheet.portfolio = portfolio_of(fund, day)
        if sheet.portfolio is None:
            raise Refusal(
                Code.NOT_PRICEABLE,
                "Import the portfolio of {day}, or enter its total",
                field="total",
                day=day,
            )
    draft = _work_out(sheet, now)
    sheet.save()
    bulk.insert(draft.rows)
    changes = [
        (gettext_noop("fund value"), None, sheet.fund_value),
        *(
            (row.share_class.key, before, row.nav)
            for row, before in _with_last_navs(draft)
            if row.units
        ),
    ]
    approvals.request(SHEET, sheet, by, now, changes=changes, company_key=fund.company.key)
    return sheet


def _with_last_navs(draft: Draft) -> Iterator[tuple[ClassSheet, Decimal | None]]:
    last = books.last_sheet(draft.sheet.fund)
    navs = dict(ClassSheet.objects.filter(sheet=last).values_list("share_class", "nav"))
    return ((row, navs.get(row.share_class_id)) for row in draft.rows)


def _check_can_be_valued(sheet: NavSheet, now: datetime, catalogue: Catalogue) -> NavSheet:
    """Returns the sheet before it."""
    fund, day, last = sheet.fund, sheet.date, books.last_sheet(sheet.fund)
    if last is None or fund.nav_source == Fund.NavSource.IMPORTED:
        raise Refusal(Code.WRONG_STATUS, "Import the fund's opening figures first")
    if fund.suspension == Fund.Suspension.CALCULATION:
        raise Refusal(Code.WRONG_STATUS, "The calculation of this fund's NAV is suspended")
    check_day_is_over(fund, day, now, catalogue)
    first = catalogue.fund_calendar(fund, day).valuation_day_from(last.date + ONE_DAY)
    # Days with no orders may be passed over, but not the one that closes a year.
    if day < first or day.year != first.year:
        raise Refusal(Code.INVALID_DATE, "The next day to value is {day}", field="date", day=first)
    if sheet.settled_through and sheet.settled_through >= day:
        raise Refusal(
            Code.INVALID_DATE, "A day is valued before its own dealing", field="settled_through"
        )
    dealing.check_closed_before(fund, day, last.date)
    return last


def owed_before_valuing(
    rules: ClassRules, standing: Standing, dealt: Dealt, day: date
) -> fees.Owed:
    placement, placed = rules.fund.placement, ZERO
    if placement and standing.day <= placement.last_day < day:
        placed = declining_exit_fee(rules, dealt.units, placement.last_day)
    return fees.Owed(crystallised_by_sales(rules, standing, dealt), placed)


def _work_out(sheet: NavSheet, now: datetime) -> Draft:
    """Also fills in the sheet's own figures."""
    fund, day, catalogue = sheet.fund, sheet.date, Catalogue()
    last = _check_can_be_valued(sheet, now, catalogue)
    book, rows = catalogue.version(fund.company_id, day).book, books.rows_of(last, day, catalogue)
    standings = {catalogue.classes[id_].key: row.standing for id_, row in rows.items()}
    classes = {key: book.classes[key] for key in standings}
    dealt, cash = dealing.dealt_since(fund, last.date, day, rows, catalogue)
    owed = {
        key: owed_before_valuing(classes[key], standings[key], dealt[key], day) for key in classes
    }
    content = fund_value.priced_content(sheet, book.required_pricing)
    if content or sheet.total is not None:
        lines = (
            list(fund_value.assets(content))
            if content
            else [(gettext_noop("total"), sheet.total or ZERO)]
        )
        lines += fund_value.adjustments(sheet, last.date, classes, dealt, owed)
        sheet.lines = [[label, str(amount)] for label, amount in lines if amount]
        sheet.fund_value = total(amount for _label, amount in lines)
    placement = book.funds[fund.key].placement
    inputs = Inputs(
        day=day,
        fund_value=sheet.fund_value,
        dealt=dealt,
        closes_year=books.closes_year(fund, day, catalogue),
        is_fixed_price=day
        <= (placement.last_day if placement else fund.fixed_price_through or date.min),
        index=index.levels_after_dealing(fund, day, classes, standings, dealt),
        group_funds=content.group_funds if content else (),
    )
    sheet.inputs, draft = inputs.model_dump(mode="json"), Draft(sheet, [], [])
    for key, valued in value_fund(classes, standings, inputs).items():
        share_class = catalogue.classes_by_key[key]
        row = _row(valued)
        row.sheet, row.share_class, row.cash_to_date = sheet, share_class, cash[share_class.pk]
        draft.rows.append(row)
        draft.accruals += fees.accruals_of(
            sheet, share_class, valued, owed[key], last.date, catalogue
        )
    return draft


def _row(valued: Valued) -> ClassSheet:
    return ClassSheet(
        units=valued.after.units,
        share=valued.share,
        fees={kind: str(amount) for kind, amount in valued.fees.items()},
        rebate=valued.rebate,
        unit_value=valued.unit_value,
        performance_fee=valued.performance_fee,
        net_assets=valued.after.net_assets,
        nav=valued.after.nav,
        mark=valued.mark,
        cap_room=valued.cap_room,
        carried=valued.after.model_dump(mode="json"),
    )


def _waiting_sheet(approval: Approval) -> NavSheet:
    sheets = NavSheet.objects.filter(pk=approval.subject_id, status=NavSheet.Status.WAITING)
    fund = books.locked(found.fund) if (found := sheets.first()) else None
    if fund is None or (sheet := sheets.first()) is None:
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")
    sheet.fund = fund
    return sheet


def _publish(approval: Approval, now: datetime) -> None:
    sheet = _waiting_sheet(approval)
    fund, seen = (
        sheet.fund,
        (sheet.inputs, sheet.portfolio, [row.standing for row in sheet.classes.all()]),
    )
    sheet.portfolio = sheet.portfolio and portfolio_of(fund, sheet.date)
    draft = _work_out(sheet, now)
    if seen != (sheet.inputs, sheet.portfolio, [row.standing for row in draft.rows]):
        raise Refusal(
            Code.WRONG_STATUS, "What it was computed from has since changed: compute it again"
        )
    sheet.status = NavSheet.Status.APPROVED
    sheet.is_published = fund.nav_source == Fund.NavSource.COMPUTED
    sheet.save(update_fields=["status", "is_published"])
    bulk.insert(draft.accruals)
    if sheet.is_published:
        entries = [NavEntry(row.share_class, sheet.date, row.nav) for row in draft.rows]
        try:
            record_navs(entries, sheet.entered_by, now, is_computed=True)
        except NavsRefused as refused:
            raise refused.first from refused
        wake("valuation.close_fund", fund.pk)


def _discard(approval: Approval, now: datetime) -> None:
    _waiting_sheet(approval).delete()


SHEET = approvals.register(approvals.Control("sheet", _("NAV sheet"), NavSheet, _publish, _discard))
