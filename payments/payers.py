"""Whether the person who sent some money is someone who pays for an account.

Money from a stranger must not buy units by itself: it may be a mistyped reference, or laundering.
"""

from collections.abc import Iterator

from investors.identifiers import searchable
from investors.models import Account, Distributor
from payments.models import BankEntry

_LEGAL_FORMS = {
    "srl",
    "srls",
    "spa",
    "snc",
    "sas",
    "sapa",
    "scarl",
    "scpa",
    "soc",
    "societa",
    "ltd",
}
_LONG_ENOUGH_TO_BE_CUT = 20


def is_named(entry: BankEntry) -> bool:
    """Initials alone name nobody."""
    return any(len(word) > 1 for word in searchable(entry.name).split())


def pays_for(entry: BankEntry, account: Account) -> bool:
    """A holder, a minor's adult, or a distributor that collects from its clients."""
    if entry.iban and entry.iban == account.iban:
        return True
    return any(is_called(entry.name, *names) for names in _names(account))


def is_the_holder(entry: BankEntry, account: Account) -> bool:
    """Stricter, for a payment that names nothing: the first holder's IBAN, or their very name."""
    payer = sorted(searchable(entry.name).split())
    has_their_name = bool(payer) and payer == sorted(searchable(str(account.holder)).split())
    return has_their_name or (bool(entry.iban) and entry.iban == account.iban)


def is_a_stranger(entry: BankEntry, account: Account) -> bool:
    """Many statements name no payer, and a client known by a code has no name to compare."""
    return is_named(entry) and not account.holder.is_coded and not pays_for(entry, account)


def _names(account: Account) -> Iterator[tuple[str, str]]:
    for person in (account.holder, account.holder.signer, *account.joint_holders.all()):
        if person:
            yield person.name, person.given_name
    distributor = account.distributor
    if distributor and distributor.arrangement != Distributor.Arrangement.PLACEMENT:
        yield distributor.name, ""


def is_called(written: str, name: str, given_name: str = "") -> bool:
    """In any order, beside other names, with an initial for the given name, or cut short."""
    words = searchable(written).split()
    wanted = "".join(each for each in searchable(name).split() if each not in _LEGAL_FORMS)
    if not wanted:
        return False
    # Banks write D'Alò as DALO, D ALO or D'ALO'.
    runs = {
        "".join(words[first:last]): words[:first] + words[last:]
        for first in range(len(words))
        for last in range(first + 1, len(words) + 1)
    }
    if wanted not in runs:
        whole = "".join(words)
        return len(whole) >= _LONG_ENOUGH_TO_BE_CUT and wanted.startswith(whole)
    given = searchable(given_name).split()
    others = runs[wanted]
    if not (given and others):
        return True
    return given[0] in others or "".join(given) in others or others == [given[0][0]]


def share_a_name(one: str, other: str) -> bool:
    """Whether either has all the words of the other."""
    fewer, more = sorted((set(searchable(each).split()) for each in (one, other)), key=len)
    return fewer <= more
