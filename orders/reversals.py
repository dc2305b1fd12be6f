"""Undoing a subscription: its payment bounced, or it should never have been booked."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk, outbox
from core.models import Approval, User
from funds.models import Fund
from orders import controls, outcomes
from orders.intake import Intake
from orders.models import Lot, Order
from orders.models.orders import FAILED_STATUSES, LIVE_STATUSES
from orders.scheduling import is_priced, set_days
from orders.services import ORDER_CONTROLS
from orders.successors import Place, Successors
from orders.tracing import Trail, accounts_fed_by, trace
from rulebook.calendar import ONE_DAY
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal


@transaction.atomic
def reverse_unpaid(
    order: Order, received_at: datetime, now: datetime, external_reference: str = ""
) -> Order:
    """Act on a bank's notice that a payment bounced. The units are sold for the company."""
    order = Order.objects.get(pk=order.pk)
    check_reversible(order)
    intake = _locked(order, now)
    check_reversible(order)  # again, now that it is locked
    trail = trace([order])[order.pk]
    reversals = _reversals(intake, order, trail, received_at)
    if not reversals:  # nothing can be sold, so there is no NAV to wait for
        reversals = [_reversal(intake, order, [Place(*order.holding.key)], received_at)]
        reason = _left_to_a_liquidation() if trail.lots else all_sold()
        outcomes.mark(reversals[0], Order.Status.REJECTED, reason)
    first, *others = reversals
    first.external_reference = external_reference
    intake.keep(first)
    intake.save()
    _save_as_following(intake, others, first)
    outcomes.void([order])
    return first


def all_sold() -> Refusal:
    return Refusal(Code.NO_UNITS, "The units that this payment bought have all been sold")


def _left_to_a_liquidation() -> Refusal:
    return Refusal(
        Code.FUND_CLOSED, "The fund is in liquidation: the company keeps what these units fetch"
    )


def reverse_the_rest(order: Order, now: datetime) -> None:
    """For units that moved while their reversal was on its way. The caller has a transaction."""
    intake = _locked(order, now)
    first = order.reversals.filter(kind=Order.Kind.REVERSAL).earliest("pk")
    _save_as_following(intake, _reversals(intake, order, trace([order])[order.pk], now), first)


def _locked(order: Order, now: datetime) -> Intake:
    return Intake(order.fund.company_id, accounts_fed_by([order.holding.account_id]), now)


def _save_as_following(intake: Intake, reversals: Iterable[Order], first: Order) -> None:
    for each in reversals:
        each.set_details(follows=first.pk)
        intake.keep(each)
    intake.save()


def _reversals(intake: Intake, order: Order, trail: Trail, received_at: datetime) -> list[Order]:
    """One for each place where the units are, or may be by the time that it is dealt.

    Orders that are already given count whether or not their funds have closed yet, so that the
    result does not depend on when they do.
    """
    moves = Order.objects.filter(
        holding__in=list(intake.holdings_by_id), target_fund__isnull=False, status__in=LIVE_STATUSES
    )
    pending = bulk.grouped(moves.select_related("target_holding").order_by("pk"), "holding_id")
    places = [Place(*intake.holdings_by_id[id_].key) for id_ in sorted(trail.lots)]
    places += [_arrival(each) for each in moves if each.pk in trail.in_flight]
    mergers = Successors(intake.company_id, intake.now)
    reached: list[Place] = []
    while places:
        place = places.pop(0)
        holding = intake.holding(place.account_id, place.share_class_id)
        day = _reversal(intake, order, [place], received_at).reference_date
        earlier = [
            move
            for move in pending.get(holding.pk, ())
            if not move.sale_booked and place.not_before <= move.reference_date <= day
        ]
        places += map(_arrival, earlier)
        if any(move.details.keeps_its_holder and move.units is None for move in earlier):
            continue
        merged = mergers.of(holding, date.max)
        place = replace(merged, not_before=max(merged.not_before, place.not_before))
        if place not in reached:
            reached.append(place)
    pairs = _paired(intake, order, reached)
    reversals = [_reversal(intake, order, pair, received_at) for pair in pairs]
    return [each for each in reversals if not _meets_a_liquidation(intake, each)]


def _meets_a_liquidation(intake: Intake, reversal: Order) -> bool:
    """Its day would have no NAV. The distributions sell the units, and those proceeds are kept."""
    fund = intake.catalogue.funds[reversal.fund_id]
    return fund.fate == Fund.Fate.LIQUIDATION and fund.is_closed_on(reversal.reference_date)


def _arrival(move: Order) -> Place:
    return Place(*move.target.key, not_before=move.purchase_date + ONE_DAY)


def _paired(intake: Intake, order: Order, places: list[Place]) -> list[list[Place]]:
    """A payment that was split over the PIR limits is reversed, as it was made, by one order."""
    classes = intake.catalogue.classes
    own = {(each.account_id, classes[each.share_class_id].fund_id) for each in places[:2]}
    if order.overflow_amount and len(places) > 1 and len(own) == 1:
        pair = sorted(places[:2], key=lambda each: not classes[each.share_class_id].is_pir)
        return [pair, *([each] for each in places[2:])]
    return [[each] for each in places]


def _reversal(
    intake: Intake, order: Order, places: Sequence[Place], received_at: datetime
) -> Order:
    holding, *others = (intake.holding(each.account_id, each.share_class_id) for each in places)
    not_before = max(each.not_before for each in places)
    reversal = Order(
        kind=Order.Kind.REVERSAL,
        holding=holding,
        target_holding=others[0] if others else None,
        fund_id=intake.catalogue.classes[holding.share_class_id].fund_id,
        reverses=order,
        distributor_id=intake.profiles[holding.account_id].distributor_id,
        not_before_date=not_before if not_before > date.min else None,
        regime=order.regime,
        payment_means=order.payment_means,
        received_at=received_at,
        entered_at=intake.now,
    )
    set_days(reversal, intake.catalogue, intake.client(reversal))
    if is_priced(reversal, intake.catalogue):
        controls.move_to_first_open_day(intake, reversal)
        set_days(reversal, intake.catalogue, intake.client(reversal))
    return reversal


def reversed_as_unpaid() -> QuerySet[Order]:
    """The unpaid purchases whose units and proceeds are still being taken back."""
    reversals = Order.objects.filter(reverses=OuterRef("pk"), kind=Order.Kind.REVERSAL)
    return Order.objects.filter(
        Exists(reversals), pk__in=outbox.subjects(outbox.Topic.MONEY_TO_SETTLE)
    )


@transaction.atomic
def record_unpaid(order: Order, now: datetime) -> None:
    """An order that is not yet executed is rejected, and one that is is reversed."""
    _locked(order, now)
    _intake, order = Intake.for_order(order, now)
    if order.is_live:
        for control in ORDER_CONTROLS:
            approvals.lapse(control, order.pk, now)
        outcomes.end(
            order,
            Order.Status.REJECTED,
            Refusal(Code.UNPAID, "Its payment was refused by the bank"),
        )
    elif order.status == Order.Status.EXECUTED and not order.reversals.exists():
        approvals.lapse(REVERSAL, order.pk, now)
        reverse_unpaid(order, now, now)
    else:  # it had ended already, and its money may have been given back since
        outbox.publish(outbox.Topic.MONEY_TO_SETTLE, [order.pk])
        if right := paid_with_the_debit_of(order):
            record_unpaid(right, now)


def paid_with_the_debit_of(wrong: Order) -> Order | None:
    """The subscription that was booked in its place, and that its direct debit pays for."""
    theirs = Order.objects.filter(
        holding__account=wrong.holding.account_id, particulars__paid_by=wrong.pk, reversals=None
    )
    return theirs.exclude(status__in=FAILED_STATUSES).first()


def check_reversible(order: Order) -> None:
    if order.kind != Order.Kind.SUBSCRIPTION or order.status != Order.Status.EXECUTED:
        raise Refusal(Code.NO_UNITS, "Only an executed subscription can be reversed")
    if order.has_been_reversed():
        raise Refusal(Code.NO_UNITS, "This payment has already been reversed")


@transaction.atomic
def request_reversal(order: Order, why: str, by: User, now: datetime) -> Approval:
    """A reversal on a person's word, not a bank's, needs a second person."""
    intake, order = Intake.for_order(order, now)
    check_reversible(order)
    units = total(Lot.objects.filter(movement__order=order).values_list("units_left", flat=True))
    return approvals.request(
        REVERSAL,
        order,
        by,
        now,
        changes=[
            (gettext_noop("account"), order.holding.account, order.holding.account),
            (gettext_noop("amount"), order.amount, None),
            (gettext_noop("units"), units, None),
            (gettext_noop("reason"), None, why),
        ],
        company_key=intake.catalogue.funds[order.fund_id].company.key,
    )


def _reverse(approval: Approval, now: datetime) -> None:
    reverse_unpaid(Order.objects.get(pk=approval.subject_id), approval.requested_at, now)


REVERSAL = approvals.register(approvals.Control("reversal", _("Reversal"), Order, _reverse))
