"""Savings plans, programmed operations and the performance service."""

from plans import instalments, payments, revocation
from rulebook.vocabulary import PaymentMeans
from tests.stress.actions.registry import Phase, action

EARLY = Phase.OPENING | Phase.NOTICE
WITH_PACS = ("zenit", "symphonia")
WITH_PROGRAMMES = ("zenit", "acomea")


@action(4, EARLY, only=WITH_PACS)
def open_pac(world):
    account = world.pick_account()
    plan = world.pac(
        account,
        world.pick_class(account),
        amount=world.pick([100, 5_000]),
        instalments=60,
        start=str(world.pick_day_near_the_pivot()),
        instalment_means=PaymentMeans.SDD,
    )
    world.bank.transfer_for(plan.entries.get().order)


def programme(world, type_key, holding, **terms):
    world.open(
        type_key,
        holding.account,
        holding.share_class.key,
        amount=world.pick([400, 8_000]),
        every_months=3,
        start=str(world.pick_day_near_the_pivot()),
        **terms,
    )


@action(3, Phase.NOTICE, only=WITH_PROGRAMMES)
def programme_redemptions(world):
    programme(world, "programmed_redemption", world.pick_holding())


@action(3, Phase.NOTICE, only=WITH_PROGRAMMES)
def programme_switches(world):
    holding = world.pick_holding()
    programme(world, "programmed_switch", holding, to=world.pick_target(holding))


@action(7, Phase.NOTICE, only=("zenit",), staple=True)
def invest_performance(world):
    holding = world.pick_holding()
    target = world.pick_target(holding)
    world.open(
        "invest_performance", holding.account, holding.share_class.key, to=target, threshold=5
    )


@action(1, only=WITH_PACS)
def prepay(world):
    plan = world.pick_plan(kind="instalments")
    payment = payments.PlanPayment(
        amount=plan.amount * 2, received_at=world.now, value_date=world.today
    )
    world.bank.transfer_for(payments.pay_into(plan, payment, world.now))


@action(1, only=WITH_PACS)
def suspend_or_resume_plan(world):
    plan = world.pick_plan(kind="instalments")
    change = instalments.resume if plan.status == "suspended" else instalments.suspend
    change(plan, world.now)


@action(1)
def revoke_plan(world):
    revocation.revoke(world.pick_plan(), world.now, world.now)
