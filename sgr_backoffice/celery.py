"""The Celery app: `celery -A sgr_backoffice.celery worker -Q closing,letters`, and `… beat`."""

import logging
import os
from pathlib import Path
from typing import Any

from celery import Celery
from celery.beat import Scheduler
from celery.signals import celeryd_init, heartbeat_sent, setup_logging
from django.conf import settings

from core import pulse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sgr_backoffice.settings")

app = Celery("sgr_backoffice")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


class PulsingScheduler(Scheduler):
    """Keeps no file: every task looks in the database for what is due."""

    max_interval = 10

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        _record_pulse("beat")
        return super().tick(*args, **kwargs)


@celeryd_init.connect
def give_way_to_closes(options: dict[str, Any], **_: Any) -> None:
    if "closing" not in (options.get("queues") or ["closing"]):
        os.nice(settings.SGR_BACKGROUND_NICENESS)


@heartbeat_sent.connect
def record_the_workers_pulse(**_: Any) -> None:
    _record_pulse("worker")


def _record_pulse(process: str) -> None:
    """In the broker for the desk, and in a file for this very process's health check."""
    pulse.record(process)
    if settings.SGR_PULSE_FILE:
        Path(settings.SGR_PULSE_FILE).touch()


@celeryd_init.connect  # earlier than the other, and a worker may warn in between
@setup_logging.connect
def keep_djangos_logging(**_: Any) -> None:
    """Without a receiver here, Celery would put its own plain-text handlers in place of ours."""
    logging.captureWarnings(True)
