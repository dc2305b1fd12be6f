"""Which investors, accounts and distributors belong to a company's business.

An account is shared between companies. Each sees it once it has something of theirs.
"""

from django.db.models import Exists, OuterRef, Q

from investors.models import Account, Agreement, JointHolder


def accounts_of(company_key: str) -> Q:
    holds = Account.objects.filter(
        pk=OuterRef("pk"), holdings__share_class__fund__company__key=company_key
    )
    return Q(company__key=company_key) | Q(Exists(holds))


def investors_of(company_key: str) -> Q:
    accounts = Account.objects.filter(accounts_of(company_key))
    joint = JointHolder.objects.filter(investor=OuterRef("pk"), account__in=accounts)
    holds_or_signs = Q(holder=OuterRef("pk")) | Q(holder__signer=OuterRef("pk"))
    return (
        Q(company__key=company_key) | Q(Exists(accounts.filter(holds_or_signs))) | Q(Exists(joint))
    )


def distributors_of(company_key: str) -> Q:
    agreed = Agreement.objects.filter(share_class__fund__company__key=company_key)
    return Q(pk__in=agreed.values("distributor"))
