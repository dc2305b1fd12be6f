"""What the plans have coming, day by day and fund by fund."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from core.wording import show
from desk.panels import Badge, Link, Table, list_url
from desk.scope import staff_member, visible
from funds.catalogue import Catalogue
from plans.forecast import Expected, Key, forecast
from plans.models import Plan
from rulebook.numbers import total

WEEKS = 6
KINDS = (Plan.Kind.INSTALMENTS, Plan.Kind.PROGRAMMED_REDEMPTION, Plan.Kind.PROGRAMMED_SWITCH)


def page(request: HttpRequest) -> dict[str, Any]:
    catalogue, today = Catalogue(), timezone.localdate()
    first = catalogue.calendar.on_or_after(today)
    monday = first - timedelta(days=first.weekday())
    last = monday + timedelta(weeks=WEEKS, days=-1)
    expected = forecast(visible(Plan, staff_member(request)), last, catalogue)
    by_day, by_fund, by_both = (
        defaultdict[Any, list[tuple[Key, Expected]]](list) for _n in range(3)
    )
    for key, figures in expected.items():
        for groups, name in ((by_day, key[0]), (by_fund, key[1]), (by_both, key[:2])):
            groups[name].append((key, figures))
    weeks = [
        [
            _day(day, by_day[day], catalogue)
            for n in range(5)
            for day in [monday + timedelta(7 * week + n)]
        ]
        for week in range(WEEKS)
    ]
    headings = [
        _("Orders"),
        _("Instalments"),
        _("Programmed redemptions"),
        _("Programmed switches"),
    ]
    funds = catalogue.funds
    return {
        "title": _("Calendar"),
        "panels": [
            Table(
                _("The coming six weeks"), [WEEKDAYS[n] for n in range(5)], weeks, style="calendar"
            ),
            Table(
                _("Totals by fund, in euro"),
                [_("Fund"), *headings],
                [[funds[id_], *_totals(items)] for id_, items in sorted(by_fund.items())],
                empty=_("No plan falls due in these weeks."),
            ),
            Table(
                _("By day and fund, in euro"),
                [_("Dealing day"), _("Fund"), *headings],
                [
                    [
                        day,
                        Link(funds[id_].name, list_url(Plan, query=f"fund={funds[id_].key}")),
                        *_totals(items),
                    ]
                    for (day, id_), items in by_both.items()
                ],
            ),
        ],
    }


def _totals(items: list[tuple[Key, Expected]]) -> list[object]:
    amounts = (total(figures.amount for key, figures in items if key[2] == kind) for kind in KINDS)
    return [sum(figures.orders for _key, figures in items), *(amount or None for amount in amounts)]


def _day(day: date, items: list[tuple[Key, Expected]], catalogue: Catalogue) -> list[object]:
    lines: list[object] = [day]
    if not catalogue.calendar.is_business_day(day):
        lines.append(Badge(_("Markets closed")))
    money_in = total(figures.amount for key, figures in items if key[2] == KINDS[0])
    money_out = total(figures.amount for key, figures in items if key[2] != KINDS[0])
    if money_in:
        lines.append(Badge(_("In: %s") % show(money_in), "good"))
    if money_out:
        lines.append(Badge(_("Out or switched: %s") % show(money_out), "busy"))
    return lines
