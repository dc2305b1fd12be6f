"""What is owed for dealing at a wrong NAV, and what of it the register does not show yet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from accounting.models import Correction, Effect
from funds.catalogue import Catalogue
from funds.models import Fund, Nav
from funds.navs import NavEntry
from orders.models import Movement, Order
from orders.models.register import PAID_IN_KINDS, SELLING_KINDS
from rulebook import nav_errors
from rulebook.nav_errors import Remedy
from rulebook.numbers import ZERO, money
from rulebook.schema.pricing import Errors

_PURCHASES = set(PAID_IN_KINDS) - {Movement.Kind.ADDED_UNITS}
_THE_COMPANYS = (Movement.Kind.REVERSAL, Movement.Kind.RESTORED)


def rule_for(fund: Fund, day: date, catalogue: Catalogue) -> Errors:
    return catalogue.version(fund.company_id, day).book.required_pricing.errors


def remedy_of(effect: Effect) -> Remedy:
    return Remedy(
        effect.units_to_investor, effect.cash_to_investor, effect.cash_to_fund, effect.left_out
    )


def effects_of(fund: Fund, entry: NavEntry, catalogue: Catalogue) -> list[Effect]:
    """Of the day's dealing at this correct NAV, net of what earlier corrections gave."""
    rule = rule_for(fund, entry.date, catalogue)
    smallest = rule.smallest_payment
    smallest = fund.company.compensation_threshold if smallest is None else smallest
    dealt = Movement.objects.filter(
        share_class=entry.share_class,
        reference_date=entry.date,
        kind__in=[*_PURCHASES, *SELLING_KINDS],
    )
    given: dict[int, Remedy] = defaultdict(Remedy)
    for effect in Effect.objects.filter(
        correction__status=Correction.Status.APPROVED, movement__in=dealt
    ):
        given[effect.movement_id] += remedy_of(effect)
    reversals = Order.objects.filter(reverses__in=dealt.values("order")).exclude(
        status=Order.Status.CANCELLED
    )
    unpaid = set(reversals.values_list("reverses", flat=True))
    effects = []
    for movement in dealt.order_by("pk"):
        earlier = given[movement.pk]
        nav, top_up = movement.nav, movement.top_up or ZERO
        if movement.top_up is not None:
            nav = _dealt_at(movement)
        if not (earlier or nav_errors.matters(rule, nav, entry.value)):
            continue
        if movement.is_purchase:
            units = movement.units + earlier.units_to_investor
            remedy = nav_errors.for_purchase(movement.net + top_up, units, entry.value)
        else:
            least = smallest if movement.kind == Movement.Kind.REDEMPTION else ZERO
            gross = movement.gross - top_up + earlier.cash_to_investor
            remedy = nav_errors.for_sale(gross, movement.units, entry.value, least)
        remedy += Remedy(cash_to_fund=-earlier.cash_to_fund, left_out=-earlier.left_out)
        # The company itself dealt at this NAV if the order was reversed or booked again.
        is_the_companys = movement.kind in _THE_COMPANYS or movement.top_up is not None
        if is_the_companys or movement.order_id in unpaid:
            remedy = Remedy(cash_to_fund=remedy.cash_to_fund)
        if remedy:
            effects.append(Effect(movement=movement, correct=entry.value, **asdict(remedy)))
    return [*effects, *_effects_on_rebookings(rule, entry)]


def _effects_on_rebookings(rule: Errors, entry: NavEntry) -> Iterator[Effect]:
    """The investor got this NAV and the fund another, so the company pays for the remedy."""
    day = entry.date.isoformat()
    as_of = Q(order__particulars__as_of=day) | Q(order__particulars__switch_in_as_of=day)
    later = Movement.objects.filter(
        as_of, share_class=entry.share_class, reference_date__gt=entry.date, top_up__isnull=False
    )
    for movement in later.select_related("order").order_by("pk"):
        approved = Effect.objects.filter(
            movement=movement, correction__status=Correction.Status.APPROVED
        )
        earlier = sum(map(remedy_of, approved), Remedy())
        if movement.priced_date != entry.date or movement.order.has_been_reversed():
            continue
        if not (earlier or nav_errors.matters(rule, movement.nav, entry.value)):
            continue
        if movement.is_purchase:
            owed = nav_errors.for_purchase(
                movement.net, movement.units + earlier.units_to_investor, entry.value
            )
        else:
            owed = nav_errors.for_sale(
                movement.gross + earlier.cash_to_investor, movement.units, entry.value, ZERO
            )
        units, cash = owed.units_to_investor, owed.cash_to_investor
        if units or cash:
            remedy = Remedy(units, cash, money(units * entry.value) + cash)
            yield Effect(movement=movement, correct=entry.value, **asdict(remedy))


def _dealt_at(rebooked: Movement) -> Decimal:
    """The NAV that the fund got, which the movement does not show."""
    nav = Nav.objects.get(share_class=rebooked.share_class_id, date=rebooked.reference_date)
    return nav.first_value or nav.value


def still_to_deal(fund: Fund, day: date) -> dict[int, Remedy]:
    """By class. It has been the investors' since they dealt, so the day's NAV counts it."""
    effects: QuerySet[Effect] = Effect.objects.filter(
        correction__fund=fund, movement__reference_date__lt=day, order__reference_date__gte=day
    ).exclude(order__status=Order.Status.REJECTED)
    sums = (
        effects.order_by()
        .values_list("movement__share_class")
        .annotate(Sum("units_to_investor"), Sum("cash_to_investor"))
    )
    return {class_id: Remedy(units, cash) for class_id, units, cash in sums}
