"""Writing, rendering and storing confirmations, on one real worker."""

import time

from django.db.models import Max

from core import outbox
from core.models import OutboxEntry
from core.outbox import LETTER_TOPICS
from letters.models import Letter, LetterFile
from sgr_backoffice.benchmarks.servers import BenchmarkError, workers

LONGEST_SECONDS = 3600


def measure(count: int) -> dict[str, object]:
    due = OutboxEntry.objects.filter(topic__in=LETTER_TOPICS).order_by("pk")
    due.exclude(pk__in=due.values("pk")[:count]).delete()
    count, first = due.count(), Letter.objects.aggregate(id=Max("pk", default=0))["id"]
    waiting = Letter.objects.filter(status=Letter.Status.TO_RENDER)
    with workers("letters", 1) as worker:
        start = time.perf_counter()
        outbox.send("letters.issue_letters", ())
        while due.exists() or waiting.exists():
            worker.check_is_alive()
            if time.perf_counter() - start > LONGEST_SECONDS:
                raise BenchmarkError("The letters did not end.")
            time.sleep(0.1)
        seconds = time.perf_counter() - start
    if LetterFile.objects.filter(letter__gt=first).count() != count:
        raise BenchmarkError("Some letters were not stored.")
    return {
        "letters": count,
        "seconds": round(seconds, 2),
        "letters_per_second": round(count / seconds, 1),
    }
