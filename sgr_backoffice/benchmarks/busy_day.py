"""A day's business on the invented register, spread over all of its accounts."""

from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal
from random import Random

from django.db import transaction

from funds.navs import NavEntry, record_navs
from orders.instructions import Instruction
from orders.intake import Intake
from orders.models import Order
from orders.services import place_orders
from plans.carrying import SoFar, carried_plan
from plans.records import save_new_plans
from plans.requests import PlanRequest
from rulebook.calendar import ROME
from rulebook.refusals import Refusal
from sgr_backoffice.benchmarks.loading import execute
from sgr_backoffice.benchmarks.register import Register

AT_A_TIME = 2000


def bring_in_the_day(register: Register, orders: int, now: datetime) -> None:
    """Of every 20: 14 plans fall due, and 3 subscriptions, 2 redemptions and a switch arrive."""
    tens = sorted(Random(1).sample(range(0, register.holdings - 9, 10), orders // 10))
    plans: list[int] = []
    instructions: list[tuple[Order.Kind, int]] = []
    for number, first in enumerate(tens):
        own = range(first + 1, first + 11)
        plans += own[:7]
        kinds = [Order.Kind.SUBSCRIPTION, (Order.Kind.SUBSCRIPTION, Order.Kind.SWITCH)[number % 2]]
        instructions += zip([*kinds, Order.Kind.REDEMPTION], own[7:], strict=True)
    _carry_plans(register, plans, now)
    for start in range(0, len(instructions), AT_A_TIME):
        batch = [_instruction(register, *each) for each in instructions[start : start + AT_A_TIME]]
        for arrival in {each.received_at for each in batch}:
            for outcome in place_orders(
                [each for each in batch if each.received_at == arrival], arrival
            ):
                if isinstance(outcome, Refusal):
                    raise outcome
    record_navs(
        [NavEntry(each, register.day, Decimal("10.217")) for each in register.classes], None, now
    )
    execute("VACUUM ANALYZE")


def _instruction(register: Register, kind: Order.Kind, number: int) -> Instruction:
    is_switch = kind == Order.Kind.SWITCH  # which is priced a day after it arrives
    return Instruction(
        kind=kind,
        account_id=number,
        share_class_id=register.class_of(number).pk,
        target_class_id=register.class_of(number, 1).pk if is_switch else None,
        received_at=datetime.combine(
            register.opening_day if is_switch else register.day, time(10), ROME
        ),
        amount=Decimal(2500 if kind == Order.Kind.REDEMPTION else 500) + number % 100,
        value_date=register.day,
    )


def _carry_plans(register: Register, numbers: Sequence[int], now: datetime) -> None:
    so_far = SoFar(day=register.opening_day, next_due_date=register.day)
    for start in range(0, len(numbers), AT_A_TIME):
        with transaction.atomic():
            batch = numbers[start : start + AT_A_TIME]
            intake = Intake(register.classes[0].fund.company_id, batch, now)
            requests = (
                PlanRequest(
                    type_key="pac",
                    first=_instruction(register, Order.Kind.SUBSCRIPTION, number),
                    amount=Decimal(50 * (1 + number % 6)),
                    every_months=1,
                    instalments=60,
                )
                for number in batch
            )
            save_new_plans(intake, [carried_plan(intake, each, so_far) for each in requests])
