"""Stamp duty on closing an account, PIR reinvestments, and coupons that are paid in units."""

from orders.models import Movement
from payments import coupons_in_units
from payments.models import Item, Payout
from taxes import pir_reinvestment
from tests.office import shipped
from tests.stress.actions.registry import Phase, action


@action(4, Phase.NOTICE, waits=True)
def charge_stamp_duty_on_closing(world):
    world.touch(*world.funds())
    minimum = world.pick(["", ", round_to: 0.10, minimum: 1"])
    settings = f"stamp_duty: {{on_closing_from: 2025-01-01{minimum}}}\n"
    world.load(shipped(world.market.company) + settings)


@action(2, staple=True, waits=True)
def reinvest_in_the_pir(world):
    sold = world.pick_order(status="executed", kind="redemption", holding__share_class__is_pir=True)
    account = sold.holding.account
    key = world.pick(key for key in world.market.classes if world.cls(key).is_pir)
    world.touch((account.pk, world.cls(key).pk))
    net = Movement.objects.get(order=sold).net
    amount = net + world.pick([-100, 0, 1000])
    instruction = world.instruction("subscription", account, key, amount)
    world.bank.transfer_for(pir_reinvestment.reinvest(sold, instruction, world.now, world.maker))


@action(2, only=("symphonia",), staple=True, waits=True)
def pay_a_rejected_coupon_in_units(world):
    coupon = world.pick_order(kind="coupon", payout__items__in=world.bank.returnable)
    item = Item.objects.filter(payout__order=coupon, pk__in=world.bank.returnable).earliest("pk")
    world.bank.send_back(item, "MS03")  # no reason is given, so staff decide
    coupons_in_units.pay_in_units(Payout.objects.get(order=coupon), world.now)
