"""A bag as a ZIP, made while it is being sent."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ingest.container.base import CHUNK_BYTES

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.pending = bytearray()

    def write(self, data: "ReadableBuffer", /) -> int:
        self.pending += data
        return memoryview(data).nbytes

    def take(self) -> bytes:
        taken, self.pending = bytes(self.pending), bytearray()
        return taken


def zip_chunks(bag: Path) -> Iterator[bytes]:
    """Yields an AIP as a ZIP that holds one folder, named like the bag."""
    pipe = _Pipe()
    with ZipFile(pipe, "w") as archive:
        for path in _contents(bag):
            entry = ZipInfo.from_file(path, path.relative_to(bag.parent), strict_timestamps=False)
            if entry.is_dir():
                archive.writestr(entry, b"")
                continue
            entry.compress_type = ZIP_DEFLATED
            setattr(entry, "_compresslevel", 1)  # noqa: B010 (public as `compress_level` from Python 3.13)
            with path.open("rb") as source, archive.open(entry, "w") as target:
                while chunk := source.read(CHUNK_BYTES):
                    target.write(chunk)
                    if len(pipe.pending) >= CHUNK_BYTES:
                        yield pipe.take()
    yield pipe.take()


def _contents(bag: Path) -> Iterator[Path]:
    """Yields a bag's files and empty folders. A link is no part of an AIP, and could lead out of it."""
    for folder, folders, names in os.walk(bag, onerror=_raise):
        paths = (Path(folder, name) for name in sorted(names))
        yield from (path for path in paths if path.is_file() and not path.is_symlink())
        if not folders and not names:
            yield Path(folder)


def _raise(fault: OSError) -> None:
    raise fault
