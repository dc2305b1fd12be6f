"""The end of a fund: a merger into another, or a liquidation with its distributions.

These events fix the days. `valuation.winding_up` gives each holder an order when a day comes.
"""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, outbox
from core.locks import Scope, lock
from core.wording import trimmed
from funds.catalogue import Catalogue
from funds.models import Coupon, Fund, ShareClass, WindUp
from funds.navs import last_navs
from lifecycle import notices
from lifecycle.cases import Work, offered
from lifecycle.fund_events import FundEvent, check_is_ahead, live_orders, tell_the_holders
from orders import outcomes
from orders.checks import fund_is_closed
from orders.intake import Intake
from orders.models import Holding, Order
from orders.models.orders import LIVE_STATUSES
from orders.services import ORDER_CONTROLS
from payments.deducting import lapse
from payments.models import Deduction, Payout
from payments.payouts import deposit, raise_payouts
from plans.models import PlanEvent
from plans.moving import live_plans, live_plans_in
from plans.records import stop_plan
from rulebook.calendar import ONE_DAY
from rulebook.numbers import average, money, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.events import Term
from rulebook.vocabulary import PaymentMeans

PLANS_AT_A_TIME = 500


def near_its_term(fund: Fund, today: date, catalogue: Catalogue) -> Term | None:
    term = catalogue.book_of(fund, today).term_of(fund.key)
    return term if term and not fund.fate and today >= term.warning.start(term.last_day) else None


def _stop_dealing(fund: Fund, fate: Fund.Fate, day: date, work: Work) -> None:
    if fund.fate or WindUp.objects.filter(absorbing_fund=fund, has_orders=False).exists():
        raise Refusal(
            Code.WRONG_STATUS, "{name} is already part of a merger or a liquidation", name=fund.name
        )
    standing = [Coupon.Status.DECLARED, Coupon.Status.ENTITLED]
    if coupon := Coupon.objects.filter(
        share_class__fund=fund, status__in=standing, pay_date__gte=day
    ).first():
        raise Refusal(
            Code.WRONG_STATUS,
            "{name} deals on {day}: wait until after that",
            name=str(coupon),
            day=coupon.pay_date,
        )
    fund.fate, fund.closed_from = fate.value, day
    fund.save(update_fields=["fate", "closed_from"])
    work.show(gettext_noop("no dealing from"), day)
    own = Q(fund=fund, reference_date__gte=day, sale_booked=False)
    _intake, orders = live_orders(
        fund, Order.objects.filter(own | Q(target_fund=fund, switch_in_date__gte=day)), work
    )
    for order in orders:
        # A switch whose sale was due earlier is owed that sale, even if its close is still to run.
        is_owed_its_sale = not order.sale_booked and order.reference_date < min(day, work.today)
        if is_owed_its_sale or order.details.as_of or not order.is_the_investors:
            raise Refusal(
                Code.WRONG_STATUS,
                "Order {name} must first be executed or cancelled",
                name=order.reference,
            )
        for control in ORDER_CONTROLS if order.status == Order.Status.HELD else ():
            approvals.lapse(control, order.pk, work.now)
        outcomes.refuse(order, fund_is_closed(fund))
    outcomes.save_outcomes(orders)
    work.orders += orders
    set_aside = sum(order.sale_booked for order in orders)
    work.show(gettext_noop("orders rejected"), len(orders) - set_aside)
    work.show(gettext_noop("switches set aside"), set_aside or None)


def _check_is_valued(fund: Fund, day: date, catalogue: Catalogue) -> None:
    if not catalogue.is_valuation_day(fund, day):
        raise Refusal(
            Code.INVALID_DATE, "{day} is not a valuation day of this fund", field="day", day=day
        )


def _is_unused(share_class: ShareClass) -> bool:
    touches = Q(holding__share_class=share_class) | Q(target_holding__share_class=share_class)
    return not (
        share_class.units_outstanding
        or Order.objects.filter(touches, status__in=LIVE_STATUSES).exists()
        or live_plans().filter(touches).exists()
    )


class Merger(FundEvent):
    kind, label = "merger", _("Merger")
    day: date
    classes: dict[int, int]  # each class, and the one that absorbs it

    def carry_out(self, work: Work) -> None:
        fund, catalogue = self.locked()
        absorbing = self._absorbing_fund(fund, catalogue)
        rule = catalogue.book_of(fund, work.today).events.amendments
        for each in (fund, absorbing):
            earliest = work.today + timedelta(days=rule.notice_days)
            check_is_ahead(each, self.day, earliest, "day", rule.article)
            _check_is_valued(each, self.day, catalogue)
        _stop_dealing(fund, Fund.Fate.MERGER, self.day, work)
        fund.wind_ups.create(date=self.day, share=Decimal(1), absorbing_fund=absorbing)
        navs = last_navs([*self.classes, *self.classes.values()])
        pairs = [
            (catalogue.classes[old], catalogue.classes[new]) for old, new in self.classes.items()
        ]
        for old, new in pairs:
            ShareClass.objects.filter(pk=old.pk).update(merges_into=new)
            work.show(gettext_noop("class"), new, old)
            if old.pk in navs and new.pk in navs:
                ratio = average(navs[old.pk].value / navs[new.pk].value)
                work.show(gettext_noop("exchange ratio, at the last NAVs"), ratio)
        work.show(gettext_noop("plans"), live_plans_in(fund).count())
        tell_the_holders(work, notices.merger(fund, absorbing, self.day, pairs), fund, absorbing)

    def _absorbing_fund(self, fund: Fund, catalogue: Catalogue) -> Fund:
        funds = {catalogue.classes[id_].fund for id_ in self.classes.values()}
        absorbing = funds.pop() if len(funds) == 1 else fund
        if absorbing == fund or absorbing.company_id != fund.company_id or absorbing.fate:
            raise Refusal(
                Code.INVALID_INPUT,
                "The classes must all go to one other fund of the company, which goes on",
            )
        for old in (each for each in catalogue.classes.values() if each.fund_id == fund.pk):
            new = catalogue.classes.get(self.classes.get(old.pk, 0))
            if (new and new.is_pir != old.is_pir) or not (new or _is_unused(old)):
                raise Refusal(
                    Code.INVALID_INPUT,
                    "Class {name} needs a class to take its units: PIR for PIR, ordinary for"
                    " ordinary",
                    name=old.name,
                )
        return absorbing


class Liquidation(FundEvent):
    kind, label = "liquidation", _("Liquidation")
    day: date  # of the resolution

    def carry_out(self, work: Work) -> None:
        fund, catalogue = self.locked()
        rule = offered(catalogue.book_of(fund, work.today).events.liquidation)
        check_is_ahead(fund, self.day, date.min, "day", rule.article)
        if self.day > work.today:
            raise Refusal(
                Code.INVALID_DATE, "A resolution is recorded once it is taken", field="day"
            )
        _stop_dealing(fund, Fund.Fate.LIQUIDATION, self.day, work)
        work.show(gettext_noop("plans to be revoked"), live_plans_in(fund).count())
        tell_the_holders(work, notices.liquidation(fund, self.day, rule.article), fund)
        outbox.wake("lifecycle.carry_on")


def end_plans_in_liquidation(now: datetime) -> None:
    for fund in Fund.objects.filter(fate=Fund.Fate.LIQUIDATION):
        plans = live_plans_in(fund).order_by("pk")
        while accounts := set(plans.values_list("holding__account", flat=True)[:PLANS_AT_A_TIME]):
            with transaction.atomic():
                intake = Intake(fund.company_id, accounts, now)
                for plan in plans.filter(holding__account__in=accounts):
                    stop_plan(intake, plan, PlanEvent.Action.REVOKED_BY_EVENT)


class Distribution(FundEvent):
    """The same share of everyone's units is redeemed, free of fees. All of them ends the fund."""

    kind, label = "distribution", _("Distribution of a liquidation")
    day: date
    share: Decimal

    def carry_out(self, work: Work) -> None:
        fund, catalogue = self.locked()
        if fund.fate != Fund.Fate.LIQUIDATION or fund.wind_ups.filter(share=1).exists():
            raise Refusal(
                Code.WRONG_STATUS,
                "The fund is not in liquidation, or has had its final distribution",
            )
        if not 0 < self.share <= 1:
            raise Refusal(
                Code.INVALID_AMOUNT, "Give a share above 0% and up to 100%", field="share"
            )
        live = Order.objects.filter(fund=fund, status__in=LIVE_STATUSES)
        taken = [
            *fund.wind_ups.values_list("date", flat=True),
            *live.values_list("reference_date", flat=True).distinct(),
        ]
        check_is_ahead(fund, self.day, max([work.today - ONE_DAY, *taken]) + ONE_DAY, "day")
        _check_is_valued(fund, self.day, catalogue)
        fund.wind_ups.create(date=self.day, share=self.share)
        classes = list(fund.classes.all())
        navs = last_navs(each.pk for each in classes)
        worth = total(
            each.units_outstanding * navs[each.pk].value for each in classes if each.pk in navs
        )
        work.show(gettext_noop("reference day"), self.day)
        work.show(gettext_noop("share of the units, per cent"), trimmed(self.share * 100))
        work.show(gettext_noop("gross, at the last NAVs"), money(worth * self.share))
        first_payment = catalogue.calendar.after(self.day)
        tell_the_holders(
            work, notices.distribution(fund, self.day, self.share, first_payment), fund
        )


class CallingOff(FundEvent):
    """A merger, or the latest distribution, while its day is still ahead."""

    kind, label = "calling_off", _("Calling off a merger or a distribution")

    def carry_out(self, work: Work) -> None:
        fund, _catalogue = self.locked()
        wind_up = fund.wind_ups.last()
        if wind_up is None or wind_up.has_orders or wind_up.date <= work.today:
            raise Refusal(Code.TOO_LATE, "No merger or distribution is still ahead")
        funds = [fund]
        if wind_up.absorbing_fund:
            moved = PlanEvent.objects.filter(
                action=PlanEvent.Action.MERGED,
                at__gte=fund.cases.filter(kind=Merger.kind).latest("pk").requested_at,
            )
            if moved.filter(plan__fund__company=fund.company_id).exists():
                raise Refusal(
                    Code.TOO_LATE, "A plan has already made an order in the absorbing fund"
                )
            funds.append(wind_up.absorbing_fund)
            fund.classes.update(merges_into=None)
            fund.fate, fund.closed_from = "", None
            fund.save(update_fields=["fate", "closed_from"])
        work.show(gettext_noop("reference day"), None, wind_up.date)
        tell_the_holders(work, notices.calling_off(wind_up), *funds)
        wind_up.delete()


def unclaimed_sums(fund: Fund, today: date, catalogue: Catalogue) -> QuerySet[Payout]:
    """Of the distributions whose time for collecting has run out."""
    rule = catalogue.book_of(fund, today).events.liquidation
    days = [
        each.date
        for each in fund.wind_ups.all()
        if rule and rule.unclaimed_after.end(catalogue.calendar.after(each.date)) < today
    ]
    uncollected = Q(status__in=[Payout.Status.DUE, Payout.Status.REJECTED]) | Q(
        status=Payout.Status.SENT, means=PaymentMeans.CHEQUE
    )
    return Payout.objects.filter(
        uncollected,
        order__fund=fund,
        order__kind=Order.Kind.LIQUIDATION,
        order__reference_date__in=days,
    )


class Deposit(FundEvent):
    kind, label = "deposit", _("Deposit of unclaimed sums")

    def carry_out(self, work: Work) -> None:
        lock(Scope.PAYMENTS)
        raise_payouts(work.now)
        fund, catalogue = self.locked()
        payouts = list(unclaimed_sums(fund, work.today, catalogue).select_related("order"))
        if not payouts:
            raise Refusal(Code.WRONG_STATUS, "No sum has been left unclaimed for long enough")
        deposit(payouts, work.today)
        work.orders += [each.order for each in payouts if each.order]
        work.show(gettext_noop("payouts"), len(payouts))
        work.show(gettext_noop("total"), total(each.amount for each in payouts))
        work.notify(
            notices.deposit(fund),
            Holding.objects.filter(pk__in=[each.holding_id for each in work.orders]),
        )


@transaction.atomic
def lapse_deposits(today: date) -> None:
    """The time runs from the first day of each distribution's payments."""
    catalogue = Catalogue()
    for each in WindUp.objects.filter(absorbing_fund=None, has_orders=True):
        rule = catalogue.book_of(catalogue.funds[each.fund_id], today).events.liquidation
        if (
            rule
            and rule.lapses_after
            and rule.lapses_after.end(catalogue.calendar.after(each.date)) < today
        ):
            lock(Scope.PAYMENTS)
            deposited = Payout.objects.filter(
                status=Payout.Status.DEPOSITED,
                order__fund=each.fund_id,
                order__reference_date=each.date,
            )
            lapse(deposited, Deduction.Reason.LAPSED_TO_COMPANY, today)
