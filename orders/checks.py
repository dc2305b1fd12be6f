"""The rules that an order must pass on arrival, in the order in which they give its reason.

There are two stages, because a plan's own rules come between them: who may deal in what, then the
figures.
"""

from datetime import date, datetime, timedelta
from decimal import Decimal

from funds.catalogue import Catalogue
from funds.models import Fund
from orders.intake import Intake
from orders.models import Holding, Order
from orders.pir import reinvested
from orders.scheduling import set_days, terms_date
from rulebook import access, pir, purchases, switches
from rulebook.calendar import rome_date
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service

# Dates further off than this are slips of the keyboard.
FURTHEST = timedelta(days=366)


def check_and_accept(intake: Intake, order: Order) -> None:
    check_parties(intake, order)
    intake.accept(order, check_figures(intake, order))


def check_parties(intake: Intake, order: Order) -> None:
    """Also gives the order its days."""
    check_dates(intake, order)
    rules = _rules(intake, order)
    client, is_purchase = intake.client(order), order.kind == Order.Kind.SUBSCRIPTION
    access.check_not_frozen(client)
    # A scheduled sale finds out on its day whether there are units.
    if not (is_purchase or order.due_date or intake.is_open(order.holding)):
        raise Refusal(
            Code.NO_UNITS,
            "The account has no units of this class, and none on their way",
            article=rules.book.redemptions.article,
            field="share_class",
        )
    if order.kind == Order.Kind.SWITCH:
        _check_route(intake, order, rules)
    set_days(order, intake.catalogue, client)
    check_funds_deal(order, intake.catalogue)
    if not is_purchase:
        _check_some_units_are_free(intake, order, rules)
    if is_purchase:
        if not order.due_date:
            access.check_identity_document(rules.book, client, rome_date(order.received_at))
        _check_buyer(intake, order, rules, "share_class")
    elif order.kind == Order.Kind.SWITCH:
        _check_buyer(intake, order, _target_rules(intake, order), "target_class")
    if not order.due_date:
        terms = access.check_channel(rules.book, client, Channel(order.channel))
        if order.kind != Order.Kind.SWITCH and not order.details.means_is_the_plans:
            means = PaymentMeans(order.payment_means)
            access.check_payment_means(terms, means, payout=not is_purchase)


def check_figures(intake: Intake, order: Order) -> Decimal:
    """Return the PIR room that the order takes. Also splits off what is over the limits."""
    if order.kind == Order.Kind.SUBSCRIPTION:
        return _check_subscription(intake, order, _rules(intake, order))
    access.check_quantity(order.amount, order.units)
    if order.discount:
        raise Refusal(
            Code.DISCOUNT_NOT_ALLOWED, "Only a subscription can have a discount", field="discount"
        )
    if order.origin == Order.Origin.REQUEST and _needs_more_than_the_free_units(intake, order):
        raise certificated(order.holding, _rules(intake, order))
    return _check_switch_value(intake, order) if order.kind == Order.Kind.SWITCH else ZERO


def check_new_destination(intake: Intake, order: Order) -> None:
    """For a switch that has sold. Its money can always go back to the class that it came from."""
    if order.target is not order.holding:
        target = _target_rules(intake, order)
        switches.check_route(_rules(intake, order), target)
        _check_buyer(intake, order, target, "target_class")


def check_funds_deal(order: Order, catalogue: Catalogue) -> None:
    legs = [(order.fund_id, order.reference_date), (order.target_fund_id, order.purchase_date)]
    for fund_id, day in legs:
        if fund_id and (fund := catalogue.funds[fund_id]).is_closed_on(day):
            raise fund_is_closed(fund)
    for holding in filter(None, [order.holding, order.target_holding]):
        share_class = catalogue.classes[holding.share_class_id]
        if share_class.fund.fate == Fund.Fate.MERGER and not share_class.merges_into_id:
            raise Refusal(
                Code.FUND_CLOSED,
                "Class {name} is left out of its fund's merger",
                name=share_class.name,
            )


def fund_is_closed(fund: Fund) -> Refusal:
    return Refusal(
        Code.FUND_CLOSED, "{name} does not deal from {day}", name=fund.name, day=fund.closed_from
    )


def _check_some_units_are_free(intake: Intake, order: Order, rules: ClassRules) -> None:
    holding = order.holding
    check_merged_certificates_are_back(intake, holding)
    if holding.certificated_units and not (order.due_date or holding.free_units):
        raise certificated(holding, rules)


def check_merged_certificates_are_back(intake: Intake, holding: Holding) -> None:
    for old in intake.catalogue.absorbed_by.get(holding.share_class_id, ()):
        before = intake.holding(holding.account_id, old.pk)
        if before.certificated_units > before.units:
            raise Refusal(
                Code.CERTIFICATED,
                "The certificates of {name} must first be returned",
                name=str(old),
            )


def _needs_more_than_the_free_units(intake: Intake, order: Order) -> bool:
    holding = order.holding
    if not holding.certificated_units:
        return False
    if order.amount is not None:
        return order.amount > holding.free_units * (intake.last_nav(holding) or ZERO)
    return order.units is None or order.units > holding.free_units


def certificated(holding: Holding, rules: ClassRules) -> Refusal:
    rule = rules.book.events.certificates
    return Refusal(
        Code.CERTIFICATED,
        "Only {free} units are free: the others are in certificates, which must first be returned",
        article=rule.article if rule else "",
        field="units",
        free=holding.free_units,
    )


def _rules(intake: Intake, order: Order) -> ClassRules:
    return intake.catalogue.rules(order.holding.share_class_id, terms_date(order))


def _target_rules(intake: Intake, order: Order) -> ClassRules:
    return intake.catalogue.rules(order.target.share_class_id, terms_date(order))


def check_time_of_receipt(received_at: datetime, now: datetime) -> None:
    if not now - FURTHEST <= received_at <= now:
        raise Refusal(
            Code.INVALID_DATE,
            "The time of receipt must be in the past, and within a year",
            field="received_at",
        )


def check_dates(intake: Intake, order: Order) -> None:
    if order.due_date and order.payment_means != PaymentMeans.TRANSFER:
        return  # nobody typed these
    if not order.due_date:
        check_time_of_receipt(order.received_at, order.entered_at)
    arrival, today = rome_date(order.received_at), rome_date(intake.now)
    limits: dict[str, tuple[date | None, date]] = {
        "value_date": (order.value_date, today + FURTHEST),
        "payment_received_date": (order.payment_received_date, max(today, arrival)),
        "signed_off_premises_date": (order.signed_off_premises_date, arrival),
    }
    for field, (day, latest) in limits.items():
        if day and not arrival - FURTHEST <= day <= latest:
            raise Refusal(
                Code.INVALID_DATE,
                "This date must lie between {first} and {last}",
                field=field,
                first=arrival - FURTHEST,
                last=latest,
            )


def _check_route(intake: Intake, order: Order, source: ClassRules) -> None:
    if order.target_holding is None:
        raise Refusal(Code.SWITCH_NOT_ALLOWED, "A switch needs a destination", field="target_class")
    switches.check_route(source, _target_rules(intake, order))
    # A lock that came later does not undo an order that was accepted.
    if order.pk is None and (article := intake.switch_lock_article(order.holding)):
        raise Refusal(
            Code.SWITCH_NOT_ALLOWED,
            "A holding fed by a plan with this means of payment cannot be switched out",
            article=article,
            field="share_class",
        )


def _check_buyer(intake: Intake, order: Order, rules: ClassRules, field: str) -> None:
    is_switch = order.kind == Order.Kind.SWITCH
    access.check_buyer(
        rules,
        intake.client(order),
        Service(order.service),
        Channel(order.channel),
        through_plan=order.origin == Order.Origin.PLAN_PAYMENT,
        field=field,
    )
    access.check_placement(rules, order.purchase_date, field)
    if order.origin == Order.Origin.PLAN_PAYMENT and order.details.keeps_its_regime:
        return
    open_under = intake.open_regime(order.target if is_switch else order.holding)
    access.check_regime(rules, Regime(order.regime), open_under, field if is_switch else "regime")


def _check_subscription(intake: Intake, order: Order, rules: ClassRules) -> Decimal:
    gross, regime, payer = order.amount or ZERO, Regime(order.regime), intake.payer(order)
    access.check_quantity(gross, order.units)
    # An order that was accepted keeps its place, whatever has become of the orders before it.
    if order.pk is None:
        is_open = intake.is_open(order.holding)
        if order.origin == Order.Origin.REQUEST:
            access.check_minimum(rules, gross, is_open=is_open)
        if not is_open:
            access.check_entry_threshold(rules, gross)
    access.check_discount(rules, order.discount)
    payment = purchases.subscription_payment(rules, payer, gross, regime, order.discount)
    purchases.check_covers_fees(rules, payer, payment)
    if not rules.is_pir:
        return ZERO
    room = pir.room(rules.book, intake.pir_paid(order), order.reference_date.year)
    room += reinvested(order)
    order.overflow_amount = pir.overflow(rules, payer, gross, regime, order.discount, room)
    order.target_holding = None
    if order.overflow_amount and rules.overflow_key:
        ordinary = intake.catalogue.classes_by_key[rules.overflow_key]
        order.target_holding = intake.holding(order.holding.account_id, ordinary.pk)
        check_funds_deal(order, intake.catalogue)
    return max(order.own_amount - reinvested(order), ZERO)


def _check_switch_value(intake: Intake, order: Order) -> Decimal:
    source, target = _rules(intake, order), _target_rules(intake, order)
    if not intake.is_open(order.target) and target.terms.access:
        access.check_entry_threshold(target, intake.estimated_value(order), "target_class")
    if not switches.uses_pir_room(source, target):
        return ZERO
    value = intake.estimated_value(order)
    room = pir.room(target.book, intake.pir_paid(order), order.purchase_date.year)
    if value > room:
        raise pir.over_the_limit(target.book, room)
    return value
