"""The demo's front office: short ways to place orders and open plans, by class key."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from funds.catalogue import Catalogue
from investors.models import Account
from orders.instructions import Instruction
from orders.models import Order
from orders.services import place_order
from plans.models import Plan
from plans.opening import open_plan
from plans.requests import PlanRequest
from rulebook.calendar import ROME
from rulebook.vocabulary import Channel, Service
from sgr_backoffice.stagehands import Stagehands

_EXECUTION_ONLY = ("W", "PIC6")


class Counter:
    def __init__(self, staff: Stagehands, now: datetime) -> None:
        self.staff, self.now = staff, now
        self.classes = Catalogue().classes_by_key

    @property
    def today(self) -> date:
        return self.now.astimezone(ROME).date()

    def go_to(self, day: date, at: time = time(10, 15)) -> None:
        self.now = datetime.combine(day, at, ROME)

    def subscribe(self, account: Account, key: str, amount: int, **options: Any) -> Order:
        return self._place(
            self._instruction(Order.Kind.SUBSCRIPTION, account, key, amount, **options)
        )

    def sell(self, account: Account, key: str, amount: int | None, to: str | None = None) -> Order:
        kind = Order.Kind.SWITCH if to else Order.Kind.REDEMPTION
        return self._place(self._instruction(kind, account, key, amount, to))

    def open(
        self,
        type_key: str,
        account: Account,
        key: str,
        first: int | None = None,
        to: str | None = None,
        **terms: Any,
    ) -> Plan:
        instruction = self._instruction(Order.Kind.SUBSCRIPTION, account, key, first, to)
        request = PlanRequest(type_key=type_key, first=instruction, **terms)
        return open_plan(request, self.now, self.staff.maker)

    def _place(self, instruction: Instruction) -> Order:
        return place_order(instruction, self.now, self.staff.maker)

    def _instruction(
        self,
        kind: Order.Kind,
        account: Account,
        key: str,
        amount: int | None,
        to: str | None = None,
        **options: Any,
    ) -> Instruction:
        share_class = self.classes[key]
        if share_class.name in _EXECUTION_ONLY:
            options |= {"service": Service.EXECUTION_ONLY, "channel": Channel.ONLINE}
        options.setdefault("value_date", self.today)
        return Instruction(
            kind=kind,
            account_id=account.pk,
            share_class_id=share_class.pk,
            target_class_id=self.classes[to].pk if to else None,
            received_at=self.now,
            amount=None if amount is None else Decimal(amount),
            **options,
        )
