"""A bag as a stream of files, which is how it travels between stores and to a download.

A store that holds objects and no folders keeps it as one uncompressed tar. A download is a ZIP, made while
it is being sent.
"""

import io
import os
import stat
import tarfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ingest.container.base import CHUNK_BYTES
from ingest.container.names import storable
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.layout import TAG_FILES, TAG_MANIFEST

_TAGS = (TAG_MANIFEST, *TAG_FILES)

_BUFFER_BYTES = 2**16

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_FIRST, _LAST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)
"""The times that a ZIP can hold."""
_READ_ONLY = 0o100444 << 16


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


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.pending = bytearray()

    def write(self, data: "ReadableBuffer", /) -> int:
        self.pending += data
        return memoryview(data).nbytes

    def take(self) -> bytes:
        taken, self.pending = bytes(self.pending), bytearray()
        return taken


def zip_chunks(folders: Iterable[tuple[str, Iterable[BagFile]]]) -> Iterator[bytes]:
    """Yields a ZIP of some bags, each given by its folder's name and its files."""
    pipe = _Pipe()
    with ZipFile(pipe, "w") as archive:
        for name, file in ((name, file) for name, files in folders for file in files):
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
