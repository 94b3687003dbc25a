"""A ZIP as a source of files."""

import stat
from array import array
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from operator import le
from pathlib import Path

from ingest.container import names
from ingest.container.base import Locator, Member, Source, Timestamp
from ingest.container.faults import Unsafe, encrypted_container, limit_exceeded
from ingest.container.listing import Listing
from ingest.container.zip.diagnosis import diagnose, shifted_end
from ingest.container.zip.directory import (
    ENCRYPTED,
    End,
    RandomAccessFile,
    ZipEntry,
    best_time,
    dos_time,
    entry_at,
    find_ends,
    walk,
)
from ingest.container.zip.member import LOCAL_HEADER, read_member
from ingest.limits import Limits

_SPECIAL: dict[int, Unsafe] = {
    stat.S_IFLNK: "link",
    stat.S_IFBLK: "special",
    stat.S_IFCHR: "special",
    stat.S_IFIFO: "special",
    stat.S_IFSOCK: "special",
}
_FILE_TYPE = 0o170000


class ZipSource(Source):
    """The members of a ZIP file."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, RandomAccessFile(path)
        self.name = names.storable(path.name)

    def listing(self, limits: Limits, name: str) -> Listing:
        end = self._end(name)
        _check_declared_sizes(self._file, end, limits)
        listing = Listing(limits)
        starts, ends = array("Q"), array("Q")
        for entry in walk(self._file, end):
            if _add(entry, listing, end):
                starts.append(entry.header_position)
                ends.append(_least_end(entry))
        listing.leave_out(_overlaps(starts, ends))
        listing.leave_out_conflicts()
        return listing

    def entries(self) -> Iterator[ZipEntry]:
        """Yields the directory as it stands, with no entry judged or left out."""
        return walk(self._file, self._end(self.name))

    def chunks(self, entry: ZipEntry) -> Iterator[bytes]:
        """Yields the verified bytes of one of `entries`."""
        return read_member(self._file, entry)

    def locator(self, listing: Listing, index: int) -> Locator:
        return str(listing.places[index])

    def member(self, locator: Locator) -> Member:
        entry = entry_at(self._file, int(locator), self._shift)
        path = entry.name if names.is_plain(entry.name) else names.tidy(entry.name)
        return Member(path, entry.size, read_member(self._file, entry))

    def modified(self, locator: Locator) -> Timestamp:
        return dos_time(self._file, int(locator))

    def modified_at(self, locator: Locator) -> datetime | None:
        return best_time(self._file, int(locator))

    def reopened(self) -> "ZipSource":
        return ZipSource(self._path)

    def close(self) -> None:
        self._file.close()

    def _end(self, name: str) -> End:
        for end in find_ends(self._file):
            if end.fits:
                return end
        if shifted := shifted_end(self._file):
            return shifted
        raise diagnose(self._file, name)

    @cached_property
    def _shift(self) -> int:
        return 0 if self._file.read(0, 4) == b"PK\3\4" else self._end(self.name).shift


def _check_declared_sizes(file: RandomAccessFile, end: End, limits: Limits) -> None:
    if file.size > limits.upload_bytes:
        raise limit_exceeded("upload_bytes", limits.upload_bytes)
    if end.entries > limits.entries:
        raise limit_exceeded("entries", limits.entries)
    if end.directory_size > limits.directory_bytes:
        raise limit_exceeded("directory_bytes", limits.directory_bytes)


def _add(entry: ZipEntry, listing: Listing, end: End) -> bool:
    """Adds an entry to the listing, and tells whether it is a file."""
    if entry.flags & ENCRYPTED:
        raise encrypted_container()
    path, kind = entry.name, entry.unix_mode & _FILE_TYPE
    is_folder = path.endswith("/") or kind == stat.S_IFDIR or (entry.is_marked_as_folder and not entry.size)
    reason = "special" if is_folder and entry.size else _SPECIAL.get(kind)
    if not names.is_plain(path):
        # Some cloud drives write an entry "/" for the root, which is harmless.
        reason = reason or (None if path == "/" else names.danger(path))
        path = names.tidy(path)
    if not (reason or is_folder):
        reason = "name" if not path else "overlap" if _least_end(entry) > end.directory_start else None
    if reason:
        listing.add_unsafe(entry.name, reason)
    elif is_folder:
        listing.add_folder(path.removesuffix("/"))
    else:
        listing.add_file(path, entry.size, entry.position)
    return not (reason or is_folder)


def _least_end(entry: ZipEntry) -> int:
    """Returns where a member ends, without its local extra field, which only a read of each member's
    header would reveal.
    """
    return entry.header_position + LOCAL_HEADER.size + len(entry.stored_name) + entry.compressed_size


def _overlaps(starts: "array[int]", ends: "array[int]") -> dict[int, Unsafe]:
    """Returns the entries that reach into the next one.

    Only they are blamed, so that one wrong size spoils no other file.
    """
    if all(map(le, ends, starts[1:])):
        return {}
    order = sorted(range(len(starts)), key=lambda index: (starts[index], -index))
    return {index: "overlap" for index, following in pairwise(order) if ends[index] > starts[following]}
