"""The feed of status changes."""

from typing import Any

from django.db import connection, transaction
from django.db.models import Max
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.base import Query, Route, checked
from api.fields import Id
from api.scope import visible
from core import bulk
from core.locks import Scope, lock
from core.models import Event

POSITIONS_AT_A_TIME = 5000
# A sequence that a restore sets, above every position that a distributor may have seen.
FEED_FLOOR = "api_feed_floor"


class EventOut(serializers.Serializer[Event]):
    cursor = serializers.CharField(source="position")
    at = serializers.DateTimeField()
    resource = serializers.ChoiceField(["order", "plan", "letter"], source="kind")
    id = serializers.SerializerMethodField()
    status = serializers.CharField(help_text="The new status. A letter's is `issued`.")

    def get_id(self, event: Event) -> str:
        return Id(event.kind[0].upper()).to_representation(event.subject_id)


class Feed(serializers.Serializer[Any]):
    results = EventOut(many=True)
    cursor = serializers.CharField(help_text="Keep it, and send it with the next poll.")
    has_more = serializers.BooleanField()


def _floor() -> int:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT last_value FROM {FEED_FLOOR} WHERE is_called")
        return int((cursor.fetchone() or [0])[0])


@transaction.atomic
def _give_positions(distributor_id: int) -> bool:
    """To committed events only, one poll at a time: none can turn up behind a cursor.

    Returns whether some may still be waiting for theirs.
    """
    lock(Scope.EVENT_FEED, [distributor_id])
    events = Event.objects.filter(distributor_id=distributor_id)
    last = max(events.aggregate(last=Max("position", default=0))["last"], _floor())
    new = list(events.filter(position=None).order_by("pk")[:POSITIONS_AT_A_TIME])
    for position, event in enumerate(new, last + 1):
        event.position = position
    bulk.update(new, "position")
    return len(new) == POSITIONS_AT_A_TIME


class Events(Route):
    """Every status that your orders and plans take, and every letter issued."""

    @extend_schema(parameters=[Query], responses=Feed)
    def list(self, request: Request) -> Response:
        asked = checked(Query, request.query_params.dict())
        after, limit = asked.get("cursor", 0), asked["limit"]
        some_wait = _give_positions(self.distributor.pk)
        later = visible(Event, self.distributor).filter(position__gt=after).order_by("position")
        events = [*later[: limit + 1]]
        page = events[:limit]
        feed = {
            "results": page,
            "cursor": page[-1].position if page else after,
            "has_more": some_wait or len(events) > limit,
        }
        return Response(self.shown(Feed, feed))
