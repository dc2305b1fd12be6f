"""Turning orders into register entries at given NAVs. It serves the close and the preview alike.

Each method works out all of an order's figures before it books any, so an order that fails leaves
the booking as it found it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Any

from django.db.models import Sum

from funds.catalogue import Catalogue
from funds.models import Coupon, Fund
from funds.navs import government_share, legal_rates, navs_on
from investors.clients import AccountProfile
from orders import pir
from orders.booking import Booking, Leg
from orders.models import Charge, Holding, Lot, Movement, Order
from orders.replay import pools_before
from orders.reversals import all_sold, reversed_as_unpaid
from orders.scheduling import final_distribution, terms_date
from orders.tracing import Trail, trace
from orders.workings import Workings
from rulebook import positions, purchases, sales, switches
from rulebook.fees import Payer
from rulebook.law import legal_interest, withholding_law
from rulebook.lineage import Lineage
from rulebook.numbers import ZERO, total, units_nearest
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.tax import Relief, Withholding
from rulebook.vocabulary import Channel, Regime, Tariff
from valuation import terms


@dataclass
class Pricing:
    catalogue: Catalogue
    booking: Booking
    fund: Fund
    day: date
    navs: Mapping[int, Decimal]
    profiles: Mapping[int, AccountProfile]
    booked_by: "Pricing | None" = None  # the day that takes the entries, if this one is past

    def as_of(self, day: date | None) -> "Pricing":
        """For an order that is booked again at the NAVs and terms that it should have had."""
        if day is None:
            return self
        return replace(self, day=day, navs=navs_on(self.fund, day), booked_by=self)

    def subscribe(self, order: Order) -> None:
        parts = [(order.holding, order.own_amount)] if order.own_amount else []
        if order.overflow_amount:
            parts.append((order.target, order.overflow_amount))
            terms.reopen_for_the_excess(order, self._rules(order.target), self.booking.movements)
        priced, since = [], order.details.terms_since or terms_date(order)
        for number, (holding, gross) in enumerate(parts):
            leg = self.leg(order, Movement.Kind.SUBSCRIPTION, holding)
            lineage = self._lineage(order.details.asked_class, holding, since)
            payment = purchases.subscription_payment(
                self._rules(holding),
                self._payer(order),
                gross,
                Regime(order.regime if order.details.keeps_its_regime else holding.regime),
                order.discount,
                with_fixed_fee=number == 0,
                lineage=lineage,
            )
            priced.append((leg, payment.bearing(self._charges_due(holding), leg.nav)))
        # A split may leave cents that buy nothing on one side. They are booked, so that it adds up.
        if any(payment.net < 0 for _, payment in priced) or not any(
            payment.units_at(leg.nav) for leg, payment in priced
        ):
            raise Refusal(Code.BELOW_MINIMUM, "After its fees, the amount buys no units")
        for leg, payment in priced:
            lot = payment.lot(leg.nav, self._settlement_date)
            lots = [self._on_the_terms_of(since, lot)] if lot.units else []
            if order.details.keeps_its_regime:
                lots = terms.keeping_their_regime(lots, order.regime, leg.holding)
            workings = self._purchase_workings
            if lots and leg.is_pir and order.details.pir_reinvestment:
                lots, seniority = pir.with_seniority(order, lots[0])
                workings = (workings or {}) | seniority.stored() or None
            self.booking.buy(leg, payment, lots, workings)

    def reinvest(self, order: Order, amount: Decimal) -> None:
        """Buy units of the order's own holding with a coupon's cash, free of fees."""
        leg = self.leg(order, Movement.Kind.REINVESTMENT, order.holding)
        payment = purchases.Payment(amount)
        lot = payment.lot(leg.nav, self._settlement_date)
        self.booking.buy(leg, payment, [lot], self._purchase_workings)

    def _on_the_terms_of(self, since: date, lot: positions.NewLot) -> positions.NewLot:
        is_amended = self.catalogue.version(self.fund.company_id, since).id != self._version_id
        return replace(lot, terms_date=since) if is_amended else lot

    def _lineage(self, first_class_id: int | None, holding: Holding, since: date) -> Lineage | None:
        return terms.lineage_through_mergers(
            self.catalogue, first_class_id, holding.share_class_id, since, self.day
        )

    def sell(self, order: Order) -> None:
        holding, is_switch = order.holding, order.kind == Order.Kind.SWITCH
        amount, units = order.amount, order.units
        if order.details.merged_from and order.is_the_investors:
            nav = self.navs[holding.share_class_id]
            amount, units = terms.size_after_a_merger(order, nav, self.booking.movements)
        if is_switch and holding.units and holding.regime != order.regime:
            raise Refusal(
                Code.REGIME_MISMATCH, "The holding has since been bought under the other regime"
            )
        kind = Movement.Kind.SWITCH_OUT if is_switch else Movement.Kind(order.kind)
        rules = self._rules(holding)
        seller = replace(
            self.seller(order),
            is_switch=is_switch,
            is_levy=order.kind == Order.Kind.STAMP_DUTY,
            is_tax_neutral=is_switch and switches.is_tax_neutral(rules, self._asked_rules(order)),
            certificated=holding.certificated_units,
        )
        all_or_nothing = order.origin == Order.Origin.PROGRAMMED
        sale = seller.sell(amount, units, all_or_nothing=all_or_nothing)
        self.book_sale(order, kind, seller, sale)

    def seller(self, order: Order) -> sales.Seller:
        holding, rules = order.holding, self._rules(order.holding)
        lots, pools_then = self.booking.lots(holding), None
        if self.booked_by:
            pools_then = {**holding.pools, **pools_before(holding, self.day)}
            lots = [lot for lot in lots if lot.lot_date <= self.day]
        return sales.Seller(
            rules,
            self._payer(order),
            Regime(holding.regime),
            [self._record_of(lot, holding, rules.is_pir) for lot in lots],
            holding.pools,
            self.day,
            self.navs[holding.share_class_id],
            self._charges_due(holding),
            self.government_share,
            pools_then=pools_then,
        )

    def book_sale(
        self, order: Order, kind: Movement.Kind, seller: sales.Seller, sale: sales.Sale
    ) -> None:
        leg = self.leg(order, kind, order.holding)
        self.booking.sell(leg, sale, self.tax_workings(seller, sale))

    def switch_in(self, order: Order, sale: Movement, sold: Sequence[Relief]) -> None:
        holding, regime = order.target, Regime(order.regime)
        leg = self.leg(order, Movement.Kind.SWITCH_IN, holding)
        payment = self._cheapest_switch(order, sale.net).bearing(
            self._charges_due(holding), leg.nav
        )
        lots = switches.switched_lots(
            payment,
            leg.nav,
            self._settlement_date,
            sold,
            regime=regime,
            tax_neutral=sale.calculation.untaxed == "neutral",
        )
        if regime == Regime.FRONT and len(lots) == 1 and lots[0].lot_date == self._settlement_date:
            lots = [self._on_the_terms_of(terms_date(order), lots[0])]
        self.booking.buy(leg, payment, terms.keeping_their_regime(lots, regime, holding))

    def _cheapest_switch(self, order: Order, gross: Decimal) -> purchases.Payment:
        """A switch is spared any rise since it arrived, in whichever class it now buys."""
        since = min(terms_date(order), self.day)
        lineage = self._lineage(order.details.asked_class, order.target, since)
        source = self.catalogue.classes[order.holding.share_class_id].key
        payments = (
            switches.switch_payment(rules.book.classes[source], rules, gross, Regime(order.regime))
            for rules, _change in (lineage or Lineage.of(self._rules(order.target))).versions
        )
        return min(payments, key=attrgetter("entry_rate"))

    def _asked_rules(self, switch: Order) -> ClassRules:
        class_id = switch.details.asked_class or switch.target.share_class_id
        return self.catalogue.rules(class_id, self.day)

    def reverse(self, order: Order) -> None:
        """What is left, in its holdings, of the units that an unpaid purchase bought."""
        trail = self._trails.get(order.reverses_id or 0, Trail())
        left: dict[Holding, list[tuple[positions.Lot, Decimal]]] = {}
        for holding in dict.fromkeys(filter(None, [order.holding, order.target_holding])):
            traced = trail.lots.get(holding.pk, {})
            for lot in sorted(self.booking.lots(holding), key=attrgetter("pk")):
                if lot.pk in traced and (units := self._after_todays_sales(lot, traced[lot.pk])):
                    unpaid = replace(lot.as_record(), units_left=units)
                    left.setdefault(holding, []).append((unpaid, lot.own_cost))
        if not left:
            raise all_sold()
        for holding, lots in left.items():
            leg = self.leg(order, Movement.Kind.REVERSAL, holding)
            self.booking.sell(leg, sales.reverse(lots, holding.pools, leg.nav, is_pir=leg.is_pir))

    def _after_todays_sales(self, lot: Lot, traced: Decimal) -> Decimal:
        """A trail knows only of what is saved. An ordinary sale takes its share of the units."""
        sold = [
            (each.movement, each.units.copy_sign(-each.movement.units_change))
            for each in self.booking.reliefs
            if each.lot is lot
        ]
        held = lot.units_left + total(units for _movement, units in sold)
        for movement, units in sold:
            if held and movement.order.kind != Order.Kind.REVERSAL:
                traced -= traced * units / held
            held -= units
        return min(units_nearest(traced), lot.units_left)

    @cached_property
    def _trails(self) -> dict[int, Trail]:
        """Of the purchases that the day's reversals undo."""
        due = Order.objects.filter(
            fund=self.fund, reference_date=self.day, status=Order.Status.PENDING, sale_booked=False
        )
        return trace(Order.objects.filter(pk__in=due.values("reverses")))

    def unpaid_units(self, coupon_order: Order) -> dict[int, Decimal]:
        """Of those entitled to a coupon: the ones known to be unpaid, by their purchase."""
        return self._unpaid_units.get(coupon_order.pk, {})

    @cached_property
    def _unpaid_units(self) -> dict[int, dict[int, Decimal]]:
        known = reversed_as_unpaid().filter(
            fund__company=self.fund.company_id, reversals__reference_date__lte=self.day
        )
        found: dict[int, dict[int, Decimal]] = {}
        for purchase_id, trail in trace(set(known)).items():
            for order_id, units in trail.coupons_to_come.items():
                found.setdefault(order_id, {})[purchase_id] = units
        return found

    def leg(self, order: Order, kind: Movement.Kind, holding: Holding) -> Leg:
        class_id = holding.share_class_id
        is_pir = self.catalogue.classes[class_id].is_pir
        nav, version_id, today = self.navs[class_id], self._version_id, self.booked_by or self
        fund_nav = today.navs[class_id] if self.booked_by else None
        days = today.day, today._settlement_date
        return Leg(order, kind, holding, *days, nav, is_pir, version_id, fund_nav)

    def _record_of(self, lot: Lot, holding: Holding, is_pir: bool) -> positions.Lot:
        record = lot.as_record()
        has_absorbed = holding.share_class_id in self.catalogue.absorbed_by
        if has_absorbed or self.catalogue.is_amended(self.fund.company_id):
            first_class_id = (
                self.booking.first_classes.get(lot.purchase_id) if has_absorbed else None
            )
            lineage = self._lineage(first_class_id, holding, self.catalogue.subscribed_on(record))
            record = replace(record, lineage=lineage)
        if not (is_pir and (spared := self.booking.spared_taxes[lot.pk])):
            return record
        interest = (
            each.per_unit * legal_interest(self._legal_rates, each.pay_date, self.day)
            for each in spared
        )
        return replace(
            record,
            spared_tax=total(each.per_unit for each in spared),
            interest_on_it=total(interest),
        )

    @cached_property
    def _legal_rates(self) -> dict[date, Decimal]:
        return legal_rates()

    def _charges_due(self, holding: Holding) -> Decimal:
        """As they stood on the day, however late it is closed."""
        if not holding.charges_due:
            return ZERO
        return max(holding.charges_due - self._later_charges.get(holding.pk, ZERO), ZERO)

    @cached_property
    def _later_charges(self) -> dict[int, Decimal]:
        later = Charge.objects.filter(
            raised_date__gt=self.day, holding__share_class__fund=self.fund
        )
        return dict(later.values_list("holding").annotate(Sum("amount")))

    def _rules(self, holding: Holding) -> ClassRules:
        return self.catalogue.rules(holding.share_class_id, self.day)

    def _payer(self, order: Order) -> Payer:
        client = self.profiles[order.holding.account_id].client
        return Payer(client, Channel(order.channel), Tariff(order.tariff))

    def tax_workings(self, seller: sales.Seller, sale: sales.Sale) -> dict[str, Any]:
        if seller.is_tax_neutral or seller.payer.client.tax_exempt:
            return Workings(untaxed="neutral" if seller.is_tax_neutral else "exempt").stored()
        return self.workings_of(sale.withholding)

    def workings_of(self, withheld: Withholding) -> dict[str, Any]:
        law = withholding_law(self.day)
        workings = Workings(
            gain=withheld.gain,
            government_share=self.government_share,
            government_bond_relief=law.government_bond_relief,
            rate=law.rate,
            citation=law.citation,
        )
        if withheld.recovered:
            recovery = {"recovered": withheld.recovered, "interest": withheld.interest}
            workings = workings.model_copy(update=recovery)
        return workings.stored()

    @property
    def _purchase_workings(self) -> dict[str, Any] | None:
        return Workings(lot_date=self._settlement_date).stored() if self.booked_by else None

    @cached_property
    def oldest_lots(self) -> dict[int, positions.Lot]:
        """By holding, for the classes that pay a coupon today."""
        paying = Coupon.objects.filter(share_class__fund=self.fund, pay_date=self.day)
        lots = Lot.objects.filter(
            holding__share_class__in=paying.values("share_class"), units_left__gt=0
        )
        oldest = lots.order_by("holding_id", "lot_date").distinct("holding_id")
        return {lot.holding_id: lot.as_record() for lot in oldest.iterator()}

    @cached_property
    def has_ended(self) -> bool:
        """Whether the fund redeems its last units today, and so can issue no more."""
        return (final_distribution(self.fund) or date.max) <= self.day

    @cached_property
    def _version_id(self) -> int:
        return self.catalogue.version(self.fund.company_id, self.day).id

    @cached_property
    def _settlement_date(self) -> date:
        return self.catalogue.calendar.after(self.day)

    @cached_property
    def government_share(self) -> Decimal:
        return government_share(self.fund, self.day)
