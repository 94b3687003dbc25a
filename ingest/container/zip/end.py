"""The records at the end of a ZIP, which say where its directory lies."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ingest.container.zip.file import RandomAccessFile

_END = struct.Struct("<4xHH2xHLLH")
_ZIP64_LOCATOR = struct.Struct("<4s4xQL")
_ZIP64_END = struct.Struct("<4s12xL12xQQQ")
_LONGEST_COMMENT = 0xFFFF


class End(NamedTuple):
    """What an end record says."""

    position: int
    is_split: bool
    entries: int
    directory_size: int
    directory_start: int
    shift: int = 0
    """How many bytes lie in front of the ZIP, and are not counted in its offsets."""

    @property
    def gap(self) -> int:
        """How much further on the directory lies than the record says."""
        return self.position - self.directory_size - self.directory_start

    @property
    def fits(self) -> bool:
        """Whether it describes this file as it is, and not another ZIP that is stored in it."""
        return not self.is_split and self.gap == 0


def find_ends(file: RandomAccessFile) -> Iterator[End]:
    """Yields all that looks like a whole end record, last first.

    A comment or padding may follow the true one.
    """
    start = max(0, file.size - _END.size - _LONGEST_COMMENT)
    tail = file.read(start, file.size)
    at = len(tail)
    while (at := tail.rfind(b"PK\5\6", 0, at)) >= 0:
        if at + _END.size > len(tail):
            continue
        disk, first_disk, entries, size, offset, comment = _END.unpack_from(tail, at)
        if at + _END.size + comment <= len(tail):
            yield _with_zip64(file, End(start + at, bool(disk or first_disk), entries, size, offset))


def _with_zip64(file: RandomAccessFile, end: End) -> End:
    if end.position < _ZIP64_LOCATOR.size + _ZIP64_END.size:
        return end
    locator = file.read(end.position - _ZIP64_LOCATOR.size, _ZIP64_LOCATOR.size)
    signature, position, disks = _ZIP64_LOCATOR.unpack(locator)
    if signature != b"PK\6\7":
        return end
    if file.read(position, 4) != b"PK\6\6":  # With bytes in front of the ZIP, it still precedes its locator.
        position = end.position - _ZIP64_LOCATOR.size - _ZIP64_END.size
    record = file.read(position, _ZIP64_END.size)
    if len(record) < _ZIP64_END.size or not record.startswith(b"PK\6\6"):
        return end._replace(is_split=disks > 1)
    _, disk, entries, size, offset = _ZIP64_END.unpack(record)
    return End(position, disk > 0, entries, size, offset)
