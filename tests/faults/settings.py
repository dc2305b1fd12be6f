"""The product's settings, with beat in a hurry and the drill's probes in place."""

from sgr_backoffice.settings import *  # noqa: F403
from sgr_backoffice.settings import CELERY_BEAT_SCHEDULE
from tests.faults import probes

for entry in CELERY_BEAT_SCHEDULE.values():
    entry["schedule"] = 1 if entry["schedule"] < 3600 else 10
    entry["options"] = entry["options"] | {"expires": 2 * entry["schedule"]}
CELERY_WORKER_LOST_WAIT = 0.1
SGR_API_CALLS_A_MINUTE = 1_000_000

probes.install()
