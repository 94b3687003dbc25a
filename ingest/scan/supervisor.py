"""Runs libraries that parse untrusted files in a sandboxed child, within bounds of time and memory.

    with scratch_folder() as folder:
        ...  # Put the files there.
        verdicts = inspector().each("some.module:judge_all", tasks, Verdict, folder)

A file that crashes or hangs one of them costs that process, and no other file's result. It also keeps
the Go and Java runtimes, which do not survive a fork, out of every process that forks.
"""

import atexit
import os
import resource
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache, wraps
from pathlib import Path
from types import GenericAlias
from typing import Any, Protocol

from ingest.errors import SystemFault
from ingest.sandbox import Sandbox
from ingest.scan.child import Child, ChildLost
from ingest.scan.scratch import Desks, remove_abandoned_scratch

BASE_SECONDS = 60
_SECONDS_TO_LOAD = 120
BYTES_PER_SECOND = 2**18
_MEMORY_BYTES = 2**30
INSPECTOR_ENVIRONMENT = {
    # More threads only cost memory, since each core has an inspector of its own.
    "GOMAXPROCS": "2",
    "MALLOC_ARENA_MAX": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Each collection of garbage walks through all of PRONOM, so Go is to collect half as often.
    "GOGC": "200",
    "GOMEMLIMIT": "512MiB",
}


class Sized(Protocol):
    """Work on a file, which is given time by the file's size."""

    @property
    def size(self) -> int:
        """The bytes of the file."""


class SupervisedChild:
    """Starts its process when it is first needed, and again after each loss."""

    def __init__(
        self,
        environment: Mapping[str, str],
        setup: str,
        *arguments: object,
        programs: Sequence[Path] = (),
        readable: Sequence[Path] = (),
    ) -> None:
        """Notes how to start a process. Each new one calls `setup` with `arguments`.

        It can read the installations of `programs`, and the folders in `readable`.
        """
        self._programs, self._readable = programs, readable
        self._environment, self._setup, self._arguments = environment, setup, arguments
        self._child: Child | None = None
        self._desks: Desks | None = None
        self._answers: dict[str, Any] = {}
        self._lock = threading.RLock()

    def constant(self, function: str, answer: Any = str) -> Any:
        """Returns the result of a function that needs no file, so that a failure is the system's."""
        with self._lock:
            child, _ = self._running()
            if function not in self._answers:
                self._answers[function] = self._prepare(child, function, answer=answer)
            return self._answers[function]

    def each(self, function: str, items: Sequence[Sized], answer: Any, scratch: str | Path) -> list[Any]:
        """Returns what `function(items)` gives for each item, and None for one that crashes or hangs it.

        `answer` is the type of one result: plain values, paths in `scratch`, and lists, dicts, named tuples
        or dataclasses of these. A result of another type counts as a crash.

        `scratch` comes from `scratch_folder`, or is a folder in such a one. The child can read and write
        there during this call, and nowhere else. No other thread or program may use it meanwhile.
        """
        if not items:
            return []
        results = self._try(function, items, answer, Path(scratch))
        if results is not None:
            return results
        if len(items) == 1:
            return [None]
        return [result for item in items for result in self.each(function, [item], answer, scratch)]

    def close(self) -> None:
        """Ends the process and removes its folders. The next call starts a new one."""
        if self._child:
            self._child.close()
        if self._desks:
            self._desks.close()
        self._child, self._desks, self._answers = None, None, {}

    def _try(self, function: str, items: Sequence[Sized], answer: Any, scratch: Path) -> list[Any] | None:
        seconds = BASE_SECONDS + sum(item.size for item in items) // BYTES_PER_SECOND
        expected = GenericAlias(list, answer | None)
        with self._lock:
            if self._desks and not self._desks.desk_for(scratch):  # The place for scratch space has changed.
                self.close()
            child, desks = self._running()
            if (module := function.partition(":")[0]) not in self._answers:
                self._answers[module] = self._prepare(child, f"{__name__}:load", module)
            try:
                with desks.lending(scratch):
                    results = child.call(function, items, answer=expected, seconds=seconds, scratch=scratch)
                if len(results) != len(items):
                    raise ChildLost(f"gave {len(results)} answers for {len(items)} files")
                return list(results)
            except BaseException as error:
                self.close()  # After an interruption too, or the next call would get this one's reply.
                if isinstance(error, ChildLost) and not error.was_killed:
                    return None
                raise

    def _running(self) -> tuple[Child, Desks]:
        # A cleaner of /tmp may have removed the desks of a child that was idle for days.
        if (
            self._child
            and self._desks
            and self._child.is_alive
            and all(map(Path.exists, self._desks.folders))
        ):
            return self._child, self._desks
        self.close()
        remove_abandoned_scratch()
        self._desks = desks = Desks()
        on_disk, *others = desks.folders
        sandbox = Sandbox(
            on_disk,
            self._readable,
            environment=self._environment,
            more_scratch=others,
            programs=self._programs,
        )
        self._child = child = Child(sandbox)
        self._prepare(child, self._setup, *self._arguments)
        return child, desks

    def _prepare(self, child: Child, function: str, *arguments: object, answer: Any = None) -> Any:
        try:
            return child.call(function, *arguments, answer=answer, seconds=_SECONDS_TO_LOAD)
        except BaseException as error:
            self.close()
            if isinstance(error, ChildLost):
                raise SystemFault(f"The libraries that examine files cannot be loaded. {error}") from error
            raise


def one_for_each_process(start: Callable[[], SupervisedChild]) -> Callable[[], SupervisedChild]:
    """Keeps a supervisor for the next shard, because loading is slow. A forked process gets its own."""

    @cache
    def of_process(_: int) -> SupervisedChild:
        started = start()
        atexit.register(started.close)
        return started

    return wraps(start)(lambda: of_process(os.getpid()))


@one_for_each_process
def inspector() -> SupervisedChild:
    """Returns the supervisor of Siegfried and of all other libraries but veraPDF."""
    return SupervisedChild(INSPECTOR_ENVIRONMENT, f"{__name__}:confine")


def load(module: str) -> None:
    """Imports a module in the child with no file in sight, so that no file is blamed if that fails."""
    __import__(module)


def confine() -> None:
    """Bounds this process's memory."""
    soft, _ = resource.getrlimit(resource.RLIMIT_DATA)
    if soft == resource.RLIM_INFINITY or soft > _MEMORY_BYTES:
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
