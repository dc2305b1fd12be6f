"""Accounts as the rules see them, loaded in sets."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from investors.models import Account, Distributor, Investor, JointHolder
from rulebook.vocabulary import Category, Client, InvestorKind, Letters

_EVERY_HOLDER = ("barred", "tax_status", "document_expiry_date", "name")
_FIRST_HOLDER = ("id", "kind", "category", "letters", "resident", "group_staff", *_EVERY_HOLDER)


@dataclass(frozen=True, slots=True)
class AccountProfile:
    holder_id: int
    client: Client


def load_profiles(account_ids: Collection[int]) -> dict[int, AccountProfile]:
    """The first holder sets the category. Any holder can bar an account, or make it taxable."""
    joint: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for account_id, *values in JointHolder.objects.filter(account__in=account_ids).values_list(
        "account", *(f"investor__{name}" for name in _EVERY_HOLDER)
    ):
        joint[account_id].append(dict(zip(_EVERY_HOLDER, values, strict=True)))
    accounts = Account.objects.filter(pk__in=account_ids).order_by()
    profiles = {}
    for account_id, letters, arrangement, *values in accounts.values_list(
        "pk", "letters", "distributor__arrangement", *(f"holder__{name}" for name in _FIRST_HOLDER)
    ):
        first = dict(zip(_FIRST_HOLDER, values, strict=True))
        holders = [first, *joint.get(account_id, ())]
        expiries = [each["document_expiry_date"] for each in holders]
        client = Client(
            kind=InvestorKind(first["kind"]),
            category=Category(first["category"]),
            letters=Letters(letters or first["letters"]),
            resident=first["resident"],
            staff=first["group_staff"],
            barred=any(each["barred"] for each in holders),
            joint=len(holders) > 1,
            coded=not all(each["name"] for each in holders),
            nominee=arrangement == Distributor.Arrangement.NOMINEE,
            tax_exempt=all(each["tax_status"] == Investor.TaxStatus.EXEMPT for each in holders),
            document_expiry_date=min(filter(None, expiries), default=None),
        )
        profiles[account_id] = AccountProfile(first["id"], client)
    return profiles
