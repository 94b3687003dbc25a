"""The records of a ZIP's central directory."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ingest.container.faults import unreadable_container
from ingest.container.names import decode
from ingest.container.zip.end import End
from ingest.container.zip.file import RandomAccessFile
from ingest.errors import PackageError

IN_ZIP64_FIELD = 0xFFFFFFFF
ENCRYPTED = 0x1

_RECORD = struct.Struct("<4sxB2xHH4xLLLHHH4xLL")
_USUAL_RECORD = 400
_LONGEST_RECORD = _RECORD.size + 3 * 0xFFFF
_BLOCK_BYTES = 2**20
_ZIP64, _UNICODE_PATH = 0x0001, 0x7075
_UNIX_HOSTS = (3, 19)
_DOS_FOLDER = 0x10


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
