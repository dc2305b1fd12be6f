from typing import Any

from django.http import HttpRequest
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from desk import finding
from desk.panels import Link, Note, Panel, Table, link, list_url
from desk.scope import staff_member, visible
from desk.screens.tables import LATEST, orders_table, plans_table
from investors.models import Account, Investor
from orders.models import Order
from plans.models import Plan


def page(request: HttpRequest) -> dict[str, Any]:
    user = staff_member(request)
    text = request.GET.get("q", "").replace("\0", "").strip()[: finding.LONGEST_QUERY]
    query = urlencode({"q": text})
    # Each table follows from the rows shown in the one before, however many more would match.
    investors = list(visible(Investor, user).filter(finding.investors_matching(text))[: LATEST + 1])
    theirs = visible(Account, user).filter(finding.accounts_matching(text, investors))
    accounts = list(theirs.select_related("holder")[: LATEST + 1])
    tables = [
        Table(
            _("Investors"),
            [_("Investor"), "Codice fiscale", _("Town")],
            [[each, each.codice_fiscale or each.partita_iva, each.town] for each in investors],
        ),
        Table(
            _("Accounts"),
            [_("Account"), _("First holder"), "IBAN"],
            [[link(each), str(each.holder), each.iban] for each in accounts],
        ),
    ]
    orders = visible(Order, user).filter(finding.dealing_matching(Order, text, accounts))
    plans = visible(Plan, user).filter(finding.dealing_matching(Plan, text, accounts))
    tables += [
        plans_table(plans, query),
        orders_table(_("Orders"), orders, query, with_account=True),
    ]
    has_more = False
    for table, model in zip(tables, (Investor, Account, Plan, Order), strict=True):
        if has_more := has_more or len(table.rows) > LATEST:
            table.more = Link(_("See them all"), list_url(model, query=query))
    hint = _("Nothing matches. Try part of a name, a codice fiscale, an IBAN or a reference.")
    panels: list[Panel] = (
        [*tables] if any(table.rows for table in tables) else [Note(hint, "plain")]
    )
    return {"title": _("Search"), "search_text": text, "panels": panels}
