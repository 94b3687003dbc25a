"""Reads a bag again and says what is changed, missing or extra."""

import hashlib
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from ingest.container.base import CHUNK_BYTES
from ingest.container.names import storable
from ingest.packages.aip.layout import MANIFEST, TAG_MANIFEST
from ingest.packages.aip.manifest import ManifestEntry, read_manifest

Problem = Literal["changed", "missing", "extra", "unreadable"]


class Fault(NamedTuple):
    problem: Problem
    path: str
    """Relative to the bag; "." where the whole bag is gone."""

    def __str__(self) -> str:
        return f"{self.problem}: {self.path}"


class Auditor:
    """One for each audit: a file that several bags share by a hard link is read once."""

    def __init__(self, on_file: Callable[[], None] = lambda: None) -> None:
        self._on_file = on_file
        self._linked: dict[tuple[int, int], str] = {}

    def faults(self, bag: Path, seal: str = "") -> Iterator[Fault]:
        """Yields all that is wrong with a stored AIP.

        `seal` also exposes a change for which the manifests were rewritten.
        """
        if not os.path.isdir(bag):  # noqa: PTH112 (unlike Path.is_dir, it does not raise for a failing disk)
            yield Fault("missing", ".")
            return
        present = 0
        for entry in _entries(bag, seal):
            problem = self._problem(f"{bag}/{entry.path}", entry.sha512)
            present += problem in (None, "changed")
            if problem:
                yield Fault(problem, entry.path)
            self._on_file()
        # Counting spares an intact bag a set of a million paths.
        if sum(1 for _ in files_below(bag)) != present:
            listed = {entry.path for entry in _entries(bag, seal)}
            yield from (Fault("extra", storable(path)) for path in files_below(bag) if path not in listed)

    def _problem(self, path: str, expected: str) -> Problem | None:
        try:
            found = self._digest(path)
        except (FileNotFoundError, NotADirectoryError):
            return "missing"
        except OSError:
            return "unreadable"
        if found is None:
            return "missing"
        return "changed" if expected and found != expected else None

    def _digest(self, path: str) -> str | None:
        """Returns a file's checksum, or None for what is not a regular file."""
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            status = os.fstat(descriptor)
            if not stat.S_ISREG(status.st_mode):
                return None
            if status.st_nlink == 1 or status.st_size < CHUNK_BYTES:
                return _digest_from_disk(descriptor)
            if (key := (status.st_dev, status.st_ino)) not in self._linked:
                self._linked[key] = _digest_from_disk(descriptor)
            return self._linked[key]
        finally:
            os.close(descriptor)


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


def _entries(bag: Path, seal: str) -> Iterator[ManifestEntry]:
    """Yields the files that a bag should hold, with their checksums.

    A tag file that the tag manifest does not vouch for has a checksum that nothing matches.
    """
    yield ManifestEntry(TAG_MANIFEST, seal)
    tags = dict.fromkeys(("bagit.txt", "bag-info.txt", MANIFEST), "unlisted")
    with suppress(OSError):  # the entry above has told of it
        tags |= {path: sha512 for path, sha512 in read_manifest(bag / TAG_MANIFEST) if path in tags}
    yield from map(ManifestEntry, tags, tags.values())
    with suppress(OSError):  # the files that are then not listed show as extra
        yield from read_manifest(bag / MANIFEST)


def _digest_from_disk(descriptor: int) -> str:
    if hasattr(os, "posix_fadvise"):  # Otherwise the system would answer from its cache.
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    digest = hashlib.sha512()
    while chunk := os.read(descriptor, CHUNK_BYTES):
        digest.update(chunk)
    return digest.hexdigest()
