"""The compression methods. Each turns pieces of input into pieces of output of bounded size."""

import bz2
import lzma
import struct
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol

from isal import igzip_lib

from ingest.container.base import CHUNK_BYTES
from ingest.container.faults import unreadable_file
from ingest.container.zip.directory import ZipEntry

_LZMA_HEADER = struct.Struct("<2xHBL")
_LZMA_HAS_END_MARK = 0x2
_LARGEST_LZMA_DICTIONARY = 256 * 2**20
_DEFLATE64_STEP = 256
_UNSUPPORTED = {1: "Shrink", 6: "Implode", 93: "Zstandard", 95: "xz", 96: "JPEG", 97: "WavPack", 98: "PPMd"}


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...

    def decompress(self, data: bytes, /, max_length: int) -> bytes: ...


def decompress(entry: ZipEntry, pieces: Iterator[bytes]) -> Iterator[bytes]:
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
