"""Portfolios, and their investment limits."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting.models import LimitCheck, Portfolio
from accounting.portfolios import Watch, portfolio_of, watches
from core import wording
from core.models import User
from core.wording import percent, show
from desk.base import DeskAdmin, column, fund_filter
from desk.panels import Badge, Facts, Note, Panel, Table, Tone, facts_of, link
from desk.scope import visible
from funds.catalogue import Catalogue
from rulebook.limits import headroom

POSITIONS_ON_SCREEN = 500


def _verdict(watch: Watch) -> Badge:
    if watch.is_breached:
        return Badge(_("Breach"), "bad")
    tones: dict[str, Tone] = {"within": "good", "outside": "warning", "not_checked": "plain"}
    return Badge(watch.check.get_status_display(), tones[watch.check.status])


def _limit_row(watch: Watch) -> list[object]:
    limit, value, year = watch.limit, watch.check.value, watch.year

    def figure(number: Decimal) -> str:
        return show(round(number, 2)) if limit.measure == "duration" else percent(round(number, 4))

    days = gettext("%(within)d of the %(needed)d days needed") % {
        "within": year.within,
        "needed": year.needed,
    }
    spells = [
        f"{show(first)} – {show(last)}" if last else gettext("Since %s") % show(first)
        for first, last in watch.spells_outside
    ]
    return [
        [limit.name, *filter(None, [watch.check.about])],
        f"{'≤' if limit.at_least is None else '≥'}\N{NO-BREAK SPACE}{figure(limit.bound)}",
        "" if value is None else figure(value),
        "" if value is None else figure(headroom(limit, value)),
        _verdict(watch),
        "" if limit.when == "always" else days,
        spells[-3:],
        limit.article,
    ]


def _positions(record: Portfolio) -> Table:
    content = record.content
    largest = sorted(content.positions, key=content.value, reverse=True)[:POSITIONS_ON_SCREEN]
    rows = [
        [
            each.name,
            each.isin,
            each.currency,
            each.quantity and wording.trimmed(each.quantity),
            each.price and wording.trimmed(each.price),
            content.value(each),
        ]
        for each in largest
    ]
    headings = [_("Description"), "ISIN", _("Currency"), _("Quantity"), _("Price"), _("Value")]
    return Table(_("Positions, largest first"), headings, rows)


def breach_notes(user: User, catalogue: Catalogue) -> Iterator[Note]:
    """In each fund's latest portfolio."""
    latest = visible(Portfolio, user).order_by("fund_id", "-date", "-pk").distinct("fund_id")
    for portfolio in latest.select_related("fund").defer("lines"):
        if names := [each.limit.name for each in watches(portfolio, catalogue) if each.is_breached]:
            text = gettext("%(fund)s breaches a limit: %(names)s.") % {
                "fund": portfolio.fund,
                "names": "; ".join(names),
            }
            yield Note(text, "bad", [link(portfolio, gettext("Review"))])


def _tally(record: Portfolio) -> list[Badge]:
    counts = Counter(check.status for check in record.checks.all())
    labels: list[tuple[str, Tone]] = [
        ("outside", "bad"),
        ("not_checked", "plain"),
        ("within", "good"),
    ]
    return [
        Badge(f"{LimitCheck.Status(status).label}: {counts[status]}", tone)
        for status, tone in labels
        if counts[status]
    ]


class PortfolioAdmin(DeskAdmin[Portfolio]):
    list_display = ("date", "fund", column(_("Investment limits"), _tally), "entered_at")
    list_select_related = ("fund",)
    list_filter = (fund_filter("fund"), "date")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Portfolio]:
        return super().get_queryset(request).defer("lines").prefetch_related("checks")

    def panels(self, request: HttpRequest, record: Portfolio) -> list[Panel]:
        catalogue, content, newest = (
            Catalogue(),
            record.content,
            portfolio_of(record.fund, record.date),
        )
        pricing = catalogue.version(record.fund.company_id, record.date).book.required_pricing
        notes = [Note(wording.sentence(gap), "bad") for gap in content.gaps(record.date, pricing)]
        rows = facts_of(record, "fund", "date", "entered_by", "entered_at")
        if not notes:
            rows += [
                (_("Total assets"), content.total_assets),
                (_("Less its liabilities"), content.net_value),
            ]
        positions = [] if notes else [_positions(record)]
        if newest and newest != record:
            notes.append(Note(gettext("A later file has taken its place."), links=[link(newest)]))
        headings = [
            _("Limit"),
            "",
            _("Value"),
            _("Headroom"),
            _("Status"),
            _("This year"),
            _("Outside"),
            _("Article"),
        ]
        limits = [_limit_row(watch) for watch in watches(record, catalogue)]
        return [
            *notes,
            Facts(_("Portfolio"), rows, wide=True),
            Table(_("Investment limits"), headings, limits),
            *positions,
        ]


ADMINS = {Portfolio: PortfolioAdmin}
