from decimal import Decimal as D

from orders import whereabouts
from orders.models import Movement
from tests.lifecycle.events import BACK
from tests.lifecycle.test_ending import merge
from tests.lifecycle.test_interplay import MERGER_DAY, through_the_merger
from tests.lifecycle.test_transfers import die, divide
from tests.office import BONDS, MEGA, SHORT, SMALL, TREND, day


def told(parts):
    """Each part's share, place, units, last sale and number of steps."""
    return sorted(
        (
            round(part.share, 6),
            part.place and (part.place.account_id, part.place.share_class_id),
            part.units,
            part.sale and part.sale.kind,
            len(part.route),
        )
        for part in parts
    )


def test_a_purchase_is_followed_through_a_sale_a_merger_and_a_succession(office):
    account = office.holder_of(MEGA, regime=BACK)
    purchase = Movement.objects.get()
    merge(office, MERGER_DAY, (MEGA, BONDS))
    office.at("2025-04-29").redeem(account, MEGA, units=200)
    through_the_merger(office)
    heirs = [office.account(), office.account()]
    die(office.at("2025-05-05"), account)
    divide(office, account, "zenit", *heirs)
    office.close("2025-05-05", {BONDS: 5})
    bonds = office.cls(BONDS).pk
    assert told(whereabouts.of_purchases([purchase])[purchase.pk]) == [
        (D("0.2"), None, 200, "redemption", 0),
        (D("0.4"), (heirs[0].pk, bonds), 800, None, 2),
        (D("0.4"), (heirs[1].pk, bonds), 800, None, 2),
    ]


def test_a_holding_is_followed_from_a_day_without_its_earlier_sales_or_later_purchases(office):
    account = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-04").redeem(account, MEGA, units=200)
    office.close("2025-03-04", {MEGA: 10})
    office.at("2025-03-05").subscribe(account, MEGA, 5_005, regime=BACK)
    office.switch(account, MEGA, SHORT, units=200)
    office.close("2025-03-05", {MEGA: 10})
    office.close("2025-03-06", {MEGA: 10, SHORT: 5})
    holding = office.holding(account, MEGA)
    assert told(whereabouts.of_holdings([holding.pk], day("2025-03-04"))[holding.pk]) == [
        (D("0.25"), (account.pk, office.cls(SHORT).pk), 399, None, 1),
        (D("0.75"), holding.key, 600, None, 0),
    ]


def test_units_in_flight_are_placed_where_they_will_arrive(office):
    account = office.holder_of(TREND, 10_000)
    holding = office.holding(account, TREND)
    assert told(whereabouts.of_holdings([holding.pk], office.today)[holding.pk]) == [
        (1, holding.key, D("959.5"), None, 0)
    ]
    office.at("2025-03-04").switch(account, TREND, SMALL)
    office.close("2025-03-04", {TREND: 10})
    (part,) = whereabouts.of_holdings([holding.pk], day("2025-03-03"))[holding.pk]
    assert (part.share, part.sale.kind) == (1, "switch_out")
    assert (part.place.share_class_id, part.place.not_before) == (
        office.cls(SMALL).pk,
        day("2025-03-06"),
    )
