"""What a few typed words match. Lists, autocomplete and the search box all ask here."""

import re

from django.db.models import Q, QuerySet

from investors.identifiers import compact, searchable
from investors.models import Account, Investor, JointHolder

LONGEST_QUERY = 100


def by_reference(prefix: str, text: str) -> Q:
    """Matches `O00000012`, or `o12`."""
    found = re.fullmatch(rf"{prefix}0*([0-9]{{1,17}})", text.strip(), re.IGNORECASE)
    return Q(pk=int(found[1])) if found else Q(pk__in=[])


def investors_matching(text: str) -> Q:
    """Every word, in any order, ignoring accents and case."""
    words = searchable(text[:LONGEST_QUERY]).split()
    return Q(*(Q(search_text__contains=word) for word in words)) if words else Q(pk__in=[])


def accounts_matching(text: str) -> Q:
    return Q(pk__in=_account_ids(text))


def _account_ids(text: str) -> QuerySet[Account, tuple[int]]:
    # A union, so that each way of matching can use its own index.
    investors = Investor.objects.filter(investors_matching(text)).order_by().values("pk")
    accounts = Account.objects.order_by()
    by_iban = Q(iban=compact(text)) if compact(text) else Q(pk__in=[])
    return (
        accounts.filter(holder__in=investors)
        .values_list("pk")
        .union(
            accounts.filter(by_reference("A", text) | by_iban).values_list("pk"),
            JointHolder.objects.filter(investor__in=investors).values_list("account"),
        )
    )


def dealing_matching(prefix: str, text: str) -> Q:
    """Orders or plans: by their reference, the sender's, or their account."""
    senders = Q(external_reference=text.strip()) if text.strip() else Q(pk__in=[])
    return by_reference(prefix, text) | senders | Q(holding__account__in=_account_ids(text))
