"""A bank that repeats itself, reverses its own bookings and makes errors; and staff who do too."""

from contextlib import suppress

from payments import allocating, presenting, unmatching
from payments.models import Allocation
from payments.sepa import target_day_from
from rulebook.refusals import Refusal
from tests.stress.actions.registry import action

DEBITING = ("zenit", "symphonia")


@action(1)
def notify_what_a_statement_has_shown(world):
    world.touch(*world.funds())
    statement = world.bank.statements[world.pick(range(len(world.bank.statements)))]
    world.bank.deliver(statement.replace("camt.053", "camt.054").replace("Stmt>", "Ntfctn>"))


@action(1)
def reverse_a_payout_and_book_it_again(world):
    order = world.pick_order(payout__items__in=world.bank.returnable)
    world.bank.book_again(order.payout.items.filter(pk__in=world.bank.returnable).earliest("pk"))


@action(1, only=DEBITING, waits=True)
def close_a_debtors_account(world):
    world.bank.send_back(world.pick_order(debit__in=world.bank.returnable).debit, "AC04")


@action(2, only=DEBITING, waits=True)
def refuse_a_debit_for_our_error_and_present_it_again(world):
    debit = world.pick_order(debit__in=world.bank.returnable).debit
    world.bank.send_back(debit, "BE05")
    with suppress(Refusal):  # its order or its mandate has ended, but the bank has acted
        presenting.present_debits_again(debit.batch, target_day_from(world.today, 1), world.now)


@action(1, waits=True)
def undo_a_match_and_make_it_again(world):
    paid = Allocation.objects.filter(item=None, amount__gt=0, entry__left=0, order__isnull=False)
    order = world.pick_order(pk__in=paid.values("order"), status="executed", reversals=None)
    entry = paid.filter(order=order).latest("pk").entry
    orders = [each.order for each in unmatching.opposites(entry) if each.order]
    unmatching.unmatch(entry, "Prova", world.now, world.maker)
    for each in orders:
        allocating.match_order(entry, each, world.now, world.maker)
