"""Payouts, debts, and what a bank can do to a payment.

What the bank has booked stays booked, even if the product refuses to match it.
"""

from contextlib import suppress
from decimal import Decimal

from ledger.accounts import LedgerAccount
from orders.models import Order
from orders.reversals import request_reversal
from payments import debts, payouts
from payments.allocating import match_account, match_debt, match_return, match_settlement
from payments.batches import prepare_batch
from payments.models import BankEntry, Debt, Item, Payout
from rulebook.refusals import Refusal
from tests.stress.actions.registry import action


@action(3, staple=True, waits=True)
def pay_out(world):
    batch = prepare_batch(world.company, world.now, world.maker)
    world.approve()
    world.touch(*(item.payout.order.holding for item in batch.items.exclude(payout__order=None)))


@action(4, only=("zenit", "symphonia"), waits=True)
def bounce_a_debit(world):
    order = world.pick_order(debit__in=world.bank.returnable)
    world.bank.send_back(order.debit, "AM04")


@action(waits=True)
def bounce_a_payout(world):
    order = world.pick_order(payout__items__in=world.bank.returnable)
    item = Item.objects.filter(payout__order=order, pk__in=world.bank.returnable).earliest("pk")
    world.bank.send_back(item, "AC04")


@action(1, staple=True, waits=True)
def reissue_a_payout(world):
    order = world.pick_order(payout__status="rejected")
    payouts.reissue(Payout.objects.filter(order=order, status="rejected").earliest("pk"))


@action()
def reverse_as_unpaid(world):
    order = world.pick_order(kind="subscription", status="executed")
    request_reversal(order, "Insoluto", world.maker, world.now)
    world.approve()


@action(2, waits=True)
def release_a_hold(world):
    order = world.pick_order(payout__status="due", holding__account=world.accounts["Elena"])
    payouts.release_hold(order.payout, "Garantito dal collocatore", world.checker, world.now)


@action(1, only=("zenit",), waits=True)
def pay_by_cheque(world):
    payout = world.pick_order(payout__status="due").payout
    number = f"77{payout.pk:08d}"
    payouts.record_cheque(payout, number, world.today)
    amount = payout.manual_payments.latest("pk").amount
    iban = world.iban_of(payout.order.holding.account_id)
    world.bank.paid_to[iban] += amount
    world.bank.book_now(-amount, number, iban)


def pick_debt(world):
    owed = debts.still_owed(Debt.objects.all())
    return owed.filter(order=world.pick_order(pk__in=owed.values("order"))).earliest("pk")


@action(2, staple=True, waits=True)
def repay_a_debt(world):
    debt = pick_debt(world)
    amount = round(debt.amount * Decimal(world.pick(["0.5", "1"])), 2)
    world.bank.book_now(amount, "NOTPROVIDED", "")
    with suppress(Refusal):
        match_debt(BankEntry.objects.latest("pk"), debt, world.now, world.maker)


@action(2, staple=True, waits=True)
def write_off_a_debt(world):
    debts.request_write_off(pick_debt(world), "Inesigibile", world.maker, world.now)
    world.approve()


@action(2, waits=True)
def recall_a_transfer(world):
    order = world.pick_order(kind="subscription", debit=None, allocations__isnull=False)
    world.bank.book_now(-order.amount, "NOTPROVIDED", "")
    with suppress(Refusal):
        match_return(BankEntry.objects.latest("pk"), order, world.now, world.maker)


@action(1, waits=True)
def settle_for_the_nominee(world):
    """It collects its clients' instalments itself, and passes them on in one transfer."""
    carla = world.accounts["Carla"]
    unpaid = {"kind": "subscription", "status": "executed", "allocations": None, "reversals": None}
    day = world.pick_order(holding__account=carla, **unpaid).reference_date
    orders = Order.objects.filter(holding__account=carla, reference_date=day, **unpaid)
    world.bank.book_now(sum(each.amount for each in orders), "NOTPROVIDED", "")
    with suppress(Refusal):
        entry = BankEntry.objects.latest("pk")
        match_settlement(entry, carla.distributor, (day, day), world.now, world.maker)


@action(1)
def pay_the_depositary(world):
    fund = world.pick_fund()
    world.bank.book_now(Decimal(-750), "NOTPROVIDED", "")
    entry = BankEntry.objects.latest("pk")
    match_account(entry, LedgerAccount.FUND, world.now, world.maker, party=fund)


@action(1)
def repeat_a_statement(world):
    world.touch(*world.funds())
    world.bank.deliver(world.bank.statements[world.pick(range(len(world.bank.statements)))])
