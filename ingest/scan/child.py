"""A Python child process that answers requests. Unlike `multiprocessing`, it works in a Celery worker."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe

from ingest.errors import SystemFault

_ANSWER, _FAULT = b"+", b"-"
_TERMINATED = 128 + signal.SIGTERM
_SECONDS_TO_TIDY_UP = 3


class ChildLost(SystemFault):
    def __init__(self, status: int) -> None:
        super().__init__(f"A checking process died with status {status}.")
        self.was_killed = status in (_TERMINATED, -signal.SIGTERM, -signal.SIGKILL, -signal.SIGHUP)
        """By a person or for lack of memory, and not by a fault of its own."""


class Child:
    """Runs the module's `answer(request: bytes) -> bytes` for each request."""

    def __init__(
        self, module: str, environment: Mapping[str, str] | None = None, quiet: bool = False
    ) -> None:
        self._connection, theirs = Pipe()
        self._is_dismissed = False
        script = (
            # Ctrl-C is for the parent, which then ends its children.
            "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN);"
            f"import {__name__} as child, {module} as module; child.serve({theirs.fileno()}, module.answer)"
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

    def give_way(self) -> None:
        """Lowers the child's priority below ours."""
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 5)

    def ask(self, request: bytes) -> bytes:
        try:
            self._connection.send_bytes(request)
            reply = self._connection.recv_bytes()
        except (EOFError, OSError):
            raise ChildLost(self._wait()) from None
        if reply.startswith(_FAULT):
            raise SystemFault(reply[1:].decode())
        return reply[1:]

    def dismiss(self) -> None:
        """Tells the child to end, and does not wait. A second signal would break off its tidying up."""
        if not self._is_dismissed:
            self._is_dismissed = True
            self._process.terminate()

    def kill(self) -> None:
        """The child gets a moment to tidy up. A thread that waits in `ask` gets ChildLost."""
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


def serve(descriptor: int, answer: Callable[[bytes], bytes]) -> None:
    """The child's side. It ends when the parent is gone."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    connection = Connection(descriptor)
    with suppress(EOFError, ConnectionError):
        while True:
            request = connection.recv_bytes()
            try:
                reply = _ANSWER + answer(request)
            except (SystemFault, OSError, MemoryError) as error:
                reply = _FAULT + (str(error) or "This machine ran out of memory.").encode(errors="replace")
            connection.send_bytes(reply)
