"""Whether the worker and beat are alive. Each renews a key in the broker that soon expires."""

from contextlib import suppress
from functools import cache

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
