"""Notices a file that is changed while its folder is packed, which would be sealed half old, half new."""

import os
import time
from collections.abc import Iterator
from typing import NamedTuple

from ingest.container.folder import read_unchanged
from ingest.errors import SystemFault
from ingest.packages.pack.refusal import PackRefusal
from ingest.scan.digests import digest_of

_RECENT_NANOSECONDS = 60 * 10**9
"""A write that is under way, or goes through mapped memory, moves a file's times only when it begins."""


class _State(NamedTuple):
    inode: int
    size: int
    modified: int
    changed: int
    """No program can set this time back."""

    @classmethod
    def of(cls, status: os.stat_result) -> "_State":
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class WatchedFile:
    """A file that must stay as it was when it was listed."""

    __slots__ = ("_is_recent", "_path", "_state")

    def __init__(self, path: bytes, status: os.stat_result) -> None:
        self._path, self._state = path, _State.of(status)
        self._is_recent = time.time_ns() - status.st_ctime_ns < _RECENT_NANOSECONDS

    def chunks(self) -> Iterator[bytes]:
        try:
            yield from read_unchanged(self._path, self._state.size)
        except (OSError, SystemFault):
            self._require_same_state()
            raise

    def require_unchanged(self, algorithm: str, checksum: str) -> None:
        """Raises PackRefusal unless the file still is what was packed with this checksum."""
        if self._is_recent and digest_of(self.chunks(), algorithm) != checksum:
            raise self._refusal()
        self._require_same_state()

    def _require_same_state(self) -> None:
        try:
            state = _State.of(os.lstat(self._path))
        except (FileNotFoundError, NotADirectoryError):
            state = None
        if state != self._state:
            raise self._refusal()

    def _refusal(self) -> PackRefusal:
        return PackRefusal("changed", path=os.fsdecode(self._path))
