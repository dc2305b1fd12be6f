"""Turning a correction's effects into orders, which follow the units to where they are now.

Missing units are added where the purchase's units are still held: in its own holding if any are
left there, and otherwise with their successors, in proportion. On the way they take the exchange
ratio of each switch and merger, and their worth passes from class to class with them. If all the
units have been sold, the missing ones are paid for at that sale's NAV.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from django.db.models import Sum

from accounting import postings
from accounting.models import Accrual, Effect
from accounting.remedies import gain_change_of
from core import bulk
from funds.models import Fund, Nav
from orders import whereabouts
from orders.corrections import TaxCorrection
from orders.intake import Intake
from orders.models import Movement, Order
from orders.retaxing import retaxed
from orders.successors import Place, Successors, after_mergers
from orders.tracing import accounts_fed_by
from orders.unasked import unasked_order_at
from orders.whereabouts import Part, Route
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.numbers import ZERO, average, money, share_money, share_units_evenly, units_down
from rulebook.tax import Retaxing

_KIND = Movement.Kind


def make_good(fund: Fund, effects: Sequence[Effect], now: datetime) -> None:
    """The NAVs are already corrected, and the correction is not yet marked as approved."""
    if effects:
        _Remedies(fund, effects, now).carry_out()


class _Remedies:
    def __init__(self, fund: Fund, effects: Sequence[Effect], now: datetime) -> None:
        self.effects = effects
        accounts = accounts_fed_by(each.movement.holding.account_id for each in effects)
        self.intake = Intake(fund.company_id, accounts, now)
        self.catalogue = self.intake.catalogue
        self.successors = Successors(fund.company_id, now)
        self.purchases = {each: bought for each in effects if (bought := _purchase_in(each))}
        self.parts = whereabouts.of_purchases(set(self.purchases.values()))
        self.owed: dict[int, Decimal] = defaultdict(Decimal)  # to each class
        self.last_day = max(each.movement.reference_date for each in effects)
        self.nav = cache(_nav)

    def carry_out(self) -> None:
        for effect in self.effects:
            orders = list(self._orders_for(effect))
            effect.order = orders[0] if orders else None
            self._note_what_the_funds_get(effect)
        self.intake.save()
        bulk.update([each for each in self.effects if each.order], "order")
        self._book_accruals()

    def _orders_for(self, effect: Effect) -> Iterator[Order]:
        if effect.movement.kind == _KIND.TRANSFER_OUT:
            yield from self._retax(effect, self.purchases[effect])
        elif effect.units_to_investor:
            yield from self._add_units(effect, self.purchases[effect])
        elif effect.cash_to_investor:
            yield from self._pay(effect.movement, effect.cash_to_investor, effect.movement)

    # --- Units and cash

    def _add_units(self, effect: Effect, purchase: Movement) -> Iterator[Order]:
        missing = effect.units_to_investor
        parts = self.parts[purchase.pk] or [_as_if_held(purchase)]
        held = [each for each in parts if each.place]
        if at_home := [each for each in held if not (each.route or each.sale)]:
            held = at_home
        elif not held:
            last = max(parts, key=lambda each: each.sale.pk if each.sale else 0)
            yield from self._after_the_last_sale(effect, purchase, last)
            return
        shares = share_units_evenly(missing, [each.share for each in held])
        for part, share in zip(held, shares, strict=True):
            assert part.place is not None
            units = self._carried(share, part.route)
            if part.sale and (worth := money(units * self._nav_of(part.sale))):
                # They are between two funds, so their worth buys units once it has arrived.
                self._pass_on(worth, part.sale, part.place.share_class_id)
                yield self._compensation(effect.movement, part.place, amount=worth, in_units=True)
            elif units and not part.sale:
                yield self._in_units(effect, part.place, units, _last_purchase(purchase, part))

    def _after_the_last_sale(
        self, effect: Effect, purchase: Movement, part: Part
    ) -> Iterator[Order]:
        sale = part.sale
        assert sale is not None
        if sale.kind == _KIND.REVERSAL:
            return  # they were never paid for
        units = self._carried(effect.units_to_investor, part.route)
        holding = self.intake.holdings_by_id[sale.holding_id]
        if units and holding.units:  # that sale would have left them behind, with these others
            yield self._in_units(effect, Place(*holding.key), units, _last_purchase(purchase, part))
        elif worth := money(units * self._nav_of(sale)):
            yield from self._pay(effect.movement, worth, sale)

    def _in_units(self, effect: Effect, place: Place, units: Decimal, like: Movement) -> Order:
        place = self._after_mergers(place)
        return self._compensation(effect.movement, place, units=units, units_like=like.pk)

    def _pay(self, harmed: Movement, amount: Decimal, sale: Movement) -> Iterator[Order]:
        """It adds to the sale's proceeds, and is taxed with them."""
        cause = None if harmed == sale else harmed.pk
        for place, share in share_money(amount, self._payees(sale)).items():
            if share:
                yield self._compensation(sale, place, amount=share, harmed=cause)

    def _compensation(
        self,
        movement: Movement,
        place: Place,
        units: Decimal | None = None,
        amount: Decimal | None = None,
        **details: object,
    ) -> Order:
        order = unasked_order_at(
            self.intake,
            Order.Kind.COMPENSATION,
            place,
            compensates=movement,
            units=units,
            amount=amount,
        )
        order.set_details(**details)
        return order

    def _payees(self, sale: Movement) -> dict[Place, Decimal]:
        """The seller or, once the account has been divided, the heirs by what each of them got."""
        holding = sale.holding
        if self.intake.profiles[holding.account_id].client.frozen:
            inherited = Movement.objects.filter(
                order__holding__account=holding.account_id,
                order__fund__company=self.intake.company_id,
                order__particulars__transfer__in=("succession", "survivor"),
                kind__in=(_KIND.TRANSFER_IN, _KIND.SWITCH_IN),
            )
            heirs = inherited.order_by("holding__account").values_list("holding__account")
            if shares := dict(heirs.annotate(Sum("gross"))):
                return {
                    self._after_mergers(Place(account_id, holding.share_class_id)): worth
                    for account_id, worth in shares.items()
                }
        return {self.successors.of(holding, sale.reference_date): Decimal(1)}

    def _after_mergers(self, place: Place) -> Place:
        holding = self.intake.holding(place.account_id, place.share_class_id)
        merged = self.successors.of(holding, date.max)
        return Place(
            merged.account_id, merged.share_class_id, max(merged.not_before, place.not_before)
        )

    def _carried(self, units: Decimal, route: Route) -> Decimal:
        """What these units would have become on the way, free of fees and tax."""
        for sale, arrival in route:
            if sale.share_class_id != arrival.share_class_id:
                worth = units * self._nav_of(sale)
                self._pass_on(money(worth), sale, arrival.share_class_id)
                units = units_down(worth / self._nav_of(arrival))
        return units

    def _nav_of(self, movement: Movement) -> Decimal:
        return self.nav(movement.share_class_id, movement.priced_date)

    # --- A taxed transfer

    def _retax(self, effect: Effect, arrival: Movement) -> Iterator[Order]:
        """The tax is put right as it was paid, in the recipient's units or in the giver's cash."""
        sale = effect.movement
        change = retaxed(sale, gain_change_of(effect))
        yield from self._restate_the_cost(effect, arrival)
        if not effect.units_to_investor:
            payer = sale if sale.order.details.tax_in_cash else arrival
            yield from self._tax_in_cash(sale, change, payer)
            return
        place = self._after_mergers(Place(*arrival.holding.key))
        holding = self.intake.holding(place.account_id, place.share_class_id)
        units = after_mergers(effect.units_to_investor, arrival.share_class, place.share_class_id)
        if holding.free_units > max(-units, ZERO):
            cost = max(effect.units_to_investor * effect.correct, ZERO)
            correction = TaxCorrection.of(change, units=effect.units_to_investor, cost=cost)
            yield self._tax_correction(sale, place, correction, units_like=arrival.pk)
            return
        # The recipient has no units left, but the fund still cancelled some at the wrong NAV.
        funds_loss = -change.tax - money(effect.units_to_investor * effect.correct)
        yield from self._tax_in_cash(sale, change, arrival)
        if funds_loss > 0:
            self.owed[self._answering_class(sale.share_class_id)] += funds_loss
        elif funds_loss:
            yield from self._pay(sale, -funds_loss, arrival)

    def _restate_the_cost(self, effect: Effect, arrival: Movement) -> Iterator[Order]:
        """Units that have been taxed again since were taxed from the wrong cost."""
        held: dict[Place, Decimal] = defaultdict(Decimal)
        sold: dict[Movement, Decimal] = defaultdict(Decimal)
        for part in self.parts[arrival.pk]:
            sales = (*(sale for sale, _arrival in part.route), *filter(None, [part.sale]))
            disposal = next((each for each in sales if each.calculation.untaxed != "neutral"), None)
            if disposal:
                sold[disposal] += part.share
            elif part.place:
                held[self._after_mergers(part.place)] += part.share
        for place, share in held.items():
            if cost := average(effect.cost_change * share):
                yield self._tax_correction(effect.movement, place, TaxCorrection(cost=cost))
        for sale, share in sold.items():
            yield from self._tax_in_cash(sale, retaxed(sale, -effect.cost_change * share), sale)

    def _tax_in_cash(self, sale: Movement, change: Retaxing, payer: Movement) -> Iterator[Order]:
        if change.gain:
            payees = self._payees(payer)
            for place, correction in TaxCorrection.of(change).shared(payees).items():
                yield self._tax_correction(sale, place, correction)

    def _tax_correction(
        self, sale: Movement, place: Place, correction: TaxCorrection, **details: object
    ) -> Order:
        order = unasked_order_at(self.intake, Order.Kind.TAX_CORRECTION, place, compensates=sale)
        order.set_details(tax_correction=correction, **details)
        return order

    # --- The funds

    def _note_what_the_funds_get(self, effect: Effect) -> None:
        entered = effect.arrival or effect.movement
        self.owed[self._answering_class(entered.share_class_id)] += effect.cash_to_fund
        if effect.arrival and effect.passed_on:
            self.owed[effect.arrival.order.holding.share_class_id] -= effect.passed_on
            self.owed[effect.arrival.share_class_id] += effect.passed_on

    def _pass_on(self, worth: Decimal, sale: Movement, class_id: int) -> None:
        self.owed[sale.share_class_id] -= worth
        self.owed[class_id] += worth

    def _answering_class(self, class_id: int) -> int:
        """A class's claims pass to the class that absorbs it."""
        share_class = self.catalogue.classes[class_id]
        has_merged = share_class.fund.is_closed_on(rome_date(self.intake.now))
        if share_class.merges_into_id and has_merged:
            return self._answering_class(share_class.merges_into_id)
        return class_id

    def _book_accruals(self) -> None:
        day = self.last_day + ONE_DAY  # owed since the dealing, so the very next NAV counts it
        accruals = [
            Accrual(
                fund_id=self.catalogue.classes[class_id].fund_id,
                share_class_id=class_id,
                kind=Accrual.Kind.COMPENSATION.value,
                amount=-amount,
                accrued_date=day,
                payable_date=max(day, rome_date(self.intake.now)),
            )
            for class_id, amount in self.owed.items()
            if amount
        ]
        bulk.insert(accruals)
        postings.compensations.post(accruals)


def _purchase_in(effect: Effect) -> Movement | None:
    """The movement whose units the remedy must follow, if it is in units or about their cost."""
    if effect.movement.kind == _KIND.TRANSFER_OUT:
        return effect.movement.order.movements.get(kind=_KIND.TRANSFER_IN)
    return (effect.arrival or effect.movement) if effect.units_to_investor else None


def _as_if_held(purchase: Movement) -> Part:
    """For a purchase that was too small to get any units."""
    return Part(Decimal(1), (), Place(*purchase.holding.key), purchase.units)


def _last_purchase(purchase: Movement, part: Part) -> Movement:
    return part.route[-1][1] if part.route else purchase


def _nav(class_id: int, day: date) -> Decimal:
    return Nav.objects.get(share_class=class_id, date=day).value
