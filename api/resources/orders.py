from collections.abc import Collection
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.base import Resource, Route, command
from api.fields import Day, Figure, Id, Shown, Strict, text, word
from api.problems import Problem, ProblemDocument, from_refusal, not_found
from api.resources.register import ClassKey, FiguresOut, HeldQuery, MovementOut
from api.scope import accounts_among, visible
from core import bulk
from orders import services
from orders.instructions import Instruction, check_size_is_stated, instruction_from
from orders.models import Movement, Order
from rulebook.refusals import Refusal
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service
from valuation.quotes import quote

MOST_IN_A_BATCH = 1000


class InstructionIn(Strict):
    """What orders and plans share."""

    account = Id("A")
    share_class = text(81, help_text="Its key or its ISIN.")
    target_class = text(81, required=False, help_text="Where a switch goes.")
    amount = Figure(2, required=False, help_text="In euro, gross.")
    units = Figure(3, required=False)
    regime = word(Regime, required=False, help_text="By default, front.")
    discount = Figure(2, required=False, help_text="Per cent of the entry fee.")
    service = word(Service, required=False, help_text="By default, advised.")
    channel = word(Channel, required=False, help_text="How the client gave it. By default, paper.")
    payment_means = word(PaymentMeans, required=False, help_text="By default, transfer.")
    value_date = Day(required=False, help_text="Without it, a purchase awaits its payment.")
    signed_off_premises_date = Day(required=False)
    external_reference = text(70, required=False, help_text="Your own. It books only once.")


def own_accounts(route: Route, bodies: Collection[dict[str, Any]]) -> set[int]:
    named = [each["account"] for each in bodies]
    return {id_ for (id_,) in accounts_among.values([route.distributor.pk], named)}


def instruction_in(route: Route, values: dict[str, Any], accounts: set[int]) -> Instruction:
    if values["account"] not in accounts:
        raise not_found("account")
    return instruction_from(
        values,
        account_id=values["account"],
        share_class_id=route.class_id(values, "share_class"),
        target_class_id=route.class_id(values, "target_class")
        if "target_class" in values
        else None,
        received_at=route.now,
    )


class OrderIn(InstructionIn):
    kind = serializers.ChoiceField(["subscription", "redemption", "switch"])
    all_units = serializers.BooleanField(default=False, help_text="To sell the whole holding.")


class ReasonOut(serializers.Serializer[Any]):
    code = serializers.CharField()
    detail = serializers.CharField()
    article = serializers.CharField(allow_null=True)


class OrderOut(serializers.Serializer[Order]):
    id = Id("O")
    external_reference = serializers.CharField(allow_blank=True)
    kind = word(Order.Kind)
    status = word(Order.Status)
    reason = serializers.SerializerMethodField(help_text="Why it is held or was rejected.")
    origin = word(Order.Origin)
    plan = Id("P", source="plan_entry.plan_id", allow_null=True)
    account = Id("A", source="holding.account_id")
    share_class = ClassKey(source="holding.share_class_id")
    target_class = ClassKey(source="target_holding.share_class_id", allow_null=True)
    amount = Shown(2, allow_null=True)
    units = Shown(3, allow_null=True)
    all_units = serializers.BooleanField(source="sells_everything")
    regime = word(Regime)
    discount = Shown(2)
    service = word(Service)
    channel = word(Channel)
    payment_means = word(PaymentMeans)
    received_at = serializers.DateTimeField()
    value_date = Day(allow_null=True)
    reference_date = Day(help_text="The day whose NAV it gets.")
    switch_in_date = Day(allow_null=True)
    overflow_amount = Shown(2, help_text="The part over the PIR limits, bought in `target_class`.")
    movements = MovementOut(many=True, source="visible_movements")

    @extend_schema_field(ReasonOut(allow_null=True))
    def get_reason(self, order: Order) -> dict[str, Any] | None:
        if not order.reason:
            return None
        return {
            "code": order.refusal_code,
            "detail": order.reason_text,
            "article": order.reason["article"] or None,
        }


def orders_of(route: Route) -> QuerySet[Order]:
    movements = visible(Movement, route.distributor).select_related("holding").order_by("pk")
    orders = visible(Order, route.distributor).select_related(
        "holding", "target_holding", "plan_entry"
    )
    return orders.prefetch_related(Prefetch("movements", movements, "visible_movements"))


def _just_placed(order: Order) -> Order:
    """As `orders_of` would give it, without reading it back."""
    bulk.relate(order, plan_entry=None)
    vars(order)["visible_movements"] = []
    return order


class BatchIn(Strict):
    orders = serializers.ListField(child=OrderIn(), min_length=1, max_length=MOST_IN_A_BATCH)

    def to_internal_value(self, data: Any) -> Any:
        """Counted before any of them is read."""
        orders = data.get("orders") if isinstance(data, dict) else None
        if isinstance(orders, list) and len(orders) > MOST_IN_A_BATCH:
            detail = _("A batch may have at most %d orders.") % MOST_IN_A_BATCH
            raise Problem(413, "batch_too_large", detail, "orders")
        return super().to_internal_value(data)


class BatchResult(serializers.Serializer[Any]):
    order = OrderOut(allow_null=True)
    problem = ProblemDocument(allow_null=True)


class BatchOut(serializers.Serializer[Any]):
    results = BatchResult(many=True, help_text="One for each order sent, in the same sequence.")


class QuoteOut(serializers.Serializer[Any]):
    status = word(Order.Status, source="order.status")
    reference_date = Day(source="order.reference_date")
    switch_in_date = Day(source="order.switch_in_date", allow_null=True)
    estimates = FiguresOut(
        many=True, help_text="At the last NAV. Empty with no NAV or no units yet."
    )


class OrderQuery(HeldQuery):
    external_reference = text(70, required=False)
    kind = word(Order.Kind, required=False)
    status = word(Order.Status, required=False)
    plan = Id("P", source="plan_entry__plan", required=False)
    date_from = Day(source="reference_date__gte", required=False)
    date_to = Day(source="reference_date__lte", required=False)


class Orders(Resource[Order]):
    """Subscriptions, redemptions and switches, each with its status and its movements."""

    model, shape, query, letter = Order, OrderOut, OrderQuery, "O"

    def records(self) -> QuerySet[Order]:
        return orders_of(self)

    def _instruction(self, values: dict[str, Any], accounts: set[int] | None = None) -> Instruction:
        accounts = own_accounts(self, [values]) if accounts is None else accounts
        instruction = instruction_in(self, values, accounts)
        check_size_is_stated(instruction, all_units=values["all_units"])
        return instruction

    @command(OrderIn, OrderOut, creates=True)
    def create(self, values: dict[str, Any]) -> Order:
        """Place an order. Its time of receipt is the server's."""
        return _just_placed(services.place_order(self._instruction(values), self.now))

    @command(BatchIn, BatchOut, creates=True, status=200, detail=False)
    def batch(self, values: dict[str, Any]) -> dict[str, Any]:
        """Place up to 1,000 orders. Each is accepted or refused on its own, in turn."""
        accounts, instructions = own_accounts(self, values["orders"]), {}
        outcomes: dict[int, Order | Refusal | Problem] = {}
        for number, each in enumerate(values["orders"]):
            try:
                instructions[number] = self._instruction(each, accounts)
            except (Refusal, Problem) as error:
                outcomes[number] = error
        placed = services.place_orders([*instructions.values()], self.now)
        outcomes.update(zip(instructions, placed, strict=True))
        return {"results": [_result(outcomes[number]) for number in sorted(outcomes)]}

    @command(OrderIn, QuoteOut, detail=False)
    def quote(self, values: dict[str, Any]) -> dict[str, Any]:
        """Check an order and estimate its figures. Nothing is booked."""
        quoted = quote(self._instruction(values), self.now)
        estimates = [each for each, _steps in quoted.legs if each.share_class_id in self.classes]
        return {"order": quoted.order, "estimates": estimates}

    @command(None, OrderOut, detail=True)
    def cancel(self, values: dict[str, Any]) -> Order:
        """Cancel an order, until its cut-off."""
        return self.afresh(services.cancel_order(self.record, self.now))


def _result(outcome: Order | Refusal | Problem) -> dict[str, Any]:
    if isinstance(outcome, Order):
        return {"order": _just_placed(outcome), "problem": None}
    problem = from_refusal(outcome) if isinstance(outcome, Refusal) else outcome
    return {"order": None, "problem": problem.document}
