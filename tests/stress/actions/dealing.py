"""Single orders."""

from datetime import timedelta
from decimal import Decimal

from investors.models import Distributor
from lifecycle.deferrals import Deferral, days_open_to
from lifecycle.rebooking import Rebooking, Replacement
from orders import services
from orders.models import Order
from rulebook.vocabulary import Regime
from tests.stress.actions.registry import Phase, action

EVER = Phase.OPENING | Phase.NOTICE | Phase.CROWD


def buy(world, account=None, **terms):
    account = account or world.pick_account()
    key = world.pick_class(account)
    amount = world.pick([1_000, 10_005, 25_000, world.market.pir_limit])
    regime = world.pick(world.regimes_for(account, key))
    return world.subscribe(account, key, amount, regime=regime, **terms)


@action(8, EVER, staple=True)
def subscribe(world):
    world.bank.transfer_for(buy(world))


@action(1)
def subscribe_off_premises(world):
    signed = world.today - timedelta(days=world.pick([0, 5]))
    world.bank.transfer_for(buy(world, signed_off_premises_date=signed))


@action(2)
def subscribe_and_pay_later(world):
    world.bank.transfer_for(buy(world, value_date=None), days=world.pick([1, 4]))


@action(3, EVER)
def subscribe_and_never_pay(world):
    buy(world, world.accounts["Elena"])


@action(1)
def subscribe_over_a_ceiling(world):
    """It waits for a second person, who approves it at once."""
    nominee = Distributor.objects.filter(accounts=world.accounts["Carla"])
    nominee.update(ceiling=500)
    order = buy(world, world.accounts["Carla"])
    nominee.update(ceiling=None)
    world.approve()
    world.bank.transfer_for(order)


def size(world):
    return world.pick([{}, {"amount": 500}, {"amount": 9_000}, {"units": 100}])


@action(4, staple=True)
def redeem(world):
    holding = world.pick_holding()
    world.redeem(holding.account, holding.share_class.key, **size(world))


@action(5, Phase.NOTICE | Phase.CROWD, staple=True)
def switch(world):
    holding = world.pick_holding()
    world.switch(
        holding.account, holding.share_class.key, world.pick_target(holding), **size(world)
    )


@action(1)
def cancel(world):
    services.cancel_order(world.pick_order(status__in=["pending", "awaiting_payment"]), world.now)


@action(1, waits=True)
def back_date(world):
    holding = world.pick_holding()
    received_at = world.now - timedelta(days=world.pick([1, 3]))
    key = holding.share_class.key
    world.redeem(holding.account, key, 300, received_at=received_at, by=world.maker)
    world.approve()


@action()
def defer(world):
    order = world.pick_order(status="pending", kind__in=["redemption", "switch"], origin="request")
    day = world.pick(days_open_to(order, world.catalogue()))
    world.happen(Deferral(order_id=order.pk, day=day))


@action()
def rebook(world):
    wrong = world.pick_order(status="executed", kind__in=["subscription", "redemption", "switch"])
    instead = Replacement(
        kind=Order.Kind(wrong.kind),
        account_id=wrong.holding.account_id,
        share_class_id=wrong.holding.share_class_id,
        target_class_id=wrong.target.share_class_id if wrong.kind == "switch" else None,
        received_at=wrong.received_at,
        amount=Decimal(700),
        regime=Regime(wrong.regime),
    )
    is_replaced = world.pick(["undone", "replaced"]) == "replaced"
    world.happen(
        Rebooking(order_id=wrong.pk, reason="Errore", instead=instead if is_replaced else None)
    )
