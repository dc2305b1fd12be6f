"""The orders that wait for a second person: large or back-dated ones, and late money."""

from collections.abc import Iterator
from datetime import datetime

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals
from core.models import Approval
from core.wording import Change
from funds.catalogue import Catalogue
from orders import outcomes, pir
from orders.checks import check_and_accept
from orders.intake import Intake
from orders.models import Movement, Order
from orders.scheduling import is_priced, reference_day, window_for
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import PaymentMeans


def reason_to_hold(intake: Intake, order: Order) -> Refusal | None:
    """Why a new order may not go ahead on one person's word."""
    catalogue = intake.catalogue
    if not order.lacks_its_money and is_priced(order, catalogue):
        return known_nav(order)
    if reference_day(order, catalogue, intake.now).day > order.reference_date:
        return Refusal(
            Code.TOO_LATE,
            "Entered after the cut-off for {day}, with an earlier time of receipt",
            day=order.reference_date,
        )
    if reason := over_a_ceiling(intake, order):
        return reason
    threshold = catalogue.funds[order.fund_id].company.approval_threshold
    if intake.is_manual and intake.estimated_value(order) > threshold:
        return Refusal(
            Code.INVALID_AMOUNT, "Entered by hand for more than {limit} euro", limit=threshold
        )
    return None


def over_a_ceiling(intake: Intake, order: Order) -> Refusal | None:
    """Its distributor's, or that of the mandate that would pay for it."""
    account_id = order.holding.account_id
    ceiling = intake.profiles[account_id].ceiling
    if ceiling is not None and intake.estimated_value(order) > ceiling:
        return Refusal(
            Code.INVALID_AMOUNT,
            "It is over its distributor's ceiling of {limit} euro",
            limit=ceiling,
        )
    if order.kind == Order.Kind.SUBSCRIPTION and order.payment_means == PaymentMeans.SDD:
        ceiling = intake.debit_ceiling(account_id)
        if ceiling is not None and (order.amount or ZERO) > ceiling:
            return Refusal(
                Code.INVALID_AMOUNT,
                "It is over its mandate's ceiling of {limit} euro",
                limit=ceiling,
            )
    return None


def is_past_its_cut_off(order: Order, catalogue: Catalogue, now: datetime) -> bool:
    """Whether it is too late for a new order of its kind to get its day."""
    calendar = catalogue.fund_calendar(catalogue.funds[order.fund_id], rome_date(now))
    window = window_for(order.kind, calendar.dealing)
    return calendar.reference_day(window, now).day > order.reference_date


def known_nav(order: Order) -> Refusal:
    return Refusal(Code.TOO_LATE, "The NAV of {day} is already known", day=order.reference_date)


def hold(intake: Intake, order: Order, control: approvals.Control, reason: Refusal) -> None:
    """For an accepted order. The request is made once the intake has saved it."""

    def ask() -> None:
        approvals.request(
            control,
            order,
            intake.by,
            intake.now,
            changes=what_was_asked(order),
            company_key=intake.catalogue.funds[order.fund_id].company.key,
        )

    outcomes.mark(order, Order.Status.HELD, reason)
    # A distributor's late order asks for nothing: staff release it to the first open day.
    if intake.by or control is LATE_MONEY or over_a_ceiling(intake, order):
        intake.after_saving.append(ask)


def what_was_asked(order: Order) -> Iterator[Change]:
    rows = [
        (gettext_noop("account"), order.holding.account),
        (gettext_noop("class"), order.holding.share_class),
        (gettext_noop("destination"), order.target_holding and order.target.share_class),
        (gettext_noop("amount"), order.amount),
        (gettext_noop("units"), order.units),
        (gettext_noop("received at"), order.received_at),
        (gettext_noop("entered at"), order.entered_at),
        (gettext_noop("value date"), order.value_date),
        (gettext_noop("reference day"), order.reference_date),
    ]
    return ((label, None, value) for label, value in rows if value)


def check_again(intake: Intake, order: Order) -> None:
    """Put a stored order through intake once more, as things stand now."""
    pir.give_back([order.pk])
    check_and_accept(intake, order)


def move_to_first_open_day(intake: Intake, order: Order) -> None:
    catalogue = intake.catalogue
    funds = [catalogue.funds[id_] for id_ in (order.fund_id, order.target_fund_id) if id_]
    today = rome_date(intake.now)
    # Not merely the first day without a NAV here: the markets of past days are known anyway.
    after_cut_off = not catalogue.fund_calendar(funds[0], today).still_takes_orders(
        today, intake.now
    )
    is_priced_today = any(fund.priced_through == today for fund in funds)
    order.not_before_date = today + ONE_DAY if after_cut_off or is_priced_today else today


def _held_order(approval: Approval, now: datetime) -> tuple[Intake, Order]:
    intake, order = Intake.for_order(Order.objects.get(pk=approval.subject_id), now)
    if order.status != Order.Status.HELD:
        raise Refusal(Code.WRONG_STATUS, "The order is no longer on hold")
    return intake, order


def _release_on_its_own_day(approval: Approval, now: datetime) -> None:
    intake, order = _held_order(approval, now)
    check_again(intake, order)
    if order.status == Order.Status.PENDING:
        _check_nothing_was_booked_since(order)
    intake.save()


def _check_nothing_was_booked_since(order: Order) -> None:
    """Booking out of order would change the lots and tax cost that later sales used."""
    is_sale = order.kind != Order.Kind.SUBSCRIPTION
    legs = [(order.holding, order.reference_date - ONE_DAY if is_sale else order.reference_date)]
    if order.target_holding and order.target_holding.pk:
        legs.append((order.target_holding, order.purchase_date))
    for holding, day in legs:
        later = Movement.objects.filter(holding=holding, reference_date__gt=day)
        later = later if is_sale else later.exclude(kind=Movement.Kind.SUBSCRIPTION)
        coupons = holding.share_class.coupons.filter(
            status="entitled", ex_date__gt=order.reference_date
        )
        wind_ups = holding.share_class.fund.wind_ups.filter(has_orders=True, date__gt=day)
        if later.exists() or coupons.exists() or wind_ups.exists():
            raise Refusal(
                Code.TOO_LATE,
                "The holding has moved since, so the order can no longer be booked on {day}",
                day=order.reference_date,
            )


def _reject(approval: Approval, now: datetime) -> None:
    _intake, order = _held_order(approval, now)
    outcomes.end(order, Order.Status.REJECTED, Refusal(Code.NOT_APPROVED, "It was not approved"))


def _invest_on_the_first_open_day(approval: Approval, now: datetime) -> None:
    intake, order = _held_order(approval, now)
    move_to_first_open_day(intake, order)
    if accepted_again(intake, order):
        intake.save()


def accepted_again(intake: Intake, order: Order) -> bool:
    """Check a stored order again, and reject it if it no longer passes."""
    try:
        check_again(intake, order)
    except Refusal as refusal:
        order.save()
        outcomes.end(order, Order.Status.REJECTED, refusal)
        return False
    return True


MANUAL_ORDER = approvals.register(
    approvals.Control(
        "order", _("Large or back-dated order"), Order, _release_on_its_own_day, _reject
    )
)
LATE_MONEY = approvals.register(
    approvals.Control(
        "late_money",
        _("Payment recorded after its day"),
        Order,
        _release_on_its_own_day,
        _invest_on_the_first_open_day,
    )
)
