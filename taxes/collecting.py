"""Raising the stamp duty that is due. It stays due until all of it has been raised.

Units are cancelled for it, on the first open day. They come from the holding that was assessed,
or else from where its units have gone, or else from another holding of the same account. Units in
a named certificate, or in a fund in liquidation, cannot be cancelled. When an account has no
others, the duty comes off the cash that it is about to be paid. When it has no units at all, the
duty becomes a debt.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from core import bulk, outbox
from funds.models import Fund
from funds.navs import last_navs
from ledger.accounts import LedgerAccount
from ledger.models import OpenItem
from orders import outcomes, whereabouts
from orders.booking import Booking, Leg
from orders.intake import Intake
from orders.kinds import order_kinds
from orders.models import Holding, Movement, Order
from orders.models.orders import LIVE_STATUSES
from orders.successors import Place
from orders.unasked import draft_unasked, unasked_order_at
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.coupons import Payout
from rulebook.days import DayReason
from rulebook.numbers import NO_UNITS, ZERO, share_money, total
from rulebook.tax import NO_TAX
from taxes.figures import DUTY_KINDS
from taxes.models import DutyCollection, StampDuty

DUTIES_AT_A_TIME = 2500
_CANCELLED_FOR_TAX = (Movement.Kind.TRANSFER_TAX, Movement.Kind.STAMP_DUTY)
_SETTLED_IN_CASH = (*order_kinds(lambda each: each.payout), Order.Kind.STAMP_DUTY)


def _amount_raised() -> Any:
    """By a collection: what its order has paid to the tax office's account so far."""
    paid = Movement.objects.filter(order=OuterRef("order"), kind__in=DUTY_KINDS).order_by()
    return Coalesce(Subquery(paid.values("net")), ZERO)


def with_amounts_raised(duties: QuerySet[StampDuty]) -> QuerySet[Any]:
    """Each with `raised`."""
    own = DutyCollection.objects.filter(duty=OuterRef("pk")).order_by().values("duty")
    raised = own.annotate(raised=Sum(_amount_raised())).values("raised")
    return duties.annotate(raised=Coalesce(Subquery(raised), ZERO))


def raised_for(duties: QuerySet[StampDuty]) -> Decimal:
    paid = Movement.objects.filter(order__duty_collection__duty__in=duties, kind__in=DUTY_KINDS)
    amount: Decimal = paid.aggregate(amount=Sum("net", default=ZERO))["amount"]
    return amount


def collect(company_id: int, now: datetime) -> None:
    """See to every duty that no live order is going to raise. It can be repeated at any time."""
    due = StampDuty.objects.filter(
        status=StampDuty.Status.DUE, holding__share_class__fund__company=company_id
    )
    if not due.exists():
        return
    with_amounts_raised(due).filter(raised__gte=F("amount")).update(status=StampDuty.Status.SETTLED)
    live = DutyCollection.objects.filter(duty=OuterRef("pk"), order__status__in=LIVE_STATUSES)
    is_stranded = Q(Exists(live.filter(order__holding__units=0)))
    ids = list(due.filter(~Exists(live) | is_stranded).values_list("pk", flat=True))
    for start in range(0, len(ids), DUTIES_AT_A_TIME):
        with transaction.atomic():
            _Round(company_id, due.filter(pk__in=ids[start : start + DUTIES_AT_A_TIME]), now).run()


@dataclass
class _Debtor:
    """An account that answers for a share of a duty, and where it holds the units assessed."""

    share: Decimal
    places: list[Place]


class _Round:
    def __init__(self, company_id: int, duties: QuerySet[StampDuty], now: datetime) -> None:
        self.duties = duties.select_related("holding")
        self.debtors = _debtors(list(self.duties))
        accounts = {id_ for debtors in self.debtors.values() for id_ in debtors}
        accounts |= set(duties.values_list("holding__account", flat=True))
        self.intake = Intake(company_id, accounts, now)
        self.holdings = bulk.grouped(self.intake.holdings_by_id.values(), "account_id")
        self.today = rome_date(now)
        self.booking = Booking(now, [])
        self.navs = last_navs(self.intake.catalogue.classes)
        self.collections: list[DutyCollection] = []

    def run(self) -> None:
        duties = list(self.duties.all())  # again, now that their accounts are locked
        self._withdraw_stranded_orders(duties)
        covered = self._covered(duties)
        self.cash_to_come = _cash_to_come(self.intake)
        self.arrivals = _arrivals(self.intake)
        for duty in duties:
            debtors = self.debtors[duty.pk]
            left = duty.amount - total(covered[duty.pk].values())
            shares = share_money(duty.amount, {id_: each.share for id_, each in debtors.items()})
            for account_id, share in shares.items():
                if (owed := min(share - covered[duty.pk][account_id], left)) > 0:
                    self._raise(duty, owed, account_id, debtors[account_id].places)
                    left -= owed
        self.intake.save()
        self.booking.save()
        in_cash = [each.order.pk for each in self.booking.movements]
        outbox.publish(outbox.Topic.MONEY_TO_SETTLE, in_cash)
        outbox.publish(outbox.Topic.CONFIRMATION_DUE, in_cash)
        bulk.insert(self.collections)
        first_orders = {each.duty: each.order for each in reversed(self.collections)}
        for duty, order in first_orders.items():
            duty.order = duty.order or order
        bulk.update(list(first_orders), "order")
        raised = with_amounts_raised(self.duties).filter(raised__gte=F("amount"))
        raised.update(status=StampDuty.Status.SETTLED)

    def _withdraw_stranded_orders(self, duties: Sequence[StampDuty]) -> None:
        """Those whose holding has been emptied since, so that its proceeds can bear the duty."""
        live = Order.objects.filter(
            duty_collection__duty__in=duties, status__in=LIVE_STATUSES, holding__units=0
        )
        holdings = self.intake.holdings_by_id
        stranded = [
            order
            for order in live
            if order.holding_id in holdings and not self.intake.is_open(holdings[order.holding_id])
        ]
        for order in stranded:
            outcomes.mark(order, Order.Status.CANCELLED)
        outcomes.save_outcomes(stranded)

    @staticmethod
    def _covered(duties: Sequence[StampDuty]) -> dict[int, dict[int, Decimal]]:
        """By duty and account: what has been raised, or is about to be."""
        covered: dict[int, dict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        earlier = DutyCollection.objects.filter(duty__in=bulk.among(each.pk for each in duties))
        rows = earlier.values_list(
            "duty", "order__holding__account", "order__status", "order__amount", _amount_raised()
        )
        for duty_id, account_id, status, asked, raised in rows:
            covered[duty_id][account_id] += asked if status in LIVE_STATUSES else raised
        return covered

    def _raise(self, duty: StampDuty, owed: Decimal, account_id: int, places: list[Place]) -> None:
        holdings = self.holdings[account_id]
        others = (Place(*each.key) for each in sorted(holdings, key=lambda each: -each.free_units))
        place = next(filter(None, map(self._with_units_to_cancel, (*places, *others))), None)
        # The proceeds of the sale that emptied an account pay, even if it has bought again since.
        is_closing = duty.run_id is None and account_id == duty.holding.account_id
        if place and not (is_closing and self.cash_to_come[account_id] >= owed):
            order = unasked_order_at(self.intake, Order.Kind.STAMP_DUTY, place, amount=owed)
        else:
            if any(map(self.intake.is_open, holdings)):
                owed = min(owed, self.cash_to_come[account_id])
                if owed <= 0:
                    return
            self.cash_to_come[account_id] -= owed
            holding = self.intake.holding(account_id, places[0].share_class_id)
            day = duty.last_day if is_closing else self.today
            order = self._book_in_cash(holding, owed, day)
        self.collections.append(DutyCollection(duty=duty, order=order))

    def _book_in_cash(self, holding: Holding, amount: Decimal, day: date) -> Order:
        """It needs no NAV, so it waits for no close. What the order then owes is set off."""
        catalogue = self.intake.catalogue
        order = draft_unasked(
            self.intake,
            Order.Kind.STAMP_DUTY,
            holding,
            amount=amount,
            status=Order.Status.EXECUTED.value,
            reference_date=day,
            day_reason=DayReason.IN_CASH.value,
        )
        self.intake.keep(order)
        leg = Leg(
            order,
            Movement.Kind.DUTY_IN_CASH,
            holding,
            day,
            catalogue.calendar.after(day),
            self.navs[holding.share_class_id].value,
            catalogue.classes[holding.share_class_id].is_pir,
            catalogue.version(self.intake.company_id, day).id,
        )
        self.booking.pay(leg, NO_UNITS, Payout(amount, NO_TAX, ZERO, ZERO), None)
        return order

    def _with_units_to_cancel(self, place: Place) -> Place | None:
        """If they are still on their way from another fund, from the day after they arrive."""
        holding = self.intake.holding(place.account_id, place.share_class_id)
        if self.intake.catalogue.classes[place.share_class_id].fund.fate == Fund.Fate.LIQUIDATION:
            return None
        if holding.free_units:
            return place
        arrives = self.arrivals.get(holding.pk)
        return Place(*holding.key, not_before=arrives + ONE_DAY) if arrives else None


def _debtors(duties: Sequence[StampDuty]) -> dict[int, dict[int, _Debtor]]:
    """By duty. A holding that still has units answers for all of its own."""
    debtors = {
        duty.pk: {duty.holding.account_id: _Debtor(Decimal(1), [Place(*duty.holding.key)])}
        for duty in duties
    }
    emptied = (duty for duty in duties if not duty.holding.units)
    for last_day, own in bulk.grouped(emptied, "last_day").items():
        # An account that was assessed on being emptied last held its units the day before.
        holding_ids = [duty.holding_id for duty in own]
        at_the_end = whereabouts.of_holdings(holding_ids, last_day)
        gone = [id_ for id_ in holding_ids if not at_the_end.get(id_)]
        the_day_before = whereabouts.of_holdings(gone, last_day - ONE_DAY)
        for duty in own:
            if parts := at_the_end.get(duty.holding_id) or the_day_before.get(duty.holding_id):
                debtors[duty.pk] = _by_account(parts)
    return debtors


def _by_account(parts: Sequence[whereabouts.Part]) -> dict[int, _Debtor]:
    """Units that were cancelled to pay a tax gave nobody anything, so they bear no share."""
    debtors: dict[int, _Debtor] = {}
    others = [each for each in parts if not (each.sale and each.sale.kind in _CANCELLED_FOR_TAX)]
    for part in sorted(others or parts, key=lambda part: -part.share):
        place = Place(*part.sale.holding.key) if part.sale and not part.place else part.place
        assert place is not None
        debtor = debtors.setdefault(place.account_id, _Debtor(ZERO, []))
        debtor.share += part.share
        debtor.places.append(place)
    return debtors


def _arrivals(intake: Intake) -> dict[int | None, date]:
    """By holding: the day on which a switch that has been sold buys into it."""
    in_flight = Order.objects.filter(
        target_holding__in=bulk.among(intake.holdings_by_id),
        kind=Order.Kind.SWITCH,
        status=Order.Status.PENDING,
        sale_booked=True,
    )
    return {order.target_holding_id: order.purchase_date for order in in_flight}


def _cash_to_come(intake: Intake) -> dict[int, Decimal]:
    """By account: what the company is about to pay it, less what it owes the company already.

    The money of a subscription, or of a switch in flight, is on its way into a fund instead.
    """
    accounts = list(intake.profiles)
    in_cash = Order.objects.filter(holding__account__in=accounts, kind__in=_SETTLED_IN_CASH)
    items = OpenItem.objects.filter(
        Q(account=LedgerAccount.ORDERS, item_id__in=in_cash.values("pk"))
        | Q(account__in=(LedgerAccount.PAYOUTS, LedgerAccount.DEBTS)),
        company=intake.company_id,
        party_id__in=accounts,
    )
    balances = items.order_by().values_list("party_id").annotate(Sum("balance"))
    return defaultdict(Decimal, {account_id: -balance for account_id, balance in balances})
