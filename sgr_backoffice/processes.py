"""Running the web server, the workers and beat together, until Ctrl-C or until one of them dies."""

import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from pathlib import Path

from django.core.management import CommandError
from django.db import connections

from sgr_backoffice.paths import CHECKOUT_DIR, private_data_dir

HOST = "127.0.0.1"
DEFAULT_PORT = 8000
PATIENCE_SECONDS = 60
GUNICORN = [sys.executable, "-m", "gunicorn", "--config=python:sgr_backoffice.web_server"]
CELERY = [sys.executable, "-m", "celery", "--quiet", "-A", "sgr_backoffice.celery"]


def worker_command(queue: str, processes: int = 1) -> list[str]:
    options = [f"--concurrency={processes}", "--without-mingle", "--without-gossip"]
    return [*CELERY, "worker", f"--queues={queue}", f"--hostname={queue}@%h", *options]


def web_command(descriptor: int) -> list[str]:
    return [*GUNICORN, f"--bind=fd://{descriptor}"]


def _commands(descriptor: int) -> dict[str, list[str]]:
    return {
        "web": web_command(descriptor),
        # Letters and imports have workers of their own, so that no close queues behind them.
        "worker-closing": worker_command("closing", 2),
        "worker-letters": worker_command("letters"),
        "worker-imports": worker_command("imports"),
        "beat": [*CELERY, "beat"],
    }


def listen(port: int | None) -> socket.socket:
    """With no port given, the usual one, or any that is free."""
    try:
        return socket.create_server((HOST, DEFAULT_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return listen(0)
        raise CommandError(f"Port {port} cannot be used: {error}") from error


def serve(listener: socket.socket, announce: Callable[[str], None]) -> None:
    logs = private_data_dir() / "logs"
    logs.mkdir(exist_ok=True)
    connections.close_all()
    running: dict[Path, subprocess.Popen[bytes]] = {}
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        stack.callback(_stop, running)
        for name, command in _commands(listener.fileno()).items():
            path = logs / f"{name}.log"
            running[path] = subprocess.Popen(
                command,
                cwd=CHECKOUT_DIR,
                stdin=subprocess.DEVNULL,
                stdout=stack.enter_context(path.open("ab")),
                stderr=subprocess.STDOUT,
                pass_fds=[listener.fileno()] if name == "web" else [],
            )
        # The socket is already listening, so a request made now waits for the server.
        announce(f"http://{HOST}:{listener.getsockname()[1]}/")
        while True:
            time.sleep(0.5)
            for path, process in running.items():
                if process.poll() is not None:
                    raise CommandError(f"{path.stem} has stopped. Its log is {path}.")


def _stop(running: dict[Path, subprocess.Popen[bytes]]) -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)  # a second Ctrl-C must not leave any behind
    stop(running.values())


def stop(running: Collection[subprocess.Popen[bytes]]) -> None:
    for process in running:
        process.terminate()
    for process in running:
        try:
            process.wait(PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
