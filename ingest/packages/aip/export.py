"""A bag as a ZIP, made while it is being sent."""

import io
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ingest.container.base import CHUNK_BYTES
from ingest.container.names import storable
from ingest.packages.aip.streams import BagFile

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_FIRST, _LAST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)
"""The times that a ZIP can hold."""
_READ_ONLY = 0o100444 << 16


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.pending = bytearray()

    def write(self, data: "ReadableBuffer", /) -> int:
        self.pending += data
        return memoryview(data).nbytes

    def take(self) -> bytes:
        taken, self.pending = bytes(self.pending), bytearray()
        return taken


def zip_chunks(name: str, files: Iterable[BagFile]) -> Iterator[bytes]:
    """Yields a bag's files as a ZIP that holds one folder of this name."""
    pipe = _Pipe()
    with ZipFile(pipe, "w") as archive:
        for file in files:
            entry = ZipInfo(
                f"{name}/{storable(file.path)}", min(max(time.localtime(file.modified)[:6], _FIRST), _LAST)
            )
            if entry.is_dir():
                archive.mkdir(entry.filename)
                continue
            entry.file_size, entry.compress_type, entry.external_attr = file.size, ZIP_DEFLATED, _READ_ONLY
            setattr(entry, "_compresslevel", 1)  # noqa: B010 (public as `compress_level` from Python 3.13)
            with archive.open(entry, "w") as target:
                for chunk in file.chunks:
                    target.write(chunk)
                    if len(pipe.pending) >= CHUNK_BYTES:
                        yield pipe.take()
    yield pipe.take()
