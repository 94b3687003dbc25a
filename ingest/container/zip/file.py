"""Reads at any position of a file, which threads and forked processes can share."""

import os
import stat
from pathlib import Path

from ingest.errors import InputError, SystemFault


class RandomAccessFile:
    def __init__(self, path: Path) -> None:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path} is neither a file nor a folder.")
        self._stream = path.open("rb", buffering=0)
        self.size = os.fstat(self._stream.fileno()).st_size

    def read(self, position: int, count: int) -> bytes:
        """Reads `count` bytes, or fewer at the end of the file."""
        if position + count > self.size:
            count = self.size - position
        if count <= 0:
            return b""
        data = os.pread(self._stream.fileno(), count, position)
        if len(data) < count:
            raise SystemFault(f"{self._stream.name} changed while it was being read.")
        return data

    def close(self) -> None:
        self._stream.close()
