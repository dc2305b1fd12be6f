"""Finding the accounts that a set of rows names."""

import re
from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Q

from core.models import User
from exchange.importing import Record, need
from investors.models import Account
from investors.visibility import accounts_of
from rulebook.refusals import Code, Refusal


class Accounts:
    """A row names its account by the sender's reference, or by ours, such as A0000012."""

    def __init__(self, records: Sequence[Record], by: User | None) -> None:
        names = {record.values.get("account", "") for record in records} - {""}
        ids = [int(name[1:]) for name in names if re.fullmatch("A[0-9]{7,15}", name)]
        named = Q(external_reference__in=names) & ~Q(external_reference="")
        accounts = Account.objects.filter(named | Q(pk__in=ids)).order_by()
        if by and by.company_key:
            accounts = accounts.filter(accounts_of(by.company_key))
        self._found: dict[str, set[tuple[int, str]]] = defaultdict(set)
        for id_, reference, code in accounts.values_list(
            "pk", "external_reference", "distributor__code"
        ):
            for name in (reference, f"A{id_:07d}"):
                self._found[name].add((id_, (code or "").lower()))

    def id_for(self, record: Record) -> int:
        name, distributor = need(record, "account"), record.values.get("distributor", "").lower()
        ids = [id_ for id_, code in self._found[name] if distributor in ("", code)]
        if not ids:
            raise Refusal(
                Code.INVALID_INPUT,
                "No account has the reference “{text}”",
                field="account",
                text=name,
            )
        if len(ids) > 1:
            raise Refusal(
                Code.INVALID_INPUT,
                "Several distributors use the reference “{text}”: name the distributor",
                field="account",
                text=name,
            )
        return ids[0]
