"""Holdings and their movements."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from api.base import Query, Resource
from api.fields import Day, Id, Shown, text, word
from orders.models import Holding, Movement
from rulebook.vocabulary import Regime


class ClassKey(serializers.CharField):
    """From a class's number. One outside the caller's agreement is not named."""

    def to_representation(self, value: Any) -> Any:
        share_class = self.context["route"].classes.get(value)
        return share_class.key if share_class else None


class HeldQuery(Query):
    account = Id("A", source="holding__account", required=False)
    share_class = text(81, source="holding__share_class__key", required=False)


class HoldingOut(serializers.Serializer[Holding]):
    id = Id("H")
    account = Id("A", source="account_id")
    share_class = ClassKey(source="share_class_id")
    regime = word(Regime)
    units = Shown(3)
    certificated_units = Shown(3, help_text="They cannot be sold until they are returned.")
    charges_due = Shown(2, help_text="Taken from the next order that can bear them.")


class HoldingQuery(Query):
    account = Id("A", required=False)
    share_class = text(81, source="share_class__key", required=False)


class Holdings(Resource[Holding]):
    """The units that an account holds in a class."""

    model, shape, query, letter = Holding, HoldingOut, HoldingQuery, "H"


class FiguresOut(serializers.Serializer[Movement]):
    kind = word(Movement.Kind)
    share_class = ClassKey(source="share_class_id")
    reference_date = Day()
    settlement_date = Day()
    nav = Shown(3)
    units = Shown(3)
    gross = Shown(2)
    entry_fee = Shown(2)
    exit_fee = Shown(2)
    fixed_fee = Shown(2)
    tax = Shown(2)
    net = Shown(2)
    minusvalenza = Shown(2)


class MovementOut(FiguresOut):
    id = Id("M")
    order = Id("O", source="order_id")
    account = Id("A", source="holding.account_id")


class MovementQuery(HeldQuery):
    order = Id("O", required=False)
    kind = word(Movement.Kind, required=False)
    date_from = Day(source="reference_date__gte", required=False)
    date_to = Day(source="reference_date__lte", required=False)


class Movements(Resource[Movement]):
    """The register's entries. Gross is always net plus the fees and the tax."""

    model, shape, query, letter = Movement, MovementOut, MovementQuery, "M"

    def records(self) -> QuerySet[Movement]:
        return super().records().select_related("holding")
