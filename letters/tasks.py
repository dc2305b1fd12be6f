"""Each task works for a short while and then queues itself, so that none hogs a worker."""

import time
from collections.abc import Callable
from datetime import datetime

from celery import shared_task
from django.utils import timezone

from core.outbox import wake
from letters import delivery, issuing

SECONDS_AT_A_TIME = 10


@shared_task(name="letters.issue_letters")
def issue_letters() -> None:
    after: int | None = 0
    while after is not None:
        after = issuing.write_letters(timezone.now(), after)
    _work_for_a_while(delivery.render_next, "letters.issue_letters")
    wake("letters.send_letters")


@shared_task(name="letters.send_letters")
def send_letters() -> None:
    _work_for_a_while(delivery.send_next, "letters.send_letters")


def _work_for_a_while(step: Callable[[datetime], bool], task: str) -> None:
    deadline = time.monotonic() + SECONDS_AT_A_TIME
    while step(timezone.now()):
        if time.monotonic() > deadline:
            wake(task)
            return
