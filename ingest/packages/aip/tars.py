"""A bag as one uncompressed tar, which any system can unpack, for stores that hold objects and no folders."""

import tarfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO

from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip.streams import BagFile

_BUFFER_BYTES = 2**16


def tar_chunks(name: str, files: Iterable[BagFile]) -> Iterator[bytes]:
    """Yields a bag's files as a POSIX tar that holds one folder of this name."""
    for file in files:
        entry = tarfile.TarInfo(f"{name}/{file.path}")
        entry.size, entry.mtime, entry.mode = file.size, int(file.modified), 0o444
        if file.path.endswith("/"):
            entry.type, entry.mode = tarfile.DIRTYPE, 0o755
        yield entry.tobuf(tarfile.PAX_FORMAT, "utf-8")
        yield from file.chunks
        yield bytes(-file.size % tarfile.BLOCKSIZE)
    yield bytes(2 * tarfile.BLOCKSIZE)


def tar_files(name: str, stream: IO[bytes]) -> Iterator[BagFile]:
    """Yields all that can be read of a bag in a tar. A damaged header costs only its own file."""
    with (
        suppress(tarfile.TarError),
        tarfile.open(
            fileobj=stream, mode="r|", ignore_zeros=True, bufsize=_BUFFER_BYTES, encoding="utf-8"
        ) as archive,
    ):
        while entry := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # It would keep a million of them.
            path = entry.name.removeprefix(f"{name}/")
            if entry.isdir():
                yield BagFile(f"{path}/", 0, entry.mtime, ())
            elif entry.isfile():
                yield BagFile(path, entry.size, entry.mtime, _content(archive, entry))


def _content(archive: tarfile.TarFile, entry: tarfile.TarInfo) -> Iterator[bytes]:
    """Yields a file's bytes, as far as the tar has them. Its checksum then tells that it is cut off."""
    content = archive.extractfile(entry)
    with suppress(tarfile.TarError):
        while content and (chunk := content.read(CHUNK_BYTES)):
            yield chunk
