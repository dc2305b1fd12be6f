"""Undoing an order that was booked in error, and booking the right one in its place.

The investor ends as if the error had not happened. The fund deals at today's NAV throughout, so the
other holders neither gain nor lose, and the company bears the difference.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Coupon
from funds.navs import navs_on
from ledger.accounts import LedgerAccount
from lifecycle.cases import Event, Work, intake_for
from lifecycle.transfers import TAKING_UNITS
from orders import controls, pir
from orders.charges import add_charge
from orders.checks import certificated, check_and_accept, check_funds_deal
from orders.corrections import CouponCorrection
from orders.instructions import Instruction
from orders.intake import Intake
from orders.kinds import MOVEMENTS, ORDERS
from orders.models import Charge, Holding, Movement, Order
from orders.scheduling import is_priced, set_days
from orders.successors import Place
from orders.unasked import unasked_order, unasked_order_at
from payments.deducting import Deductions
from payments.models import Deduction, Item
from payments.payouts import not_yet_raised, raise_payouts
from plans.rebooking import rebook_entry
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import ZERO, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Section
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service, Tariff
from taxes.models import PirReinvestment
from taxes.pir_reinvestment import standing

_GOOD_DEBITS = (Item.Status.SENT, Item.Status.SETTLED)


class Replacement(Section):
    """The order as it should have been. It keeps the wrong one's channel and means of payment."""

    kind: Order.Kind
    account_id: int
    share_class_id: int
    received_at: datetime
    target_class_id: int | None = None
    amount: Decimal | None = None
    units: Decimal | None = None
    regime: Regime = Regime.FRONT
    discount: Decimal = ZERO
    value_date: date | None = None


def check_can_be_undone(order: Order) -> None:
    if not order.is_the_investors or order.status != Order.Status.EXECUTED:
        raise Refusal(Code.WRONG_STATUS, "Only an investor's order that is executed can be undone")
    if standing(PirReinvestment.objects.filter(sale__order=order)).exists():
        raise Refusal(Code.WRONG_STATUS, "Its proceeds have been reinvested in the PIR")
    if order.has_been_reversed() or Order.objects.filter(compensates__order=order).exists():
        raise Refusal(Code.WRONG_STATUS, "The order has since been reversed or compensated")


class Rebooking(Event):
    kind, label = "rebooking", _("Reversal of an error")
    order_id: int
    reason: str
    instead: Replacement | None = None

    def subject(self) -> Order:
        return Order.objects.get(pk=self.order_id)

    def carry_out(self, work: Work) -> None:
        lock(Scope.PAYMENTS)
        raise_payouts(work.now)
        others = [self.instead.account_id] if self.instead else []
        intake, _holding = intake_for(self.subject().holding_id, work, *others)
        wrong = self.subject()
        check_can_be_undone(wrong)
        work.show(gettext_noop("reason"), self.reason)
        # What was bought goes first. If that has been sold meanwhile, nothing else may follow.
        movements = list(wrong.movements.order_by("-pk"))
        for each in movements:
            work.orders.append(_undoing(intake, each, work.orders))
            intake.save()
        pir.give_back([wrong.pk])
        paid = _stop_the_payout(wrong, work.today)
        right = None
        if self.instead:
            right = _replacement(intake, wrong, self.instead, movements, work)
            work.orders.append(right)
            right.set_details(replaces=wrong.pk, after=tuple(each.pk for each in work.orders[:-1]))
            is_same_payee = right.holding.account_id == wrong.holding.account_id
            if right.kind == Order.Kind.REDEMPTION and is_same_payee:
                right.set_details(already_paid=paid)
            _carry_the_debit(wrong, right, work)
        intake.save()
        rebook_entry(intake, wrong, right, work.today)
        coupon_orders = list(_coupon_corrections(intake, work))
        intake.save()
        for each in movements:
            holding = intake.holdings_by_id[each.holding_id]
            add_charge(holding, Charge.Kind.RESTORED, each.charges, "", work.today)
        estimated = work.estimate(intake)
        work.orders += coupon_orders
        work.show(
            gettext_noop("cost to the company, at the last NAV"), cost_to_the_company(estimated)
        )
        set_off = total(each.net for each in estimated if each.order.details.already_paid)
        work.show(gettext_noop("paid in error, to be recovered"), max(paid - set_off, ZERO) or None)


def _undoing(intake: Intake, wrong: Movement, earlier: Sequence[Order]) -> Order:
    holding = intake.holdings_by_id[wrong.holding_id]
    if wrong.is_purchase:
        intake.check_nothing_is_pending([holding], holding=holding, kind__in=TAKING_UNITS)
        if wrong.units > holding.free_units and holding.certificated_units:
            raise certificated(
                holding, intake.catalogue.rules(holding.share_class_id, rome_date(intake.now))
            )
    elif holding.regime != wrong.order.regime:
        raise Refusal(
            Code.REGIME_MISMATCH, "The holding has since been bought under the other regime"
        )
    reverses = None if earlier else wrong.order
    order = unasked_order(intake, Order.Kind.UNDOING, holding.pk, undoes=wrong, reverses=reverses)
    order.set_details(after=tuple(each.pk for each in earlier))
    check_funds_deal(order, intake.catalogue)
    return order


def _stop_the_payout(wrong: Order, today: date) -> Decimal:
    """Returns what the investor has had already, which becomes a debt once the order is undone."""
    if not_yet_raised().filter(subject_id=wrong.pk).exists():
        raise Refusal(Code.WRONG_STATUS, "Its payout is being raised: try again in a moment")
    if not ORDERS[wrong.kind].payout:
        return ZERO
    net = total(each.net for each in wrong.movements.all())
    deductions = Deductions([wrong.pk], today)
    stopped = deductions.from_order(wrong.pk, net, Deduction.Reason.ERROR, claim_id=wrong.pk)
    deductions.save()
    return net - stopped


def _carry_the_debit(wrong: Order, right: Order, work: Work) -> None:
    """A direct debit that has been sent pays for the right order too, if it is large enough.

    Otherwise it is refunded, and the right order is debited on its own.
    """
    debited = wrong.details.paid_by or wrong.pk
    debit = Item.objects.filter(order=debited, status__in=_GOOD_DEBITS).first()
    if debit is None:
        return
    is_same_payer = right.holding.account_id == wrong.holding.account_id
    is_covered = right.kind == Order.Kind.SUBSCRIPTION and (right.amount or ZERO) <= debit.amount
    if is_same_payer and is_covered:
        right.set_details(paid_by=debited)
    work.show(gettext_noop("paid with the same direct debit"), is_same_payer and is_covered)


def _coupon_corrections(intake: Intake, work: Work) -> Iterator[Order]:
    """One for each holding and coupon that goes ex between an order's right day and its booking."""
    orders = list(work.orders)
    windows: dict[int, list[tuple[date, date]]] = defaultdict(list)
    for order in orders:
        details = order.details
        if order.undoes:
            windows[order.holding.pk].append((order.undoes.priced_date, order.reference_date))
        elif details.as_of:
            windows[order.holding.pk].append((details.as_of, order.reference_date))
            if order.target_holding:
                first = details.switch_in_as_of if order.has_two_steps else details.as_of
                windows[order.target.pk].append((first or date.max, order.purchase_date))
    booked_by = max(order.purchase_date for order in orders)
    for holding_id, own in windows.items():
        holding = intake.holdings_by_id[holding_id]
        coupons = Coupon.objects.filter(
            share_class=holding.share_class_id,
            status__in=(Coupon.Status.DECLARED, Coupon.Status.ENTITLED),
            ex_date__gt=min(first for first, _last in own),
            ex_date__lte=max(last for _first, last in own),
        )
        for coupon in coupons.order_by("ex_date"):
            assert coupon.pay_date is not None
            calendar = intake.catalogue.fund_calendar(coupon.share_class.fund, coupon.pay_date)
            paid_on = calendar.valuation_day_from(coupon.pay_date)
            place = Place(*holding.key, not_before=max(paid_on, booked_by) + ONE_DAY)
            order = unasked_order_at(intake, Order.Kind.COUPON_CORRECTION, place)
            order.set_details(
                coupon_correction=CouponCorrection(coupon_id=coupon.pk),
                after=tuple(each.pk for each in orders),
                as_of=paid_on,
            )
            work.show(gettext_noop("coupon to put right"), coupon)
            yield order


def _on_its_plans_terms(instruction: Instruction, wrong: Order) -> Instruction:
    """The right order is still the plan's, if it does the same thing for the same account."""
    is_same = instruction.kind == wrong.kind and instruction.account_id == wrong.holding.account_id
    if wrong.origin == Order.Origin.REQUEST or not is_same:
        return instruction
    keeps_its_day = rome_date(instruction.received_at) == rome_date(wrong.received_at)
    return replace(
        instruction,
        origin=Order.Origin(wrong.origin),
        tariff=Tariff(wrong.tariff),
        terms_since=wrong.details.terms_since,
        due_date=wrong.due_date if keeps_its_day else None,
    )


def _replacement(
    intake: Intake, wrong: Order, terms: Replacement, undone: Sequence[Movement], work: Work
) -> Order:
    catalogue = intake.catalogue
    if catalogue.classes[terms.share_class_id].fund.company_id != intake.company_id:
        raise Refusal(
            Code.NOT_ELIGIBLE, "The right order must be with the same company", field="share_class"
        )
    means = PaymentMeans(wrong.payment_means)
    if means == PaymentMeans.SDD and terms.kind != Order.Kind.SUBSCRIPTION:
        means = PaymentMeans.TRANSFER
    instruction = Instruction(
        **terms.model_dump(exclude={"value_date"}),
        value_date=terms.value_date or rome_date(terms.received_at),
        service=Service(wrong.service),
        channel=Channel(wrong.channel),
        payment_means=means,
        signed_off_premises_date=wrong.signed_off_premises_date,
    )
    order = intake.draft(_on_its_plans_terms(instruction, wrong))
    if wrong.origin != Order.Origin.REQUEST:
        order.set_details(means_is_the_plans=True)
    order.entered_by = work.by
    # It is checked against the holdings as the reversal will leave them.
    for each in undone:
        intake.holdings_by_id[each.holding_id].units -= each.units_change
    check_and_accept(intake, order)
    for each in undone:
        intake.holdings_by_id[each.holding_id].units += each.units_change
    if is_priced(order, catalogue):
        priced = [order.holding, *([order.target] if order.overflow_amount else [])]
        order.set_details(as_of=_priced_day(order.reference_date, priced, catalogue))
        if order.target_fund and order.purchase_date <= (
            order.target_fund.priced_through or date.min
        ):
            order.set_details(
                switch_in_as_of=_priced_day(order.purchase_date, [order.target], catalogue)
            )
        work.show(gettext_noop("booked again at the NAV of"), order.reference_date)
    controls.move_to_first_open_day(intake, order)
    order.not_before_date = max(
        order.not_before_date or date.min, *(each.reference_date for each in work.orders)
    )
    set_days(order, catalogue, intake.client(order))
    check_funds_deal(order, catalogue)
    return order


def _priced_day(day: date, holdings: Iterable[Holding], catalogue: Catalogue) -> date:
    for holding in holdings:
        share_class = catalogue.classes[holding.share_class_id]
        if share_class.pk not in navs_on(share_class.fund, day):
            raise Refusal(
                Code.NOT_PRICEABLE,
                "Enter the NAV of {name} for {day} first",
                name=share_class.key,
                day=day,
            )
    return day


def cost_to_the_company(movements: Iterable[Movement]) -> Decimal:
    """Negative when the markets have moved its way. The fees that it gives back are left out."""
    cost = ZERO
    for each in movements:
        if MOVEMENTS[each.kind].paid_by == LedgerAccount.RESULT:
            cost += -each.gross if MOVEMENTS[each.kind].is_given_back else each.gross
        elif (wrong := each.order.undoes) is None:
            cost += each.top_up or ZERO
        elif wrong.is_purchase:
            cost += wrong.net - each.gross
        else:
            cost += each.net - wrong.gross + wrong.exit_fee_to_fund
    return cost
