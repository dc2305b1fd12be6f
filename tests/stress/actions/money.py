"""Payouts, and what a bank can do to a payment."""

from orders.reversals import request_reversal
from payments import payouts
from payments.batches import prepare_batch
from payments.models import Item, Payout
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


@action()
def bounce_a_payout(world):
    order = world.pick_order(payout__items__in=world.bank.returnable)
    item = Item.objects.filter(payout__order=order, pk__in=world.bank.returnable).earliest("pk")
    world.bank.send_back(item, "AC04")


@action(1, staple=True)
def reissue_a_payout(world):
    order = world.pick_order(payout__status="rejected")
    payouts.reissue(Payout.objects.filter(order=order, status="rejected").earliest("pk"))


@action()
def reverse_as_unpaid(world):
    order = world.pick_order(kind="subscription", status="executed")
    request_reversal(order, "Insoluto", world.maker, world.now)
    world.approve()


@action(1)
def repeat_a_statement(world):
    world.touch(*world.funds())
    world.bank.deliver(world.bank.statements[world.pick(range(len(world.bank.statements)))])
