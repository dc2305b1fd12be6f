"""Released data gets its ledger by migration. `past/record.py` tells this backup's story."""

from decimal import Decimal as D
from pathlib import Path

from core import approvals
from core.models import Approval, User
from ledger.accounts import LedgerAccount
from ledger.balances import balance
from orders.models import Order
from orders.verification import verify_register
from payments.confirmation import overdue
from payments.models import Adjustment, Debt, Payout
from payments.payouts import raise_payouts
from sgr_backoffice.stagehands import Stagehands
from tests.deployment.conftest import any_database  # noqa: F401
from tests.deployment.test_backups import empty_database, run  # noqa: F401
from tests.ledger.stories import may_leave, sold
from tests.office import MEGA, SMALL, Office
from tests.payments.bank import paid_for


def openings():
    left = {}
    for each in Adjustment.objects.filter(reason="opening"):
        key = (each.order.holding.account.holder.name, each.order.kind)
        left[key] = left.get(key, 0) + each.amount
    return {key: str(amount) for key, amount in left.items() if amount}


def test_the_past_is_posted_and_what_it_cannot_explain_is_in_view(empty_database, monkeypatch):  # noqa: F811
    assert "The register agrees" in run("restore", Path(__file__).with_name("past") / "backup.zip")
    assert openings() == {
        ("Trusted", "subscription"): "10005.00",  # no statement ever showed these
        ("Erred", "subscription"): "10005.00",
        ("Undoing", "subscription"): "10005.00",
        ("Giver", "subscription"): "15005.00",
        ("Nominated", "subscription"): "2000.00",
        ("Erred", "redemption"): "10008.00",  # paid in error, and never recovered
        ("Giver", "transfer"): "520.00",  # tax that was to be paid in cash
        ("Sold", "subscription"): "100.00",  # a debit that bounced after its units were paid out
    }

    staff = Stagehands(*(User.objects.get(role=each) for each in ("operator", "supervisor")))
    monkeypatch.setattr(Stagehands, "hire", lambda: staff)
    office = Office().at("2025-04-17")
    office.serial = 100
    approvals.approve(Approval.objects.get(status="waiting"), office.checker, office.now)
    office.close("2025-04-16", {SMALL: 10})
    office.close("2025-04-17", {MEGA: 10})
    raise_payouts(office.now)
    assert verify_register() == []
    # The error that was being undone becomes a debt, less the right order's proceeds.
    debt = Debt.objects.get()
    assert (debt.amount, balance(LedgerAccount.DEBTS, debt.pk)) == (11_110, D("1112.00"))

    # Purchases from before the upgrade wait for nothing. Later ones do.
    old = Payout.objects.filter(order__holding__account__holder__name="Trusted").first()
    assert (may_leave(office, old), list(overdue(Order.objects.all(), office.now))) == (
        (old.amount, 0),
        [],
    )
    new = sold(office, office.at("2025-04-22").holder_of(MEGA), MEGA, "2025-04-23")
    assert may_leave(office, new) == (0, new.amount)

    paid_for(office, old.order.holding.orders.get(kind="subscription"))
    assert ("Trusted", "subscription") not in openings()
    assert verify_register() == []
