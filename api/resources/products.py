"""Funds, their classes and their NAVs."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.base import Query, Resource
from api.fields import Day, Id, Shown, text, word
from funds.catalogue import Catalogue
from funds.models import Fund, Nav, ShareClass
from plans.models import Plan
from rulebook.refusals import Refusal
from rulebook.vocabulary import Regime


class FundOut(serializers.Serializer[Fund]):
    key = serializers.CharField()
    name = serializers.CharField()
    company = serializers.CharField(source="company.key")
    latest_nav_date = Day(source="priced_through", allow_null=True)


class FundQuery(Query):
    company = text(60, source="company__key", required=False)


class Funds(Resource[Fund]):
    """The funds that have a class in your agreement. A fund's id is its key."""

    model, shape, query = Fund, FundOut, FundQuery
    lookup_value_regex = "[-_a-z0-9]+"

    def records(self) -> QuerySet[Fund]:
        return super().records().select_related("company")

    def lookup(self, name: str) -> dict[str, Any]:
        return {"key": name}


class PlanTypeOut(serializers.Serializer[Any]):
    key = serializers.CharField()
    kind = word(Plan.Kind)
    name = serializers.CharField()
    article = serializers.CharField()


class OfferOut(serializers.Serializer[Any]):
    regimes = serializers.ListField(child=word(Regime))
    plan_types = PlanTypeOut(many=True)


class ClassOut(serializers.Serializer[ShareClass]):
    key = serializers.CharField()
    fund = serializers.CharField(source="fund.key")
    name = serializers.CharField()
    isin = serializers.CharField(allow_blank=True)
    is_pir = serializers.BooleanField()
    offers = serializers.SerializerMethodField(help_text="Under today's rulebook.")

    @extend_schema_field(OfferOut)
    def get_offers(self, share_class: ShareClass) -> dict[str, Any]:
        route = self.context["route"]
        with suppress(Refusal):  # a class that only a later rulebook has
            rules = route.catalogue.rules(share_class.pk, route.today)
            plan_types = [
                {"key": key, "kind": each.kind, "name": each.name, "article": each.article}
                for key, each in rules.book.plans.items()
                if not each.classes or rules.name in each.classes
            ]
            return {
                "regimes": [each.value for each in Regime if rules.offers(each)],
                "plan_types": plan_types,
            }
        return {"regimes": [], "plan_types": []}


class ClassQuery(Query):
    fund = text(60, source="fund__key", required=False)
    isin = text(12, required=False)


class Classes(Resource[ShareClass]):
    """The classes of your agreement. A class's id is its key, such as `fund/R`."""

    model, shape, query = ShareClass, ClassOut, ClassQuery
    lookup_value_regex = "[-_a-z0-9]+/[-A-Za-z0-9]+"

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue()

    def records(self) -> QuerySet[ShareClass]:
        return super().records().select_related("fund")

    def lookup(self, name: str) -> dict[str, Any]:
        return {"key": name}


class NavOut(serializers.Serializer[Nav]):
    id = Id("N")
    share_class = serializers.CharField(source="share_class.key")
    date = Day()
    nav = Shown(3, source="value")
    first_published = Shown(
        3, source="first_value", allow_null=True, help_text="If it has been corrected."
    )


class NavQuery(Query):
    share_class = text(81, source="share_class__key", required=False)
    date_from = Day(source="date__gte", required=False)
    date_to = Day(source="date__lte", required=False)


class Navs(Resource[Nav]):
    """Published NAVs."""

    model, shape, query, letter = Nav, NavOut, NavQuery, "N"

    def records(self) -> QuerySet[Nav]:
        return super().records().select_related("share_class")
