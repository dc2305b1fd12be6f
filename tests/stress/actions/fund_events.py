"""What happens to a whole fund, or to the calendar."""

import re
from datetime import timedelta
from decimal import Decimal

from accounting.corrections import correct_navs
from funds.coupons import Declaration, declare_coupon
from funds.models import Nav
from funds.navs import NavEntry
from lifecycle import ending, suspensions
from orders.models import Movement
from taxes import stamp_duty
from tests.office import shipped
from tests.stress.actions.registry import Phase, action
from valuation.closures import add_closure

MANY_FUNDS = ("zenit", "symphonia")


@action(4, staple=True)
def close_a_day(world):
    day = world.catalogue().calendar.after(world.today, world.pick([0, 0, 1, 2]))
    world.touch(*world.funds())
    with world.no_order_is_judged_again():
        add_closure(day, "Lutto nazionale", world.now)


@action(6, Phase.NOTICE, only=MANY_FUNDS, staple=True)
def merge(world):
    fund = world.pick_fund()
    absorbing = world.pick_fund(but=fund)
    classes = {
        old.pk: new.pk
        for old in world.classes_of(fund)
        for new in world.classes_of(absorbing)
        if old.is_pir == new.is_pir
    }
    world.happen(ending.Merger(fund_id=fund.pk, day=world.story.pivot, classes=classes))


@action(1, only=MANY_FUNDS)
def call_off(world):
    fund = world.pick_fund(wind_ups__has_orders=False)
    world.happen(ending.CallingOff(fund_id=fund.pk))


@action(1)
def liquidate(world):
    world.happen(ending.Liquidation(fund_id=world.pick_fund().pk, day=world.today))


@action(4, staple=True)
def distribute(world):
    fund = world.pick_fund(fate="liquidation")
    day = world.valuation_day(fund, world.pick([1, 3]))
    share = Decimal(world.pick(["0.4", "1", "1"]))
    world.happen(ending.Distribution(fund_id=fund.pk, day=day, share=share))


@action(3)
def suspend_redemptions(world):
    fund = world.pick_fund()
    first = world.today + timedelta(days=world.pick([0, 1]))
    last = first + timedelta(days=world.pick([1, 4, 9]))
    event = suspensions.Suspension(fund_id=fund.pk, first_day=first, last_day=last, reason="Crisi")
    with world.no_order_is_judged_again():
        world.happen(event)


@action(1, staple=True)
def end_suspension(world):
    fund = world.pick_fund(suspended_through__gt=world.today)
    with world.no_order_is_judged_again():
        world.happen(suspensions.EndOfSuspension(fund_id=fund.pk))


@action(3, Phase.NOTICE | Phase.CROWD, only=("symphonia",))
def declare_a_coupon(world):
    share_class = world.cls(world.pick([key for key in world.market.classes if "/RD" in key]))
    world.touch(share_class.fund)
    ex_date = world.pick_day_near_the_pivot()
    declared = Declaration(
        per_unit=Decimal("0.2"),
        capital_per_unit=Decimal(world.pick(["0", "0.05"])),
        ex_date=ex_date,
        pay_date=ex_date + timedelta(days=world.pick([0, 3])),
    )
    declare_coupon(share_class, declared, world.now, world.maker)
    world.approve()


@action(4)
def correct_a_nav(world):
    dealt = set(Movement.objects.values_list("share_class__key", "reference_date"))
    key, day = world.pick(dealt)
    share_class = world.cls(key)
    world.touch(share_class.fund)
    published = Nav.objects.get(share_class=share_class, date=day).value
    right = round(published * Decimal(world.pick(["0.98", "1.02"])), 3)
    entries = [NavEntry(share_class, day, right)]
    correct_navs(share_class.fund, entries, "Errore", world.now, world.maker)
    world.approve()


@action(5, Phase.NOTICE)
def raise_the_fees(world):
    effective = f"effective_date: {world.story.pivot}"
    text = re.sub(r"effective_date: \S+", effective, shipped(world.market.company), count=1)
    for old, new in world.market.dearer.items():
        assert old in text
        text = text.replace(old, new)
    world.touch(*world.funds())
    world.load(text)


@action(4, waits=True)
def assess_stamp_duty(world):
    world.touch(*world.funds())
    stamp_duty.propose(world.company, 2025, world.now, world.maker)
    world.approve()
