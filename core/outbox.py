"""How a lower package tells a higher one that something happened, without calling it.

An entry commits with the work that it reports. Its reader deletes it in the transaction that
acts on it, so it is acted on exactly once.
"""

import logging
from collections.abc import Iterable
from enum import StrEnum
from typing import Any

from celery import current_app
from django.db import connection, transaction
from django.db.models import QuerySet
from kombu.exceptions import OperationalError

from core import bulk
from core.models import OutboxEntry

logger = logging.getLogger(__name__)


class Topic(StrEnum):
    CONFIRMATION_DUE = "confirmation_due"  # an order, and "recipient" for a transfer's other side
    PLAN_SUMMARY_DUE = "plan_summary_due"  # a plan, and the half-year's last day
    PLAN_NOTICE_DUE = "plan_notice_due"  # a plan's entry that fell short
    NOTICE_DUE = "notice_due"  # a holding, and the notice that its account is to get
    AMENDMENT_APPROVED = "amendment_approved"  # a rulebook version
    PAYOUT_DUE = "payout_due"  # an executed order that may owe its investor cash
    MONEY_TO_SETTLE = "money_to_settle"  # an order that may leave money owed, one way or the other
    HOLDING_EMPTIED = "holding_emptied"  # a sale that may have closed its account, for stamp duty
    PLAN_ORDER_FAILED = "plan_order_failed"  # an order, rejected, cancelled or unpaid


LETTER_TOPICS = (
    Topic.CONFIRMATION_DUE,
    Topic.PLAN_SUMMARY_DUE,
    Topic.PLAN_NOTICE_DUE,
    Topic.NOTICE_DUE,
)
_READERS = dict.fromkeys(LETTER_TOPICS, "letters.issue_letters") | {
    Topic.PLAN_ORDER_FAILED: "plans.run_due_plans",
    Topic.AMENDMENT_APPROVED: "lifecycle.carry_on",
    Topic.HOLDING_EMPTIED: "taxes.collect_stamp_duty",
    Topic.PAYOUT_DUE: "payments.raise_payouts",
    Topic.MONEY_TO_SETTLE: "payments.raise_payouts",
}


def publish(topic: Topic, subject_ids: Iterable[int], detail: str = "") -> None:
    entries = [
        bulk.make(OutboxEntry, topic=topic.value, subject_id=id_, detail=detail)
        for id_ in subject_ids
    ]
    bulk.insert(entries)
    if entries:
        wake(_READERS[topic])


def subjects(topic: Topic) -> QuerySet[OutboxEntry, Any]:
    """The ids that still wait for the topic's reader, for use in a query."""
    return OutboxEntry.objects.filter(topic=topic).values_list("subject_id", flat=True)


def publish_all(topic: Topic, subject_ids: QuerySet[Any, Any], detail: str = "") -> None:
    """For a query of ids, which may be a million long."""
    if not subject_ids.exists():
        return
    select, parameters = subject_ids.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_outboxentry (topic, detail, subject_id)"
            f" SELECT %s, %s, * FROM ({select}) AS subjects",
            [topic.value, detail, *parameters],
        )
    wake(_READERS[topic])


def wake(task: str, *arguments: int) -> None:
    """Queue a task once the transaction commits. If the broker is away, beat's sweep catches up."""
    transaction.on_commit(lambda: send(task, arguments), robust=True)


def send(task: str, arguments: tuple[int, ...]) -> None:
    try:
        with current_app.connection_for_write(transport_options={"max_retries": 0}) as broker:
            current_app.send_task(task, arguments, connection=broker, retry=False)
    except OperationalError:
        logger.warning("The broker is unreachable; %s waits for the next sweep", task)
