"""Recording a bank's entries, each once."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from core.locks import Scope, lock
from core.models import User
from payments.matching import match
from payments.models import BankAccount, BankEntry
from rulebook.calendar import rome_date
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal

_TEXTS = ("name", "iban", "reference", "description", "reason_code")


class Statement:
    """One file. Two lines of it that are alike in everything are two payments."""

    def __init__(self, now: datetime, by: User | None) -> None:
        self.now, self.by = now, by
        self.seen: Counter[bytes] = Counter()

    @transaction.atomic
    def record(self, bank_account: BankAccount, line: Mapping[str, Any]) -> tuple[BankEntry, bool]:
        """Also says whether it is new."""
        lock(Scope.PAYMENTS)
        if line["date"] > rome_date(self.now):
            raise Refusal(
                Code.INVALID_DATE, "An entry cannot be booked in the future", field="date"
            )
        fields = {name: line.get(name, "") for name in _TEXTS} | {
            "date": line["date"],
            "value_date": line.get("value_date", line["date"]),
            "amount": line["amount"],
            "currency": line.get("currency", EURO),
            "is_booked": line.get("booked", True),
        }
        # From a notification to the statement, the bank's reference lasts; its wording may not.
        names = (
            ["date", "amount", "currency", "is_booked", "reference"]
            if line.get("bank_reference")
            else list(fields)
        )
        identity = hashlib.sha256(
            repr(
                [
                    bank_account.pk,
                    line.get("bank_reference"),
                    *(str(fields[name]) for name in names),
                ]
            ).encode()
        ).digest()
        self.seen[identity] += 1
        fingerprint = hashlib.sha256(identity + str(self.seen[identity]).encode()).hexdigest()
        entry, is_new = BankEntry.objects.get_or_create(
            bank_account=bank_account,
            fingerprint=fingerprint,
            defaults=fields | {"left": line["amount"]},
        )
        if is_new:
            match(entry, self.now, self.by)
        return entry, is_new
