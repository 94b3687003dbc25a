"""The one verifier: compares a bag's bytes with its manifests.

`Auditor` and `stream_faults` report all that is changed, missing or extra, in a folder and in a stream.
`checked` passes bytes on to whoever needs them, and raises DamagedAip if they are not the archived ones.
"""

import hashlib
import os
import stat
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from ingest.container.base import CHUNK_BYTES
from ingest.container.names import storable
from ingest.errors import SystemFault
from ingest.packages.aip.bags.manifest import DamagedAip, ManifestEntry, listed_digest, read_manifest
from ingest.packages.aip.bags.streams import BagFile, files_below, read_in_bag
from ingest.packages.aip.bags.writer import write_file
from ingest.packages.aip.layout import MANIFEST, TAG_FILES, TAG_MANIFEST
from ingest.sip.checksums import digest_of

Problem = Literal["changed", "missing", "extra", "unreadable"]

_LARGE_BYTES = 16 * 2**20
_READ_BYTES = 4 * 2**20
_FAULTS_NAMED = 5
_FILES_AT_ONCE = 100
"""So many are asked of the disk before the first is read. One by one, each small file would be a wait."""


class Fault(NamedTuple):
    """One way in which a bag is not as it was archived."""

    problem: Problem
    path: str
    """Relative to the bag; "." where the whole bag is gone."""

    def __str__(self) -> str:
        return f"{self.problem}: {self.path}"


class Auditor:
    """Verifies bags in folders. Make one for each audit: it reads a file that bags share by a link once."""

    def __init__(self, on_file: Callable[[], None] = lambda: None) -> None:
        self.on_file = on_file
        self._linked: dict[tuple[int, int], str] = {}

    def faults(self, bag: Path, seal: str = "", verified: tuple[str, ...] = ()) -> Iterator[Fault]:
        """Yields all that is wrong with a stored AIP.

        `seal` also exposes a change for which the manifests were rewritten. Files whose path starts with one
        of `verified` have just been read by someone else, and are only counted.
        """
        if not os.path.isdir(bag):  # noqa: PTH112 (unlike Path.is_dir, it does not raise for a failing disk)
            yield Fault("missing", ".")
            return
        listed = absent = 0

        def unverified() -> Iterator[ManifestEntry]:
            nonlocal listed
            for entry in expected_files(bag, seal):
                listed += 1
                if not entry.path.startswith(verified):
                    yield entry

        for fault in self.mismatches(bag, unverified()):
            absent += fault.problem != "changed"
            yield fault
        # Counting spares an intact bag a set of a million paths.
        if sum(1 for _ in files_below(bag)) != listed - absent:
            paths, present = {entry.path for entry in expected_files(bag, seal)}, set(files_below(bag))
            yield from (Fault("extra", storable(path)) for path in sorted(present - paths))
            yield from (Fault("missing", path) for path in paths - present if path.startswith(verified))

    def mismatches(self, folder: Path, entries: Iterable[ManifestEntry]) -> Iterator[Fault]:
        """Reads these files from the disk, and yields those that do not have their checksum."""
        entries, prefix = iter(entries), f"{folder}/"
        while group := list(islice(entries, _FILES_AT_ONCE)):
            descriptors: list[int] = []
            try:
                opened = _fetched_anew([_open(prefix + entry.path, descriptors) for entry in group])
                problems = self._problems(opened, [entry.sha512 for entry in group])
            finally:
                for descriptor in descriptors:
                    os.close(descriptor)
            yield from (
                Fault(problem, entry.path) for problem, entry in zip(problems, group, strict=True) if problem
            )

    def _problems(self, files: list["_OpenFile | Problem"], expected: list[str]) -> list[Problem | None]:
        """Reads open files, two at a time if there are large ones, since the hash is slower than a disk."""
        has_large = sum(not isinstance(file, str) and file.size >= _LARGE_BYTES for file in files) > 1
        problems, threads = [], ThreadPoolExecutor(2)
        try:
            for problem in (threads.map if has_large else map)(self._problem, files, expected):
                self.on_file()
                problems.append(problem)
        finally:
            threads.shutdown(cancel_futures=True)
        return problems

    def _problem(self, file: "_OpenFile | Problem", expected: str) -> Problem | None:
        if isinstance(file, str):
            return file
        try:
            found = self._linked.get(file.identity) or _digest(file)
        except OSError:
            return "unreadable"
        if file.is_linked:
            self._linked[file.identity] = found
        return "changed" if expected and found != expected else None


class _OpenFile(NamedTuple):
    descriptor: int
    identity: tuple[int, int]
    is_linked: bool
    size: int


def _open(path: str, descriptors: list[int]) -> _OpenFile | Problem:
    """Opens a regular file, and adds it to the descriptors that are to be closed."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        descriptors.append(descriptor)
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return "missing"
    except (FileNotFoundError, NotADirectoryError):
        return "missing"
    except OSError:
        return "unreadable"
    is_linked = status.st_nlink > 1 and status.st_size >= CHUNK_BYTES
    return _OpenFile(descriptor, (status.st_dev, status.st_ino), is_linked, status.st_size)


def _fetched_anew(files: list[_OpenFile | Problem]) -> list[_OpenFile | Problem]:
    """Drops files from the system's cache, so that the disk itself is read, and asks for each one's start."""
    if not hasattr(os, "posix_fadvise"):
        return files
    dropped = [_advised(file, 0, os.POSIX_FADV_DONTNEED) for file in files]
    return [_advised(file, CHUNK_BYTES, os.POSIX_FADV_WILLNEED) for file in dropped]


def _advised(file: _OpenFile | Problem, size: int, advice: int) -> _OpenFile | Problem:
    if not isinstance(file, str):
        try:
            os.posix_fadvise(file.descriptor, 0, size, advice)
        except OSError:
            return "unreadable"
    return file


def _digest(file: _OpenFile) -> str:
    step = min(file.size + 1, _READ_BYTES)
    return digest_of(iter(lambda: os.read(file.descriptor, step), b""), "SHA-512")


def expected_files(bag: Path, seal: str) -> Iterator[ManifestEntry]:
    """Yields the files that a bag should hold, with their checksums. Each is vouched for by one before it.

    A tag file that the tag manifest does not vouch for has a checksum that nothing matches.
    """
    yield ManifestEntry(TAG_MANIFEST, seal)
    yield from tag_entries(bag)
    with suppress(OSError):  # the files that are then not listed show as extra
        yield from read_manifest(bag / MANIFEST)


def tag_entries(bag: Path) -> list[ManifestEntry]:
    """Returns the tag files with the checksums that the tag manifest gives them."""
    tags = dict.fromkeys(TAG_FILES, "unlisted")
    with suppress(OSError):  # The tag manifest's own fault tells of it.
        tags |= {path: sha512 for path, sha512 in read_manifest(bag / TAG_MANIFEST) if path in tags}
    return list(map(ManifestEntry, tags, tags.values()))


def stream_faults(files: Iterable[BagFile], seal: str, on_file: Callable[[], None]) -> Iterator[Fault]:
    """Reads a stream to its end, and yields all that is wrong with the bag."""
    with tempfile.TemporaryDirectory() as tags:
        found = {}
        try:
            for file in files:
                if file.path in (TAG_MANIFEST, MANIFEST) and file.path not in found:
                    found[file.path] = bytes.fromhex(write_file(f"{tags}/{file.path}", file.chunks).sha512)
                elif not file.path.endswith("/"):
                    found[file.path] = bytes.fromhex(digest_of(file.chunks, "SHA-512"))
                on_file()
        except DamagedAip:
            yield Fault("unreadable", ".")
            return
        for path, sha512 in expected_files(Path(tags), seal):
            if (digest := found.pop(path, None)) is None or digest.hex() != sha512:
                yield Fault("changed" if digest else "missing", path)
    yield from (Fault("extra", storable(path)) for path in found)


def refuse_at_faults(faults: Iterator[Fault], cause: str) -> None:
    """Raises SystemFault with this cause and the first few faults, if there are any."""
    if named := list(islice(faults, _FAULTS_NAMED)):
        raise SystemFault(f"{cause} ({'; '.join(map(str, named))}).")


def verify_stored(folder: Path, seal: str, auditor: Auditor) -> None:
    """Reads an AIP that an earlier try has finished. Raises SystemFault at a fault."""
    refuse_at_faults(auditor.faults(folder, seal), f"The AIP {folder.name} is there already, but damaged")


def checked(chunks: Iterable[bytes], bag: Path, entry: ManifestEntry) -> Iterator[bytes]:
    """Passes a file on, and raises DamagedAip after its last chunk unless it matches its entry."""
    digest = hashlib.sha512()
    for chunk in chunks:
        digest.update(chunk)
        yield chunk
    if digest.hexdigest() != entry.sha512:
        raise DamagedAip(bag, entry.path)


def verified(files: Iterable[BagFile], name: str, seal: str) -> Iterator[BagFile]:
    """Passes a whole bag on, and raises DamagedAip as soon as it proves not to be the one that was sealed."""
    bag, expected = Path(name), {TAG_MANIFEST: seal}
    with tempfile.TemporaryDirectory() as tags:
        for file in files:
            if file.path.endswith("/"):
                yield file
                continue
            if file.path not in expected:
                raise DamagedAip(bag, storable(file.path), "is not listed")
            chunks = checked(file.chunks, bag, ManifestEntry(file.path, expected.pop(file.path)))
            if file.path in (TAG_MANIFEST, MANIFEST):
                write_file(f"{tags}/{file.path}", chunks)
                expected.update(read_manifest(Path(tags, file.path)))
                chunks = read_in_bag(Path(tags), file.path)
            yield file._replace(chunks=chunks)
    for path in expected:
        raise DamagedAip(bag, path, "is missing")


def verify_listed(bag: Path, manifest: str, place: str) -> None:
    """Raises DamagedAip unless a file of a bag is what one of its manifests says."""
    entry = ManifestEntry(place, listed_digest(bag, manifest, place))
    deque(checked(file_chunks(bag, place), bag, entry), maxlen=0)


def digest_in_bag(bag: Path, place: str) -> str:
    """Measures the checksum of a file in a bag."""
    return digest_of(file_chunks(bag, place), "SHA-512")


def file_chunks(bag: Path, place: str) -> Iterator[bytes]:
    """Yields a file's bytes, unverified. Raises DamagedAip if it is missing, or else OSError."""
    try:
        with (bag / place).open("rb") as stream:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
    except FileNotFoundError:
        raise DamagedAip(bag, place, "is missing") from None
