"""The bytes of one ZIP member, verified against the directory."""

import struct
from collections.abc import Iterator

from isal.isal_zlib import crc32

from ingest.container.base import CHUNK_BYTES
from ingest.container.faults import unreadable_file, unsafe_entry
from ingest.container.zip.directory import ENCRYPTED, IN_ZIP64_FIELD, ZipEntry, widen
from ingest.container.zip.file import RandomAccessFile
from ingest.container.zip.methods import decompress
from ingest.errors import PackageError

LOCAL_HEADER = struct.Struct("<4s2xHH4xLLLHH")
_SIZES_FOLLOW_DATA = 0x8
_BEST_RATIO = 1032
"""Of Deflate."""


def read_member(file: RandomAccessFile, entry: ZipEntry) -> Iterator[bytes]:
    """Yields a member's bytes.

    The last chunk is held back until all is verified, so a damaged file never arrives whole.
    """
    size = crc = 0
    last = b""
    for chunk in decompress(entry, _pieces(file, _data_position(file, entry), entry.compressed_size)):
        size += len(chunk)
        if size > entry.size:
            break
        crc = crc32(chunk, crc)
        if last:
            yield last
        last = chunk
    if size != entry.size:
        may_have_wrapped = size > entry.size and entry.compressed_size * _BEST_RATIO > 2**32
        raise unreadable_file(
            entry.name, "no-zip64" if may_have_wrapped and entry.flags & _SIZES_FOLLOW_DATA else "size"
        )
    if crc != entry.crc:
        raise unreadable_file(entry.name, "crc")
    if last:
        yield last


def _pieces(file: RandomAccessFile, start: int, size: int) -> Iterator[bytes]:
    if size <= CHUNK_BYTES:
        return iter([file.read(start, size)])
    end = min(start + size, file.size)
    return (file.read(at, min(CHUNK_BYTES, end - at)) for at in range(start, end, CHUNK_BYTES))


def _data_position(file: RandomAccessFile, entry: ZipEntry) -> int:
    """Returns where a member's data starts.

    A tool that trusts the member's own header must see the same file as we do.
    """
    header_size = LOCAL_HEADER.size + len(entry.stored_name)
    header = file.read(entry.header_position, header_size)
    if len(header) < header_size or not header.startswith(b"PK\3\4"):
        raise unreadable_file(entry.name, "damaged")
    _, flags, method, crc, packed, size, name_size, extra_size = LOCAL_HEADER.unpack_from(header)
    extra_position = entry.header_position + header_size
    if IN_ZIP64_FIELD in (size, packed):
        size, packed = widen(file.read(extra_position, extra_size), size, packed)
    name = header[LOCAL_HEADER.size :]
    if (
        (name_size, method, flags & ENCRYPTED) != (len(name), entry.method, entry.flags & ENCRYPTED)
        or (name != entry.stored_name and name.replace(b"\\", b"/") != entry.stored_name.replace(b"\\", b"/"))
        or not (
            flags & _SIZES_FOLLOW_DATA
            or (crc, packed, size) == (entry.crc, entry.compressed_size, entry.size)
        )
    ):
        raise PackageError(unsafe_entry(entry.name, "local-header"))
    return extra_position + int(extra_size)
