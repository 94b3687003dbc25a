"""Files that are made from a submission and can be made again, such as its finding aids."""

import hashlib
from contextlib import AbstractContextManager
from datetime import timedelta
from pathlib import Path
from typing import BinaryIO
from uuid import UUID

from ingest.durable import whole_file
from portal.storage import disk

KEEP_FOR = timedelta(days=7)


def cache_folder() -> Path:
    """Returns the folder of the cache, which may be deleted at any time."""
    return disk.data_folder() / disk.CACHE


def path_for(submission_id: UUID, ingredients: str) -> Path:
    """Returns the place of a file, named after its submission and all else that decides its bytes."""
    return cache_folder() / f"{submission_id}-{hashlib.sha256(ingredients.encode()).hexdigest()[:32]}"


def writing(path: Path) -> AbstractContextManager[BinaryIO]:
    """Opens a place in the cache for writing. The file appears whole or not at all."""
    cache_folder().mkdir(exist_ok=True)
    return whole_file(path)


def forget(submission_id: UUID) -> None:
    """Deletes all that the cache holds of a submission."""
    for path in cache_folder().glob(f"{submission_id}*"):
        path.unlink(missing_ok=True)


def delete_expired() -> None:
    """Deletes the files that were written more than `KEEP_FOR` ago."""
    disk.delete_old_files(cache_folder(), KEEP_FOR)
