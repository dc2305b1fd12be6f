"""The Celery app: `celery -A sgr_backoffice.celery worker -Q closing,letters`, and `… beat`."""

import os
from typing import Any

from celery import Celery
from celery.beat import Scheduler
from celery.signals import heartbeat_sent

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
        pulse.record("beat")
        return super().tick(*args, **kwargs)


@heartbeat_sent.connect
def record_the_workers_pulse(**_: Any) -> None:
    pulse.record("worker")
