"""An unpacked package. Links are never followed."""

import os
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote_from_bytes, unquote_to_bytes

from ingest.container.base import CHUNK_BYTES, Locator, Member, Source, Timestamp
from ingest.container.listing import Listing
from ingest.container.names import decode
from ingest.errors import SystemFault
from ingest.limits import Limits


class FolderSource(Source):
    """The files in and below a folder."""

    def __init__(self, path: Path) -> None:
        root = path.resolve()
        self._root = os.fsencode(root) + b"/"
        self._locators: list[Locator] = []
        self.name = _text(os.fsencode(root.name)) or "root"

    def listing(self, limits: Limits, name: str) -> Listing:
        listing = Listing(limits)
        waiting = [b""]
        while waiting:
            waiting += reversed(self._list_folder(waiting.pop(), listing))
        listing.leave_out_conflicts()
        return listing

    def locator(self, listing: Listing, index: int) -> Locator:
        return self._locators[listing.places[index]]

    def member(self, locator: Locator) -> Member:
        size, _, quoted = locator.partition(":")
        relative = unquote_to_bytes(quoted)
        return Member(self._path(relative), int(size), read_unchanged(self._root + relative, int(size)))

    def modified(self, locator: Locator) -> Timestamp:
        return time.localtime(self._seconds(locator))[:6]

    def modified_at(self, locator: Locator) -> datetime | None:
        try:
            return datetime.fromtimestamp(self._seconds(locator), UTC)
        except (OverflowError, ValueError):
            return None

    def close(self) -> None:
        """Does nothing, since no file stays open between reads."""

    def _list_folder(self, folder: bytes, listing: Listing) -> list[bytes]:
        """Adds what lies directly in the folder, in a fixed order, and returns its subfolders."""
        listing.add_folder(self._path(folder).removesuffix("/"))
        subfolders = []
        for entry in sorted(os.scandir(self._root + folder), key=lambda entry: entry.name):
            relative = folder + entry.name
            if entry.is_dir(follow_symlinks=False):
                subfolders.append(relative + b"/")
            elif entry.is_file(follow_symlinks=False):
                size = entry.stat(follow_symlinks=False).st_size
                listing.add_file(self._path(relative), size, len(self._locators))
                self._locators.append(f"{size}:{quote_from_bytes(relative)}")
            else:
                listing.add_unsafe(self._path(relative), "link" if entry.is_symlink() else "special")
        return subfolders

    def _seconds(self, locator: Locator) -> float:
        return os.lstat(self._root + unquote_to_bytes(locator.partition(":")[2])).st_mtime

    def _path(self, relative: bytes) -> str:
        return f"{self.name}/{_text(relative)}"


def _text(path: bytes) -> str:
    return decode(path, "cp1252")


def read_unchanged(path: bytes | Path, size: int) -> Iterator[bytes]:
    """Yields the chunks of a file that was listed with this size."""
    # Since it was listed, the file may have become a link or a pipe.
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb", buffering=0) as stream:
        left = size
        while left and (chunk := stream.read(min(left, CHUNK_BYTES))):
            left -= len(chunk)
            yield chunk
        if left or stream.read(1):
            raise SystemFault(f"{_text(os.fsencode(path))} changed while it was being read.")
