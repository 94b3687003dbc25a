"""The ZIP of each DIP, from when it is built until it expires."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from uuid import UUID, uuid4

from portal.storage import disk


def dips_folder() -> Path:
    """Returns the folder of all DIPs."""
    return disk.data_folder() / disk.DIPS


def zip_path(dip_id: UUID) -> Path:
    """Returns the place of a DIP's ZIP."""
    return dips_folder() / f"{dip_id}.zip"


@contextmanager
def passing_zip() -> Iterator[Path]:
    """Yields a place for a ZIP that is deleted when the block ends."""
    try:
        yield (path := zip_path(uuid4()))
    finally:
        path.unlink(missing_ok=True)


def make_folder() -> None:
    """Creates the folder of all DIPs if it is missing."""
    dips_folder().mkdir(exist_ok=True)


def zip_size(dip_id: UUID) -> int:
    """Returns the size of a DIP's ZIP in bytes."""
    return zip_path(dip_id).stat().st_size


def open_zip(dip_id: UUID) -> BinaryIO | None:
    """Opens a DIP's ZIP for reading. Returns None if it is gone."""
    try:
        return zip_path(dip_id).open("rb")
    except FileNotFoundError:
        return None


def delete_zip(dip_id: UUID) -> None:
    """Deletes a DIP's ZIP."""
    zip_path(dip_id).unlink(missing_ok=True)


def delete_abandoned(wanted: Iterable[UUID]) -> None:
    """Deletes what killed workers have left, which is every old file but the ZIPs of the `wanted` DIPs."""
    disk.delete_old_files(dips_folder(), disk.ABANDONED_AFTER, keep=set(map(zip_path, wanted)))
