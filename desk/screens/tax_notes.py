"""The home page's reminders about tax."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from core.models import User
from core.wording import show
from desk.panels import Link, Note, link, list_url
from desk.scope import visible
from funds.models import Fund, GovernmentBondShare
from orders.models import Holding
from taxes import reminders

MOST_LINKS = 10


def tax_notes(user: User, today: date) -> Iterator[Note]:
    yield from _share_notes(user, today)
    yield from _residence_notes(user)


def _share_notes(user: User, today: date) -> Iterator[Note]:
    missing = reminders.missing_shares(visible(Fund, user), today)
    for start, pairs in groupby(missing, key=itemgetter(0)):
        funds = [fund for _start, fund in pairs]
        text = _(
            "Record the government-bond share for the half-year from %(day)s, or the whole of each"
            " gain is taxed at the full rate. Enter 0 for a fund with no such bonds. Funds without"
            " one: %(count)d."
        )
        links = [Link(fund.name, _share_url(user, fund, start)) for fund in funds]
        yield Note(text % {"day": show(start), "count": len(funds)}, links=links)


def _share_url(user: User, fund: Fund, start: date) -> str:
    if not user.has_perm("funds.add_governmentbondshare"):
        return list_url(GovernmentBondShare)
    query = urlencode({"fund": fund.pk, "half_year_start": start.isoformat()})
    return list_url(GovernmentBondShare, "add", query)


def _residence_notes(user: User) -> Iterator[Note]:
    holdings = reminders.unreviewed(visible(Holding, user)).select_related("account__holder")
    if holders := list(dict.fromkeys(each.account.holder for each in holdings)):
        text = _(
            "PIR holders who are no longer resident, so that the plan's relief is in question: %d."
        )
        yield Note(text % len(holders), "bad", [link(each) for each in holders[:MOST_LINKS]])
