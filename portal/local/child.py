"""One supervised program, in a process group of its own."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from ingest.errors import SystemFault
from portal.local.fork import Fork

PR_SET_PDEATHSIG = 1
START_SECONDS = 600
"""PostgreSQL may replay its log for minutes after a crash."""


@dataclass
class ServiceProcess:
    """A program with its log, and the way to tell that it is ready and to stop it."""

    name: str
    command: Sequence[str | Path]
    log: Path
    before_start: Callable[[], None] = lambda: None
    is_ready: Callable[[], bool] = lambda: True
    stop_signal: signal.Signals = signal.SIGTERM
    stop_seconds: int = 5
    pass_fds: Sequence[int] = ()
    environment: Mapping[str, str] | None = None
    process: subprocess.Popen[bytes] | Fork | None = field(default=None, init=False)
    started: float = field(default=0, init=False)
    stop_by: float = field(default=0, init=False)

    def start(self) -> None:
        """Starts the process.

        Its own session keeps Ctrl-C away from it, so that the supervisor decides the order of stopping.
        """
        self.started = time.monotonic()
        self.before_start()
        with self.log.open("ab") as log:
            self.process = self._spawn(log)

    def _spawn(self, log: IO[bytes]) -> subprocess.Popen[bytes] | Fork:
        return subprocess.Popen(
            self.command,
            cwd=self.log.parent,  # gunicorn and Celery would import modules from the user's folder.
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=self.pass_fds,
            start_new_session=True,
            preexec_fn=_on_parents_death(self.stop_signal),
        )

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not self.is_ready():
            if not self.alive or time.monotonic() > deadline:
                raise self.failure()
            time.sleep(0.05)

    def failure(self) -> SystemFault:
        """Returns the fault of a start that has failed, with the end of the log."""
        with self.log.open("rb") as log:
            log.seek(max(0, self.log.stat().st_size - 4000))
            last_lines = "\n".join(log.read().decode(errors="replace").expandtabs().splitlines()[-12:])
        return SystemFault(f"The {self.name} process did not start. The end of {self.log}:\n{last_lines}")

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.stop_by = time.monotonic() + self.stop_seconds

    def finish(self) -> None:
        """Gives it time to end, then kills whatever is left of its group."""
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(max(0, self.stop_by - time.monotonic()))
            kill_group(self.process.pid)
            self.process.wait()
            self.process = None


class ForkedService(ServiceProcess):
    """A Python module with its arguments. It runs in a copy of this process, and so loads Django no more."""

    def _spawn(self, log: IO[bytes]) -> Fork:
        command = list(map(str, self.command))
        return Fork(command, log, self.log.parent, self.pass_fds, _on_parents_death(self.stop_signal))


def kill_group(leader: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def _on_parents_death(stop_signal: signal.Signals) -> Callable[[], object] | None:
    """Has Linux signal this process when its parent dies, even by kill -9."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(stop_signal))
