"""Beginnings that several stories of money share, and short ways to read their ends."""

from decimal import Decimal

from ledger.accounts import LedgerAccount
from ledger.balances import balance, trial_balance
from payments.holding_back import payable
from payments.models import Debt
from payments.payouts import raise_payouts
from tests.office import TREND, fresh
from tests.payments.bank import bank_account, collect, line, mandate_for, paid_for, payout_of


def debited_pac(office, key=TREND, amount=1000):
    """A paid first payment, and a second that was debited on 10 April. Returns that debit."""
    bank_account(office, key)
    plan = office.pac(key=key, amount=amount, instalments=60)
    mandate_for(office, plan.holding.account, key)
    paid_for(office, plan.entries.get().order)
    office.close("2025-03-03", {key: 10})
    (batch,) = collect(office, "2025-04-08")
    line(office.at("2025-04-10"), f"{amount}.00", batch.reference)
    office.close("2025-04-10", {key: 10})
    return batch.items.get()


def owner(debit):
    return debit.order.holding.account


def bounce(office, debit):
    assert line(office, f"-{debit.amount}", debit.reference, reason="AM04").status == "matched"


def sold(office, account, key, on, nav=10, **size):
    """The payout of a redemption that is asked for and priced on the day."""
    order = office.at(on).redeem(account, key, **size)
    office.close(on, {key: nav})
    return payout_of(order)


def may_leave(office, payout):
    """What of it can be paid today, and what is held."""
    found = payable([fresh(payout)], office.today)[payout.pk]
    return found.amount, found.held


def debts(office):
    """What is left of each."""
    raise_payouts(office.now)
    return [balance(LedgerAccount.DEBTS, each.pk) for each in Debt.objects.all()]


def books(office, key=TREND):
    """Each account that has a balance today."""
    raise_payouts(office.now)
    rows = trial_balance([office.fund(key).company], office.today)
    return {str(name): str(debits - credit) for name, debits, credit in rows if debits != credit}


def euro(*amounts):
    return tuple(Decimal(str(each)) for each in amounts)
