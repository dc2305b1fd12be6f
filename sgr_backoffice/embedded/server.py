"""What the embedded servers share: a private socket folder, a log, and a record of the process."""

import json
import shutil
import signal
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from sgr_backoffice.paths import write_private

PATIENCE_SECONDS = 120


class ServiceError(Exception):
    pass


class Server(ABC):
    name: str
    stop_signal: signal.Signals

    def __init__(self, directory: Path) -> None:
        self.home = directory / self.name
        self.log_path = directory / f"{self.name}.log"
        self._record_path = directory / f"{self.name}.json"

    @abstractmethod
    def launch(self, run_dir: Path, log: IO[bytes]) -> subprocess.Popen[bytes]: ...

    @abstractmethod
    def url(self, run_dir: Path) -> str: ...

    @abstractmethod
    def is_ready(self, run_dir: Path) -> bool: ...

    def ensure_running(self) -> str:
        process, run_dir = self._recorded()
        if process is None or run_dir is None:
            process, run_dir = self._start()
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.is_ready(run_dir):
            if not _is_alive(process) or time.monotonic() > deadline:
                raise self.failure()
            time.sleep(0.02)
        return self.url(run_dir)

    def _start(self) -> tuple[psutil.Process, Path]:
        self.stop()  # clears what a crash left behind
        # A socket's path holds about 100 bytes, so it cannot live under any data folder.
        run_dir = Path(tempfile.mkdtemp(prefix=f"sgr-{self.name}-", dir="/tmp"))
        try:
            with self.log_path.open("ab") as log:
                process = psutil.Process(self.launch(run_dir, log).pid)
        except BaseException:
            shutil.rmtree(run_dir, ignore_errors=True)
            raise
        record = {"pid": process.pid, "started": process.create_time(), "run_dir": str(run_dir)}
        write_private(self._record_path, json.dumps(record))
        return process, run_dir

    def stop(self) -> None:
        process, run_dir = self._recorded()
        if process:
            process.send_signal(self.stop_signal)
            deadline = time.monotonic() + PATIENCE_SECONDS
            while _is_alive(process) and time.monotonic() < deadline:
                time.sleep(0.02)
        if run_dir:
            shutil.rmtree(run_dir, ignore_errors=True)
        self._record_path.unlink(missing_ok=True)

    def _recorded(self) -> tuple[psutil.Process | None, Path | None]:
        if not self._record_path.exists():
            return None, None
        record = json.loads(self._record_path.read_text())
        with suppress(psutil.Error):
            process = psutil.Process(record["pid"])
            # The start time tells our server from a stranger that was later given its id.
            if abs(process.create_time() - record["started"]) < 2 and _is_alive(process):
                return process, Path(record["run_dir"])
        return None, Path(record["run_dir"])

    def failure(self) -> ServiceError:
        last_lines = self.log_path.read_text(errors="replace").splitlines()[-8:]
        return ServiceError(
            "\n".join([f"{self.name} did not start. {self.log_path}:", *last_lines])
        )


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False
