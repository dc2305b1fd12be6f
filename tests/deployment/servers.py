"""The machine's own PostgreSQL 15 and Redis, on loopback, with the compose file's options."""

import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.deployment.compose import compose_services

POSTGRES_15 = Path("/usr/lib/postgresql/15/bin")


@dataclass(frozen=True)
class Servers:
    variables: dict[str, str]
    addresses: dict[str, str]

    @property
    def environment(self):
        return compose_services(self.variables, self.addresses)["migrate"]["environment"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)


def succeeds(command, **options):
    return subprocess.run(command, capture_output=True, check=False, **options).returncode == 0


@contextmanager
def running(command, stop_signal=signal.SIGTERM, **options):
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(stop_signal)
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def standalone_servers():
    if not ((POSTGRES_15 / "postgres").exists() and shutil.which("redis-server")):
        pytest.skip(f"this needs PostgreSQL 15 in {POSTGRES_15}, and redis-server on PATH")
    variables = {
        "SECRET_KEY": secrets.token_hex(32),
        "POSTGRES_PASSWORD": secrets.token_hex(32),
        "ALLOWED_HOSTS": "desk.example.invalid",
        "EMAIL_URL": "memorymail://",
        "SGR_FROM_EMAIL": "backoffice@example.invalid",
    }
    services = compose_services(variables)
    with ExitStack() as stack:
        # Not pytest's folder, which `nobody` cannot enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        addresses = {
            "postgres:5432": _start_postgres(services["postgres"], folder, stack),
            "redis:6379": _start_redis(services["redis"], folder, stack),
        }
        yield Servers(variables, addresses)


def _start_postgres(service, folder, stack):
    options = {"env": {"PATH": str(POSTGRES_15)}, "cwd": folder}
    if os.geteuid() == 0:  # as whom PostgreSQL refuses to run
        shutil.chown(folder, "nobody")
        options["user"] = "nobody"
    environment, port = service["environment"], free_port()
    initdb = [
        *("initdb", "--pgdata=data", "--encoding=UTF8", "--auth=scram-sha-256", "--no-sync"),
        *(f"--username={environment['POSTGRES_USER']}", environment["POSTGRES_INITDB_ARGS"]),
        "--pwfile=password",
    ]
    (folder / "password").write_text(environment["POSTGRES_PASSWORD"])
    subprocess.run(initdb, check=True, capture_output=True, **options)
    here = ["-D", "data", "-k", str(folder), "-h", "127.0.0.1", "-p", str(port)]
    stack.enter_context(running(shlex.split(service["command"]) + here, signal.SIGINT, **options))
    options["env"] |= {"PGPORT": str(port), "PGPASSWORD": environment["POSTGRES_PASSWORD"]}
    wait_until(lambda: succeeds(service["healthcheck"]["test"][1:], **options), "PostgreSQL")
    user = environment["POSTGRES_USER"]
    subprocess.run(["createdb", "-h", "127.0.0.1", "-U", user, user], check=True, **options)
    return f"127.0.0.1:{port}"


def _start_redis(service, folder, stack):
    port = str(free_port())
    command = [*shlex.split(service["command"]), "--bind", "127.0.0.1", "--port", port]
    stack.enter_context(running(command, cwd=folder, stdout=subprocess.DEVNULL))
    program, *check = service["healthcheck"]["test"][1:]
    wait_until(lambda: succeeds([program, "-p", port, *check]), "Redis")
    return f"127.0.0.1:{port}"
