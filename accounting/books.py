"""Where a fund's books stand, where its NAVs come from, and pausing them."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounting.models import ClassSheet, NavSheet
from core import approvals
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from funds.navs import last_navs
from letters.content import Body
from letters.notices import post_notice
from orders.models import Holding
from rulebook.calendar import ONE_DAY
from rulebook.numbers import NO_UNITS, THOUSANDTH, ZERO
from rulebook.refusals import Code, Refusal
from rulebook.standing import Standing, fresh_standing


def last_sheet(fund: Fund) -> NavSheet | None:
    return NavSheet.objects.filter(fund=fund).exclude(status=NavSheet.Status.WAITING).first()


def was_computed(fund: Fund, day: date) -> bool:
    return NavSheet.objects.filter(fund=fund, date=day, is_published=True).exists()


def closes_year(fund: Fund, day: date, catalogue: Catalogue) -> bool:
    """A merger or a distribution crystallises the performance fees as the year's end does."""
    if fund.is_closed_on(day) and fund.wind_ups.filter(date=day).exists():
        return True
    return catalogue.fund_calendar(fund, day).valuation_day_from(day + ONE_DAY).year > day.year


def locked(fund: Fund) -> Fund:
    lock(Scope.COMPANY_GATE, [fund.company_id])
    return Fund.objects.select_related("company").get(pk=fund.pk)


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
    if what != fund.suspension:
        _tell_the_holders(fund, what, reason)
    fund.suspension, fund.suspension_reason = what, reason
    fund.save(update_fields=["suspension", "suspension_reason", "withheld_after"])


def _tell_the_holders(fund: Fund, what: str, reason: str) -> None:
    if Catalogue().book_of(fund, fund.priced_through or date.min).events.nav_suspension_notice:
        news = {
            "": "Il calcolo e la pubblicazione del valore della quota sono ripresi.",
            "calculation": "Il calcolo del valore della quota è sospeso per forza maggiore.",
            "publication": "La pubblicazione del valore della quota è sospesa per forza maggiore.",
        }
        body = Body(f"Valore della quota di {fund.name}", news[what], notes=[reason])
        post_notice(body, Holding.objects.filter(share_class__fund=fund, units__gt=0))
