"""The record of a portal's processes, by which the next start ends those that outlived a kill -9."""

import json
import os
import signal
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Self

import psutil

from portal.local.child import ServiceProcess, kill_group
from portal.local.folder import DataFolder, write_private
from portal.local.sockets import Sockets

CLOCK_DRIFT_SECONDS = 30
"""The boot time is derived from the clock, and moves when that is corrected."""


@dataclass(frozen=True)
class Recorded:
    """A process id is reused; together with the time of the boot and of the start it is not."""

    pid: int
    booted: float
    started_after_boot: float
    stop_signal: int = signal.SIGTERM
    stop_seconds: int = 0

    @classmethod
    def of(cls, pid: int, stop_signal: int = signal.SIGTERM, stop_seconds: int = 0) -> Self:
        """Returns the record of a running process."""
        booted = psutil.boot_time()
        return cls(
            pid, booted, round(psutil.Process(pid).create_time() - booted, 2), stop_signal, stop_seconds
        )

    def is_running(self) -> bool:
        try:
            now = self.of(self.pid)
            return (
                now.started_after_boot == self.started_after_boot
                and abs(now.booted - self.booted) < CLOCK_DRIFT_SECONDS
                and psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
            )
        except psutil.NoSuchProcess:
            return False


def record(folder: DataFolder, children: Iterable[ServiceProcess]) -> None:
    """Writes down this process and its living children in the data folder."""
    processes = {"supervisor": Recorded.of(os.getpid())}
    for child in children:
        if child.process and child.process.returncode is None:
            processes[child.name] = Recorded.of(child.process.pid, child.stop_signal, child.stop_seconds)
    write_private(folder.processes, json.dumps({name: asdict(entry) for name, entry in processes.items()}))


def recorded(folder: DataFolder) -> dict[str, Recorded]:
    """Returns the processes that the data folder's record names, by name."""
    if not folder.processes.exists():
        return {}
    return {name: Recorded(**entry) for name, entry in json.loads(folder.processes.read_text()).items()}


def clear_previous_run(folder: DataFolder) -> None:
    """Ends the processes that an earlier run has left. The caller must hold the folder's lock."""
    processes = recorded(folder)
    supervisor = processes.pop("supervisor", None)
    # If that supervisor lives, this folder is a copy of a running portal's, and nothing recorded is ours.
    if not (supervisor and supervisor.is_running()):
        for orphan in reversed(processes.values()):
            _end(orphan)
        Sockets.behind(folder.sockets).remove()
    folder.sockets.unlink(missing_ok=True)
    folder.processes.unlink(missing_ok=True)


def _end(orphan: Recorded) -> None:
    if not orphan.is_running():
        return
    with suppress(ProcessLookupError):
        os.kill(orphan.pid, orphan.stop_signal)
        os.kill(orphan.pid, signal.SIGCONT)
    _wait_for(orphan)
    kill_group(orphan.pid)
    _wait_for(orphan)


def _wait_for(orphan: Recorded) -> None:
    deadline = time.monotonic() + orphan.stop_seconds
    while orphan.is_running() and time.monotonic() < deadline:
        time.sleep(0.05)
