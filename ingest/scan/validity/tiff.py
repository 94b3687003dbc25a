"""TIFF and BigTIFF: every page's directory is sound, and its picture is all there and can be decoded."""

import os
import struct
from collections.abc import Iterator, Sequence
from operator import add
from pathlib import Path
from typing import BinaryIO

from ingest.scan.model import Feature
from ingest.scan.validity import libtiff
from ingest.scan.validity.verdict import Damaged, Invalid, Observed, read_exactly, tool

TOOL = f"{tool()} with {libtiff.NAME}"

_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _COLOUR, _SAMPLES = 256, 257, 258, 259, 262, 277
_STRIPS, _TILES = (273, 279), (324, 325)
"""The tags with their positions and with their lengths."""
_READ = {_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _COLOUR, _SAMPLES, *_STRIPS, *_TILES}
_INTEGERS = {1: "B", 3: "H", 4: "L", 16: "Q"}
_TYPE_BYTES = (0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8)
_UNCOMPRESSED, _YCBCR = 1, 6
_COMPRESSIONS = {
    1: "none",
    2: "ccitt-1d",
    3: "group3",
    4: "group4",
    5: "lzw",
    32773: "packbits",
    6: "old-jpeg",
    7: "jpeg",
    8: "deflate",
    32946: "deflate",
}
_COLOURS = {0: "grey", 1: "grey", 2: "rgb", 3: "palette", 4: "mask", 5: "cmyk", 6: "ycbcr", 8: "lab"}

Tags = dict[int, Sequence[int]]


def check(path: Path) -> Observed:
    """Returns the features of a sound TIFF, such as its compression, and raises Unsound for any other."""
    features: set[Feature] = set()
    overstated = []
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        for number, tags in enumerate(_pages(stream, size), 1):
            if _overstates_last_strip(tags, size):
                overstated.append(number)
            else:
                _check_extent(tags, size, number)
            features.update(_features(tags))
            features.update([("tiff_pages", "several")] if number == 2 else [])
    if not features:
        raise Damaged("part-missing", "no image file directory")
    if any(key == "tiff_compression" and value != "none" for key, value in features):
        libtiff.decode(path)
    if overstated:
        raise Invalid("structure", f"page {overstated[0]} states more bytes than its pixels take")
    return Observed(tuple(sorted(features)))


def _pages(stream: BinaryIO, size: int) -> Iterator[Tags]:
    header = stream.read(16).ljust(16, b"\0")
    if header[:4] not in (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"):
        raise Damaged("signature", "no TIFF header")
    order, is_big = "<" if header[0] == ord("I") else ">", b"+" in header[:4]
    counter, pointer = (struct.Struct(order + code) for code in ("QQ" if is_big else "HL"))
    entry = struct.Struct(order + ("HHQ8s" if is_big else "HHL4s"))
    (position,), seen = pointer.unpack_from(header, pointer.size), set()
    while position:
        if position in seen:
            raise Damaged("structure", "its directories form a loop")
        seen.add(position)
        (count,) = counter.unpack(_read(stream, position, counter.size, size))
        directory = _read(stream, position + counter.size, count * entry.size + pointer.size, size)
        tags: Tags = {}
        for tag, kind, number, value in entry.iter_unpack(directory[: -pointer.size]):
            length = number * (_TYPE_BYTES[kind] if kind < len(_TYPE_BYTES) else 0)
            if length > pointer.size:
                (start,) = pointer.unpack(value)
                _require(start + length, size, f"tag {tag}")
                value = _read(stream, start, length, size) if tag in _READ else b""
            if tag in _READ and kind in _INTEGERS and number:
                tags[tag] = struct.unpack_from(f"{order}{number}{_INTEGERS[kind]}", value)
        yield tags
        (position,) = pointer.unpack(directory[-pointer.size :])


def _read(stream: BinaryIO, position: int, length: int, size: int) -> bytes:
    _require(position + length, size, "a directory")
    stream.seek(position)
    return read_exactly(stream, length, "a directory")


def _require(end: int, size: int, part: str) -> None:
    if end > size:
        raise Damaged("cut-off", f"{part} reaches to byte {end} of {size}")


def _check_extent(tags: Tags, size: int, page: int) -> None:
    """Checks that a page's pixels lie inside the file. Uncompressed ones need no more than that."""
    starts, lengths = (tags.get(tag, ()) for tag in (_TILES if _TILES[0] in tags else _STRIPS))
    width, height = _first(tags, _WIDTH, 0), _first(tags, _HEIGHT, 0)
    if not (width and height and starts and len(lengths) in (0, len(starts))):
        raise Damaged("part-missing", f"page {page} lacks its size or the place of its pixels")
    needed = _pixel_bytes(tags)
    _require(max(map(add, starts, lengths)) if lengths else min(starts) + needed, size, f"page {page}")
    if lengths and sum(lengths) < needed:
        raise Damaged("undecodable", f"page {page} has {sum(lengths)} of {needed} bytes")


def _overstates_last_strip(tags: Tags, size: int) -> bool:
    """Tells whether the last strip is said to reach past the file's end, though every pixel is there.

    Some writers give a short last strip the length of the others.
    """
    starts, lengths = (tags.get(tag, ()) for tag in _STRIPS)
    if not starts or len(starts) != len(lengths) or not starts[-1] < size < starts[-1] + lengths[-1]:
        return False
    others = lengths[:-1]
    is_regular = len(set(others)) <= 1 and max(map(add, starts, others), default=0) <= starts[-1]
    return is_regular and sum(others) < _pixel_bytes(tags) == sum(others) + size - starts[-1]


def _pixel_bytes(tags: Tags) -> int:
    """Returns how many bytes a page's pixels take, or 0 where only decoding can tell."""
    if _first(tags, _COMPRESSION, 1) != _UNCOMPRESSED or _first(tags, _COLOUR, 0) == _YCBCR:
        return 0
    row_bits = _first(tags, _WIDTH, 0) * _first(tags, _BITS, 1) * _first(tags, _SAMPLES, 1)
    return (row_bits + 7) // 8 * _first(tags, _HEIGHT, 0)


def _features(tags: Tags) -> list[Feature]:
    bits, colour = _first(tags, _BITS, 1), _COLOURS.get(_first(tags, _COLOUR, 0), "other")
    return [
        ("tiff_compression", _COMPRESSIONS.get(_first(tags, _COMPRESSION, 1), "other")),
        ("tiff_colour", "bilevel" if (colour, bits) == ("grey", 1) else colour),
        ("tiff_bits", str(bits)),
        ("tiff_layout", "tiles" if _TILES[0] in tags else "strips"),
    ]


def _first(tags: Tags, tag: int, default: int) -> int:
    return tags[tag][0] if tag in tags else default
