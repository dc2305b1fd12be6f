"""The state that orders are checked against, locked and loaded in sets.

One `Intake` serves one order or a day's instalments. It holds the locks on its accounts until the
transaction ends, so that two orders cannot both count on the same PIR room or the same regime.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from core import bulk
from core.compiled import compiled
from core.locks import Scope, lock
from core.models import User
from funds.catalogue import Catalogue
from funds.models import Nav, ShareClass
from funds.navs import last_navs
from investors.clients import load_profiles
from investors.models import Account
from orders import pir
from orders.instructions import Instruction
from orders.models import Holding, Order, PirEntry, SwitchLock
from orders.models.orders import LIVE_STATUSES
from rulebook.access import check_may_deal_directly
from rulebook.calendar import rome_date
from rulebook.fees import Payer
from rulebook.numbers import ZERO, money, total
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import Channel, Client, Regime, Service, Tariff

HoldingKey = tuple[int, int]


def company_of_class(share_class_id: int) -> int:
    return ShareClass.objects.values_list("fund__company", flat=True).get(pk=share_class_id)


def locking(**filters: object) -> QuerySet[Holding]:
    """In one statement and in one order, as everything that locks holdings must."""
    holdings = Holding.objects.filter(**filters).order_by("pk")
    return holdings.select_for_update(no_key=True, of=["self"])


def lock_holdings(**filters: object) -> list[Holding]:
    return bulk.load(locking(**filters))


@compiled(int, int)
def _locked_holdings(accounts: Any, companies: Any) -> QuerySet[Holding]:
    return locking(account__in=accounts, share_class__fund__company__in=companies)


@compiled(int)
def _live_orders(holdings: Any) -> QuerySet[Order]:
    live = Order.objects.filter(status__in=LIVE_STATUSES).order_by()
    from_others = Q(target_holding__in=holdings, kind=Order.Kind.TRANSFER)
    return live.filter(Q(holding__in=holdings) | from_others)


class Intake:
    def __init__(
        self,
        company_id: int,
        account_ids: Collection[int],
        now: datetime,
        by: User | None = None,
        *,
        holdings_suffice: bool = False,
    ) -> None:
        """`holdings_suffice` for work that neither opens a holding nor takes PIR room."""
        self.company_id, self.now, self.by = company_id, now, by
        self.is_manual = by is not None
        lock(Scope.COMPANY_GATE, [company_id], shared=True)
        self.profiles = load_profiles(account_ids)
        if not holdings_suffice:
            pir.lock_people({profile.person for profile in self.profiles.values()})
        locked = _locked_holdings.rows(account_ids, [company_id])
        self.catalogue = Catalogue()
        self.holdings_by_id = {holding.pk: holding for holding in locked}
        self._holdings = {holding.key: holding for holding in locked}
        self._accepted: list[Order] = []
        self._opened: dict[HoldingKey, Holding] = {}
        self._pir_entries: list[PirEntry] = []
        self._under_review: list[int] = []
        self.after_saving: list[Callable[[], object]] = []

    @classmethod
    def for_order(
        cls, order: Order, now: datetime, by: User | None = None
    ) -> tuple["Intake", Order]:
        """Lock an order's account and read the order afresh. Checks will not count it twice."""
        holding = order.holding
        accounts = {each.account_id for each in (holding, order.target_holding) if each}
        intake = cls(company_of_class(holding.share_class_id), accounts, now, by)
        order = Order.objects.get(pk=order.pk)
        order.holding = intake.holdings_by_id[order.holding_id]
        if order.target_holding_id:
            order.target_holding = intake.holdings_by_id[order.target_holding_id]
        intake._under_review = [order.pk]
        return intake, order

    # --- What is known

    def holding(self, account_id: int, share_class_id: int) -> Holding:
        """A holding that does not exist yet is saved only if an order for it is."""
        key = (account_id, share_class_id)
        if key not in self._holdings:
            self._holdings[key] = Holding(account_id=account_id, share_class_id=share_class_id)
        return self._holdings[key]

    def client(self, order: Order) -> Client:
        return self.profiles[order.holding.account_id].client

    def payer(self, order: Order) -> Payer:
        return Payer(self.client(order), Channel(order.channel), Tariff(order.tariff))

    def is_open(self, holding: Holding) -> bool:
        return holding.units > 0 or bool(self._inbound.get(holding.key))

    def open_regime(self, holding: Holding) -> Regime | None:
        return Regime(holding.regime) if self.is_open(holding) else None

    def check_nothing_is_pending(self, holdings: Iterable[Holding], **filters: object) -> None:
        """For an event that must know what the holdings will have."""
        ids = [holding.pk for holding in holdings]
        theirs = Order.objects.filter(Q(holding__in=ids) | Q(target_holding__in=ids), **filters)
        if order := theirs.filter(status__in=LIVE_STATUSES).last():
            raise Refusal(
                Code.WRONG_STATUS,
                "Order {name} must first be executed or cancelled",
                name=order.reference,
            )

    def switch_lock_article(self, holding: Holding) -> str | None:
        return self._switch_locks.get(holding.pk)

    def forget_switch_locks(self) -> None:
        self.__dict__.pop("_switch_locks", None)

    def debit_ceiling(self, account_id: int) -> Decimal | None:
        """The most that the account's mandate is debited without approval, if it has one."""
        return self._debit_ceilings.get(account_id)

    def pir_paid(self, order: Order) -> pir.PaidByYear:
        return self._pir_paid[self.profiles[order.holding.account_id].person]

    def last_nav(self, holding: Holding) -> Decimal | None:
        nav = self._last_navs.get(holding.share_class_id)
        return nav.value if nav else None

    def estimated_value(self, order: Order) -> Decimal:
        """What an order is worth at the last known NAV, counting purchases due before it."""
        if order.kind == Order.Kind.SUBSCRIPTION:
            return order.amount or ZERO
        nav = self.last_nav(order.holding)
        available = self._worth(order.holding, before=order.reference_date)
        if order.units is not None and nav:
            return min(money(order.units * nav), available)
        return available if order.amount is None else min(order.amount, available)

    def _worth(self, holding: Holding, before: date) -> Decimal:
        arriving = [o for o in self._inbound.get(holding.key, ()) if o.purchase_date < before]
        held = money(holding.units * (self.last_nav(holding) or ZERO))
        return held + total(self._brings(order, holding) for order in arriving)

    def _brings(self, order: Order, holding: Holding) -> Decimal:
        if order.kind == Order.Kind.SUBSCRIPTION:
            return order.own_amount if order.holding.key == holding.key else order.overflow_amount
        if order.sale_booked:
            return order.movements.latest("pk").net
        return self.estimated_value(order)

    @cached_property
    def _inbound(self) -> dict[HoldingKey, list[Order]]:
        """The purchases and switches on their way into each holding."""
        inbound: dict[HoldingKey, list[Order]] = defaultdict(list)
        for order in _live_orders.rows(self.holdings_by_id):
            if order.pk in self._under_review:
                continue
            # A transfer has only one of its sides here.
            if order.holding_id in self.holdings_by_id:
                order.holding = self.holdings_by_id[order.holding_id]
            if order.target_holding_id in self.holdings_by_id:
                order.target_holding = self.holdings_by_id[order.target_holding_id]
            for holding in _bought_by(order):
                inbound[holding.key].append(order)
        return inbound

    @cached_property
    def _switch_locks(self) -> dict[int, str]:
        locks = SwitchLock.objects.filter(holding__in=bulk.among(self.holdings_by_id))
        return dict(locks.values_list("holding", "article"))

    @cached_property
    def _debit_ceilings(self) -> dict[int, Decimal]:
        signed = Account.objects.filter(
            pk__in=bulk.among(self.profiles),
            mandates__company=self.company_id,
            mandates__revoked_date=None,
        )
        ceiling = Coalesce("mandates__ceiling", "mandates__company__approval_threshold")
        return dict(signed.order_by().values_list("pk", ceiling))

    @cached_property
    def _pir_paid(self) -> dict[str, pir.PaidByYear]:
        people = {profile.person for profile in self.profiles.values()}
        return pir.paid_by_year(people, self.company_id)

    @cached_property
    def _last_navs(self) -> dict[int, Nav]:
        return last_navs({holding.share_class_id for holding in self.holdings_by_id.values()})

    # --- Taking orders in

    def draft(self, instruction: Instruction) -> Order:
        classes, account_id = self.catalogue.classes, instruction.account_id
        holding = self.holding(account_id, instruction.share_class_id)
        is_purchase = instruction.kind == Order.Kind.SUBSCRIPTION
        order = bulk.make(
            Order,
            kind=instruction.kind.value,
            origin=instruction.origin.value,
            holding=holding,
            fund_id=classes[instruction.share_class_id].fund_id,
            amount=instruction.amount,
            units=instruction.units,
            regime=instruction.regime.value if is_purchase else holding.regime,
            discount=instruction.discount,
            service=str(
                instruction.service or (Service.ADVISED if is_purchase else holding.service)
            ),
            channel=instruction.channel.value,
            payment_means=instruction.payment_means.value,
            tariff=instruction.tariff.value,
            wants_letter=instruction.wants_letter,
            received_at=instruction.received_at,
            due_date=instruction.due_date,
            external_reference=instruction.external_reference,
            request_key=instruction.request_key,
            distributor_id=self.profiles[account_id].distributor_id,
            entered_by=self.by,
            entered_at=self.now,
        )
        if instruction.is_direct:
            book = self.catalogue.version(self.company_id, rome_date(self.now)).book
            check_may_deal_directly(book, self.client(order))
        if instruction.terms_since:
            order.set_details(terms_since=instruction.terms_since)
        if instruction.may_keep_its_regime and self.open_regime(holding) not in (
            None,
            instruction.regime,
        ):
            order.set_details(keeps_its_regime=True)
        if is_purchase:
            order.signed_off_premises_date = instruction.signed_off_premises_date
            order.value_date = instruction.value_date
            if order.value_date:
                arrival = rome_date(instruction.received_at)
                order.payment_received_date = instruction.payment_received_date or arrival
        if instruction.kind == Order.Kind.SWITCH and instruction.target_class_id:
            order.target_holding = self.holding(account_id, instruction.target_class_id)
            order.target_fund_id = classes[instruction.target_class_id].fund_id
        return order

    def accept(self, order: Order, pir_amount: Decimal = ZERO) -> None:
        """Count a checked order from here on, and queue it for `save`."""
        order.status = (
            Order.Status.AWAITING_PAYMENT if order.lacks_its_money else Order.Status.PENDING
        )
        order.reason = None
        for holding in _bought_by(order):
            if not self.is_open(holding):
                rules = self.catalogue.rules(holding.share_class_id, order.purchase_date)
                is_offered = rules.offers(Regime(order.regime))
                holding.regime = order.regime if is_offered else Regime.FRONT.value
                holding.service = order.service
                self._opened[holding.key] = holding
            self._inbound[holding.key].append(order)
        if pir_amount:
            self.pir_paid(order)[order.purchase_date.year] += pir_amount
            holder_id = self.profiles[order.holding.account_id].holder_id
            self._pir_entries.append(pir.entry(order, holder_id, self.company_id, pir_amount))
        self.keep(order)

    def keep(self, order: Order) -> None:
        """Queue an order for `save` as it stands."""
        self._accepted.append(order)

    def save(self) -> None:
        named = (h for order in self._accepted for h in (order.holding, order.target_holding) if h)
        bulk.update([h for h in self._opened.values() if h.pk], "regime", "service")
        self.save_holdings(named)
        revised = [order for order in self._accepted if order.pk]
        bulk.insert([order for order in self._accepted if not order.pk])
        for order in revised:
            order.save()
        bulk.insert(self._pir_entries)
        self._accepted, self._opened, self._pir_entries = [], {}, []
        while self.after_saving:
            self.after_saving.pop(0)()

    def save_holdings(self, holdings: Iterable[Holding]) -> None:
        new = list({holding.key: holding for holding in holdings if not holding.pk}.values())
        bulk.insert(new)
        self.holdings_by_id.update({holding.pk: holding for holding in new})


def _bought_by(order: Order) -> list[Holding]:
    if not order.is_the_investors:
        return [order.target] if order.has_two_steps else []
    buys_its_own = order.kind == Order.Kind.SUBSCRIPTION and order.own_amount > 0
    holdings = [order.holding] if buys_its_own else []
    return [*holdings, order.target_holding] if order.target_holding else holdings
