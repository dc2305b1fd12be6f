"""What the drill adds to each process: a clock that it sets, and ways to see and repeat tasks.

They talk to the drill through files in the data folder, which outlive every fault.
"""

import os
from datetime import UTC, datetime

from celery.signals import task_prerun
from django.utils import timezone
from kombu import Producer

from sgr_backoffice.paths import data_dir, write_private

CLOCK = data_dir() / "clock"
DELIVER_TWICE = data_dir() / "deliver-twice"
REPEATS = "repeats"  # counted like the tasks that a process sends


def install():
    timezone.now = now
    _sign_connections()
    os.register_at_fork(after_in_child=_sign_connections)
    task_prerun.connect(_note_the_task)
    Producer.publish = _counting_and_repeating(Producer.publish)


def now():
    """It stands still, so that a call that is retried is received at the same time."""
    return datetime.fromisoformat(CLOCK.read_text()).astimezone(UTC)


def set_clock(instant):
    write_private(CLOCK, instant.isoformat())


def _sign_connections():
    os.environ["PGAPPNAME"] = str(os.getpid())


def _note_the_task(task, **_):
    write_private(data_dir() / f"task-of-{os.getpid()}", task.name)


def task_of(pid):
    note = data_dir() / f"task-of-{pid}"
    return note.read_text() if note.exists() else None


def _counting_and_repeating(publish):
    def counted(producer, *arguments, **options):
        if "task" in (options.get("headers") or {}):
            if DELIVER_TWICE.exists():
                publish(producer, *arguments, **options)
                _count(REPEATS)
            _count(os.getpid())
        return publish(producer, *arguments, **options)

    return counted


def _count(sender):
    with (data_dir() / f"sent-by-{sender}").open("a") as tally:
        tally.write(".")


def tasks_sent_by(sender):
    tally = data_dir() / f"sent-by-{sender}"
    return tally.stat().st_size if tally.exists() else 0
