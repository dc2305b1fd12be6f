"""Recording a bank's entries, each once."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from core.locks import Scope, lock
from core.models import User
from payments import postings
from payments.matching import items_named, match
from payments.models import BankAccount, BankEntry
from rulebook.calendar import rome_date
from rulebook.numbers import total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal

_TEXTS = ("name", "iban", "reference", "description", "reason_code")
_SAME_ENTRY = ("bank_reference", "date", "currency", "is_booked")
NO_REFERENCE = ("NOTPROVIDED", "NONREF", "NOREF", "-", "0")


class Statement:
    """One file. Two lines of it that are alike in everything are two payments."""

    def __init__(self, now: datetime, by: User | None) -> None:
        self.now, self.by = now, by
        self.seen: Counter[bytes] = Counter()
        self.recorded: dict[str, list[int]] = defaultdict(list)  # by the bank's reference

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
        theirs = line.get("bank_reference", "")
        theirs = fields["bank_reference"] = "" if theirs.upper() in NO_REFERENCE else theirs
        entries = BankEntry.objects.filter(bank_account=bank_account)
        fingerprint = self._fingerprint(bank_account, fields)
        if known := entries.filter(fingerprint=fingerprint).first():
            return known, False
        # One file may list the payments of an entry that another gives as a whole.
        alike = {name: fields[name] for name in _SAME_ENTRY}
        earlier = (
            list(entries.filter(**alike).exclude(pk__in=self.recorded[theirs])) if theirs else []
        )
        if len(earlier) > 1 and total(each.amount for each in earlier) == line["amount"]:
            return earlier[0], False
        entry = BankEntry.objects.create(
            bank_account=bank_account, fingerprint=fingerprint, left=line["amount"], **fields
        )
        postings.bank_entries.post([entry])
        self.recorded[theirs].append(entry.pk)
        match(entry, self.now, self.by, may_repeat=bool(earlier))
        return entry, True

    def _fingerprint(self, bank_account: BankAccount, fields: Mapping[str, Any]) -> str:
        """From a notification to the statement, the bank's reference lasts; the rest may not."""
        names = [*_SAME_ENTRY, "amount"] if fields["bank_reference"] else list(fields)
        if items_named(fields["reference"]).exists():  # two returns may share an entry
            names.append("reference")
        identity = repr([bank_account.pk, *(str(fields[name]) for name in names)]).encode()
        identity = hashlib.sha256(identity).digest()
        self.seen[identity] += 1
        return hashlib.sha256(identity + str(self.seen[identity]).encode()).hexdigest()
