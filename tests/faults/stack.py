"""The processes of an installation, under a supervisor that only restarts those that have died."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from functools import partial

import psutil
import psycopg

from sgr_backoffice.embedded.postgres import DATABASE, Postgres
from sgr_backoffice.embedded.valkey import Valkey
from sgr_backoffice.paths import CHECKOUT_DIR
from sgr_backoffice.processes import CELERY, HOST, worker_command
from tests.faults.mail import MailServer

POOL_SIZE = 2  # so that a task and its twin really run at once
PATIENCE_SECONDS = 180  # only to end a drill that is stuck


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.02)


class Service:
    """A process and its children."""

    def __init__(self, launch, log_path):
        self._launch, self._log_path = launch, log_path
        self._changing = threading.Lock()
        self.process, self._was_killed, self.own_exits = None, True, 0

    def keep_running(self):
        with self._changing:
            if self.process is None or self.process.poll() is not None:
                self.own_exits += not self._was_killed
                self._was_killed = False
                with self._log_path.open("ab") as log:
                    self.process = self._launch(log)

    def kill(self):
        with self._changing:
            if self.process.poll() is not None:
                return
            self.process.send_signal(signal.SIGSTOP)  # or it could fork one more
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            self.process.kill()
            self.process.wait()
            self._was_killed = True

    def shut_down(self, stop_signal):
        self.process.send_signal(stop_signal)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        self.kill()


class Stack(ExitStack):
    def __init__(self, directory):
        super().__init__()
        self.directory, self.services = directory, {}
        self._servers = {"postgres": Postgres(directory), "broker": Valkey(directory)}
        self.mail = MailServer()
        self.callback(self.mail.close)
        self._listener = self.enter_context(socket.create_server((HOST, 0)))
        self.api_url = f"http://{HOST}:{self._listener.getsockname()[1]}/api/v1/"
        self.environment = {
            "DATABASE_URL": self._servers["postgres"].url(self._run_dir("postgres")),
            "REDIS_URL": self._servers["broker"].url(self._run_dir("broker")),
            "EMAIL_URL": f"smtp://{HOST}:{self.mail.port}",
            "SGR_DATA_DIR": str(directory),
            "SGR_ENV": "local",
            "DJANGO_SETTINGS_MODULE": "tests.faults.settings",
            "CELERY_SKIP_CHECKS": "1",
        }

    def start_servers(self):
        self.mail.start()
        for name, server in self._servers.items():
            service = self._start(name, partial(self._launch_server, name))
            self.callback(service.shut_down, server.stop_signal)
            self.wait_for(name)
        with self.connect() as database:
            for setting in ("fsync", "synchronous_commit", "full_page_writes"):
                assert database.execute(f"SHOW {setting}").fetchone() == ("on",)

    def start_product(self):
        pool = f"--concurrency={POOL_SIZE}"
        bind = f"--bind=fd://{self._listener.fileno()}"
        web = ["sgr_backoffice.wsgi", bind, "--threads=4", "--preload", "--no-control-socket"]
        for name, command in {
            "web": [sys.executable, "-m", "gunicorn", *web, "--timeout=120"],
            "closing": [*worker_command("closing"), pool],
            "letters": [*worker_command("letters"), pool],
            "imports": [*worker_command("imports"), pool],
            "beat": [*CELERY, "beat", "--loglevel=WARNING"],
            "second-beat": [*CELERY, "beat", "--loglevel=WARNING"],
        }.items():
            self.callback(self._start(name, partial(self._launch_command, name, command)).kill)
        dismissed = threading.Event()
        supervisor = threading.Thread(target=self._supervise, args=[dismissed])
        supervisor.start()
        self.callback(supervisor.join)
        self.callback(dismissed.set)

    def _supervise(self, dismissed):
        while not dismissed.wait(0.1):
            for service in self.services.values():
                service.keep_running()

    def _start(self, name, launch):
        service = self.services[name] = Service(launch, self.directory / f"{name}.log")
        service.keep_running()
        return service

    def _run_dir(self, name):
        return self.directory / f"{name}-run"

    def _launch_server(self, name, log):
        """Always at the same address, which `Server.ensure_running` does not promise."""
        shutil.rmtree(self._run_dir(name), ignore_errors=True)
        self._run_dir(name).mkdir(mode=0o700)
        return self._servers[name].launch(self._run_dir(name), log)

    def _launch_command(self, name, command, log):
        return subprocess.Popen(
            command,
            cwd=CHECKOUT_DIR,
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[self._listener.fileno()] if name == "web" else [],
            start_new_session=True,
        )

    def wait_for(self, name):
        wait_until(partial(self._servers[name].is_ready, self._run_dir(name)), name)

    def service_of(self, pid):
        """None for a process that has gone, or that the stack did not start."""
        with suppress(ProcessLookupError):
            leader = os.getpgid(pid)
            return next((s for s in self.services.values() if s.process.pid == leader), None)
        return None

    def connect(self):
        """Not to the product's database, which is dropped between runs."""
        url = self.environment["DATABASE_URL"]
        return psycopg.connect(url, dbname="postgres", autocommit=True, application_name="drill")

    def save_database(self):
        with self.connect() as database:
            database.execute(f"CREATE DATABASE saved TEMPLATE {DATABASE}")

    def restore_database(self):
        with self.connect() as database:
            database.execute(f"DROP DATABASE {DATABASE} WITH (FORCE)")
            database.execute(f"CREATE DATABASE {DATABASE} TEMPLATE saved")
            database.execute("CHECKPOINT")  # or each crash would replay the copy
