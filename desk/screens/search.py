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
    investors = visible(Investor, user).filter(finding.investors_matching(text))[: LATEST + 1]
    accounts = visible(Account, user).filter(finding.accounts_matching(text))
    tables = [
        Table(
            _("Investors"),
            [_("Investor"), "Codice fiscale", _("Town")],
            [[each, each.codice_fiscale or each.partita_iva, each.town] for each in investors],
        ),
        Table(
            _("Accounts"),
            [_("Account"), _("First holder"), "IBAN"],
            [
                [link(a), str(a.holder), a.iban]
                for a in accounts.select_related("holder")[: LATEST + 1]
            ],
        ),
    ]
    for table, model in zip(tables, (Investor, Account), strict=True):
        if len(table.rows) > LATEST:
            table.more = Link(_("See them all"), list_url(model, query=query))
    orders = visible(Order, user).filter(finding.dealing_matching("O", text))
    tables += [
        plans_table(visible(Plan, user).filter(finding.dealing_matching("P", text)), query),
        orders_table(_("Orders"), orders, query, with_account=True),
    ]
    hint = _("Nothing matches. Try part of a name, a codice fiscale, an IBAN or a reference.")
    panels: list[Panel] = (
        [*tables] if any(table.rows for table in tables) else [Note(hint, "plain")]
    )
    return {"title": _("Search"), "search_text": text, "panels": panels}
