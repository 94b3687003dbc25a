"""Runs the shards of one package on several processes, while the caller does something else."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from ingest.cores import usable_cores
from ingest.progress import Progress, silent
from ingest.scan.child import Child
from ingest.scan.options import ScanOptions
from ingest.scan.results import Scan, ShardResult
from ingest.scan.scanner import scan_shard
from ingest.scan.shards import SHARD_BYTES, Shard

_NO_FILES = Shard(first=0, count=0, size=0, locators="")


class BackgroundScan:
    """Scans a package on a pool of processes. Leaving this context manager ends whatever still runs."""

    def __init__(self, path: Path, jobs: int | None = None) -> None:
        self._path, self._jobs = path, jobs or usable_cores()
        self._shards: Sequence[Shard] = ()
        self._options = ScanOptions()
        self._children: list[Child] = []
        self._idle: SimpleQueue[Child] = SimpleQueue()
        self._threads = ThreadPoolExecutor(self._jobs)
        self._futures: dict[Future[ShardResult], Shard] = {}

    def __enter__(self) -> Self:
        return self

    def warm_up(self, formats: bool) -> None:
        """Has the processes load their libraries while the caller still reads a large ZIP's directory."""
        if self._path.is_file():
            self._add_children(self._path.stat().st_size // SHARD_BYTES)
            for _ in self._children:
                self._threads.submit(self._run, _NO_FILES, ScanOptions(formats=formats))

    def start(self, shards: Sequence[Shard], options: ScanOptions) -> None:
        self._shards, self._options = shards, options
        if len(shards) > 1:  # A single shard is not worth a process.
            self._add_children(len(shards))
            self._futures = {self._threads.submit(self._run, shard, options): shard for shard in shards}

    def result(self, progress: Progress = silent) -> Scan:
        """Waits for all shards. Reports the step "scan", in files."""
        if not self._futures:
            return Scan(scan_shard(self._path, shard, self._options) for shard in self._shards)
        results, done, total = [], 0, sum(shard.count for shard in self._shards)
        for future in as_completed(self._futures):
            results.append(future.result())
            done += self._futures[future].count
            progress("scan", done, total)
        self._dismiss_children()
        return Scan(results)

    def __exit__(self, *exception: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._dismiss_children()
        for child in self._children:
            child.kill()
        self._threads.shutdown()
        for child in self._children:
            child.close()

    def _add_children(self, wanted: int) -> None:
        while len(self._children) < min(wanted, self._jobs):
            child = Child()
            child.give_way()  # The caller's work cannot be spread over cores, so it goes first.
            self._children.append(child)
            self._idle.put(child)

    def _dismiss_children(self) -> None:
        for child in self._children:
            child.dismiss()

    def _run(self, shard: Shard, options: ScanOptions) -> ShardResult:
        child = self._idle.get()
        try:
            stored = child.call(f"{__name__}:scan_to_bytes", self._path, shard, options, answer=bytes)
        finally:
            self._idle.put(child)
        return ShardResult.from_bytes(stored)


def scan_to_bytes(path: Path, shard: Shard, options: ScanOptions) -> bytes:
    """Scans a shard in a process of the pool, which has sandboxed children of its own for the parsing."""
    return scan_shard(path, shard, options).to_bytes()
