"""Telling a payment that the bank reports again from another that is only like it.

One payment may come in a notification, an intraday report, a statement and an exported table, each
with different details. Yet an investor may also pay the same amount twice in a day. So each line of
a message is paired with at most one earlier entry, and each earlier entry with at most one line.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto

from django.db.models import Exists, OuterRef

from investors.identifiers import searchable
from payments.formats.entries import Source
from payments.models import BankEntry

# A notification may be dated a few days from the booking.
DAYS_APART = timedelta(days=5)
# These tell of some payments, so two of them with like lines may be about two payments. Any other
# source lists all of a day.
_PARTIAL = (Source.NOTIFICATION, Source.INTRADAY)


class Likeness(Enum):
    SAME = auto()
    UNSURE = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Pair:
    earlier: BankEntry
    likeness: Likeness


def likeness(new: BankEntry, earlier: BankEntry, *, was_reversed: bool = False) -> Likeness:
    """Of two entries for one amount."""
    has_flags = {new.source, earlier.source}.isdisjoint({Source.TABLE, ""})
    if has_flags and new.is_reversal != earlier.is_reversal:
        return Likeness.OTHER
    # What the bank has reversed, it may book again in the very same words.
    if was_reversed and (new.date != earlier.date or new.source == earlier.source in _PARTIAL):
        return Likeness.OTHER
    if new.bank_references & earlier.bank_references:
        return _under_one_reference(new, earlier)
    if new.date != earlier.date or conflicts(new, earlier):
        return Likeness.OTHER
    if _are_of_one_kind(new, earlier):
        return _within_one_kind(new, earlier)
    if new.source in _PARTIAL and earlier.source in _PARTIAL:
        return Likeness.UNSURE
    if new.reference and new.reference == earlier.reference:
        return Likeness.SAME
    has_other_reference = new.bank_references and earlier.bank_references
    is_same = _one_text_has_the_other(new, earlier) and not has_other_reference
    return Likeness.SAME if is_same else Likeness.UNSURE


def _under_one_reference(new: BankEntry, earlier: BankEntry) -> Likeness:
    """Some banks give one reference to all the payments that they book together."""
    own = [set(each.other_references) for each in (new, earlier)]
    are_two_of_ours = new.reference != earlier.reference and all(
        each.reference.startswith("SGR") for each in (new, earlier)
    )
    found = conflicts(new, earlier) + (all(own) and own[0].isdisjoint(own[1]))
    if found > 1 or are_two_of_ours:
        return Likeness.OTHER
    return Likeness.UNSURE if found or new.date != earlier.date else Likeness.SAME


def _within_one_kind(new: BankEntry, earlier: BankEntry) -> Likeness:
    if new.bank_references and earlier.bank_references:
        return Likeness.OTHER
    if _words(new) != _words(earlier):
        if not _one_text_has_the_other(new, earlier) and new.description and earlier.description:
            return Likeness.OTHER
        # An entry with no source is from a release that read less of the text.
        return Likeness.UNSURE if earlier.source else Likeness.SAME
    is_partial = new.source in _PARTIAL and earlier.source
    return Likeness.UNSURE if is_partial or new.value_date != earlier.value_date else Likeness.SAME


def _are_of_one_kind(new: BankEntry, earlier: BankEntry) -> bool:
    return earlier.source in ("", new.source)


def conflicts(one: BankEntry, other: BankEntry) -> int:
    """In how many ways they say different things, where both say something."""
    pairs = [(one.iban, other.iban), (one.reason_code, other.reason_code)]
    # What a table calls a reference need not be the payer's.
    if one.source == other.source or Source.TABLE not in (one.source, other.source):
        pairs.append((one.reference, other.reference))
    names = [set(searchable(each.name).split()) for each in (one, other)]
    # A bank may cut a name short, or add to it.
    names_differ = all(names) and min(len(names[0] - names[1]), len(names[1] - names[0])) > 0
    is_cut = _is_cut_short(*sorted((searchable(one.name), searchable(other.name)), key=len))
    return sum(all(pair) and pair[0] != pair[1] for pair in pairs) + (names_differ and not is_cut)


def _is_cut_short(shorter: str, longer: str) -> bool:
    return len(shorter) >= 20 and longer.startswith(shorter)


def _words(entry: BankEntry) -> set[str]:
    return set(searchable(entry.description).split())


def _one_text_has_the_other(one: BankEntry, other: BankEntry) -> bool:
    fewer, more = sorted((_words(one), _words(other)), key=len)
    return bool(fewer) and fewer <= more


class Earlier:
    """The recorded entries that some lines of one message could be repeating."""

    def __init__(self, lines: Sequence[BankEntry], taken: set[int]) -> None:
        """`taken` has the entries that the message has already made or been paired with."""
        self.taken = taken
        days = [each.date for each in lines]
        stored = BankEntry.objects.filter(
            bank_account=lines[0].bank_account_id,
            date__range=(min(days) - DAYS_APART, max(days) + DAYS_APART),
            is_dismissed=False,
        )
        reversals = BankEntry.objects.filter(concerns=OuterRef("pk"), is_reversal=True)
        self.by_key: dict[object, list[BankEntry]] = defaultdict(list)
        self.reversed: set[int] = set()
        for entry in stored.annotate(was_reversed=Exists(reversals)).order_by("pk"):
            if entry.was_reversed:
                self.reversed.add(entry.pk)
            for key in _keys(entry):
                self.by_key[key].append(entry)

    def pair(self, lines: Sequence[BankEntry]) -> list[Pair | None]:
        """Every sure pair is made before any that is not."""
        pairs: list[Pair | None] = [None] * len(lines)
        for wanted in (Likeness.SAME, Likeness.UNSURE):
            # A line with the bank's reference has the first claim on an entry with it.
            for position in sorted(range(len(lines)), key=lambda at: not lines[at].bank_references):
                if not pairs[position] and (found := self._find(lines[position], wanted)):
                    self.taken.add(found.pk)
                    pairs[position] = Pair(found, wanted)
        return pairs

    def _find(self, line: BankEntry, wanted: Likeness) -> BankEntry | None:
        for entry in (each for key in _keys(line) for each in self._free(key)):
            is_near = entry.amount == line.amount and abs(entry.date - line.date) <= DAYS_APART
            if is_near and likeness(line, entry, was_reversed=entry.pk in self.reversed) == wanted:
                return entry
        return None

    def booked_with(self, line: BankEntry) -> list[BankEntry]:
        """The other entries under its bank reference: its parts, or the whole of it."""
        same = self._free(_key(line, "bank", line.bank_reference))
        return [
            each
            for each in same
            if each.date == line.date
            and each.bank_reference == line.bank_reference
            and each.is_reversal == line.is_reversal
        ]

    def _free(self, key: object) -> Iterator[BankEntry]:
        return (each for each in self.by_key.get(key, ()) if each.pk not in self.taken)


def _key(entry: BankEntry, *parts: object) -> tuple[object, ...]:
    return entry.is_booked, entry.currency, *parts


def _keys(entry: BankEntry) -> Iterator[object]:
    """The most telling first, since thousands of debits can share an amount and a day."""
    if entry.reference:
        yield _key(entry, "reference", entry.reference)
    for each in filter(None, [*entry.other_references, entry.bank_reference]):
        yield _key(entry, "bank", each)
    yield _key(entry, "amount", entry.date, entry.amount)
