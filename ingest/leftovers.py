"""Tells what a killed process has left behind from what is still in use.

The user of a temporary file or folder locks it before writing to it, and the kernel frees that lock
however the process ends. Leftovers fill the disk, and may be protected records.
"""

import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SECONDS_TO_TAKE_LOCK = 60


def mark_in_use(descriptor: int) -> None:
    """Locks a file or folder until the descriptor is closed."""
    with suppress(OSError):  # On a file system without locks, nothing counts as abandoned either.
        fcntl.flock(descriptor, fcntl.LOCK_EX)


@contextmanager
def in_use(path: Path) -> Iterator[None]:
    """Locks a file or folder for the length of the block, so that it does not count as abandoned."""
    with _opened(path) as descriptor:
        mark_in_use(descriptor)
        yield


def remove_abandoned(folder: Path, pattern: str) -> None:
    """Deletes what matches a pattern in a folder, unless a process holds its lock."""
    for path in list(folder.glob(pattern)):
        with suppress(OSError), _opened(path) as descriptor:  # It is in use, another user's, or gone by now.
            if _has_been_locked(path):
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                (shutil.rmtree if path.is_dir() else os.unlink)(path)


def _has_been_locked(path: Path) -> bool:
    """Tells whether a leftover's maker has had time to lock it.

    The maker of one that is empty and new may be just about to lock it.
    """
    status = path.lstat()
    has_content = any(path.iterdir()) if path.is_dir() else status.st_size > 0
    return has_content or status.st_mtime < time.time() - _SECONDS_TO_TAKE_LOCK


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
