"""The one way to run a function in another process. Unlike `multiprocessing`, it works in a Celery worker.

    with closing(Child()) as child:
        child.call("os.path:join", "a", "b")

The function is named, so that only the child imports its libraries. Arguments and results are pickled,
which is safe between two processes of one program and user.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pkgutil import resolve_name
from typing import Any

from ingest.errors import SystemFault

_TERMINATED = 128 + signal.SIGTERM
_SECONDS_TO_TIDY_UP = 3


class ChildLost(SystemFault):
    """The process ended before it answered."""

    def __init__(self, status: int) -> None:
        super().__init__(f"A checking process died with status {status}.")
        self.was_killed = status in (_TERMINATED, -signal.SIGTERM, -signal.SIGKILL, -signal.SIGHUP)
        """By a person or for lack of memory, and not by a fault of its own."""


class Child:
    """A Python process that runs one function at a time."""

    def __init__(self, environment: Mapping[str, str] | None = None, quiet: bool = False) -> None:
        self._connection, theirs = Pipe()
        self._is_dismissed = False
        script = (
            # Ctrl-C is for the parent, which then ends its children.
            "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN);"
            f"import {__name__} as child; child.serve({theirs.fileno()})"
        )
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", script],  # -P: import nothing from the current folder.
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL if quiet else None,
                pass_fds=[theirs.fileno()],
                env={**os.environ, **(environment or {})},
            )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def give_way(self, niceness: int = 5) -> None:
        """Lowers the child's priority below ours."""
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness)

    def call(self, function: str, *arguments: object, seconds: int = 0) -> Any:
        """Returns the result of "module:function". Raises ChildLost if it crashes or outlasts `seconds`."""
        try:
            self._connection.send((function, arguments, seconds))
            result, fault = self._connection.recv()
        except (EOFError, OSError):
            raise ChildLost(self._wait()) from None
        if fault:
            raise SystemFault(fault)
        return result

    def dismiss(self) -> None:
        """Tells the child to end, and does not wait. A second signal would break off its tidying up."""
        if not self._is_dismissed:
            self._is_dismissed = True
            self._process.terminate()

    def kill(self) -> None:
        """Ends the child, after a moment to tidy up. A thread that waits in `call` gets ChildLost."""
        self.dismiss()
        self._wait()

    def close(self) -> None:
        self.kill()
        self._connection.close()

    def _wait(self) -> int:
        try:
            return self._process.wait(_SECONDS_TO_TIDY_UP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()


def serve(descriptor: int) -> None:
    """Answers the parent's calls until the parent is gone."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    connection = Connection(descriptor)
    with suppress(EOFError, ConnectionError):
        while True:
            connection.send_bytes(pickle.dumps(_outcome(*connection.recv())))


def _outcome(function: str, arguments: tuple[object, ...], seconds: int) -> tuple[object, str]:
    """Returns a call's result, or the fault of the system that prevented one."""
    signal.alarm(seconds)  # Left unhandled, it ends the process even inside a library's loop.
    try:
        return resolve_name(function)(*arguments), ""
    except ImportError as error:
        return None, f"A library cannot be loaded: {error}"
    except (SystemFault, OSError, MemoryError) as error:
        return None, str(error) or "This machine ran out of memory."
    finally:
        signal.alarm(0)
