"""Telling holders of a rare event. The words are stored once, and each account gets its letter."""

from dataclasses import asdict

from django.db.models import QuerySet

from core import outbox
from letters.content import Block, Body
from letters.models import Notice
from orders.models import Holding


def post_notice(body: Body, holdings: QuerySet[Holding]) -> None:
    notice = Notice.objects.create(body=asdict(body))
    one_each = holdings.order_by("account_id", "pk").distinct("account_id").values("pk")
    outbox.publish_all(outbox.Topic.NOTICE_DUE, one_each, str(notice.pk))


def body_of(notice_id: int) -> Body:
    stored = Notice.objects.get(pk=notice_id).body
    return Body(**stored | {"blocks": [Block(**each) for each in stored["blocks"]]})
