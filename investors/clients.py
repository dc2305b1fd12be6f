"""Accounts as the rules see them, loaded in sets."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import Q, QuerySet

from core import bulk
from core.compiled import compiled
from investors.models import Account, Distributor, Investor, JointHolder, person_key
from rulebook.vocabulary import Category, Client, InvestorKind, Letters

_EVERY_HOLDER = ("tax_status", "document_expiry_date", "name", "codice_fiscale")
_STANDING = ("kind", "category", "letters", "resident", "group_staff")  # of the first holder
_Traits = tuple[bool, str, date | None, bool]


@dataclass(frozen=True, slots=True)
class AccountProfile:
    holder_id: int
    person: str  # the same for every record of the first holder
    distributor_id: int | None
    client: Client
    reinvest_percent: int | None  # of its coupons; None if it has no IBAN to pay them to
    ceiling: Decimal | None = None  # its distributor's, above which an order waits for approval


def _of_every_holder(path: str) -> list[Any]:
    """A person is barred if any record of them is."""
    records = Investor.objects.filter(barred=True).exclude(codice_fiscale="")
    is_barred = Q(**{f"{path}__barred": True}) | Q(
        **{f"{path}__codice_fiscale__in": records.values("codice_fiscale")}
    )
    return [is_barred, *(f"{path}__{name}" for name in _EVERY_HOLDER)]


@compiled(int)
def _joint_holders(accounts: Any) -> QuerySet[JointHolder, Any]:
    theirs = JointHolder.objects.filter(account__in=accounts)
    return theirs.values_list("account", *_of_every_holder("investor"))


@compiled(int)
def _accounts(ids: Any) -> QuerySet[Account, Any]:
    accounts = Account.objects.filter(pk__in=ids).order_by()
    return accounts.values_list(
        *("pk", "holder", "distributor", "iban", "reinvest_percent", "distributor__ceiling"),
        *_of_every_holder("holder"),
        *(f"holder__{name}" for name in _STANDING),
        *("letters", "distributor__arrangement", "is_frozen"),
    )


def load_profiles(account_ids: Collection[int]) -> dict[int, AccountProfile]:
    """The first holder sets the category. Any holder can bar an account, or make it taxable."""
    joint: dict[int, list[_Traits]] = defaultdict(list)
    for account_id, *values in _joint_holders.values(account_ids):
        joint[account_id].append(_traits(*values))
    rows = _accounts.values(account_ids)
    profiles = {}
    for account_id, holder_id, distributor_id, iban, reinvested, ceiling, *values in rows:
        client = _client((_traits(*values[:5]), *joint.get(account_id, ())), *values[5:])
        person = person_key(holder_id, values[4])
        profiles[account_id] = AccountProfile(
            holder_id, person, distributor_id, client, reinvested if iban else None, ceiling
        )
    return profiles


def _traits(
    is_barred: bool, tax_status: str, expiry: date | None, name: str, _code: str
) -> _Traits:
    return is_barred, tax_status, expiry, bool(name)


@lru_cache(maxsize=1024)
def _client(
    holders: tuple[_Traits, ...],
    kind: str,
    category: str,
    preferred_letters: str,
    resident: bool,
    staff: bool,
    letters: str,
    arrangement: str | None,
    frozen: bool,
) -> Client:
    """Most accounts are alike in all this, and share one."""
    barred, tax_statuses, expiries, named = zip(*holders, strict=True)
    return Client(
        kind=InvestorKind(kind),
        category=Category(category),
        letters=Letters(letters or preferred_letters),
        resident=resident,
        staff=staff,
        barred=any(barred),
        joint=len(holders) > 1,
        coded=not all(named),
        nominee=arrangement == Distributor.Arrangement.NOMINEE,
        under_mandate=arrangement == Distributor.Arrangement.MANDATE,
        frozen=frozen,
        tax_exempt=set(tax_statuses) == {Investor.TaxStatus.EXEMPT},
        document_expiry_date=min(filter(None, expiries), default=None),
    )


@compiled(str, int)
def _locked_records(codes: Any, ids: Any) -> QuerySet[Investor, Any]:
    return _records(codes, ids).select_for_update(no_key=True).values_list("pk")


def lock_records_of(people: Collection[str]) -> None:
    _locked_records.values(people, _without_a_code(people))


def records_of(people: Collection[str]) -> QuerySet[Investor]:
    """Every record of these people, whoever keeps it."""
    return _records(people, _without_a_code(people))


def _records(codes: Any, ids: Any) -> QuerySet[Investor]:
    by_code = Q(codice_fiscale__in=codes) & ~Q(codice_fiscale="")
    return Investor.objects.filter(by_code | Q(pk__in=ids)).order_by("pk")


def _without_a_code(people: Collection[str]) -> list[int]:
    return [int(key[1:]) for key in people if key.startswith("#")]


def holders_of(account_ids: Collection[int]) -> dict[int, frozenset[str]]:
    """By account, the people who hold it."""
    people = defaultdict(set)
    first = Account.objects.filter(pk__in=bulk.among(account_ids)).order_by()
    joint = JointHolder.objects.filter(account__in=bulk.among(account_ids))
    for account_id, investor_id, code in (
        *first.values_list("pk", "holder", "holder__codice_fiscale"),
        *joint.values_list("account", "investor", "investor__codice_fiscale"),
    ):
        people[account_id].add(person_key(investor_id, code))
    return {account_id: frozenset(each) for account_id, each in people.items()}
