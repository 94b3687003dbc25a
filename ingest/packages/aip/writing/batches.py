"""Copies and verifies the files of a large package in batches, which other processes can share."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future, as_completed
from pathlib import Path
from typing import NamedTuple, Protocol

from ingest.container import Source, open_source
from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip.bags.fixity import Auditor, refuse_at_faults
from ingest.packages.aip.bags.manifest import ManifestEntry
from ingest.packages.aip.bags.staging import sync_files
from ingest.packages.aip.bags.writer import real_time, seconds_of, write_file
from ingest.progress import Progress
from ingest.scan.pool import Pool
from ingest.sip.layout import with_ancestors

BATCH_FILES = 2000
BATCH_BYTES = 256 * 2**20
"""A package that fits into one batch is not worth sharing."""
_READ_AHEAD = 100


class FileToCopy(NamedTuple):
    """One primary file on its way into a bag."""

    locator: str
    target: str
    """Below the staging folder."""
    sha512: str


class BatchRunner(Protocol):
    """Runs `copy_batch` in other processes, while the caller writes the AIPs' description."""

    def begin(self, staging: Path, batches: Iterable[Sequence[FileToCopy]]) -> None:
        """Starts `copy_batch` for each batch, and does not wait."""

    def finish(self, progress: Progress) -> None:
        """Returns once every batch is done. Reports the step "verifying", in batches."""

    def stop(self) -> None:
        """Cancels the batches that are not done."""


def copy_batch(package: Path, staging: Path, batch: Sequence[FileToCopy]) -> None:
    """Writes files, syncs them and reads them back.

    It is harmless to repeat, even by one who wakes up late.
    """
    entries = [ManifestEntry(file.target, file.sha512) for file in batch]
    pending = batch
    if (staging / batch[0].target).exists():
        wrong = {fault.path for fault in Auditor().mismatches(staging, entries)}
        pending = [file for file in batch if file.target in wrong]
        for file in pending:
            (staging / file.target).unlink(missing_ok=True)
    _make_folders(staging, pending)
    with open_source(package) as source:
        for start in range(0, len(pending), _READ_AHEAD):
            _copy_files(source, f"{staging}/", pending[start : start + _READ_AHEAD])
    sync_files(staging, [entry.path for entry in entries])
    refuse_at_faults(Auditor().mismatches(staging, entries), "An AIP does not hold what was measured")


def _make_folders(staging: Path, files: Sequence[FileToCopy]) -> None:
    """Makes the folders for some files. A staging folder that is gone is not brought back."""
    for folder in sorted(with_ancestors({file.target.rpartition("/")[0] for file in files})):
        (staging / folder).mkdir(exist_ok=True)


def _copy_files(source: Source, prefix: str, files: Sequence[FileToCopy]) -> None:
    """Writes files. The small ones are all inflated first, which is quicker than to take turns."""
    times = [seconds_of(real_time(source.modified_at(file.locator))) for file in files]
    members = [source.member(file.locator) for file in files]
    contents = [list(each.chunks) if each.size <= CHUNK_BYTES else each.chunks for each in members]
    for file, chunks, modified in zip(files, contents, times, strict=True):
        write_file(prefix + file.target, chunks, file.sha512, modified)


class LocalBatchRunner:
    """Runs the batches on a pool of this machine's processes."""

    def __init__(self, package: Path, processes: int) -> None:
        # The description takes longest and cannot be cut into batches, so these give way to it.
        self._package, self._pool = package, Pool(processes, niceness=10)
        self._batches: list[Future[None]] = []

    def begin(self, staging: Path, batches: Iterable[Sequence[FileToCopy]]) -> None:
        """Hands each batch to the pool."""
        self._batches = [
            self._pool.submit(f"{__name__}:copy_batch", self._package, staging, batch) for batch in batches
        ]

    def finish(self, progress: Progress) -> None:
        """Waits for all batches, and raises the first fault of any."""
        for done, batch in enumerate(as_completed(self._batches), 1):
            batch.result()
            progress("verifying", done, len(self._batches))

    def stop(self) -> None:
        """Ends the pool."""
        self._pool.close()
