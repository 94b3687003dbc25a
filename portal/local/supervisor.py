"""Starts children, starts them again when they die, and stops them all in the end."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NoReturn

import click

from portal.local import orphans
from portal.local.child import ServiceProcess
from portal.local.folder import DataFolder
from portal.local.postgres import postgres
from portal.local.redis import redis
from portal.local.sockets import Sockets

RESTART_PAUSE_SECONDS = 3
"""The least time between two starts of one child, so that a broken one does not spin."""
LOG_BYTES = 20 * 2**20


@dataclass
class Supervisor:
    """The children of one data folder, in the stages in which they were started."""

    folder: DataFolder
    sockets: Sockets
    stages: list[tuple[ServiceProcess, ...]] = field(default_factory=list)

    @property
    def children(self) -> list[ServiceProcess]:
        return [child for stage in self.stages for child in stage]

    def start_database(self) -> None:
        """Starts the embedded PostgreSQL, unless DATABASE_URL names another."""
        if not os.environ.get("DATABASE_URL"):
            self.start(postgres(self.folder.postgres, self.sockets, self.folder.logs / "postgres.log"))

    def start_broker(self) -> None:
        """Starts the embedded Redis, unless REDIS_URL names another."""
        if not os.environ.get("REDIS_URL"):
            self.start(redis(self.sockets, self.folder.logs / "redis.log"))

    def start(self, *stage: ServiceProcess) -> None:
        """Starts the processes.

        The children of one stage start and stop together, and may rely on all earlier stages.
        """
        self.stages.append(stage)
        for child in stage:
            self._launch(child)
        for child in stage:
            child.wait_until_ready()

    def watch(self) -> NoReturn:
        """Restarts the children that die and rotates their logs, until a signal interrupts it."""
        while True:
            for child in self.children:
                _rotate_log(child)
                if not child.alive and time.monotonic() > child.started + RESTART_PAUSE_SECONDS:
                    self._restart(child)
            time.sleep(0.25)

    def stop(self) -> None:
        """Stops all children, the last stage first."""
        for stage in reversed(self.stages):
            for child in stage:
                child.ask_to_stop()
            for child in stage:
                child.finish()

    def _launch(self, child: ServiceProcess) -> None:
        child.start()
        orphans.record(self.folder, self.children)

    def _restart(self, child: ServiceProcess) -> None:
        """Starts a child again that has died.

        A full disk, or a closed terminal, is no reason to take the other children down.
        """
        child.finish()
        with suppress(OSError):
            click.echo(f"The {child.name} process ended and is started again. See {child.log}.", err=True)
        with suppress(OSError):
            self._launch(child)


@contextmanager
def supervising(folder: DataFolder) -> Iterator[Supervisor]:
    """Takes the data folder, and leaves nothing running or lying about afterwards."""
    with folder.locked():
        orphans.clear_previous_run(folder)
        supervisor = Supervisor(folder, Sockets.create())
        try:
            folder.sockets.symlink_to(supervisor.sockets.folder)
            yield supervisor
        finally:
            supervisor.stop()
            supervisor.sockets.remove()
            folder.sockets.unlink(missing_ok=True)
            folder.processes.unlink(missing_ok=True)


def _rotate_log(child: ServiceProcess) -> None:
    """Copies a log that has grown large and truncates it, because the child keeps the file open."""
    with suppress(OSError):
        if child.log.stat().st_size > LOG_BYTES:
            shutil.copyfile(child.log, child.log.with_suffix(".log.1"))
            os.truncate(child.log, 0)
