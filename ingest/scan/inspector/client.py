"""The scan's side of the inspector."""

import atexit
import json
import os
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

from ingest.errors import SystemFault
from ingest.scan.child import Child, ChildLost
from ingest.scan.model import Examination, Format, Traits
from ingest.scan.samples import Sample

_BASE_SECONDS = 60
_BYTES_PER_SECOND = 2**20
_ENVIRONMENT = {
    # More threads only cost memory, since each core has an inspector of its own.
    "GOMAXPROCS": "2",
    "MALLOC_ARENA_MAX": "1",
    # Each collection of garbage walks through all of PRONOM, so Go is to collect half as often.
    "GOGC": "200",
    "GOMEMLIMIT": "512MiB",
}


class Inspector:
    """Starts its process when it is first needed, and again after each loss."""

    def __init__(
        self, module: str = "ingest.scan.inspector.server", base_seconds: int = _BASE_SECONDS
    ) -> None:
        self._module, self._base_seconds = module, base_seconds
        self._child: Child | None = None
        self._loaded: dict[str, str] = {}
        self._lock = threading.RLock()

    def pronom_version(self) -> str:
        with self._lock:
            self._ready_for("identify")
            return self._loaded["identify"]

    def identify(self, samples: Sequence[Sample]) -> list[Traits]:
        if reply := self._ask("identify", samples):
            distinct = [Traits(found and Format(*found), mismatch) for found, mismatch in reply["distinct"]]
            return [distinct[number] for number in reply["files"]]
        if len(samples) == 1:
            return [Traits(unchecked=("formats",))]
        return [traits for sample in samples for traits in self.identify([sample])]

    def examine(self, sample: Sample) -> Examination | None:
        """None if the file is too damaged to tell."""
        reply = self._ask("examine", [sample])
        return Examination(*reply) if reply else None

    def close(self) -> None:
        if self._child:
            self._child.close()
        self._child, self._loaded = None, {}

    def _ask(self, task: str, samples: Sequence[Sample]) -> Any:
        """None if the samples crashed the process or made it hang."""
        seconds = self._base_seconds + sum(sample.size for sample in samples) // _BYTES_PER_SECOND
        with self._lock:
            child = self._ready_for(task)
            try:
                return json.loads(child.ask(json.dumps([task, seconds, samples]).encode()))
            except BaseException as error:
                self.close()  # After an interruption too, or the next request would get this one's reply.
                if isinstance(error, ChildLost) and not error.was_killed:
                    return None
                raise

    def _ready_for(self, task: str) -> Child:
        """Loads the task's libraries with no file in sight, so that a failure here is the system's."""
        if not (self._child and self._child.is_alive):
            self.close()
            self._child = Child(self._module, _ENVIRONMENT, quiet=True)
        if task not in self._loaded:
            try:
                self._loaded[task] = json.loads(
                    self._child.ask(json.dumps(["load", _BASE_SECONDS, task]).encode())
                )
            except BaseException as error:
                self.close()
                if isinstance(error, ChildLost):
                    raise SystemFault(f"The libraries that {task} files cannot be loaded. {error}") from error
                raise
        return self._child


def inspector() -> Inspector:
    """The one of this process. It stays for the next shard, because loading PRONOM is slow."""
    return _inspector_of(os.getpid())


@cache
def _inspector_of(process: int) -> Inspector:
    started = Inspector()
    atexit.register(started.close)
    return started
