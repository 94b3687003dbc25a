"""The records that describe a ZIP: those at its end, which say where the central directory lies, and
those in that directory, with the up to three ways in which one says when its member was last modified.
"""

import os
import stat
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ingest.container.base import Timestamp, naive_time
from ingest.container.faults import unreadable_container
from ingest.container.names import decode
from ingest.errors import InputError, PackageError, SystemFault

_END = struct.Struct("<4xHH2xHLLH")
_ZIP64_LOCATOR = struct.Struct("<4s4xQL")
_ZIP64_END = struct.Struct("<4s12xL12xQQQ")
_LONGEST_COMMENT = 0xFFFF

IN_ZIP64_FIELD = 0xFFFFFFFF
ENCRYPTED = 0x1

_RECORD = struct.Struct("<4sxB2xHH4xLLLHHH4xLL")
_USUAL_RECORD = 400
_LONGEST_RECORD = _RECORD.size + 3 * 0xFFFF
_BLOCK_BYTES = 2**20
_ZIP64, _UNICODE_PATH = 0x0001, 0x7075
_UNIX_HOSTS = (3, 19)
_DOS_FOLDER = 0x10

_TIMES_AND_SIZES = struct.Struct("<12xHH12xHH14x")
_NTFS, _PKWARE_UNIX, _EXTENDED_TIMESTAMP, _INFO_ZIP_UNIX = 0x000A, 0x000D, 0x5455, 0x5855
_NTFS_TIMES_TAG = b"\1\0\x18\0"
_NTFS_EPOCH = datetime(1601, 1, 1, tzinfo=UTC)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_SIGNED_YEAR = 2037


class RandomAccessFile:
    """Reads at any position of a file, which threads and forked processes can share."""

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


class ZipEntry(NamedTuple):
    """One record of the directory."""

    position: int
    """Of this record."""
    name: str
    """Decoded, with forward slashes, and otherwise as stored."""
    stored_name: bytes
    flags: int
    method: int
    crc: int
    compressed_size: int
    size: int
    header_position: int
    unix_mode: int
    is_marked_as_folder: bool
    """By the attribute of DOS and Windows."""


def walk(file: RandomAccessFile, end: End) -> Iterator[ZipEntry]:
    """Yields every record of the directory."""
    position, count = end.directory_start, 0
    while position < end.position:
        left = end.position - position
        block = file.read(position, min(left, _BLOCK_BYTES))
        whole_records_before = len(block) if len(block) == left else len(block) - _LONGEST_RECORD
        at = 0
        while at < whole_records_before:
            entry, at = _parse(block, at, position, end.shift)
            count += 1
            yield entry
        position += at
    # Without ZIP64, some writers let the count wrap round, and others stop it at its highest value.
    if end.entries not in (count, count & 0xFFFF, min(count, 0xFFFF)):
        raise unreadable_container("damaged")


def entry_at(file: RandomAccessFile, position: int, shift: int) -> ZipEntry:
    """Returns the record at a position. `shift` is that of the ZIP's `End`."""
    try:
        return _parse(file.read(position, _USUAL_RECORD), 0, position, shift)[0]
    except PackageError:
        return _parse(file.read(position, _LONGEST_RECORD), 0, position, shift)[0]


def _parse(block: bytes, at: int, block_position: int, shift: int) -> tuple[ZipEntry, int]:
    """Returns the record at `at`, and where the next one starts."""
    name_at = at + _RECORD.size
    if name_at > len(block):
        raise unreadable_container("damaged")
    signature, host, flags, method, crc, packed, size, name_size, extra_size, comment, attributes, header = (
        _RECORD.unpack_from(block, at)
    )
    extra_at = name_at + name_size
    following = extra_at + extra_size + comment
    if signature != b"PK\1\2" or following > len(block):
        raise unreadable_container("damaged")
    stored, extra = block[name_at:extra_at], block[extra_at : extra_at + extra_size]
    if IN_ZIP64_FIELD in (size, packed, header):
        size, packed, header = widen(extra, size, packed, header)
    name = _name(stored, extra) if b"up" in extra or not stored.isascii() else stored.decode()
    mode = attributes >> 16 if host in _UNIX_HOSTS else 0
    name = name.replace("\\", "/")
    position, is_folder = block_position + at, bool(attributes & _DOS_FOLDER)
    entry = ZipEntry(
        position, name, stored, flags, method, crc, packed, size, header + shift, mode, is_folder
    )
    return entry, following


def widen(extra: bytes, *values: int) -> list[int]:
    """Returns the values in full.

    The ZIP64 field holds, in order, just those values that were too large for their own place.
    """
    field = extra_field(extra, _ZIP64)
    wide = iter(struct.unpack_from(f"<{len(field) // 8}Q", field))
    return [next(wide, value) if value == IN_ZIP64_FIELD else value for value in values]


def _name(stored: bytes, extra: bytes) -> str:
    field = extra_field(extra, _UNICODE_PATH)
    if len(field) > 5 and field[:5] == struct.pack("<BL", 1, zlib.crc32(stored)):
        stored = field[5:]
    # CP850 has every accented letter of CP437, the standard's code page, in the same place.
    return decode(stored, "cp850")


def extra_field(extra: bytes, wanted: int) -> bytes:
    """Returns the data of one extra field, or nothing if the record lacks it."""
    at = 0
    while at + 4 <= len(extra):
        kind, size = struct.unpack_from("<HH", extra, at)
        at += 4 + size
        if kind == wanted:
            return extra[at - size : at]
    return b""


def dos_time(file: RandomAccessFile, position: int) -> Timestamp:
    """Returns the date and time that every record holds, as stored."""
    time, date, _, _ = _TIMES_AND_SIZES.unpack(file.read(position, _TIMES_AND_SIZES.size))
    return _decode_dos(time, date)


def best_time(file: RandomAccessFile, position: int) -> datetime | None:
    """Returns the most exact time of the record at this position, as `Source.modified_at` describes it."""
    time, date, name_size, extra_size = _TIMES_AND_SIZES.unpack(file.read(position, _TIMES_AND_SIZES.size))
    dos = _decode_dos(time, date)
    extra = file.read(position + _TIMES_AND_SIZES.size + name_size, extra_size)
    if exact := extra and (_ntfs_time(extra) or _unix_time(extra, dos_year=dos[0])):
        return exact
    return naive_time(dos)


def _decode_dos(time: int, date: int) -> Timestamp:
    return 1980 + (date >> 9), date >> 5 & 15, date & 31, time >> 11, time >> 5 & 63, (time & 31) * 2


def _ntfs_time(extra: bytes) -> datetime | None:
    field = extra_field(extra, _NTFS)
    if field[4:8] == _NTFS_TIMES_TAG and (ticks := int.from_bytes(field[8:16], "little")):
        with suppress(OverflowError):
            return _NTFS_EPOCH + timedelta(microseconds=ticks // 10)
    return None


def _unix_time(extra: bytes, dos_year: int) -> datetime | None:
    extended = extra_field(extra, _EXTENDED_TIMESTAMP)
    if extended and extended[0] & 1:
        stored = extended[1:5]
    else:
        stored = (extra_field(extra, _INFO_ZIP_UNIX) or extra_field(extra, _PKWARE_UNIX))[4:8]
    # The same 32 bits can mean a time before 1970 or after 2038. The DOS date tells which.
    seconds = int.from_bytes(stored, "little", signed=dos_year <= _LAST_SIGNED_YEAR)
    return _UNIX_EPOCH + timedelta(seconds=seconds) if len(stored) == 4 and seconds else None
