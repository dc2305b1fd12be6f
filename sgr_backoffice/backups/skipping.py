"""Moving the counters on after a restore, past every number that may have been given out.

What happened after a backup is lost to us, but banks, distributors and investors remember its
references. If one were given out again, an answer about the old payment would land on a new one.

Nobody knows how far the counters had got, so they skip more than the busiest use could have taken
since the backup. That grows with time, so restoring one backup twice gives different numbers too.
"""

from datetime import timedelta

from django.apps import apps
from django.db.models import Max

from api.resources.events import FEED_FLOOR
from core.models import Event
from sgr_backoffice.backups import tables

ALWAYS_SKIPPED = 1_000_000
ONE_MORE_EVERY = timedelta(milliseconds=10)


def numbers_skipped(backup_age: timedelta) -> int:
    return ALWAYS_SKIPPED + max(backup_age // ONE_MORE_EVERY, 0)


def skip_lost_numbers(backup_age: timedelta) -> None:
    skipped = numbers_skipped(backup_age)
    last_values = tables.sequences()
    for name in _counters_of_references():
        tables.set_sequence(name, last_values.get(name, 0) + skipped)
    last_position = Event.objects.aggregate(last=Max("position", default=0))["last"]
    tables.set_sequence(FEED_FLOOR, max(last_position, last_values.get(FEED_FLOOR, 0)) + skipped)


def _counters_of_references() -> list[str]:
    """A record's `reference`, where it is no stored field, is made from its id."""
    return [
        f"{model._meta.db_table}_id_seq"
        for model in apps.get_models()
        if isinstance(getattr(model, "reference", None), property)
    ]
