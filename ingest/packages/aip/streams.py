"""A bag as a stream of files, which is how it travels between stores and to a download."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip.layout import TAG_FILES, TAG_MANIFEST
from ingest.packages.aip.manifest import DamagedAip

_TAGS = (TAG_MANIFEST, *TAG_FILES)


class BagFile(NamedTuple):
    """One file of a bag. An empty folder has a path that ends in a slash."""

    path: str
    size: int
    modified: float
    chunks: Iterable[bytes]
    """To be read before the next file is asked for."""


def folder_files(bag: Path, paths: Iterable[str] | None = None) -> Iterator[BagFile]:
    """Yields some files of a bag, or all with the tag files first. It skips links, which could lead out."""
    if paths is None:
        others = (path for path in files_below(bag) if path not in _TAGS)
        yield from folder_files(bag, _TAGS)
        yield from folder_files(bag, others)
        yield from empty_folders(bag)
        return
    for path in paths:
        try:
            status = os.lstat(f"{bag}/{path}")
        except OSError:
            continue
        if stat.S_ISREG(status.st_mode):
            yield BagFile(path, status.st_size, status.st_mtime, read_in_bag(bag, path))


def empty_folders(bag: Path) -> Iterator[BagFile]:
    """Yields the folders that hold nothing. No manifest lists them."""
    for folder, folders, names in os.walk(bag):
        if not folders and not names and folder != str(bag):
            yield BagFile(f"{Path(folder).relative_to(bag)}/", 0, Path(folder).stat().st_mtime, ())


def read_in_bag(bag: Path, path: str) -> Iterator[bytes]:
    """Yields a file's bytes, unverified. Raises DamagedAip if it cannot be read."""
    try:
        with (bag / path).open("rb", buffering=0) as stream:
            yield from iter(partial(stream.read, CHUNK_BYTES), b"")
    except OSError:
        raise DamagedAip(bag, path, "cannot be read") from None


def files_below(folder: Path) -> Iterator[str]:
    """Yields the paths of all but folders, relative to `folder`. Links are not followed."""
    pending = [""]
    while pending:
        prefix = pending.pop()
        with suppress(OSError), os.scandir(f"{folder}/{prefix}") as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    pending.append(f"{prefix}{entry.name}/")
                else:
                    yield prefix + entry.name
