"""The tables of orders, plans, movements and letters that several pages share."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from desk.panels import Link, Table, link, list_url, status_badge, url_of
from letters.models import Letter
from orders.models import Movement, Order
from plans.models import Plan

LATEST = 20
ORDER_RELATIONS = ("holding__account__holder", "holding__share_class__fund")


def _more(records: QuerySet[Any], query: str) -> Link | None:
    has_more = bool(query) and records[LATEST:].exists()
    return Link(_("See them all"), list_url(records.model, query=query)) if has_more else None


def orders_table(
    title: Any, orders: QuerySet[Order], query: str = "", *, with_account: bool = False
) -> Table:
    headings = [
        _("Order"),
        _("Kind"),
        _("Class"),
        _("Amount"),
        _("Units"),
        _("Reference day"),
        _("Status"),
    ]
    rows = [
        [
            link(order),
            order.get_kind_display(),
            str(order.holding.share_class),
            order.amount,
            _("All") if order.sells_everything else order.units,
            order.reference_date,
            status_badge(order),
            *([order.holding.account] if with_account else []),
        ]
        for order in orders.select_related(*ORDER_RELATIONS)[:LATEST]
    ]
    return Table(
        title,
        [*headings, *([_("Account")] if with_account else [])],
        rows,
        more=_more(orders, query),
    )


def plans_table(plans: QuerySet[Plan], query: str = "", title: Any = "") -> Table:
    rows = [
        [
            link(plan),
            plan.name,
            plan.holding.account,
            str(plan.holding.share_class),
            plan.amount,
            plan.next_run_date,
            status_badge(plan),
        ]
        for plan in plans.select_related(*ORDER_RELATIONS)[:LATEST]
    ]
    headings = [
        _("Plan"),
        _("Kind"),
        _("Account"),
        _("Class"),
        _("Amount"),
        _("Next dealing day"),
        _("Status"),
    ]
    return Table(title or _("Plans"), headings, rows, more=_more(plans, query))


def movements_table(movements: QuerySet[Movement], query: str = "") -> Table:
    rows = [
        [
            link(m, m.reference_date),
            m.get_kind_display(),
            m.nav,
            m.units_change,
            m.gross,
            m.tax,
            m.net,
        ]
        for m in movements[:LATEST]
    ]
    headings = [_("Reference day"), _("Kind"), _("NAV"), _("Units"), _("Gross"), _("Tax"), _("Net")]
    return Table(_("Movements"), headings, rows, more=_more(movements, query))


def letters_table(letters: QuerySet[Letter], query: str = "") -> Table:
    rows = [
        [
            link(letter),
            letter.date,
            letter.subject,
            status_badge(letter),
            Link("PDF", url_of(letter, "pdf")) if letter.sha256 else "",
        ]
        for letter in letters.defer("content")[:LATEST]
    ]
    headings = [_("Letter"), _("Date"), _("Subject"), _("Status"), ""]
    return Table(_("Letters"), headings, rows, more=_more(letters, query))
