"""A nominee's cumulative order: broken down by end investor, and taken whole or not at all."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import wording
from core.models import User
from core.references import refusing_duplicates
from funds.catalogue import Catalogue
from lifecycle.cases import Event, Work, offered
from lifecycle.models import CumulativeOrder
from orders.instructions import Instruction, check_size_is_stated
from orders.models import Order
from orders.services import place_orders
from payments.allocating import FAILED, match_order, open_entry, still_to_pay
from payments.models import BankEntry
from rulebook.calendar import rome_date
from rulebook.numbers import NO_UNITS, ZERO, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.base import Section
from rulebook.vocabulary import Regime

MOST_LINES = 1000


@transaction.atomic
def place_cumulative_order(
    whole: CumulativeOrder, lines: Sequence[Instruction], now: datetime, by: User | None = None
) -> CumulativeOrder:
    """`whole` states the totals, which the lines must add up to."""
    book = Catalogue().rules(whole.share_class_id, rome_date(now)).book
    rule = offered(book.events.nominee)
    if not whole.nominee.is_nominee:
        raise Refusal(Code.NOT_ELIGIBLE, "{name} is not a nominee", name=whole.nominee.name)
    if not 0 < len(lines) <= MOST_LINES:
        raise Refusal(
            Code.INVALID_INPUT, "Give from 1 to {most} lines", field="lines", most=MOST_LINES
        )
    amount, units = (
        total(getattr(line, name) or ZERO for line in lines) for name in ("amount", "units")
    )
    if (amount, units) != (whole.amount, whole.units):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The lines add up to {amount} euro and {units} units, which is not the order's total",
            article=rule.article,
            field="lines",
            amount=amount,
            units=units,
        )
    named = whole.nominee.accounts.filter(pk__in=[line.account_id for line in lines])
    own = set(named.values_list("pk", flat=True))
    stranger = Refusal(Code.NOT_ELIGIBLE, "The account is not this nominee's")
    _raise_the_first([None if line.account_id in own else stranger for line in lines])
    with refusing_duplicates():
        whole.save()
    placed = place_orders(lines, now, by)
    _raise_the_first(placed)
    whole.orders.set([each for each in placed if isinstance(each, Order)])
    return whole


def _raise_the_first(outcomes: Sequence[object]) -> None:
    for number, each in enumerate(outcomes, 1):
        if isinstance(each, Refusal):
            problem = wording.sentence(each).removesuffix(".")
            raise Refusal(
                each.code, "Line {line}: {problem}", field="lines", line=number, problem=problem
            )


@transaction.atomic
def match_cumulative_order(
    entry: BankEntry, whole: CumulativeOrder, now: datetime, by: User
) -> None:
    """One credit pays for every line that still needs its money."""
    entry = open_entry(entry)
    unpaid = [
        each
        for each in whole.orders.exclude(status__in=FAILED).order_by("pk")
        if still_to_pay(each)
    ]
    if not unpaid or total(map(still_to_pay, unpaid)) > entry.left:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The entry does not cover the order, or the order is paid",
            field="order",
        )
    for order in unpaid:
        match_order(entry, order, now, by)


class Line(Section):
    account_id: int
    amount: Decimal | None = None
    units: Decimal | None = None


class KeyedCumulativeOrder(Event):
    kind, label = "cumulative_order", _("Cumulative order")
    nominee_id: int
    external_reference: str
    order_kind: Order.Kind
    share_class_id: int
    target_class_id: int | None = None
    regime: Regime = Regime.FRONT
    received_at: datetime
    value_date: date | None = None
    amount: Decimal = ZERO
    units: Decimal = NO_UNITS
    lines: tuple[Line, ...]

    def subject(self) -> CumulativeOrder:
        return CumulativeOrder(
            nominee_id=self.nominee_id,
            external_reference=self.external_reference,
            kind=self.order_kind.value,
            share_class_id=self.share_class_id,
            amount=self.amount,
            units=self.units,
            received_at=self.received_at,
        )

    def carry_out(self, work: Work) -> None:
        shared = self.model_dump(
            include={"share_class_id", "target_class_id", "regime", "received_at", "value_date"}
        )
        lines = [Instruction(kind=self.order_kind, **shared, **dict(line)) for line in self.lines]
        for line in lines:
            check_size_is_stated(line, all_units=False)
        # As entered when it was keyed, or waiting for approval would make every line back-dated.
        whole = place_cumulative_order(self.subject(), lines, work.case.requested_at, work.by)
        work.orders += whole.orders.select_related("holding__account__holder").order_by("pk")
        work.show(gettext_noop("class"), whole.share_class)
        work.show(gettext_noop("kind"), whole.get_kind_display())
        work.show(gettext_noop("received at"), self.received_at)
        work.show(gettext_noop("reference day"), work.orders[0].reference_date)
        for order in work.orders:
            work.show(str(order.holding.account), order.amount or order.units)
        work.show(gettext_noop("total"), self.amount or self.units)
