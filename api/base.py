"""What every resource shares: its scope, its list, its record, and the way it changes things."""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from typing import Any, ClassVar, Generic, TypeVar, cast

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.viewsets import ViewSet

from api import gate, idempotency
from api.fields import Cursor, Id, Strict
from api.models import ApiKey
from api.problems import not_found
from api.scope import agreed_classes, visible
from core import audit
from funds.models import ShareClass
from investors.models import Distributor
from rulebook.calendar import rome_date

Record = TypeVar("Record", bound=Model)
Other = TypeVar("Other", bound=Model)
Shape = type[serializers.Serializer[Any]]
Handler = Callable[..., Response]
MOST_IN_A_PAGE = 500
_SERIALIZERS = threading.local()


class Query(Strict):
    """A list's filters. Each one's `source` is its lookup."""

    cursor = Cursor(required=False)
    limit = serializers.IntegerField(min_value=1, max_value=MOST_IN_A_PAGE, default=100)


def _serializer(shape: Shape) -> serializers.Serializer[Any]:
    """Each thread keeps its own: building one costs more than using it."""
    kept: dict[Shape, serializers.Serializer[Any]] = vars(_SERIALIZERS)  # type: ignore[assignment]
    if shape not in kept:
        kept[shape] = shape(context={})
    return kept[shape]


def checked(shape: Shape, data: Any) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        shape(data=data).is_valid(raise_exception=True)
    return dict(_serializer(shape).run_validation(data))


class Route(ViewSet):
    authentication_classes = (gate.KeyAuthentication,)
    permission_classes = ()
    throttle_classes = (gate.CallsAMinute,)
    parser_classes = (gate.JsonParser,)
    renderer_classes = (JSONRenderer,)
    content_negotiation_class = gate.AlwaysJson
    http_method_names = ("get", "post", "patch", "head")

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        self.now = timezone.now()  # the time of receipt
        self.today = rome_date(self.now)
        gate.check_body_size(request)
        super().initial(request, *args, **kwargs)

    @property
    def key(self) -> ApiKey:
        assert isinstance(self.request.auth, ApiKey)
        return self.request.auth

    @property
    def distributor(self) -> Distributor:
        return self.key.distributor

    @cached_property
    def classes(self) -> dict[int, ShareClass]:
        return {each.pk: each for each in agreed_classes.rows([self.distributor.pk])}

    @cached_property
    def _class_ids(self) -> dict[str, int]:
        classes = self.classes.values()
        return {name: each.pk for each in classes for name in (each.key, each.isin) if name}

    def class_id(self, values: dict[str, Any], field: str) -> int:
        if values[field] not in self._class_ids:
            raise not_found(field)
        return self._class_ids[values[field]]

    def find(self, model: type[Other], pk: int, field: str) -> Other:
        if (record := visible(model, self.distributor).filter(pk=pk).first()) is None:
            raise not_found(field)
        return record

    def shown(self, shape: Shape, value: Any, *, many: bool = False) -> Any:
        serializer = _serializer(shape)
        cast(dict[str, Any], serializer.context)["route"] = self
        show = serializer.to_representation
        return [*map(show, value)] if many else show(value)


class Resource(Route, Generic[Record]):
    model: type[Record]
    shape: ClassVar[Shape]
    query: ClassVar[type[Query]] = Query
    letter: ClassVar[str]  # that its ids begin with
    lookup_field = "id"

    def __init_subclass__(cls) -> None:
        """Describe the inherited routes in the subclass's own shapes."""
        super().__init_subclass__()
        name = cls.shape.__name__.removesuffix("Out")
        next_page = serializers.URLField(allow_null=True, help_text="Null on the last page.")
        page = inline_serializer(
            f"{name}Page", {"results": cls.shape(many=True), "next": next_page}
        )
        for method, schema in {
            "list": extend_schema(parameters=[cls.query], responses=page),
            "retrieve": extend_schema(responses=cls.shape),
        }.items():
            setattr(cls, method, schema(_copy_of(getattr(cls, method))))

    def records(self) -> QuerySet[Record]:
        return visible(self.model, self.distributor)

    def lookup(self, name: str) -> dict[str, Any]:
        try:
            return {"pk": Id(self.letter).run_validation(name)}
        except serializers.ValidationError as error:
            raise not_found() from error

    @cached_property
    def record(self) -> Record:
        if (record := self.records().filter(**self.lookup(self.kwargs["id"])).first()) is None:
            raise not_found()
        return record

    def afresh(self, record: Record) -> Record:
        return self.records().get(pk=record.pk)

    def list(self, request: Request) -> Response:
        filters = checked(self.query, request.query_params.dict())
        limit, after = filters.pop("limit"), filters.pop("cursor", 0)
        records = [*self.records().filter(pk__gt=after, **filters).order_by("pk")[: limit + 1]]
        next_page = None
        if len(records) > limit:
            next_page = replace_query_param(
                request.build_absolute_uri(), "cursor", records[limit - 1].pk
            )
        return Response(
            {"results": self.shown(self.shape, records[:limit], many=True), "next": next_page}
        )

    def retrieve(self, request: Request, **path: str) -> Response:
        return Response(self.shown(self.shape, self.record))


def _copy_of(method: Handler) -> Handler:
    def copy(*arguments: Any, **options: Any) -> Response:
        return method(*arguments, **options)

    copy.__name__ = method.__name__
    return copy


def command(
    body: Shape | None,
    answer: Shape,
    *,
    creates: bool = False,
    status: int | None = None,
    detail: bool | None = None,
) -> Callable[[Callable[..., Any]], Handler]:
    """Make a route of a method that takes the checked body and returns what `answer` shows.

    With `detail` it is an action named after the method: on one record, or on the list.
    """
    status = status or (201 if creates else 200)
    key = OpenApiParameter(
        idempotency.HEADER, str, OpenApiParameter.HEADER, creates, pattern=idempotency.KEY_PATTERN
    )

    def decorate(method: Callable[..., Any]) -> Handler:
        @wraps(method)
        def handler(route: Route, request: Request, **path: str) -> Response:
            def work() -> Response:
                return Response(route.shown(answer, method(route, values)), status)

            given = idempotency.key_of(request, required=creates)
            values = checked(body or Strict, request.data)
            with transaction.atomic():
                audit.name_the_caller(route.key.caller)
                if given is None:
                    return work()
                return idempotency.once(request, given, route.distributor, route.now, work)

        routed: Any = handler
        if detail is not None:
            routed = action(["post"], detail, method.__name__.replace("_", "-"))(routed)
        described: Handler = extend_schema(
            request=body, responses={status: answer}, parameters=[key]
        )(routed)
        return described

    return decorate
