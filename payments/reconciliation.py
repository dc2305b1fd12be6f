"""The bank reconciliation: from what the bank has booked to what the company's books expect."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum

from ledger.accounts import KEEPING, LedgerAccount
from ledger.balances import lines_through
from payments.models import AccountStatement, Allocation, BankAccount
from rulebook.numbers import ZERO, total
from rulebook.portfolio import EURO

Items = dict[int, Decimal]  # each open item's balance, by its id


@dataclass(frozen=True)
class Reconciliation:
    """One bank account at the end of a day. Money into the account is positive."""

    booked: Decimal  # the sum of the bank's entries, in euro
    posted: Decimal  # the ledger's balance, less what other currencies were converted to
    converted: Decimal
    unmatched: Items  # by bank entry
    files: Items  # by bank file: sent, and on no statement yet
    by_hand: Items  # by payout: cheques and manual transfers that are on no statement yet
    statement: AccountStatement | None = None  # the latest that has a closing balance

    @property
    def difference(self) -> Decimal:
        return self.posted - self.booked

    @property
    def expected(self) -> Decimal:
        """Once everything that is on its way has arrived."""
        return self.posted + total(self.files.values()) + total(self.by_hand.values())


def reconcile(account: BankAccount, day: date) -> Reconciliation:
    lines = lines_through([account.company_id], day).order_by()

    def open_items(name: LedgerAccount) -> Items:
        own = lines.filter(account=name, party_id=account.pk if KEEPING[name].party else None)
        sums = own.values_list("item_id").annotate(left=Sum("amount")).exclude(left=0)
        return dict(sums.order_by("item_id"))

    entries = account.entries.filter(is_booked=True, currency=EURO, date__lte=day)
    dismissals = Allocation.objects.filter(
        entry__in=entries, ledger_account=LedgerAccount.BANK, at__date__lte=day
    )
    dismissed = dismissals.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    of_entries = Q(entry__cause="bank_entry")
    of_entries |= Q(entry__cause="match", entry__cause_id__in=dismissals.values("pk"))
    statements = account.statements.filter(currency=EURO, last_day__lte=day).exclude(closing=None)
    sums = lines.filter(account=LedgerAccount.BANK, party_id=account.pk).aggregate(
        posted=Sum("amount", filter=of_entries, default=ZERO),
        converted=Sum("amount", filter=~of_entries, default=ZERO),
    )
    return Reconciliation(
        booked=entries.aggregate(sum=Sum("amount", default=ZERO))["sum"] - dismissed,
        posted=sums["posted"],
        converted=sums["converted"],
        unmatched={id_: -left for id_, left in open_items(LedgerAccount.UNMATCHED).items()},
        files=open_items(LedgerAccount.TRANSIT),
        by_hand=open_items(LedgerAccount.BY_HAND) if account.pays_out else {},
        statement=statements.first(),
    )
