"""Recording a bank's entries, each once."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction

from core import bulk
from core.locks import Scope, lock
from core.models import User
from payments import postings, unmatching
from payments.doubts import Doubt
from payments.formats.entries import NO_REFERENCE, real_reference
from payments.matching import keep, match
from payments.models import Allocation, BankAccount, BankEntry
from payments.repeats import Earlier, Likeness, conflicts
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO, total
from rulebook.portfolio import EURO
from rulebook.refusals import Code, Refusal

__all__ = ["NO_REFERENCE", "Statement"]

# The columns of a `bank-statement` import, and what `payments.formats.entries.Entry` adds to them.
Line = Mapping[str, Any]
Recorded = tuple[BankEntry, bool]  # the entry, and whether it is new
_TEXTS = ("name", "iban", "reference", "description", "reason_code")
_IDENTITY = (
    *_TEXTS,
    "bank_reference",
    "date",
    "value_date",
    "amount",
    "currency",
    "is_booked",
    "is_reversal",
)


class Statement:
    """One message from a bank. Two lines of it that are alike in everything are two payments."""

    def __init__(
        self, now: datetime, by: User | None, source: str = "", identifier: str = ""
    ) -> None:
        self.now = now
        self.by = by
        self.source = source
        self.identifier = identifier
        self.seen: Counter[str] = Counter()
        self.taken: set[int] = set()  # the entries that stand for its lines so far

    def check(self, line: Line) -> None:
        if line["date"] > rome_date(self.now):
            raise Refusal(
                Code.INVALID_DATE, "An entry cannot be booked in the future", field="date"
            )

    def record(self, bank_account: BankAccount, line: Line) -> Recorded:
        return self.record_all(bank_account, [line])[0]

    @transaction.atomic
    def record_all(self, bank_account: BankAccount, lines: Sequence[Line]) -> list[Recorded]:
        lock(Scope.PAYMENTS)
        for line in lines:
            self.check(line)
        entries = [self._entry(bank_account, line) for line in lines]
        stored = bank_account.entries.filter(fingerprint__in=[it.fingerprint for it in entries])
        known = {each.fingerprint: each for each in stored}
        self.taken |= {each.pk for each in stored}
        if unknown := [each for each in entries if each.fingerprint not in known]:
            known |= self._repeated(unknown)
        recorded = []
        for entry, line in zip(entries, lines, strict=True):
            if entry.fingerprint not in known:
                self._save(entry, line.get("broken_words", ()))
            recorded.append((known.get(entry.fingerprint, entry), entry.fingerprint not in known))
        return recorded

    def _entry(self, bank_account: BankAccount, line: Line) -> BankEntry:
        entry = BankEntry(
            bank_account=bank_account,
            source=self.source,
            bank_reference=real_reference(line.get("bank_reference", "")),
            other_references=list(line.get("other_references", ())),
            date=line["date"],
            value_date=line.get("value_date", line["date"]),
            amount=line["amount"],
            left=line["amount"],
            charges=line.get("charges", ZERO),
            currency=line.get("currency", EURO),
            is_booked=line.get("booked", True),
            is_reversal=line.get("reversal", False),
            doubt=line.get("doubt", ""),
            **{name: line.get(name, "") for name in _TEXTS},
        )
        entry.reference = real_reference(entry.reference)
        # The same for this line whenever this very message is imported.
        said = [str(getattr(entry, name)) for name in _IDENTITY]
        identity = repr([bank_account.pk, str(self.source), self.identifier, *said])
        self.seen[identity] += 1
        entry.fingerprint = hashlib.sha256(f"{identity}{self.seen[identity]}".encode()).hexdigest()
        return entry

    def _repeated(self, entries: Sequence[BankEntry]) -> dict[str, BankEntry]:
        """By fingerprint, the earlier entry that each repeats. One that may is marked."""
        earlier = Earlier(entries, self.taken)
        repeated = {}
        unpaired = []
        for entry, pair in zip(entries, earlier.pair(entries), strict=True):
            if pair is None:
                unpaired.append(entry)
            elif pair.likeness == Likeness.SAME:
                repeated[entry.fingerprint] = pair.earlier
            else:
                _mark(entry, pair.earlier)
        self._clear_doubts(list(repeated.values()))
        for reference, ours in bulk.grouped(unpaired, "bank_reference").items():
            if reference and (theirs := earlier.booked_with(ours[0])):
                repeated |= self._whole_and_parts(ours, theirs)
        return repeated

    def _clear_doubts(self, repeated: Sequence[BankEntry]) -> None:
        """A message that lists an entry and the one it might repeat proves that they are two."""
        listed = {each.pk for each in repeated}
        for entry in repeated:
            is_open = entry.doubt == Doubt.MAY_REPEAT and entry.left == entry.amount
            if is_open and entry.concerns_id in listed:
                keep(entry, self.now, self.by)

    def _whole_and_parts(
        self, ours: Sequence[BankEntry], theirs: Sequence[BankEntry]
    ) -> dict[str, BankEntry]:
        """One message may list the payments of a booking that another gives as a whole."""
        if total(each.amount for each in ours) == total(each.amount for each in theirs):
            is_our_file = Allocation.objects.filter(entry=theirs[0], item__isnull=False).exists()
            if len(theirs) == 1 < len(ours) and theirs[0].left == theirs[0].amount:
                unmatching.dismiss(theirs[0], self.now, self.by)
                return {}
            if len(ours) == 1 < len(theirs) or (len(theirs) == 1 < len(ours) and is_our_file):
                self.taken |= {each.pk for each in theirs}
                return {each.fingerprint: theirs[0] for each in ours}
        for entry in ours:
            # A fee, or another payer's money, may share a reference without being a part.
            alike = (
                it for it in theirs if it.amount * entry.amount > 0 and not conflicts(entry, it)
            )
            if (other := next(alike, None)) and other.amount != entry.amount:
                _mark(entry, other)
        return {}

    def _save(self, entry: BankEntry, broken_words: Sequence[str]) -> None:
        entry.save()
        postings.bank_entries.post([entry])
        self.taken.add(entry.pk)
        match(entry, self.now, self.by, broken_words=broken_words)


def _mark(entry: BankEntry, earlier: BankEntry) -> None:
    """A status report moves no money, so it does no harm twice."""
    if entry.is_booked:
        entry.doubt = Doubt.MAY_REPEAT
        entry.concerns = earlier
