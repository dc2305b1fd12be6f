"""What is owed for dealing at a wrong NAV, and what of it the register does not show yet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from accounting.models import Correction, Effect
from core import bulk
from funds.catalogue import Catalogue
from funds.models import Fund, Nav
from funds.navs import NavEntry
from orders.models import Movement, Order
from orders.models.orders import FAILED_STATUSES
from orders.models.register import ARRIVING_KINDS, PAID_IN_KINDS, SELLING_KINDS
from orders.retaxing import retaxed
from rulebook import nav_errors
from rulebook.nav_errors import Remedy
from rulebook.numbers import NO_UNITS, ZERO, money, total, units_down, units_up
from rulebook.refusals import Code, Refusal
from rulebook.schema.pricing import Errors

_KIND = Movement.Kind
_DEALT_AT_THE_NAV = {*PAID_IN_KINDS, *SELLING_KINDS, _KIND.TRANSFER_OUT} - {_KIND.ADDED_UNITS}
_THE_COMPANYS = (_KIND.REVERSAL, _KIND.RESTORED)


def rule_for(fund: Fund, day: date, catalogue: Catalogue) -> Errors:
    return catalogue.version(fund.company_id, day).book.required_pricing.errors


def remedy_of(effect: Effect) -> Remedy:
    return Remedy(**{each.name: getattr(effect, each.name) for each in fields(Remedy)})


def by_class(effect: Effect) -> Iterator[tuple[int, Remedy]]:
    """What an effect does to the units and the cash of each class, as of the day of dealing."""
    remedy = remedy_of(effect)
    if arrival := effect.arrival:
        yield arrival.order.holding.share_class_id, Remedy(cash_to_fund=-remedy.passed_on)
        yield arrival.share_class_id, remedy + Remedy(cash_to_fund=remedy.passed_on)
    elif effect.movement.kind == _KIND.TRANSFER_OUT and remedy.units_to_investor:
        # Units were cancelled for the tax, so it is the fund that pays more of it, or less.
        yield effect.movement.share_class_id, replace(remedy, cash_to_investor=remedy.tax_change)
    else:
        yield effect.movement.share_class_id, remedy


def effects_of(
    fund: Fund, entry: NavEntry, catalogue: Catalogue, alongside: Sequence[NavEntry] = ()
) -> list[Effect]:
    """Of the day's dealing at this correct NAV, net of what earlier corrections gave.

    `alongside` are the other NAVs that are being corrected with it.
    """
    return list(_Day(fund, entry, catalogue, alongside).effects())


class _Day:
    """One class's dealing on the day of a wrong NAV."""

    def __init__(
        self, fund: Fund, entry: NavEntry, catalogue: Catalogue, alongside: Sequence[NavEntry]
    ) -> None:
        self.entry = entry
        self.rule = rule_for(fund, entry.date, catalogue)
        smallest = self.rule.smallest_payment
        self.smallest = fund.company.compensation_threshold if smallest is None else smallest
        self.corrected = {
            (each.share_class.pk, each.date): each.value for each in (*alongside, entry)
        }
        self.published: dict[tuple[int, date], Decimal] = {}
        self.dealt = Movement.objects.filter(
            share_class=entry.share_class, reference_date=entry.date, kind__in=_DEALT_AT_THE_NAV
        ).exclude(order__kind=Order.Kind.TAX_CORRECTION)
        orders = self.dealt.values("order")
        self.given = _given(Movement.objects.filter(order__in=orders))
        reversals = Order.objects.filter(reverses__in=orders).exclude(status=Order.Status.CANCELLED)
        self.unpaid = set(reversals.values_list("reverses", flat=True))
        in_two_steps = Movement.objects.filter(order__in=orders, order__target_fund__isnull=False)
        self.steps = bulk.grouped(in_two_steps.order_by("pk"), "order_id")

    def effects(self) -> Iterator[Effect]:
        for movement in self.dealt.order_by("pk"):
            steps = self.steps[movement.order_id]
            arrival = None
            if any(each.kind == _KIND.TRANSFER_OUT for each in steps):
                remedy = self._for_a_transfer(movement, steps)
            elif self._is_a_neutral_move(steps):
                arrival = _arrival_among(steps)
                remedy = self._for_a_neutral_move(movement, steps[0], arrival)
            else:
                remedy = self._for_a_deal(movement)
            if remedy:
                yield Effect(
                    movement=movement, arrival=arrival, correct=self.entry.value, **asdict(remedy)
                )
        yield from _effects_on_rebookings(self.rule, self.entry)

    def _for_a_deal(self, movement: Movement) -> Remedy:
        correct = self.entry.value
        earlier = self.given[movement.pk]
        top_up = movement.top_up or ZERO
        nav = movement.nav if movement.top_up is None else _dealt_at(movement)
        if not (earlier or nav_errors.matters(self.rule, nav, correct)):
            return Remedy()
        if movement.is_purchase:
            units = movement.units + earlier.units_to_investor
            remedy = nav_errors.for_purchase(movement.net + top_up, units, correct)
        else:
            least = self.smallest if movement.kind == _KIND.REDEMPTION else ZERO
            gross = movement.gross - top_up + earlier.cash_to_investor
            remedy = nav_errors.for_sale(gross, movement.units, correct, least)
        remedy += Remedy(cash_to_fund=-earlier.cash_to_fund, left_out=-earlier.left_out)
        # The company itself dealt at this NAV if the order was reversed or booked again.
        is_the_companys = movement.kind in _THE_COMPANYS or movement.top_up is not None
        if is_the_companys or movement.order_id in self.unpaid:
            return Remedy(cash_to_fund=remedy.cash_to_fund)
        return remedy

    def _is_a_neutral_move(self, steps: Sequence[Movement]) -> bool:
        """A merger, or a switch that bears no tax. One that was undone is the company's affair."""
        if not steps or steps[0].order_id in self.unpaid:
            return False
        is_rebooked = any(each.top_up is not None for each in steps)
        return steps[0].calculation.untaxed == "neutral" and not is_rebooked

    def _for_a_neutral_move(self, movement: Movement, sale: Movement, arrival: Movement) -> Remedy:
        """Its two halves are one exchange of units, so errors in both NAVs can cancel out."""
        if movement == arrival and (sale.share_class_id, sale.reference_date) in self.corrected:
            return Remedy()  # it is counted with the sale
        earlier = self.given[sale.pk] + self.given[arrival.pk]
        sold_at = self._right_nav(sale)
        bought_at = self._right_nav(arrival)
        if not (
            earlier
            or nav_errors.matters(self.rule, sale.nav, sold_at)
            or nav_errors.matters(self.rule, arrival.nav, bought_at)
        ):
            return Remedy()
        more = ZERO if sold_at == sale.nav else money(sale.units * sold_at) - sale.gross
        worth = sale.units * sold_at if sale.kind == _KIND.MERGER_OUT else arrival.net + more
        due = units_down((worth - earlier.cash_to_investor) / bought_at)
        remedy = nav_errors.for_units(due - arrival.units - earlier.units_to_investor, bought_at)
        return remedy + Remedy(
            cash_to_fund=-earlier.cash_to_fund,
            passed_on=more - earlier.cash_to_investor - earlier.passed_on,
        )

    def _right_nav(self, movement: Movement) -> Decimal:
        key = (movement.share_class_id, movement.reference_date)
        if key not in self.corrected and key not in self.published:
            self.published[key] = Nav.objects.get(share_class=key[0], date=key[1]).value
        return self.corrected.get(key) or self.published[key]

    def _for_a_transfer(self, movement: Movement, steps: Sequence[Movement]) -> Remedy:
        """No cash changed hands, but the NAV set the giver's tax and the recipient's tax cost."""
        workings = movement.calculation
        has_its_own_price = movement.order.details.price is not None
        if (
            movement.kind != _KIND.TRANSFER_OUT
            or workings.untaxed == "neutral"
            or has_its_own_price
        ):
            return Remedy()
        correct = self.entry.value
        earlier = self.given[movement.pk]
        last_nav = _last_taxed_at(movement)
        if not (earlier or nav_errors.matters(self.rule, movement.nav, correct)):
            return Remedy()
        _arrival_among(steps)
        for_tax = [each for each in steps if each.kind == _KIND.TRANSFER_TAX]
        cancelled = total(each.units for each in for_tax)
        change = retaxed(movement, (movement.units + cancelled) * (correct - last_nav))
        units = NO_UNITS
        if not movement.order.details.tax_in_cash:
            tax = total(each.tax for each in for_tax) + earlier.tax_change + change.tax
            units = cancelled - earlier.units_to_investor - units_up(tax / correct)
        received = movement.units + earlier.units_to_investor
        return Remedy(
            units_to_investor=units if units * change.tax < 0 else NO_UNITS,
            tax_change=change.tax,
            cost_change=received * (correct - last_nav),
        )


def _approved() -> QuerySet[Effect]:
    return Effect.objects.filter(correction__status=Correction.Status.APPROVED)


def _given(movements: QuerySet[Movement]) -> dict[int, Remedy]:
    given: dict[int, Remedy] = defaultdict(Remedy)
    for effect in _approved().filter(movement__in=movements):
        given[effect.movement_id] += remedy_of(effect)
    return given


def gain_change_of(effect: Effect) -> Decimal:
    """For a taxed transfer, while the effect's own correction is not approved yet."""
    sale = effect.movement
    units = total(each.units for each in sale.order.movements.filter(holding=sale.holding_id))
    return units * (effect.correct - _last_taxed_at(sale))


def _last_taxed_at(transfer: Movement) -> Decimal:
    last = _approved().filter(movement=transfer).last()
    return last.correct if last else transfer.nav


def _arrival_among(steps: Sequence[Movement]) -> Movement:
    if steps[-1].kind not in ARRIVING_KINDS:
        raise Refusal(
            Code.WRONG_STATUS,
            "Order {name} must first be executed or cancelled",
            name=steps[0].order.reference,
        )
    return steps[-1]


def _effects_on_rebookings(rule: Errors, entry: NavEntry) -> Iterator[Effect]:
    """The investor got this NAV and the fund another, so the company pays for the remedy."""
    day = entry.date.isoformat()
    as_of = Q(order__particulars__as_of=day) | Q(order__particulars__switch_in_as_of=day)
    later = Movement.objects.filter(
        as_of, share_class=entry.share_class, reference_date__gt=entry.date, top_up__isnull=False
    )
    given = _given(later)
    for movement in later.select_related("order").order_by("pk"):
        earlier = given[movement.pk]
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
        units = owed.units_to_investor
        cash = owed.cash_to_investor
        if units or cash:
            remedy = Remedy(units, cash, money(units * entry.value) + cash)
            yield Effect(movement=movement, correct=entry.value, **asdict(remedy))


def _dealt_at(rebooked: Movement) -> Decimal:
    """The NAV that the fund got, which the movement does not show."""
    nav = Nav.objects.get(share_class=rebooked.share_class_id, date=rebooked.reference_date)
    return nav.first_value or nav.value


def still_to_deal(fund: Fund, day: date) -> dict[int, Remedy]:
    """By class. It has been the investors' since they dealt, so the day's NAV counts it."""
    orders = Order.objects.filter(
        fund=fund, compensates__reference_date__lt=day, reference_date__gte=day
    ).exclude(status__in=FAILED_STATUSES)
    owed: dict[int, Remedy] = defaultdict(Remedy)
    for order in orders.select_related("holding"):
        remedy = Remedy(order.units or NO_UNITS, order.amount or ZERO)
        if (correction := order.details.tax_correction) and correction.units:
            remedy += Remedy(correction.units, correction.tax)
        owed[order.holding.share_class_id] += remedy
    return dict(owed)
