"""Writes one BagIt 1.0 bag (RFC 8493). The store then syncs it and reads it back."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

from ingest.packages.aip.bags.manifest import manifest_line
from ingest.packages.aip.layout import MANIFEST, TAG_MANIFEST
from ingest.sip.dates import is_zero_time

_DECLARATION = b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
_READ_ONLY = 0o444
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL


class Written(NamedTuple):
    """The size and the checksum of a file in a bag."""

    size: int
    sha512: str


class WrittenBag(NamedTuple):
    """A bag that is written, but not yet synced or verified."""

    seal: str
    """The SHA-512 of the tag manifest, on which all else hangs."""
    file_count: int
    verified: tuple[str, ...] = ()
    """The folders whose files were copied in batches, and are read back already."""


Originals = dict[str, tuple[Path, Written]]
"""Of the files that every bag of a submission holds: the latest real copy, by its path in a bag."""


class BagWriter:
    """Writes files into a folder, and lists each in the manifest."""

    def __init__(self, folder: Path, originals: Originals) -> None:
        self._folder, self._originals = folder, originals
        self._file_count = self._byte_count = 0
        self._made_folders: set[str] = set()
        self._manifest_digest = hashlib.sha512()
        self.add_folder("")
        self._manifest = os.fdopen(os.open(folder / MANIFEST, _NEW_FILE, _READ_ONLY), "wb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._manifest.close()

    def add(
        self, path: str, chunks: Iterable[bytes], sha512: str = "", modified: datetime | None = None
    ) -> Written:
        """Writes a file.

        A given checksum goes into the manifest as it is, so that the copy is verified against it.
        """
        return self.list(path, self.write(path, chunks, sha512, modified))

    def add_common(self, path: str, chunks: Iterable[bytes], sha512: str = "") -> Written:
        """Writes a file that every bag of the submission holds.

        These are hard links: a copy of metadata.xml for each dossier grows with the square of the package.
        """
        if path in self._originals:
            original, written = self._originals[path]
            self.add_folder(path.rpartition("/")[0])
            with suppress(OSError):  # the file system has no links, or allows no more to this file
                (self._folder / path).hardlink_to(original)
                return self.list(path, written)
        written = self.add(path, chunks, sha512)
        self._originals[path] = self._folder / path, written
        return written

    def add_folder(self, path: str) -> None:
        """Creates a folder in the bag, unless it is there."""
        if path not in self._made_folders:
            (self._folder / path).mkdir(parents=True, exist_ok=True)
            self._made_folders.add(path)

    def finish(self, info: Mapping[str, str]) -> WrittenBag:
        """Writes the tag files."""
        self._manifest.close()
        info = {**info, "Payload-Oxum": f"{self._byte_count}.{self._file_count}"}
        text = "".join(f"{label}: {' '.join(value.split())}\n" for label, value in info.items() if value)
        digests = {
            "bagit.txt": self.write("bagit.txt", [_DECLARATION]).sha512,
            "bag-info.txt": self.write("bag-info.txt", [text.encode()]).sha512,
            MANIFEST: self._manifest_digest.hexdigest(),
        }
        seal = self.write(TAG_MANIFEST, map(manifest_line, digests, digests.values())).sha512
        return WrittenBag(seal, self._file_count)

    def write(
        self, path: str, chunks: Iterable[bytes], sha512: str = "", modified: datetime | None = None
    ) -> Written:
        """Writes a file without listing it."""
        self.add_folder(path.rpartition("/")[0])
        return write_file(f"{self._folder}/{path}", chunks, sha512, seconds_of(modified))

    def list(self, path: str, written: Written) -> Written:
        """Enters a file into the manifest."""
        line = manifest_line(path, written.sha512)
        self._manifest.write(line)
        self._manifest_digest.update(line)
        self._file_count += 1
        self._byte_count += written.size
        return written


def write_file(
    path: str, chunks: Iterable[bytes], sha512: str = "", modified: float | None = None
) -> Written:
    """Writes a new read-only file, and measures its checksum unless that is given."""
    digest, size = None if sha512 else hashlib.sha512(), 0
    descriptor = os.open(path, _NEW_FILE, _READ_ONLY)  # A file object costs as much as a small file's bytes.
    try:
        for chunk in chunks:
            size += len(chunk)
            if digest:
                digest.update(chunk)
            while chunk:
                chunk = chunk[os.write(descriptor, chunk) :]
        if modified is not None:
            os.utime(descriptor, (modified, modified))
    finally:
        os.close(descriptor)
    return Written(size, digest.hexdigest() if digest else sha512)


def seconds_of(moment: datetime | None) -> float | None:
    """Returns a time as a file system wants it. PREMIS has the date, whatever a file system can hold."""
    with suppress(OverflowError, ValueError):
        return moment.timestamp() if moment else None
    return None


def real_time(moment: datetime | None) -> datetime | None:
    """Returns a file's time, or None for the zero of DOS or Unix, which means that none is known."""
    return None if moment is None or is_zero_time(moment) else moment
