"""Which investors, accounts and distributors belong to a company's business.

An account is shared between companies. Each sees it once it has something of theirs.
"""

from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import IsNull

from investors.models import Account, Agreement


def _has_any(rows: QuerySet[Any]) -> Q:
    # For EXISTS under an OR, PostgreSQL would read the whole register to show one page.
    return Q(IsNull(Subquery(rows.order_by().values("pk")[:1]), False))


def accounts_of(company_key: str) -> Q:
    holds = Account.objects.filter(
        pk=OuterRef("pk"), holdings__share_class__fund__company__key=company_key
    )
    return Q(company__key=company_key) | _has_any(holds)


def investors_of(company_key: str) -> Q:
    accounts, investor = Account.objects.filter(accounts_of(company_key)), OuterRef("pk")
    return (
        Q(company__key=company_key)
        | _has_any(accounts.filter(holder=investor))
        | _has_any(accounts.filter(holder__signer=investor))
        | _has_any(accounts.filter(joint_holders=investor))
    )


def distributors_of(company_key: str) -> Q:
    agreed = Agreement.objects.filter(share_class__fund__company__key=company_key)
    return Q(pk__in=agreed.values("distributor"))
