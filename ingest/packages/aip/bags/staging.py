"""How a new bag enters its store: written in a hidden folder, synced, read back, and only then renamed."""

import ctypes
import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from uuid import UUID

from ingest.durable import sync_folder
from ingest.packages.aip.bags.fixity import Auditor, refuse_at_faults
from ingest.packages.aip.bags.writer import WrittenBag
from ingest.progress import Progress, silent

_PREFIX = ".partial-"
_SYNCED_ONE_BY_ONE = 200
"""Up to this many files, syncing each is quicker than waiting for all else that the disk has pending."""


@contextmanager
def staging_folder(store: Path, submission: UUID) -> Iterator[Path]:
    """Gives a new folder for unfinished bags, and removes those of earlier tries.

    It is inside the store, since a rename cannot leave its file system.
    """
    for leftover in list(store.glob(f"{_PREFIX}{submission}.*")):
        _discard(leftover, submission)
    folder = _new_name(store, submission)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def discard_leftovers(store: Path, unless_of: set[UUID], older_than: float) -> None:
    """Removes what killed runs have left, short of those submissions' that are still being archived."""
    for leftover in list(store.glob(f"{_PREFIX}*")):
        with suppress(ValueError, FileNotFoundError):
            submission = UUID(leftover.stem.removeprefix(_PREFIX))
            if submission not in unless_of and leftover.stat().st_mtime < older_than:
                _discard(leftover, submission)


def sync_tree(folder: Path, file_count: int) -> None:
    """Returns once a folder and all below it are safe on the disk."""
    if file_count <= _SYNCED_ONE_BY_ONE or not _sync_disk(folder):
        for path in (*folder.rglob("*"), folder):
            sync_folder(path)


def sync_files(folder: Path, paths: Sequence[str]) -> None:
    """Returns once the bytes of some files below a folder are safe on the disk."""
    if len(paths) <= _SYNCED_ONE_BY_ONE or not _sync_disk(folder):
        for path in paths:
            sync_folder(folder / path)


def _sync_disk(folder: Path) -> bool:
    """Syncs a folder's whole file system. Returns False on a system that cannot."""
    syncfs = getattr(ctypes.CDLL(None, use_errno=True), "syncfs", None)
    if syncfs is None:
        return False
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if syncfs(descriptor) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(folder))
    finally:
        os.close(descriptor)
    return True


def _discard(leftover: Path, submission: UUID) -> None:
    """Deletes a staging folder.

    It is renamed first, or a run that only seemed dead could store a half-deleted bag.
    """
    with suppress(FileNotFoundError):
        shutil.rmtree(leftover.rename(_new_name(leftover.parent, submission)), ignore_errors=True)


def _new_name(store: Path, submission: UUID) -> Path:
    return store / f"{_PREFIX}{submission}.{secrets.token_hex(4)}"


def require_room(store: Path, needed: int) -> None:
    """Raises OSError unless the disk has so many bytes free."""
    if (free := shutil.disk_usage(store).free) < needed:
        raise OSError(errno.ENOSPC, f"The disk of {store} has {free:,} bytes free, but needs {needed:,}.")


def move_in(staging: Path, bags: Mapping[Path, WrittenBag], progress: Progress = silent) -> None:
    """Brings the bags of a staging folder into its store. At a fault in any of them, none gets there."""
    store, total, done = staging.parent, sum(bag.file_count for bag in bags.values()), count(1)
    sync_tree(staging, total)
    auditor = Auditor(lambda: progress("verifying", min(next(done), total), total))
    for folder, bag in bags.items():
        faults = auditor.faults(folder, bag.seal, bag.verified)
        refuse_at_faults(faults, f"The bag {folder.name} does not hold what was measured")
    for folder in bags:
        folder.rename(store / folder.name)
    sync_folder(store)
    sync_folder(store.absolute().parent)
