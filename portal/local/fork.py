"""Runs a module as `python -m` would, but in a copy of this process, which has loaded Django already."""

import atexit
import os
import runpy
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import IO, NoReturn


class Fork:
    """The part of `subprocess.Popen` that a supervisor needs. The copy has a session of its own."""

    def __init__(
        self,
        command: Sequence[str],
        log: IO[bytes],
        cwd: Path,
        pass_fds: Collection[int],
        prepare: Callable[[], object] | None,
    ) -> None:
        """Starts the module that `command` names first. `prepare` is called in the copy before that."""
        self._command = command
        self.returncode: int | None = None
        sys.stdout.flush()
        # Until the copy has dropped our handlers, a signal would have it stop our children.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())

        def run() -> None:
            os.setsid()
            os.chdir(cwd)
            _drop_files(log, pass_fds)
            _drop_signal_handlers()
            if prepare:
                prepare()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            sys.argv = list(command)
            runpy.run_module(command[0], run_name="__main__", alter_sys=True)

        try:
            self.pid = os.fork() or _exit_after(run)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        """Returns the exit status, or None while the process runs."""
        if self.returncode is None:
            has_ended, status = os.waitpid(self.pid, os.WNOHANG)
            if has_ended:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode

    def wait(self, timeout: float = float("inf")) -> int:
        """Returns the exit status once there is one, or raises TimeoutExpired."""
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(self._command, timeout)
            time.sleep(0.02)
        return status

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)


def _drop_files(log: IO[bytes], kept: Collection[int]) -> None:
    """Sends the output to the log, and lets go of all else, above all of the data folder's lock.

    The numbers stay taken, since the objects that held them may still close them.
    """
    inherited = {int(name) for name in os.listdir("/dev/fd")}  # noqa: PTH208
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream, target in enumerate((nothing, log.fileno(), log.fileno())):
        os.dup2(target, stream)
    for descriptor in inherited - {0, 1, 2, nothing, *kept}:
        os.dup2(nothing, descriptor, inheritable=False)


def _drop_signal_handlers() -> None:
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)


def _exit_after(work: Callable[[], None]) -> NoReturn:
    """Ends as the interpreter would, and never returns into the code that forked."""
    status = 1
    try:
        try:
            work()
            status = 0
        except SystemExit as end:
            if isinstance(end.code, int | None):
                status = end.code or 0
            else:
                print(end.code, file=sys.stderr)
        except BaseException:
            traceback.print_exc()
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status)
