"""What fund accounting posts to the cash ledger. A fund's own fees stay in the fund's books."""

from collections.abc import Iterator

from django.db.models import F, QuerySet

from accounting.models import Accrual
from ledger.accounts import LedgerAccount
from ledger.models import Cause
from ledger.posting import Draft, Place, moving, rows, rule


@rule(Cause.CORRECTION, Accrual)
def compensations(facts: QuerySet[Accrual]) -> Iterator[Draft]:
    """What the company owes a fund for dealing at a wrong NAV."""
    owed = facts.filter(kind=Accrual.Kind.COMPENSATION)
    for each in rows(owed, "fund_id", "amount", "payable_date", company_id=F("fund__company")):
        fund = Place(LedgerAccount.FUND, each.fund_id)
        lines = moving(-each.amount, debit=Place(LedgerAccount.RESULT), credit=fund)
        yield Draft(each.id, each.company_id, each.payable_date, lines)
