from typing import Any

from django.db.models import Prefetch, QuerySet
from rest_framework import serializers

from api.base import Query, Resource, command
from api.fields import Day, Figure, Id, Shown, Strict, text, word
from api.resources.orders import OrderOut, instruction_in, orders_of, own_accounts
from api.resources.register import ClassKey
from lifecycle.models import CumulativeOrder
from lifecycle.nominees import MOST_LINES, place_cumulative_order
from orders.instructions import check_size_is_stated
from orders.models import Order
from rulebook.vocabulary import Channel, Regime, Service


class LineIn(Strict):
    account = Id("A")
    amount = Figure(2, required=False)
    units = Figure(3, required=False)
    all_units = serializers.BooleanField(default=False, help_text="It counts in neither total.")
    regime = word(Regime, required=False)
    discount = Figure(2, required=False)
    service = word(Service, required=False)
    channel = word(Channel, required=False)
    signed_off_premises_date = Day(required=False)
    external_reference = text(70, required=False)


class CumulativeOrderIn(Strict):
    external_reference = text(70, help_text="Your own. It books only once.")
    kind = serializers.ChoiceField(["subscription", "redemption", "switch"])
    share_class = text(81, help_text="Its key or its ISIN.")
    target_class = text(81, required=False, help_text="Where a switch goes.")
    value_date = Day(required=False, help_text="Without it, a purchase awaits its payment.")
    amount = Figure(2, required=False, help_text="The sum of the lines' amounts.")
    units = Figure(3, required=False, help_text="The sum of the lines' units.")
    lines = serializers.ListField(child=LineIn(), min_length=1, max_length=MOST_LINES)


class CumulativeOrderOut(serializers.Serializer[CumulativeOrder]):
    id = Id("N")
    external_reference = serializers.CharField()
    kind = word(Order.Kind)
    share_class = ClassKey(source="share_class_id")
    amount = Shown(2)
    units = Shown(3)
    received_at = serializers.DateTimeField()
    orders = OrderOut(many=True, help_text="One for each line, in the same sequence.")


class CumulativeOrderQuery(Query):
    external_reference = text(70, required=False)
    limit = serializers.IntegerField(min_value=1, max_value=10, default=10)


class CumulativeOrders(Resource[CumulativeOrder]):
    """For a nominee: one order in a class, broken down by end investor."""

    model, shape, query, letter = CumulativeOrder, CumulativeOrderOut, CumulativeOrderQuery, "N"

    def records(self) -> QuerySet[CumulativeOrder]:
        return (
            super().records().prefetch_related(Prefetch("orders", orders_of(self).order_by("pk")))
        )

    @command(CumulativeOrderIn, CumulativeOrderOut, creates=True)
    def create(self, values: dict[str, Any]) -> CumulativeOrder:
        """It is taken whole or not at all."""
        totals = {name: values.pop(name) for name in ("amount", "units") if name in values}
        whole = CumulativeOrder(
            nominee=self.distributor,
            external_reference=values.pop("external_reference"),
            kind=values["kind"],
            share_class_id=self.class_id(values, "share_class"),
            received_at=self.now,
            **totals,
        )
        accounts, lines = own_accounts(self, values["lines"]), []
        for line in values["lines"]:
            lines.append(instruction_in(self, values | line, accounts))
            check_size_is_stated(lines[-1], all_units=line["all_units"])
        return self.afresh(place_cumulative_order(whole, lines, self.now))
