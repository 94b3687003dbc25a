"""The bytes of one ZIP member, decompressed in pieces of bounded size and verified against the directory."""

import bz2
import lzma
import struct
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol

from isal import igzip_lib
from isal.isal_zlib import crc32

from ingest.container.base import CHUNK_BYTES
from ingest.container.faults import unreadable_file, unsafe_entry
from ingest.container.zip.directory import ENCRYPTED, IN_ZIP64_FIELD, RandomAccessFile, ZipEntry, widen
from ingest.errors import PackageError

LOCAL_HEADER = struct.Struct("<4s2xHH4xLLLHH")
_SIZES_FOLLOW_DATA = 0x8
_BEST_RATIO = 1032
"""Of Deflate."""

_LZMA_HEADER = struct.Struct("<2xHBL")
_LZMA_HAS_END_MARK = 0x2
_LARGEST_LZMA_DICTIONARY = 256 * 2**20
_DEFLATE64_STEP = 256
_UNSUPPORTED = {1: "Shrink", 6: "Implode", 93: "Zstandard", 95: "xz", 96: "JPEG", 97: "WavPack", 98: "PPMd"}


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


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    def decompress(self, data: bytes, /, max_length: int) -> bytes: ...


def decompress(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Yields a member's unpacked bytes. Raises PackageError for a method that we do not read."""
    if entry.method not in _METHODS:
        raise unreadable_file(entry.name, "method", method=_UNSUPPORTED.get(entry.method, str(entry.method)))
    return _METHODS[entry.method](entry, pieces)


def _stored(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    return pieces


def _deflate(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    return _drain(entry, igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_DEFLATE), pieces)


def _bzip2(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    return _drain(entry, bz2.BZ2Decompressor(), pieces)


def _lzma(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    first = next(pieces, b"")
    output = _drain(entry, _lzma_decompressor(entry, first), chain([first[_LZMA_HEADER.size :]], pieces))
    if entry.flags & _LZMA_HAS_END_MARK:
        yield from output
        return
    # Only the declared size says where such a stream ends. Its last bits may decode to more.
    left = entry.size
    while left and (chunk := next(output, b"")[:left]):
        left -= len(chunk)
        yield chunk


def _lzma_decompressor(entry: ZipEntry, header: bytes) -> _Decompressor:
    try:
        _, bits, dictionary = _LZMA_HEADER.unpack_from(header)
        dictionary = max(4096, min(dictionary, entry.size))
        if dictionary > _LARGEST_LZMA_DICTIONARY:
            raise unreadable_file(entry.name, "method", method=f"LZMA ({dictionary >> 20} MiB)")
        options = {"dict_size": dictionary, "lc": bits % 9, "lp": bits // 9 % 5, "pb": bits // 45}
        return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA1, **options}])
    except (struct.error, lzma.LZMAError):
        raise unreadable_file(entry.name, "damaged") from None


def _drain(entry: ZipEntry, decompressor: _Decompressor, pieces: Iterator[bytes]) -> Iterator[bytes]:
    # ISA-L allocates this much at once, and a whole chunk costs a small file three system calls.
    most = min(entry.size + 1, CHUNK_BYTES)
    for piece in pieces:
        while True:
            # bz2 raises OSError for bad data, so reading the file must stay outside this block.
            try:
                chunk = decompressor.decompress(piece, max_length=most)
            except (OSError, lzma.LZMAError, igzip_lib.IsalError):  # type: ignore[misc]  # Its stub is wrong.
                raise unreadable_file(entry.name, "damaged") from None
            if chunk:
                yield chunk
            if decompressor.eof:
                return
            if not chunk:
                break
            piece = b""


def _deflate64(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    output = bytearray()
    for part in _deflate64_steps(entry, pieces):
        output += part
        if len(output) >= CHUNK_BYTES or len(output) > entry.size:
            yield bytes(output)
            output.clear()
    if output:
        yield bytes(output)


def _deflate64_steps(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Inflates Deflate64 in small steps. inflate64 loses data when given `max_length`, so small inputs bound
    the output (to 8 MB) instead.
    """
    import inflate64

    inflater = inflate64.Inflater()
    reused = bytearray(_DEFLATE64_STEP)  # The library never releases an object that it was given.
    for piece in pieces:
        for start in range(0, len(piece), _DEFLATE64_STEP):
            step = piece[start : start + _DEFLATE64_STEP]
            reused[: len(step)] = step
            try:
                yield inflater.inflate(reused if len(step) == _DEFLATE64_STEP else step)
            except ValueError:
                raise unreadable_file(entry.name, "damaged") from None
            if inflater.eof:
                return


_METHODS: dict[int, Callable[[ZipEntry, Iterator[bytes]], Iterator[bytes]]] = {
    0: _stored,
    8: _deflate,
    9: _deflate64,
    12: _bzip2,
    14: _lzma,
}
