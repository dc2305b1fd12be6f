"""What a few typed words match. Lists, autocomplete and the search box all ask here."""

import re
from collections.abc import Iterable
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import F, Lookup, Model, Q, QuerySet

from investors.identifiers import compact, searchable
from investors.models import Account, Investor
from orders.models import Order
from plans.models import Plan

LONGEST_QUERY = 100


def by_reference(prefix: str, text: str) -> Q:
    """Matches `O00000012`, or `o12`."""
    found = re.fullmatch(rf"{prefix}0*([0-9]{{1,17}})", text.strip(), re.IGNORECASE)
    return Q(pk=int(found[1])) if found else Q(pk__in=[])


def investors_matching(text: str) -> Q:
    """Every word, in any order, ignoring accents and case."""
    words = searchable(text[:LONGEST_QUERY]).split()
    return Q(*(Q(search_text__contains=word) for word in words)) if words else Q(pk__in=[])


class _IsInArray(Lookup[Any]):
    """Unlike IN, it has the matches found first, whatever the list is sorted by."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        (column, own), (array, others) = map(compiler.compile, (self.lhs, self.rhs))
        return f"{column} = ANY({array})", (*own, *others)


def any_of(model: type[Model], *ways: Q) -> Q:
    """As OR, but as a union, so that each way of matching can use its own index."""
    first, *others = (model._default_manager.filter(way).order_by().values("pk") for way in ways)
    return Q(_IsInArray(F("pk"), ArraySubquery(first.union(*others))))


def accounts_matching(text: str, investors: Iterable[Any] | None = None) -> Q:
    """By reference, by IBAN, or by any holder: one of `investors`, or else one that matches."""
    if investors is None:
        investors = Investor.objects.filter(investors_matching(text)).order_by().values("pk")
    by_iban = Q(iban=compact(text)) if compact(text) else Q(pk__in=[])
    by_holder = (Q(holder__in=investors), Q(joint_holders__in=investors))
    return any_of(Account, *by_holder, by_reference("A", text) | by_iban)


def accounts_found(text: str) -> QuerySet[Account]:
    return Account.objects.filter(accounts_matching(text))


def dealing_matching(model: type[Order | Plan], text: str, accounts: Iterable[Account]) -> Q:
    """Orders or plans: by their reference, the sender's, or their account."""
    senders = Q(external_reference=text.strip()) if text.strip() else Q(pk__in=[])
    own = by_reference("O" if model is Order else "P", text)
    return any_of(model, own, senders, Q(holding__account__in=accounts))
