"""The home page: what must be done now, and how the funds are doing."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from django.db.models import Count
from django.http import HttpRequest
from django.urls import reverse
from django.utils import formats, timezone
from django.utils.timesince import timeuntil
from django.utils.translation import gettext as _

from accounting.models import NavSheet
from core import pulse
from core.models import Approval, User
from core.wording import show
from desk.panels import Badge, Chart, Link, Meter, Note, Table, Tone, list_url, url_of
from desk.scope import staff_member, visible
from desk.screens.fund_accounting import suspension_notes
from desk.screens.fund_events import life_notes
from desk.screens.order_events import all_flags
from desk.screens.payouts import not_downloaded
from desk.screens.portfolios import breach_notes
from desk.screens.statements import bank_notes
from desk.screens.tax_notes import tax_notes
from funds.catalogue import Catalogue
from funds.models import Fund, RulebookVersion, ShareClass
from letters.models import Letter
from orders.models import Order
from orders.valuing import months_of_classes
from payments.collecting import without_a_mandate
from payments.confirmation import overdue
from payments.debts import still_owed
from payments.models import BankAccount, BankEntry, Batch, Debt, Payout
from payments.payouts import late
from valuation.status import DayStatus, State, day_status

MONTHS_CHARTED = 13
_URGENCY = (
    State.FAILED,
    State.NAV_TO_CONFIRM,
    State.NEEDS_NAV,
    State.READY,
    State.RUNNING,
    State.NEEDS_OTHER_FUND,
    State.UP_TO_DATE,
    State.TO_COME,
    State.NOT_DEALING,
)


def page(request: HttpRequest) -> dict[str, Any]:
    user, now, catalogue = staff_member(request), timezone.now(), Catalogue()
    statuses = [day_status(fund, now, catalogue) for fund in visible(Fund, user)]
    statuses.sort(key=lambda status: _URGENCY.index(status.state))
    today = timezone.localdate(now)
    alive = {name: pulse.is_alive(name) for name in ("worker", "beat")}
    return {
        "title": _("Today, %s") % show(today),
        "tiles": [*_tiles(user), *_money_tiles(user, now)],
        "badges": [
            Badge(_("Worker running"), "good")
            if alive["worker"]
            else Badge(_("Worker stopped"), "bad"),
            Badge(_("Beat running"), "good") if alive["beat"] else Badge(_("Beat stopped"), "bad"),
        ],
        "panels": [
            *_notes(alive, bool(statuses)),
            *(note for status in statuses for note in suspension_notes(status.fund)),
            *(note for each in statuses for note in life_notes(each.fund, today, catalogue)),
            *_flag_notes(user, catalogue),
            *_mandate_notes(user, today),
            *bank_notes(user, today),
            *tax_notes(user, today),
            *breach_notes(user, catalogue),
            funds_table(statuses, user, now),
            *_charts(user, now),
        ],
        # Only while something is moving, or the page would never let a session go idle.
        "refresh": alive["worker"] and any(status.state == State.RUNNING for status in statuses),
    }


def _notes(alive: dict[str, bool], has_funds: bool) -> Iterator[Note]:
    if not all(alive.values()):
        yield Note(
            _(
                "Days close, plans run and letters go out only while the worker and beat run."
                " Start them with “manage.py serve”, or ask your administrator. Nothing is lost"
                " meanwhile."
            ),
            "bad",
        )
    if not has_funds:
        first_step = Link(_("Rulebook versions"), list_url(RulebookVersion))
        yield Note(
            _("There are no funds yet. Load a rulebook and have it approved."), links=[first_step]
        )


def _tiles(user: User) -> Iterator[dict[str, Any]]:
    wanted: list[tuple[Any, dict[str, tuple[str, Tone]]]] = [
        (Approval, {"waiting": (_("Approvals waiting"), "warning")}),
        (
            Order,
            {
                "held": (_("Orders on hold"), "warning"),
                "awaiting_payment": (_("Awaiting payment"), "busy"),
            },
        ),
        (
            Letter,
            {"failed": (_("Failed letters"), "bad"), "to_print": (_("Letters to print"), "busy")},
        ),
    ]
    for model, statuses in wanted:
        records = visible(model, user).filter(status__in=statuses).order_by()
        counts = dict(records.values_list("status").annotate(Count("pk")))
        for status, (label, tone) in statuses.items():
            count = counts.get(status, 0)
            url = list_url(model, query=f"status__exact={status}")
            yield {"label": label, "count": count, "tone": tone if count else "plain", "url": url}


def _money_tiles(user: User, now: datetime) -> Iterator[dict[str, Any]]:
    today = timezone.localdate(now)
    due = visible(Payout, user)
    for label, records, query, tone in (
        (
            _("Entries to match"),
            visible(BankEntry, user).filter(status="to_match"),
            "status__exact=to_match",
            "warning",
        ),
        (_("Money overdue"), overdue(visible(Order, user), now), "overdue=yes", "bad"),
        (_("Debts"), still_owed(visible(Debt, user)), "owed=yes", "warning"),
        (_("Payouts to make"), due.filter(status="due"), "status__exact=due", "busy"),
        (_("Late payouts"), late(due, today), "late=yes", "bad"),
        (_("Rejected payouts"), due.filter(status="rejected"), "status__exact=rejected", "bad"),
        (_("Bank files to send"), not_downloaded(visible(Batch, user)), "to_send=yes", "warning"),
    ):
        count = records.count()
        yield {
            "label": label,
            "count": count,
            "tone": tone if count else "plain",
            "url": list_url(records.model, query=query),
        }


def _flag_notes(user: User, catalogue: Catalogue) -> Iterator[Note]:
    if flags := all_flags(user, catalogue):
        text = _("Large or quick redemptions that can still be deferred: %d.") % len(flags)
        yield Note(text, links=[Link(_("Review"), reverse("admin:flags"))])


def _mandate_notes(user: User, today: date) -> Iterator[Note]:
    for account in (
        visible(BankAccount, user).filter(collects_from__isnull=False).select_related("company")
    ):
        if any(each.exists() for each in without_a_mandate(account, today)):
            yield Note(
                _("%s has direct debits with no mandate.") % account.company,
                links=[Link(_("Review"), url_of(account))],
            )


def funds_table(statuses: list[DayStatus], user: User, now: datetime) -> Table:
    rows = [
        [
            status.fund,
            status.day,
            *_state(status),
            _("%(time)s, in %(wait)s")
            % {
                "time": formats.date_format(status.next_cut_off, "D j M, H:i"),
                "wait": timeuntil(status.next_cut_off, now),
            },
            _fix(status, user) or "",
        ]
        for status in statuses
    ]
    headings = [_("Fund"), _("Day"), _("State"), "", _("Next cut-off"), ""]
    return Table(_("Each fund's day"), headings, rows)


def _state(status: DayStatus) -> tuple[Badge, object]:
    names = ", ".join(status.waiting_for)
    classes = _("Class %s") % names if names else ""
    progress = _("Step %(step)d of 2; days to close: %(days)d") % {
        "step": status.step,
        "days": status.days_left,
    }
    states: dict[State, tuple[Badge, object]] = {
        State.UP_TO_DATE: (Badge(_("Closed"), "good"), ""),
        State.TO_COME: (Badge(_("Still to come")), ""),
        State.NEEDS_NAV: (Badge(_("Waiting for a NAV"), "warning"), classes),
        State.NAV_TO_CONFIRM: (Badge(_("NAV to confirm"), "warning"), classes),
        State.READY: (Badge(_("Ready to close"), "busy"), ""),
        State.RUNNING: (
            Badge(_("Closing"), "busy"),
            Meter(status.step, 2 * max(status.days_left, 1), progress),
        ),
        State.NEEDS_OTHER_FUND: (Badge(_("Waiting for a switch"), "warning"), names),
        State.NOT_DEALING: (Badge(_("No dealing")), status.fund.get_fate_display()),
        State.FAILED: (Badge(_("Failed"), "bad"), status.fund.close_error),
    }
    return states[status.state]


def _fix(status: DayStatus, user: User) -> Link | None:
    fund = status.fund
    if status.state == State.NAV_TO_CONFIRM:
        return Link(_("Review"), list_url(Approval, query="status__exact=waiting&kind=nav"), True)
    if status.state == State.NEEDS_NAV and fund.nav_source == Fund.NavSource.COMPUTED:
        if waiting := NavSheet.objects.filter(fund=fund, status=NavSheet.Status.WAITING).first():
            return Link(_("Review"), url_of(waiting), True)
        may_compute = user.has_perm("accounting.add_navsheet")
        return Link(_("Compute the NAVs"), url_of(fund, "compute"), True) if may_compute else None
    if status.state == State.NEEDS_NAV and user.has_perm("funds.add_nav"):
        return Link(_("Enter NAVs"), f"{url_of(fund, 'navs')}?date={status.day}", True)
    if status.state in (State.READY, State.FAILED) and user.has_perm("funds.close_fund"):
        return Link(_("Close the day"), url_of(fund, "close"), True)
    return None


def _charts(user: User, now: datetime) -> list[Chart]:
    class_ids = list(visible(ShareClass, user).values_list("pk", flat=True))
    months = months_of_classes(class_ids, timezone.localdate(now), MONTHS_CHARTED)
    labels = [formats.date_format(month.first_day, "M Y") for month in months]
    return [
        Chart(_("Assets, in euro"), labels, {_("Assets"): [month.value for month in months]}),
        Chart(
            _("Net flows, in euro"),
            labels,
            {_("Net flows"): [month.flow for month in months]},
            "bar",
        ),
    ]
