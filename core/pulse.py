"""Short-lived facts kept in the broker: who is alive, how far a job is, how often a client calls.

Nothing depends on them for its correctness, so each gives way when the broker is away.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry

LIFETIME_SECONDS = 45


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        url, socket_timeout=1, socket_connect_timeout=1, retry=Retry(NoBackoff(), 1)
    )


def record(process: str) -> None:
    with suppress(redis.RedisError):
        _client(settings.REDIS_URL).set(f"sgr:pulse:{process}", 1, ex=LIFETIME_SECONDS)


def is_alive(process: str) -> bool:
    with suppress(redis.RedisError):
        return bool(_client(settings.REDIS_URL).exists(f"sgr:pulse:{process}"))
    return False


def report_progress(job: str, percent: int) -> None:
    """From inside a transaction, where a write to the database would not be seen."""
    with suppress(redis.RedisError):
        _client(settings.REDIS_URL).set(f"sgr:progress:{job}", percent, ex=600)


def progress(job: str) -> int:
    with suppress(redis.RedisError):
        percent: Any = _client(settings.REDIS_URL).get(f"sgr:progress:{job}")
        return int(percent or 0)
    return 0


def count(name: str, seconds: int) -> int:
    """Add one to a counter that expires, and return it."""
    with suppress(redis.RedisError), _client(settings.REDIS_URL).pipeline() as commands:
        commands.incr(f"sgr:count:{name}")
        commands.expire(f"sgr:count:{name}", seconds)
        return int(commands.execute()[0])
    return 0
