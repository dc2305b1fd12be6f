"""Two things aimed at each other, where chance alone would seldom bring them together."""

from datetime import timedelta

from lifecycle.suspensions import Suspension
from rulebook.vocabulary import Regime
from tests.stress.actions.dealing import size
from tests.stress.actions.registry import Phase, action
from valuation.closures import add_closure


@action(6, Phase.NOTICE | Phase.CROWD, only=("zenit",), staple=True)
def buy_the_absorbing_class_under_the_other_regime(world):
    holding = world.pick_holding(share_class__merges_into__isnull=False)
    absorbing = holding.share_class.merges_into
    world.touch((holding.account_id, absorbing.pk))
    regime = Regime.FRONT if holding.regime == Regime.BACK else Regime.BACK
    world.bank.transfer_for(world.subscribe(holding.account, absorbing.key, 500, regime=regime))


@action(4)
def sell_and_be_suspended(world):
    holding = world.pick_holding()
    key = holding.share_class.key
    if world.pick(["redemption", "switch"]) == "switch":
        sale = world.switch(holding.account, key, world.pick_target(holding), **size(world))
    else:
        sale = world.redeem(holding.account, key, **size(world))
    last = world.today + timedelta(days=9)
    event = Suspension(fund_id=sale.fund_id, first_day=world.today, last_day=last, reason="Crisi")
    with world.no_order_is_judged_again():
        world.happen(event)


@action(4)
def pay_into_a_pir_on_a_day_that_closes(world):
    account = world.pick_account()
    key = world.pick(each for each in world.market.classes if world.cls(each).is_pir)
    world.touch((account.pk, world.cls(key).pk))
    value_date = max(world.today, world.story.pivot)
    order = world.subscribe(account, key, world.pick([9_000, 25_000]), value_date=value_date)
    with world.no_order_is_judged_again():
        add_closure(order.reference_date, "Lutto nazionale", world.now)
    world.bank.transfer_for(order)
