"""A bag as a stream of files, which is how it travels between stores and to a download."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ingest.container.base import CHUNK_BYTES
from ingest.container.names import storable
from ingest.packages.aip.bag import write_file
from ingest.packages.aip.fixity import Fault, expected_files, files_below
from ingest.packages.aip.layout import MANIFEST, TAG_FILES, TAG_MANIFEST
from ingest.packages.aip.manifest import DamagedAip, ManifestEntry, read_manifest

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


def stream_faults(files: Iterable[BagFile], seal: str, on_file: Callable[[], None]) -> Iterator[Fault]:
    """Reads a stream to its end, and yields all that is wrong with the bag."""
    with tempfile.TemporaryDirectory() as tags:
        found = {}
        try:
            for file in files:
                if file.path in (TAG_MANIFEST, MANIFEST) and file.path not in found:
                    found[file.path] = bytes.fromhex(write_file(f"{tags}/{file.path}", file.chunks).sha512)
                elif not file.path.endswith("/"):
                    found[file.path] = _digest(file.chunks)
                on_file()
        except DamagedAip:
            yield Fault("unreadable", ".")
            return
        for path, sha512 in expected_files(Path(tags), seal):
            if (digest := found.pop(path, None)) is None or digest.hex() != sha512:
                yield Fault("changed" if digest else "missing", path)
    yield from (Fault("extra", storable(path)) for path in found)


def _digest(chunks: Iterable[bytes]) -> bytes:
    digest = hashlib.sha512()
    for chunk in chunks:
        digest.update(chunk)
    return digest.digest()


def verified(files: Iterable[BagFile], name: str, seal: str) -> Iterator[BagFile]:
    """Passes a whole bag on, and raises DamagedAip as soon as it proves not to be the one that was sealed."""
    expected = {TAG_MANIFEST: seal}
    with tempfile.TemporaryDirectory() as tags:
        for file in files:
            if file.path.endswith("/"):
                yield file
                continue
            if file.path not in expected:
                raise DamagedAip(Path(name), storable(file.path), "is not listed")
            chunks = checked(file.chunks, name, ManifestEntry(file.path, expected.pop(file.path)))
            if file.path in (TAG_MANIFEST, MANIFEST):
                write_file(f"{tags}/{file.path}", chunks)
                expected.update(read_manifest(Path(tags, file.path)))
                chunks = read_in_bag(Path(tags), file.path)
            yield file._replace(chunks=chunks)
    for path in expected:
        raise DamagedAip(Path(name), path, "is missing")


def checked(chunks: Iterable[bytes], name: str, entry: ManifestEntry) -> Iterator[bytes]:
    """Passes a file on, and raises DamagedAip after its last chunk unless it matches its entry."""
    digest = hashlib.sha512()
    for chunk in chunks:
        digest.update(chunk)
        yield chunk
    if digest.hexdigest() != entry.sha512:
        raise DamagedAip(Path(name), entry.path)
