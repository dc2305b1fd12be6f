"""The product's own processes, on the scratch database and a broker of their own."""

import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import quote, urlencode

import psutil
from celery import current_app
from django.conf import settings
from django.db import connection
from django.test import override_settings

from sgr_backoffice import processes
from sgr_backoffice.embedded import embedded_services
from sgr_backoffice.paths import CHECKOUT_DIR

PATIENCE_SECONDS = 120


class BenchmarkError(Exception):
    pass


@contextmanager
def private_broker() -> Iterator[None]:
    """So that nothing is queued for the installation's real workers."""
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_services(Path(folder), ["REDIS_URL"]) as urls,
        override_settings(
            REDIS_URL=urls["REDIS_URL"],
            CELERY_BROKER_URL=urls["REDIS_URL"].replace("unix://", "redis+socket://", 1),
        ),
    ):
        yield


def _environment() -> dict[str, str]:
    database = connection.settings_dict
    login = ":".join(quote(database[name] or "", safe="") for name in ("USER", "PASSWORD"))
    options = {"host": database["HOST"], "port": database["PORT"], **database["OPTIONS"]}
    query = urlencode({name: value for name, value in options.items() if value})
    return os.environ | {
        "DJANGO_SETTINGS_MODULE": "sgr_backoffice.settings",
        "DATABASE_URL": f"postgres://{login}@/{database['NAME']}?{query}",
        "REDIS_URL": settings.REDIS_URL,
        "SECRET_KEY": settings.SECRET_KEY,
        "SGR_ENV": "local",
        "SGR_REQUIRE_SECOND_FACTOR": "false",
        "ALLOWED_HOSTS": processes.HOST,
        "EMAIL_URL": "dummymail://",
        "SGR_API_CALLS_A_MINUTE": "1000000",
    }


@dataclass
class Running:
    process: subprocess.Popen[bytes]
    log: IO[bytes]

    def check_is_alive(self) -> None:
        if self.process.poll() is not None:
            self.log.seek(0)
            raise BenchmarkError(f"A process stopped:\n{self.log.read().decode()[-2000:]}")

    @property
    def memory_mb(self) -> int:
        """Resident, with its children's."""
        parent = psutil.Process(self.process.pid)
        return sum(each.memory_info().rss for each in (parent, *parent.children())) // 2**20


@contextmanager
def running(command: list[str], descriptors: Sequence[int] = ()) -> Iterator[Running]:
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            command,
            env=_environment(),
            cwd=CHECKOUT_DIR,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=descriptors,
        )
        try:
            yield Running(process, log)
        finally:
            processes.stop([process])


@contextmanager
def workers(queue: str, count: int) -> Iterator[Running]:
    """One Celery worker with this many processes, once it takes work."""
    with running(processes.worker_command(queue, count)) as worker:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not current_app.control.ping([f"{queue}@{socket.gethostname()}"], timeout=0.3):
            worker.check_is_alive()
            if time.monotonic() > deadline:
                raise BenchmarkError("The worker did not start.")
        yield worker


@contextmanager
def web_server() -> Iterator[int]:
    """Yields its port. The socket listens already, so a first request waits for the server."""
    with processes.listen(0) as listener:
        descriptor = listener.fileno()
        with running(processes.web_command(descriptor), [descriptor]):
            yield listener.getsockname()[1]
