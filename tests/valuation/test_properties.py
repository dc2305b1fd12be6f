"""Random stories, played through the real services and the real tables."""

from contextlib import suppress
from datetime import datetime, time
from decimal import Decimal as D

from django.db import transaction
from django.db.models import Sum
from hypothesis import given, settings
from hypothesis import strategies as st

from orders.models import Holding, Lot, Movement, Order
from orders.reversals import reverse_unpaid
from orders.verification import verify_register
from rulebook.calendar import ROME, Calendar
from rulebook.refusals import Refusal
from rulebook.vocabulary import Regime
from tests.office import BONDS, MEGA, PIR
from valuation.closing import close_fund

OTHER_PIR = "zenit-pianeta-italia/E"
SWITCHES = {MEGA: BONDS, BONDS: MEGA, PIR: OTHER_PIR, OTHER_PIR: PIR}
KEYS = [*SWITCHES, "zenit-pianeta-italia/R"]

steps = st.tuples(
    st.sampled_from(["buy", "buy", "sell", "sell_units", "sell_all", "switch", "bounce"]),
    st.integers(0, 1),
    st.sampled_from(list(SWITCHES)),
    st.integers(1, 2_500_000).map(lambda cents: D(cents) / 100),
)
days = st.tuples(
    st.sampled_from([1, 1, 2, 130]),
    st.integers(6_000, 15_000),
    st.lists(steps, min_size=2, max_size=5),
)


def take(office, accounts, action, who, key, amount):
    account = accounts[who]
    if action == "buy":
        office.subscribe(account, key, amount, regime=[Regime.FRONT, Regime.BACK][who])
    elif action == "switch":
        office.switch(account, key, SWITCHES[key], amount)
    elif action == "bounce":
        if paid := Order.objects.filter(kind="subscription", status="executed").first():
            reverse_unpaid(paid, office.now, office.now)
    else:
        size = {"sell": {"amount": amount}, "sell_units": {"units": amount / 10}, "sell_all": {}}
        office.redeem(account, key, **size[action])


def snapshot():
    return [
        list(model.objects.order_by("pk").values()) for model in (Movement, Lot, Holding, Order)
    ]


@settings(max_examples=15)
@given(story=st.lists(days, min_size=3, max_size=5))
def test_the_register_holds_together_whatever_the_orders(office, story):
    fund_ids = {office.fund(key).pk for key in KEYS}
    with transaction.atomic():
        accounts = [office.at("2025-03-03").account(), office.account()]
        opening = [("buy", who, key, D(20_000)) for who in (0, 1) for key in (MEGA, PIR)]
        for gap, thousandths, todays in [(1, 10_000, opening), *story, (1, 10_000, [])]:
            for step in todays:
                with suppress(Refusal):
                    take(office, accounts, *step)
            today, tomorrow = office.today, Calendar().after(office.today)
            navs = {key: D(thousandths + 317 * n) / 1000 for n, key in enumerate(KEYS)}
            office.publish(today.isoformat(), navs)
            office.close(tomorrow.isoformat(), navs)
            office.now = datetime.combine(Calendar().after(tomorrow, gap), time(10), ROME)

        assert not Order.objects.filter(status__in=["pending", "held"]).exists()
        for each in Movement.objects.all():
            assert (
                each.gross == each.net + each.entry_fee + each.exit_fee + each.fixed_fee + each.tax
            )
            assert abs(each.units * each.nav - (each.net if each.is_purchase else each.gross)) < D(
                "0.02"
            )
        for switch in Order.objects.filter(kind="switch", status="executed"):
            out, in_ = switch.movements.order_by("pk")
            assert out.net == in_.gross
        for holding in Holding.objects.annotate(in_lots=Sum("lots__units_left", default=0)):
            assert holding.units == holding.in_lots >= 0
        assert verify_register() == []
        before = snapshot()
        assert not any(close_fund(fund_id, office.now) for fund_id in fund_ids)
        assert snapshot() == before
        transaction.set_rollback(True)
