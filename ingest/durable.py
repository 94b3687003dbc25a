"""Files that appear whole or not at all, and survive a power cut once they have."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ingest.errors import WrongCall
from ingest.leftovers import mark_in_use, remove_abandoned


@contextmanager
def whole_file(target: Path) -> Iterator[BinaryIO]:
    """Writes beside `target`, and moves the result there only if the block succeeds."""
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as stream:
            mark_in_use(stream.fileno())
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(target.parent)


def refuse_to_overwrite(source: Path, target: Path) -> None:
    """Raises WrongCall if `target` is `source` or lies inside it."""
    if source.resolve() in target.resolve().parents or (target.exists() and target.samefile(source)):
        raise WrongCall(f"{target} would change the input. Write to a place outside {source}.")


def remove_partial_files(folder: Path) -> None:
    """Removes the files that `whole_file` has left behind because its process was killed."""
    remove_abandoned(folder, ".*.partial")


def sync_folder(folder: Path) -> None:
    """Syncs a folder to the disk. A new or renamed file is only safe once its folder is synced too."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def forget_cached(path: Path) -> None:
    """Drops a synced file from the system's cache, so that the next reading is of the disk."""
    if hasattr(os, "posix_fadvise"):
        with path.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
