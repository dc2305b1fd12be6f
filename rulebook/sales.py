"""From units to money: a redemption, or the first half of a switch."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from rulebook import tax
from rulebook.fees import Payer, fixed_fee
from rulebook.lineage import Lineage
from rulebook.numbers import CENT, NO_UNITS, ZERO, money, total, units_up
from rulebook.positions import (
    Lot,
    NewLot,
    Pools,
    add_to_pools,
    earliest_tax_date_first,
    oldest_first,
    pool_key,
    take_from_pool,
)
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.tax import NO_TAX, Relief, Withholding
from rulebook.vocabulary import Regime


@dataclass(frozen=True, slots=True)
class Sale:
    units: Decimal
    gross: Decimal
    reliefs: Sequence[Relief]
    pools_after: Pools
    exit_fee: Decimal = ZERO
    exit_fee_to_fund: Decimal = ZERO
    fixed_fee: Decimal = ZERO  # includes `charges`
    charges: Decimal = ZERO
    withholding: Withholding = NO_TAX
    minusvalenza: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.gross - self.exit_fee - self.withholding.tax - self.fixed_fee


@dataclass(frozen=True, slots=True)
class Seller:
    """A holding on a day, about to sell."""

    rules: ClassRules
    payer: Payer
    regime: Regime
    lots: Sequence[Lot]
    pools: Pools
    day: date
    nav: Decimal
    charges_due: Decimal = ZERO
    government_share: Decimal = ZERO
    is_switch: bool = False
    is_tax_neutral: bool = False
    is_levy: bool = False  # it raises a net amount for a tax, and bears no fee
    is_free: bool = False  # of fees, as a transfer, a merger or a liquidation is
    certificated: Decimal = ZERO  # units that it may not sell
    pools_then: Pools | None = None  # for a sale that is booked after its day
    draw: Callable[[Sequence[Lot], Decimal], list[tuple[Lot, Decimal]]] = oldest_first

    @property
    def held(self) -> Decimal:
        return max(total(lot.units_left for lot in self.lots) - self.certificated, NO_UNITS)

    @property
    def _pays_fees(self) -> bool:
        return not (self.is_levy or self.is_free)

    def sell(
        self, amount: Decimal | None, units: Decimal | None, *, all_or_nothing: bool = False
    ) -> Sale:
        held = self.held
        if amount is not None:
            if (self.is_levy or self.rules.book.redemptions.amount_is == "net") and held:
                amount = self._gross_that_pays(amount)
            units = units_up(amount / self.nav)
        if all_or_nothing and units is not None and units > held:
            raise Refusal(
                Code.INSUFFICIENT_UNITS,
                "The holding has {held} units, short of the {units} that were programmed",
                held=held,
                units=units,
            )
        if not held:
            raise Refusal(
                Code.NO_UNITS,
                "The holding had no units to sell on {day}",
                article=self.rules.book.redemptions.article,
                day=self.day,
            )
        if units is None or units > held or self._leaves_a_residual(held - units):
            return self._price(held, money(held * self.nav))
        return self._price(units, money(units * self.nav) if amount is None else amount)

    def _leaves_a_residual(self, left: Decimal) -> bool:
        rule = self.rules.book.redemptions.residual
        if rule is None or self.is_switch or self.certificated or not (left and self._pays_fees):
            return False
        return left < rule.under_units or money(left * self.nav) <= rule.up_to_value

    def _gross_that_pays(self, net: Decimal) -> Decimal:
        """Bisects over cents. The answer is more than the holding when none will do."""

        def net_of(cents: int) -> Decimal:
            return self._price(units_up(cents * CENT / self.nav), cents * CENT).net

        candidates = range(1, int(self.held * self.nav / CENT) + 1)
        return (bisect_left(candidates, net, key=net_of) + 1) * CENT

    def _drawn(self, units: Decimal) -> list[tuple[Lot, Decimal]]:
        if self.rules.is_pir and self.draw is oldest_first:
            return earliest_tax_date_first(self.lots, units)
        return self.draw(self.lots, units)

    def _price(self, units: Decimal, gross: Decimal) -> Sale:
        terms = self.rules.terms
        reliefs = [self._relief(lot, part) for lot, part in self._drawn(units)]
        is_taxed = not (self.is_tax_neutral or self.payer.client.tax_exempt)
        withheld = NO_TAX
        if is_taxed:
            withheld = tax.withhold(reliefs, self.nav, self.day, self.government_share)
        if is_taxed and self.rules.is_pir:
            withheld = tax.with_recovery(withheld, reliefs, gross)

        tunnel_fee = total(part.exit_fee for part in reliefs)
        # A fee on the whole sale is that of its oldest lot.
        oldest = min((part.lot for part in reliefs), key=lambda lot: lot.lot_date)
        lineage = self._lineage(oldest)
        declining_fee = fixed = ZERO
        if self._pays_fees:
            declining_fee = lineage.lowest(lambda each: declining_exit_fee(each, units, self.day))
            fixed = lineage.fixed(self._fixed_fee)
        exit_fee = min(tunnel_fee + declining_fee, gross - withheld.tax)
        share_to_fund = terms.tunnel.share_to_fund if terms.tunnel else ZERO

        # The fixed fee shrinks so that net is never negative; charges it cannot bear stay due.
        left = gross - exit_fee - withheld.tax
        fixed = min(fixed, left)
        charges = ZERO if self.is_levy else min(self.charges_due, left - fixed)

        loss, pools = ZERO, self.pools
        if is_taxed:
            loss = tax.minusvalenza(
                reliefs, withheld.gain, exit_fee + fixed, self.day, self.government_share
            )
        for part in reliefs:
            pools = take_from_pool(
                pools,
                self._pool_of(part.lot),
                part.units,
                part.tax_cost if self.pools_then else None,
            )
        return Sale(
            units=units,
            gross=gross,
            reliefs=reliefs,
            pools_after=pools,
            exit_fee=exit_fee,
            exit_fee_to_fund=min(declining_fee + money(tunnel_fee * share_to_fund), exit_fee),
            fixed_fee=fixed + charges,
            charges=charges,
            withholding=withheld,
            minusvalenza=loss,
        )

    def _lineage(self, lot: Lot) -> Lineage:
        return lot.lineage or Lineage.of(self.rules)

    def _fixed_fee(self, rules: ClassRules) -> Decimal:
        rule = rules.terms.switch_fee if self.is_switch else rules.terms.redemption_fee
        return fixed_fee(rule, self.payer)

    def _relief(self, lot: Lot, units: Decimal) -> Relief:
        def tunnel_rate(rules: ClassRules) -> Decimal:
            tunnel = rules.terms.tunnel
            return tunnel.rate_on(self.day, lot.lot_date) if tunnel else ZERO

        is_in_a_tunnel = (self.regime == Regime.BACK or lot.is_back_load) and not lot.is_exit_free
        is_charged = is_in_a_tunnel and self._pays_fees and not self.is_switch
        rate = self._lineage(lot).lowest(tunnel_rate) if is_charged else ZERO
        return Relief(
            lot,
            units,
            tax_cost=(self.pools_then or self.pools)[self._pool_of(lot)].cost,
            exit_rate=rate,
            exit_fee=money(units * self.nav * rate),
            tax_free=self.rules.is_pir
            and self.day >= tax.first_tax_free_day(lot.tax_date, self.day),
        )

    def _pool_of(self, lot: Lot) -> str:
        return pool_key(lot.tax_date, self.rules.is_pir)


def amortisation(rules: ClassRules, day: date) -> tuple[int, int]:
    """The days left, and all the days, of the class's declining exit fee."""
    rule, placement = rules.terms.declining_exit_fee, rules.fund.placement
    if rule is None or placement is None:
        return 0, 1
    end = rule.over.end(placement.last_day)
    all_days = (end - placement.last_day).days
    return min(max((end - day).days, 0), all_days), all_days


def declining_exit_fee(rules: ClassRules, units: Decimal, day: date) -> Decimal:
    rule = rules.terms.declining_exit_fee
    if rule is None:
        return ZERO
    days_left, all_days = amortisation(rules, day)
    return money(units * rule.of_unit_price * rule.rate * days_left / all_days)


def reverse(
    lots: Sequence[tuple[Lot, Decimal]], pools: Pools, nav: Decimal, *, is_pir: bool
) -> Sale:
    """Sell what is left of a purchase's lots, with no fee or tax, and undo what each one cost."""
    for lot, cost in lots:
        pools = take_from_pool(pools, pool_key(lot.tax_date, is_pir), lot.units_left, cost)
    units = total(lot.units_left for lot, _cost in lots)
    return Sale(
        units=units,
        gross=money(units * nav),
        reliefs=[Relief(lot, lot.units_left, tax_cost=cost) for lot, cost in lots],
        pools_after=pools,
    )


def split_off_tax(sale: Sale, nav: Decimal) -> tuple[Sale, Sale]:
    """A transfer's sale as two: the oldest units, cancelled for its tax, and those that move."""
    owed = cancelled = units_up(sale.withholding.tax / nav)
    if cancelled >= sale.units:
        raise Refusal(Code.INSUFFICIENT_UNITS, "The tax would take all the units")
    for_tax, moving = [], []
    for part in sale.reliefs:
        taken = min(part.units, owed)
        owed -= taken
        for_tax += [replace(part, units=taken)] if taken else []
        moving += [replace(part, units=part.units - taken)] if taken < part.units else []
    left = sale.units - cancelled
    return (
        Sale(cancelled, sale.withholding.tax, for_tax, {}, withholding=sale.withholding),
        replace(sale, units=left, gross=money(left * nav), reliefs=moving, withholding=NO_TAX),
    )


def restore_to_pools(pools: Pools, sold: Sequence[Relief], is_pir: bool) -> Pools:
    back = [
        NewLot(each.lot.lot_date, each.lot.tax_date, each.units, each.units * each.tax_cost)
        for each in sold
    ]
    return add_to_pools(pools, back, is_pir)
