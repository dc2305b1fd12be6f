"""PostgreSQL and Valkey from their wheels, for a machine that has neither installed.

Commands that use one data folder share its servers. The first starts them and the last stops
them; a file lock does the counting, so a command that is killed leaves no stale count.
"""

import fcntl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sgr_backoffice.embedded.postgres import Postgres
from sgr_backoffice.embedded.server import ServiceError
from sgr_backoffice.embedded.valkey import Valkey

__all__ = ["ServiceError", "embedded_services"]


@contextmanager
def embedded_services(
    directory: Path, variables: Iterable[str] = ("DATABASE_URL", "REDIS_URL")
) -> Iterator[dict[str, str]]:
    """Yield the URLs of the running servers, by the name of their environment variable."""
    servers = {"DATABASE_URL": Postgres(directory), "REDIS_URL": Valkey(directory)}
    with (directory / "users.lock").open("a") as users:
        try:
            with _one_at_a_time(directory):
                fcntl.flock(users, fcntl.LOCK_SH)
                urls = {name: servers[name].ensure_running() for name in variables}
            yield urls
        finally:
            with _one_at_a_time(directory):
                try:
                    fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    pass  # another command is still using them
                else:
                    for server in servers.values():
                        server.stop()
                fcntl.flock(users, fcntl.LOCK_UN)


@contextmanager
def _one_at_a_time(directory: Path) -> Iterator[None]:
    with (directory / "control.lock").open("a") as control:
        fcntl.flock(control, fcntl.LOCK_EX)
        yield
