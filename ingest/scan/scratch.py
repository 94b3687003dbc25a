"""Scratch space, in which the files of one shard lie unpacked under generated names."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ingest.leftovers import in_use, remove_abandoned
from ingest.scan.shards import SHARD_BYTES

_MEMORY = "/dev/shm"
_MEMORY_TO_SPARE = 2 * 2**30
_PREFIX = "accessio-scan-"


@contextmanager
def scratch_folder(size: int | None = None) -> Iterator[str]:
    """Gives a folder for `size` bytes, or for any amount. It is private, and locked while it is in use."""
    parent = _MEMORY if size is not None and _fits_in_memory(size) else tempfile.gettempdir()
    remove_abandoned_scratch()
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent) as folder, in_use(Path(folder)):
        yield folder


def remove_abandoned_scratch() -> None:
    for place in {_MEMORY, tempfile.gettempdir()}:
        remove_abandoned(Path(place), f"{_PREFIX}*")


def _fits_in_memory(size: int) -> bool:
    """Tells whether to use memory, where small files are twice as fast. An operator's TMPDIR wins."""
    if size > SHARD_BYTES or os.environ.get("TMPDIR") or not os.access(_MEMORY, os.W_OK):
        return False
    return shutil.disk_usage(_MEMORY).free >= _MEMORY_TO_SPARE
