"""The one way to run a function in another process. Unlike `multiprocessing`, it works in a Celery worker.

    with closing(Child(Sandbox(readable=[path]))) as child:
        size = child.call("os.path:getsize", path, answer=int)

The function is named, so that only the child imports its libraries. Arguments are pickled, since the
child trusts its parent. Answers are plain data, and are checked on arrival.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ingest.errors import SystemFault
from ingest.sandbox import Sandbox, answers

_TERMINATED = 128 + signal.SIGTERM
_SECONDS_TO_TIDY_UP = 3
_LARGEST_ANSWER = 2**28


class ChildLost(SystemFault):
    """The process ended before it gave a proper answer."""

    def __init__(self, what_it_did: str, was_killed: bool = False) -> None:
        super().__init__(f"A checking process {what_it_did}.")
        self.was_killed = was_killed
        """By a person or for lack of memory, and not by a fault of its own."""


class Child:
    """A Python process that runs one function at a time."""

    def __init__(self, sandbox: Sandbox | None = None) -> None:
        """Starts the process. Only our own code, which parses no record, may run without a sandbox."""
        self._connection, theirs = Pipe()
        self._is_dismissed = self._is_overdue = False
        script = (
            # Ctrl-C is for the parent, which then ends its children.
            "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN);"
            f"import {__name__} as child; child.serve({theirs.fileno()})"
        )
        with theirs:
            if sandbox:
                self._process = sandbox.start_python(script, pass_fds=[theirs.fileno()])
            else:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", script],  # -P: import nothing from the current folder.
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def give_way(self, niceness: int) -> None:
        """Lowers the child's priority below ours."""
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, self._process.pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness)

    def call(
        self,
        function: str,
        *arguments: object,
        answer: Any = None,
        seconds: int = 0,
        scratch: Path | None = None,
    ) -> Any:
        """Returns the result of "module:function", which has the type `answer` and no path outside `scratch`.

        Raises ChildLost if the child crashes, outlasts `seconds` or answers anything else.
        """
        watch = threading.Timer(seconds + _SECONDS_TO_TIDY_UP, self._end_overdue)
        watch.daemon = True
        try:
            if seconds:
                watch.start()
            self._connection.send((function, arguments, seconds))
            result, fault = answers.decode(self._connection.recv_bytes(_LARGEST_ANSWER), answer, scratch)
        except answers.BadAnswer as error:
            self.kill()
            raise ChildLost(f"gave a wrong answer: {error}") from None
        except (EOFError, OSError):
            if not self._connection.readable:
                self.kill()
                raise ChildLost("gave too long an answer") from None
            raise self._lost() from None
        finally:
            watch.cancel()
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

    def _end_overdue(self) -> None:
        """Ends a child that has switched its own alarm off."""
        self._is_overdue = True
        self._process.kill()

    def _lost(self) -> ChildLost:
        status = self._wait()
        if self._is_overdue:
            return ChildLost("did not answer in time")
        was_killed = status in (_TERMINATED, -signal.SIGTERM, -signal.SIGKILL, -signal.SIGHUP)
        return ChildLost(f"died with status {status}", was_killed)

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
            connection.send_bytes(answers.encode(*_outcome(*connection.recv())))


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
