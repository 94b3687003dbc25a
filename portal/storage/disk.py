"""The data folder: the names of its parts, its free space, and clearing away what is of no further use."""

import errno
import hashlib
import logging
import shutil
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from http import HTTPStatus
from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from ingest.durable import remove_partial_files
from ingest.packages.aip.ledger.folder import HEADS
from ingest.scan.scratch import remove_abandoned_scratch
from portal.core.errors import Refused

log = logging.getLogger(__name__)

UPLOADS = "uploads"
SUBMISSIONS = "submissions"
DIPS = "dips"
CACHE = "cache"

# How long a file that no row names must lie still before it counts as a killed worker's.
ABANDONED_AFTER = timedelta(days=1)

_PASSING = (UPLOADS, CACHE, DIPS, "mail")
_NOT_BACKED_UP = {*_PASSING, "postgres", "run", "logs", "lost+found"}


def data_folder() -> Path:
    """Returns the folder that ACCESSIO_DATA names."""
    return Path(settings.DATA_DIR)


def lasting_parts() -> list[Path]:
    """Returns the files and folders at the top of the data folder that a backup must hold."""
    parts = data_folder().iterdir()
    return [path for path in parts if path.name not in _NOT_BACKED_UP and not path.name.startswith(".")]


def is_unfinished_aip(path: Path) -> bool:
    """Tells whether a path is the folder in which AIPs lie while they are being written."""
    return path.name.startswith(".partial-") and path.parent == data_folder() / settings.AIP_STORE


def is_of_heads(path: Path) -> bool:
    """Tells whether a path is the main store's folder of heads, or lies in it. Unlike bags, they change."""
    return path.is_relative_to(data_folder() / settings.AIP_STORE / HEADS)


def sha256_of(path: Path) -> str:
    """Reads a file and returns its SHA-256 in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def free_bytes(folder: Path | None = None) -> int:
    """Returns the free space on the disk of a folder, by default of the data folder."""
    return shutil.disk_usage(folder or data_folder()).free


def has_room(size: int, folder: Path | None = None) -> bool:
    """Tells whether `size` more bytes leave the reserve that the database and the workers need."""
    return free_bytes(folder) >= size + settings.DISK_RESERVE_BYTES


def no_room() -> Refused:
    """Logs that the disk is full, and returns the refusal of the upload that found it so."""
    log.error("Refused an upload for lack of disk space in %s", data_folder() / UPLOADS)
    message = _("The archive’s disk has no room for this file. Keep your copy and try again later.")
    return Refused(message, HTTPStatus.INSUFFICIENT_STORAGE)


@contextmanager
def refusing_when_full() -> Iterator[None]:
    """Turns a write that fails for lack of space into the refusal of the upload."""
    try:
        yield
    except OSError as fault:
        if fault.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise no_room() from fault
        raise


def delete_old_files(folder: Path, age: timedelta, keep: Collection[Path] = ()) -> None:
    """Deletes the files in a folder that have not changed for `age`, except those in `keep`."""
    for path in folder.glob("*"):
        with suppress(FileNotFoundError):
            if path not in keep and path.stat().st_mtime < time.time() - age.total_seconds():
                path.unlink()


def delete_leftovers() -> None:
    """Deletes the scratch folders and half-written files of processes that were killed."""
    remove_abandoned_scratch()
    for name in _PASSING:
        remove_partial_files(data_folder() / name)
