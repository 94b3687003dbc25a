"""The bytes of a package, from their arrival to their deletion.

They arrive in uploads/, where nothing has been acknowledged as a submission yet. `keep_package` moves them
to submissions/ID/package.zip, where they never change.
"""

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import BinaryIO
from uuid import UUID

from ingest.durable import sync_folder, whole_file
from ingest.errors import SystemFault
from ingest.leftovers import mark_in_use, remove_abandoned
from portal.core.data_folder import data_folder_fault
from portal.storage import disk
from portal.storage.disk import refusing_when_full


def uploads_folder() -> Path:
    """Returns the folder of the bytes that are still on their way."""
    return disk.data_folder() / disk.UPLOADS


def require_free(size: int) -> None:
    """Refuses an upload of `size` more bytes if the disk has no room for them."""
    uploads_folder().mkdir(parents=True, exist_ok=True)
    if not disk.has_room(size, uploads_folder()):
        raise disk.no_room()


class ArrivingFile:
    """A file that arrives in one request. It is hashed as it is written, and refuses if the disk is full."""

    def __init__(self) -> None:
        self.path = uploads_folder() / f"{secrets.token_hex(16)}.incoming"
        self.digest = hashlib.sha256()
        with refusing_when_full():
            self.stream = self.path.open("xb+")
            mark_in_use(self.stream.fileno())

    def append(self, data: bytes) -> None:
        """Writes the next piece."""
        with refusing_when_full():
            self.stream.write(data)
            self.stream.flush()
        self.digest.update(data)

    def sync(self) -> None:
        """Returns once all that was written is safe on the disk."""
        with refusing_when_full():
            os.fsync(self.stream.fileno())

    def close(self) -> None:
        """Closes the file, and deletes it unless `keep_package` has taken it."""
        with suppress(OSError):  # on a full disk, closing tries the failed write again
            self.stream.close()
        self.path.unlink(missing_ok=True)


def resumable_path(upload_id: UUID) -> Path:
    """Returns the file that collects the blocks of a resumable upload."""
    return uploads_folder() / str(upload_id)


def begin_resumable(upload_id: UUID) -> None:
    """Creates the empty file of a resumable upload, so that it survives a power cut."""
    with refusing_when_full():
        resumable_path(upload_id).touch(exist_ok=False)
        sync_folder(uploads_folder())


def write_block(upload_id: UUID, offset: int, block: bytes | bytearray) -> None:
    """Writes one block of a resumable upload, and returns once it is safe on the disk."""
    require_free(len(block))
    with refusing_when_full(), resumable_path(upload_id).open("r+b") as stream:
        stream.seek(offset)
        stream.write(block)
        stream.flush()
        os.fsync(stream.fileno())


def completed_path(upload_id: UUID) -> Path:
    """Returns the file of a complete resumable upload, which a server may have moved before it died."""
    path = resumable_path(upload_id)
    return path if path.exists() else package_path(upload_id)


def delete_resumable(upload_id: UUID) -> None:
    """Deletes the blocks of a resumable upload. A package that it has become stays."""
    resumable_path(upload_id).unlink(missing_ok=True)


@contextmanager
def derived_package(original_id: UUID) -> Iterator[Path]:
    """Yields a path at which a job can write a new package from a submission, such as a repaired one.

    The file is deleted afterwards unless `keep_package` has taken it, and so is that of an earlier try.
    """
    for left_by_earlier_try in list(uploads_folder().glob(f"{original_id}.*.repaired")):
        left_by_earlier_try.unlink(missing_ok=True)
    path = uploads_folder() / f"{original_id}.{secrets.token_hex(8)}.repaired"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def second_name(submission_id: UUID) -> Iterator[Path]:
    """Yields a path with a submission's bytes, for `keep_package`: a hard link if the disk has those."""
    uploads_folder().mkdir(parents=True, exist_ok=True)
    path = uploads_folder() / f"{submission_id}.{secrets.token_hex(8)}.linked"
    try:
        try:
            path.hardlink_to(package_path(submission_id))
        except OSError:
            with refusing_when_full(), open_package(submission_id) as source, whole_file(path) as copy:
                shutil.copyfileobj(source, copy)
        yield path
    finally:
        path.unlink(missing_ok=True)


def delete_abandoned() -> None:
    """Deletes each `ArrivingFile` whose process was killed."""
    remove_abandoned(uploads_folder(), "*.incoming")


def delete_stale(age: timedelta, under_way: Iterable[UUID]) -> None:
    """Deletes what has lain in uploads/ for `age`, except the resumable uploads that are under way."""
    disk.delete_old_files(uploads_folder(), age, keep=set(map(resumable_path, under_way)))


def package_path(submission_id: UUID) -> Path:
    """Returns the file that a submission's producer uploaded, byte for byte."""
    return _folder_of(submission_id) / "package.zip"


def open_package(submission_id: UUID) -> BinaryIO:
    """Opens a submission's uploaded file for reading."""
    return package_path(submission_id).open("rb")


def copy_package(source: Path, target: Path) -> None:
    """Writes a synced copy of a ZIP on this machine, at a path from `derived_package`."""
    with source.open("rb") as stream, whole_file(target) as copy:
        shutil.copyfileobj(stream, copy)


def size_of(source: Path) -> int:
    """Returns the size in bytes of a file that has arrived."""
    return source.stat().st_size


def keep_package(source: Path, submission_id: UUID) -> None:
    """Moves a synced file to its place for good, makes it read-only, and syncs the folders above it."""
    target = package_path(submission_id)
    with refusing_when_full():
        target.parent.mkdir(parents=True, exist_ok=True)
        source.chmod(0o440)
        source.replace(target)
        for folder in target.parents[:3]:
            sync_folder(folder)


def replace_package(source: Path, submission_id: UUID) -> None:
    """Puts a synced file in the place of a damaged or missing upload. The damaged one is kept beside it."""
    target = package_path(submission_id)
    with suppress(FileNotFoundError):
        target.rename(target.with_name(f"damaged-{secrets.token_hex(4)}.zip"))
    keep_package(source, submission_id)


def is_intact(submission_id: UUID, sha256: str) -> bool:
    """Reads a submission's uploaded file, and tells whether it is there and has this checksum."""
    try:
        return disk.sha256_of(package_path(submission_id)) == sha256
    except OSError as fault:
        if fault.errno in (errno.ENOENT, errno.EIO, errno.EISDIR):
            if cause := data_folder_fault():
                raise SystemFault(cause) from fault
            return False
        raise


def delete_package(submission_id: UUID) -> None:
    """Deletes a submission's uploaded file, and any that it replaced. What `keep_metadata` stored stays."""
    for path in list(_folder_of(submission_id).glob("*.zip")):
        path.unlink(missing_ok=True)


def keep_metadata(submission_id: UUID, source: BinaryIO) -> None:
    """Stores a copy of a submission's metadata.xml, for the time after its package is deleted."""
    with whole_file(_metadata_path(submission_id)) as copy:
        shutil.copyfileobj(source, copy)


def has_metadata(submission_id: UUID) -> bool:
    """Tells whether `keep_metadata` has stored a copy."""
    return _metadata_path(submission_id).exists()


def open_metadata(submission_id: UUID) -> BinaryIO:
    """Opens the copy that `keep_metadata` has stored."""
    return _metadata_path(submission_id).open("rb")


def delete_submission(submission_id: UUID) -> None:
    """Deletes all that is kept of a submission in submissions/."""
    with suppress(FileNotFoundError):
        shutil.rmtree(_folder_of(submission_id))


def _folder_of(submission_id: UUID) -> Path:
    return disk.data_folder() / disk.SUBMISSIONS / str(submission_id)


def _metadata_path(submission_id: UUID) -> Path:
    return _folder_of(submission_id) / "metadata.xml"
