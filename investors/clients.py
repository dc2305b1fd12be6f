"""Accounts as the rules see them, loaded in sets."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from investors.models import Account, Distributor, Investor, JointHolder, person_key
from rulebook.vocabulary import Category, Client, InvestorKind, Letters

_EVERY_HOLDER = ("barred", "tax_status", "document_expiry_date", "name", "codice_fiscale")
_FIRST_HOLDER = ("id", "kind", "category", "letters", "resident", "group_staff", *_EVERY_HOLDER)


@dataclass(frozen=True, slots=True)
class AccountProfile:
    holder_id: int
    person: str  # the same for every record of the first holder
    distributor_id: int | None
    client: Client
    reinvest_percent: int | None  # of its coupons; None if it has no IBAN to pay them to


def load_profiles(account_ids: Collection[int]) -> dict[int, AccountProfile]:
    """The first holder sets the category. Any holder can bar an account, or make it taxable."""
    joint: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for account_id, *values in JointHolder.objects.filter(account__in=account_ids).values_list(
        "account", *(f"investor__{name}" for name in _EVERY_HOLDER)
    ):
        joint[account_id].append(dict(zip(_EVERY_HOLDER, values, strict=True)))
    accounts = Account.objects.filter(pk__in=account_ids).order_by()
    rows = accounts.values_list(
        "pk",
        "letters",
        "distributor",
        "distributor__arrangement",
        "is_frozen",
        "iban",
        "reinvest_percent",
        *(f"holder__{name}" for name in _FIRST_HOLDER),
    )
    barred = set(Investor.objects.filter(barred=True).values_list("codice_fiscale", flat=True)) - {
        ""
    }
    profiles = {}
    for account_id, letters, distributor_id, arrangement, frozen, iban, reinvested, *values in rows:
        first = dict(zip(_FIRST_HOLDER, values, strict=True))
        holders = [first, *joint.get(account_id, ())]
        expiries = [each["document_expiry_date"] for each in holders]
        client = Client(
            kind=InvestorKind(first["kind"]),
            category=Category(first["category"]),
            letters=Letters(letters or first["letters"]),
            resident=first["resident"],
            staff=first["group_staff"],
            barred=any(each["barred"] or each["codice_fiscale"] in barred for each in holders),
            joint=len(holders) > 1,
            coded=not all(each["name"] for each in holders),
            nominee=arrangement == Distributor.Arrangement.NOMINEE,
            under_mandate=arrangement == Distributor.Arrangement.MANDATE,
            frozen=frozen,
            tax_exempt=all(each["tax_status"] == Investor.TaxStatus.EXEMPT for each in holders),
            document_expiry_date=min(filter(None, expiries), default=None),
        )
        person = person_key(first["id"], first["codice_fiscale"])
        profiles[account_id] = AccountProfile(
            first["id"], person, distributor_id, client, reinvested if iban else None
        )
    return profiles


def records_of(people: Collection[str]) -> QuerySet[Investor]:
    """Every record of these people, whoever keeps it."""
    ids = [int(key[1:]) for key in people if key.startswith("#")]
    by_code = Q(codice_fiscale__in=people) & ~Q(codice_fiscale="")
    return Investor.objects.filter(by_code | Q(pk__in=ids)).order_by("pk")


def holders_of(account_ids: Iterable[int]) -> dict[int, frozenset[str]]:
    """By account, the people who hold it."""
    people = defaultdict(set)
    first = Account.objects.filter(pk__in=account_ids).order_by()
    joint = JointHolder.objects.filter(account__in=account_ids)
    for account_id, investor_id, code in (
        *first.values_list("pk", "holder", "holder__codice_fiscale"),
        *joint.values_list("account", "investor", "investor__codice_fiscale"),
    ):
        people[account_id].add(person_key(investor_id, code))
    return {account_id: frozenset(each) for account_id, each in people.items()}
