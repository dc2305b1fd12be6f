"""Finding the large or quick redemptions, and putting one off to a later day."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import last_navs
from investors.clients import holders_of, records_of
from investors.models import Account, JointHolder
from lifecycle import notices
from lifecycle.cases import Event, Work, offered
from orders import rescheduling
from orders.checks import check_funds_deal
from orders.intake import Intake
from orders.models import Holding, Movement, Order
from orders.scheduling import window_for
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.large_redemptions import Flag, Ground, Request, deferral_days, flags
from rulebook.numbers import ZERO, money, total
from rulebook.refusals import Code, Refusal
from valuation.agenda import own_orders

GROUNDS = {
    Ground.SHARE: _("A large share of the fund"),
    Ground.AMOUNT: _("A large amount"),
    Ground.QUICK: _("Soon after a subscription"),
}
_FAILED = (Order.Status.REJECTED, Order.Status.CANCELLED)


def flagged(fund: Fund, today: date, catalogue: Catalogue) -> dict[int, Flag]:
    """By order, among the fund's requests that are still to be priced."""
    rule = catalogue.book_of(fund, today).events.large_redemptions
    if rule is None:
        return {}
    kinds = [Order.Kind.REDEMPTION, *([Order.Kind.SWITCH] if rule.switches else [])]
    asked = Q(kind__in=kinds, origin=Order.Origin.REQUEST)
    pending = list(own_orders(fund).filter(asked).select_related("holding"))
    if not pending:
        return {}
    days = {order.pk: _day_of(order, fund, catalogue) for order in pending}
    # A switch may be priced a day after the redemptions that came with it.
    booked = Movement.objects.filter(
        reference_date__in=set(days.values()),
        share_class__fund=fund,
        kind=Movement.Kind.REDEMPTION,
        order__origin=Order.Origin.REQUEST,
        order__kind=Order.Kind.REDEMPTION,
    )
    done = list(booked.values_list("order", "holding__account", "gross", "reference_date"))
    people = holders_of({*(each.holding.account_id for each in pending), *(row[1] for row in done)})
    classes = [each for each in catalogue.classes.values() if each.fund_id == fund.pk]
    navs = {id_: nav.value for id_, nav in last_navs(each.pk for each in classes).items()}
    subscribed = _days_subscribed(fund, people)
    by_day = defaultdict(list)
    for order in pending:
        theirs, arrival = people[order.holding.account_id], rome_date(order.received_at)
        before = (day for person in theirs for day in subscribed[person] if day <= arrival)
        value = _value(order, navs.get(order.holding.share_class_id, ZERO))
        by_day[days[order.pk]].append(
            Request(order.pk, value, theirs, arrival, max(before, default=None))
        )
    for order_id, account_id, gross, day in done:
        by_day[day].append(Request(order_id, gross, people[account_id], day, None))
    worth = total(each.units_outstanding * navs.get(each.pk, ZERO) for each in classes)
    open_to_deferral = {order.pk for order in pending if _is_ordinary(order)}
    return {
        flag.request.id: flag
        for requests in by_day.values()
        for flag in flags(rule, requests, worth, catalogue.calendar)
        if flag.request.id in open_to_deferral
    }


def _is_ordinary(order: Order) -> bool:
    return not (order.details.deferred_from or order.details.as_of)


def _day_of(order: Order, fund: Fund, catalogue: Catalogue) -> date:
    """Requests count together when a redemption made with them would get the same day."""
    day = order.details.deferred_from or order.reference_date
    dealing = catalogue.fund_calendar(fund, day).dealing
    lag = window_for(order.kind, dealing).business_days_after_receipt
    for _step in range(lag - dealing.redemptions.business_days_after_receipt):
        day = catalogue.calendar.on_or_before(day - ONE_DAY)
    return day


def _value(order: Order, nav: Decimal) -> Decimal:
    held = money(order.holding.units * nav)
    asked = money(order.units * nav) if order.units else order.amount or held
    return min(asked, held) if held else asked


def _days_subscribed(fund: Fund, people: Mapping[int, frozenset[str]]) -> dict[str, list[date]]:
    """By person, on any of their accounts. A plan's instalments are no new request."""
    records = records_of({person for each in people.values() for person in each}).order_by()
    accounts = (
        Account.objects.filter(holder__in=records)
        .order_by()
        .values("pk")
        .union(JointHolder.objects.filter(investor__in=records).values("account"))
    )
    purchases = Order.objects.filter(
        holding__account__in=accounts,
        fund=fund,
        kind=Order.Kind.SUBSCRIPTION,
        due_date=None,
    )
    rows = list(
        purchases.exclude(status__in=_FAILED).values_list("holding__account", "received_at")
    )
    holders, days = holders_of({account_id for account_id, _at in rows}), defaultdict(list)
    for account_id, received_at in rows:
        for person in holders[account_id]:
            days[person].append(rome_date(received_at))
    return days


def days_open_to(order: Order, catalogue: Catalogue) -> list[date]:
    fund, day = catalogue.funds[order.fund_id], order.reference_date
    rule = offered(catalogue.book_of(fund, day).events.large_redemptions)
    arrival = rome_date(order.details.counted_at or order.received_at)
    days = deferral_days(rule.deferral, arrival, day, catalogue.fund_calendar(fund, day))
    return [
        each
        for each in days
        if each > (fund.priced_through or date.min) and not fund.is_suspended_on(each)
    ]


class Deferral(Event):
    kind, label = "deferral", _("Deferral of a redemption")
    order_id: int
    day: date

    def subject(self) -> Order:
        return Order.objects.get(pk=self.order_id)

    def carry_out(self, work: Work) -> None:
        stored = self.subject()
        lock(Scope.COMPANY_GATE, [stored.fund.company_id])
        intake, order = Intake.for_order(stored, work.now)
        catalogue, own_day = intake.catalogue, order.reference_date
        fund = catalogue.funds[order.fund_id]
        rule = offered(catalogue.book_of(fund, own_day).events.large_redemptions)
        if (flag := flagged(fund, own_day, catalogue).get(order.pk)) is None:
            raise Refusal(
                Code.WRONG_STATUS,
                "Only a large or quick request that is not yet priced can be deferred, and once",
                article=rule.article,
            )
        if self.day not in days_open_to(order, catalogue):
            raise Refusal(
                Code.INVALID_DATE,
                "The regulation does not allow a deferral to {day}",
                article=rule.article,
                field="day",
                day=self.day,
            )
        self._check_it_keeps_its_turn(order, rule.article)
        if not catalogue.is_valuation_day(fund, self.day):
            fund.extraordinary_days = sorted([*fund.extraordinary_days, self.day])
            fund.save(update_fields=["extraordinary_days"])
            work.show(gettext_noop("extraordinary valuation"), self.day)
        order.set_details(deferred_from=own_day)
        order.not_before_date = self.day
        rescheduling.move(intake, [order])
        # Unlike a closure, a deferral is a choice, so it may not cost the order its fund or room.
        check_funds_deal(order, catalogue)
        if order.status != Order.Status.PENDING:
            raise Refusal(
                Code(order.refusal_code), "{problem}", problem=order.reason_text, field="day"
            )
        work.orders.append(order)
        work.show(gettext_noop("value, with the requests that count with it"), flag.summed)
        work.show(gettext_noop("reference day"), order.reference_date, own_day)
        work.notify(
            notices.deferral(order, own_day, rule.article, catalogue),
            Holding.objects.filter(pk=order.holding_id),
        )

    def _check_it_keeps_its_turn(self, order: Order, article: str) -> None:
        deferred = own_orders(order.fund).filter(particulars__has_key="deferred_from")
        overtaken = Q(received_at__lt=order.received_at, reference_date__gt=self.day)
        overtaking = Q(received_at__gt=order.received_at, reference_date__lt=self.day)
        if other := deferred.filter(overtaken | overtaking).first():
            raise Refusal(
                Code.INVALID_DATE,
                "Deferred orders keep their order of receipt, and {name} is deferred to {day}",
                article=article,
                field="day",
                name=other.reference,
                day=other.reference_date,
            )
