"""What must be true whatever has happened. Each yields what it finds wrong.

They work from the movements, the market and the bank's own books, and not from the product's
running totals or its arithmetic.
"""

from collections import Counter
from decimal import Decimal

from django.db.models import F, Q, Sum

from funds.models import Nav, WindUp
from ledger.models import JournalLine, OpenItem
from orders.models import Holding, Lot, LotRelief, Movement, Order, PirEntry
from orders.pir import reinvested
from orders.verification import verify_register
from payments.models import Debt, HoldRelease, Item
from rulebook.calendar import ONE_DAY
from rulebook.fees import entry_rate
from taxes.models import StampDuty
from tests.stress.failure import Failure
from tests.stress.market import nav_of

EVERY_DAY = []
AT_THE_END = []  # what is costly to check, and does not heal
LIVE = ("awaiting_payment", "held", "pending")
GOOD_REASONS = ("pir_limit", "fund_closed")  # for an order to be set aside


def holds(when):
    def register(invariant):
        when.append(invariant)
        return invariant

    return register


def check(world, invariants):
    for invariant in invariants:
        for detail in invariant(world):
            raise Failure(invariant.__name__.replace("_", " "), detail)


@holds(AT_THE_END)
def the_books_verify(world):
    yield from verify_register()


@holds(EVERY_DAY)
def our_bank_balance_is_the_banks(world):
    ours = JournalLine.objects.filter(account="bank").aggregate(sum=Sum("amount", default=0))["sum"]
    if ours != world.bank.balance:
        yield f"we have {ours}, and the bank has {world.bank.balance}"


@holds(AT_THE_END)
def nobody_is_paid_more_than_they_are_owed(world):
    owed = Counter()
    for each in Movement.objects.select_related("holding", "order__undoes"):
        iban = world.iban_of(each.holding.account_id)
        if each.kind in ("redemption", "coupon", "compensation", "tax_refund", "coupon_made_good"):
            owed[iban] += each.net
        elif each.kind == "reinvestment":
            owed[iban] -= each.net
        elif each.kind == "restored" and each.order.undoes.kind == "redemption":
            owed[iban] -= each.order.undoes.net
    # What was paid in error is a debt, and a debit that bought nothing goes back.
    for account, amount in Debt.objects.values_list("account", "amount"):
        owed[world.iban_of(account)] += amount
    is_void = Q(order__status__in=["rejected", "cancelled"]) | Q(order__reversals__isnull=False)
    for item in Item.objects.filter(is_void, status="settled").distinct():
        owed[item.iban] += item.amount
    for iban, paid in world.bank.paid_to.items():
        if paid > max(owed[iban], 0):
            yield f"{iban} has had {paid}, and was owed {owed[iban]}"


@holds(AT_THE_END)
def money_that_never_came_is_not_paid_out(world):
    paid = world.bank.paid_to[world.accounts["Elena"].iban]
    if paid and not HoldRelease.objects.exists():
        yield f"Elena has had {paid}"


@holds(AT_THE_END)
def no_money_is_left_on_an_order_that_is_over(world):
    """It has become units, a payout or a debt. Only a purchase may still await its payment."""
    left = dict(OpenItem.objects.filter(account="orders").values_list("item_id", "balance"))
    over = Order.objects.filter(pk__in=left).exclude(status__in=LIVE).exclude(kind="subscription")
    for order in over.exclude(reversals__status__in=LIVE):
        yield f"{world.name_of(order)} has {left[order.pk]}"


@holds(AT_THE_END)
def no_pir_limit_is_passed(world):
    paid = Counter()
    into_a_pir = Movement.objects.filter(share_class__is_pir=True, order__reversals=None)
    fresh_money = Q(kind="subscription") | Q(
        kind="switch_in", order__holding__share_class__is_pir=False
    )
    for each in into_a_pir.filter(fresh_money).select_related("holding__account", "order"):
        # A switch is checked at the last known NAV, which the market may then outrun.
        reserved = each.order.pir_entries.order_by("pk").first()
        is_estimated = reserved and each.kind == "switch_in"
        gross = min(each.gross, reserved.amount) if is_estimated else each.gross
        paid[each.holding.account.holder_id, each.priced_date.year] += gross - reinvested(
            each.order
        )
    for (_holder, year), amount in paid.items():
        if amount > world.market.pir_limit:
            yield f"{amount} was paid in {year}"


@holds(EVERY_DAY)
def pir_room_is_held_in_its_orders_year(world):
    held = PirEntry.objects.exclude(order=None).values_list("order", "year").annotate(Sum("amount"))
    years = {(order, year) for order, year, amount in held if amount > 0}
    for order in Order.objects.filter(pk__in=[order for order, _year in years]):
        details = order.details
        year = (details.switch_in_as_of or details.as_of or order.purchase_date).year
        if order.status in ("rejected", "cancelled") or (order.pk, year) not in years:
            yield f"{world.name_of(order)} is {order.status} for {order.purchase_date}"


@holds(EVERY_DAY)
def no_ended_fund_has_units(world):
    for end in WindUp.objects.filter(share=1, fund__final_through__gte=F("date")):
        for holding in Holding.objects.filter(share_class__fund=end.fund_id, units__gt=0):
            yield f"{world.name_of(holding)} has {holding.units}, and it ended on {end.date}"


@holds(EVERY_DAY)
def every_live_order_waits_for_something_that_can_come(world):
    catalogue = world.catalogue()
    for order in Order.objects.filter(status__in=["pending", "held"]):
        legs = [(order.target_fund_id, order.switch_in_date)] if order.target_fund_id else []
        legs += [] if order.sale_booked else [(order.fund_id, order.reference_date)]
        if order.status == "held" and order.refusal_code not in GOOD_REASONS:
            yield f"{world.name_of(order)} is set aside: {order.reason_text}"
        for fund, day in legs if order.status == "pending" else ():
            if day < world.today or not catalogue.is_valuation_day(catalogue.funds[fund], day):
                yield f"{world.name_of(order)} waits for {day}"


@holds(AT_THE_END)
def every_fund_is_closed_as_far_as_its_navs_reach(world):
    for fund in world.funds():
        if fund.final_through != fund.priced_through:
            yield f"{fund.key} stops after {fund.final_through}"


@holds(AT_THE_END)
def what_the_company_owes_or_is_owed_is_not_dropped(world):
    kinds = ["compensation", "coupon", "merger", "liquidation"]
    for order in Order.objects.filter(kind__in=kinds, status="rejected"):
        is_for_an_unpaid_purchase = order.compensates and order.compensates.order.reversals.exists()
        was_emptied_first = order.kind in ("merger", "liquidation") and not order.holding.units
        if not (is_for_an_unpaid_purchase or was_emptied_first):
            yield f"{world.name_of(order)} is rejected: {order.reason_text}"
    # A duty's order may fail. The duty is then raised in another way, or is still known to be due.
    for duty in StampDuty.objects.exclude(status="due"):
        paid = Movement.objects.filter(order__duty_collection__duty=duty)
        if (raised := sum(each.net for each in paid)) != duty.amount and duty.status != "waiting":
            yield f"{raised} of a duty of {duty.amount} is raised, and it is {duty.status}"


@holds(AT_THE_END)
def every_deal_is_at_its_days_nav(world):
    for each in Movement.objects.select_related("order", "share_class"):
        nav = nav_of(world.story, each.share_class.key, each.priced_date)
        if each.units_change and each.nav != nav and not each.order.details.as_of:
            yield f"{world.name_of(each.order)} got {each.nav}, and the NAV was {nav}"
        # Rounding costs less than a thousandth of a unit, and never favours the investor.
        worth = each.units * each.nav
        slack = each.nav / 1000 + Decimal("0.01")
        if each.kind in ("subscription", "switch_in", "reinvestment", "merger_in"):
            is_right = -Decimal("0.01") <= each.net - worth <= slack
        else:
            is_sale = each.kind in ("redemption", "switch_out", "merger_out")
            is_right = not is_sale or -Decimal("0.01") <= worth - each.gross <= slack
        if not is_right:
            yield f"{world.name_of(each.order)}: {each.units} units for {each.gross} at {each.nav}"


@holds(AT_THE_END)
def nobody_deals_at_a_price_that_they_could_know(world):
    asked = Order.objects.filter(kind__in=["subscription", "redemption", "switch"], due_date=None)
    for order in asked.filter(status="executed"):
        received = order.received_at.astimezone(world.now.tzinfo)
        is_late = received.hour >= 13 and world.market.company != "acomea"
        if order.reference_date < received.date() + is_late * ONE_DAY:
            yield f"{world.name_of(order)} got the NAV of {order.reference_date}"


@holds(AT_THE_END)
def a_switch_buys_with_what_it_sold_on_the_terms_that_it_came_with(world):
    catalogue = world.catalogue()
    for bought in Movement.objects.filter(kind="switch_in", order__kind="switch"):
        order = bought.order
        sold = order.movements.get(kind="switch_out")
        if bought.gross != sold.net:
            yield f"{world.name_of(order)} sold for {sold.net}, and bought for {bought.gross}"
        arrival = order.due_date or order.received_at.date()
        old, new = (catalogue.rules(each.share_class_id, arrival).terms for each in (sold, bought))
        most = max(entry_rate(new, sold.net) - entry_rate(old, sold.net), 0)
        if bought.entry_rate > most:
            yield f"{world.name_of(order)} paid {bought.entry_rate}, and not {most}"


@holds(AT_THE_END)
def no_sale_is_lost_to_a_merger(world):
    lost = Order.objects.filter(
        kind__in=["redemption", "switch"],
        fund__fate="merger",
        reference_date__gte=F("fund__closed_from"),
        reason__code__in=["no_units", "insufficient_units"],
    )
    for order in lost:
        yield f"{world.name_of(order)} looked for its units in the fund that had merged"


@holds(AT_THE_END)
def a_fund_ends_on_the_day_that_it_says(world):
    days = set(WindUp.objects.values_list("fund", "date"))
    ending = Order.objects.filter(kind__in=["merger", "liquidation"])
    for fund, day in set(ending.values_list("fund", "reference_date")) - days:
        yield f"its holders' orders are for {day}, and fund {fund} has no event that day"


@holds(AT_THE_END)
def a_lot_keeps_its_regime(world):
    """Every lot of a story is in its first year, when each tunnel charges something."""
    merged = Lot.objects.filter(movement__kind="merger_in", units_left__gt=0)
    for lot in merged.select_related("holding"):
        bought = Movement.objects.get(pk=lot.purchase_id)
        is_back = lot.is_back_load or (lot.holding.regime == "back" and not lot.is_exit_free)
        is_traced = bought.kind == "subscription" and not bought.order.overflow_amount
        if is_traced and is_back != (bought.order.regime == "back"):
            yield f"{world.name_of(lot.holding)} has changed a {bought.order.regime}-load lot"
    sold = LotRelief.objects.filter(movement__order__kind="redemption")
    for relief in sold.select_related("lot", "movement__order"):
        bought = Movement.objects.get(pk=relief.lot.purchase_id)
        is_traced = bought.kind == "subscription" and not bought.order.overflow_amount
        if is_traced and (bought.order.regime == "back") != bool(relief.exit_rate):
            name = world.name_of(relief.movement.order)
            yield f"{name} paid {relief.exit_rate} on a {bought.order.regime}-load lot"


@holds(AT_THE_END)
def a_coupon_goes_to_those_who_held_before_its_ex_date(world):
    for order in Order.objects.filter(kind="coupon").select_related("coupon"):
        before = order.holding.movements.filter(reference_date__lt=order.coupon.ex_date)
        if (held := sum(each.units_change for each in before)) != order.units:
            yield f"{world.name_of(order)} is for {order.units} units, and {held} were held"


@holds(AT_THE_END)
def whoever_bought_too_dear_is_made_good(world):
    for nav in Nav.objects.filter(value__lt=F("first_value") * Decimal("0.99")):
        harmed = Movement.objects.filter(
            kind="subscription",
            share_class=nav.share_class_id,
            reference_date=nav.date,
            top_up=None,
            order__reversals=None,
            net__gt=10,
        )
        for each in harmed:
            if not Order.objects.filter(compensates=each).exists():
                yield f"{world.name_of(each.order)} paid {each.nav}, and the NAV is {nav.value}"
