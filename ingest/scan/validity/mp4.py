"""MP4 (ISO 14496-12): its boxes nest and fill the file, and every sample lies inside it.

The samples of AVC and HEVC are also read, as these codecs give each unit a length and forbid runs of zeros.
"""

import re
import struct
import sys
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ingest.scan.model import Feature
from ingest.scan.validity.verdict import Damaged, Invalid, Observed, read_exactly, tool

TOOL = tool()

_BOX_NAME = re.compile(rb"[ -~\xa9]{4}")
_KINDS = {b"vide": "mp4_video", b"soun": "mp4_audio"}
_CODECS = {
    b"avc1": "avc",
    b"avc3": "avc",
    b"hvc1": "hevc",
    b"hev1": "hevc",
    b"av01": "av1",
    b"vp09": "vp9",
    b"mp4v": "mpeg4",
    b"mp4a": "aac",
    b".mp3": "mp3",
    b"ac-3": "ac3",
    b"Opus": "opus",
    b"fLaC": "flac",
}
_MP3_IN_MP4A = re.compile(rb"esds.{4}\x03[\x80-\xff]{0,3}.{4}\x04[\x80-\xff]{0,3}.[\x69\x6b]", re.DOTALL)
_LENGTH_FIELD = {"avc": (b"avcC", 4), "hevc": (b"hvcC", 21)}
"""The box, and the byte in it, that say how long a unit's length is."""
_ZEROS = bytes(64)


class _Box(NamedTuple):
    name: bytes
    start: int
    """Of its content."""
    end: int


def check(path: Path) -> Observed:
    """Returns the codecs of a sound MP4 file, and raises Unsound for any other."""
    with path.open("rb") as stream:
        if stream.read(8)[4:] != b"ftyp":
            raise Damaged("signature", "no box ftyp")
        file = _Box(b"", 0, path.stat().st_size)
        movie = _find(stream, file, b"moov")
        tracks = [box for box in _children(stream, movie) if box.name == b"trak"]
        features = {feature for track in tracks if (feature := _check_track(stream, track, file.end))}
        for box in _children(stream, file):
            if box.name == b"moof":
                list(_children(stream, box))
    return Observed(tuple(sorted(features)))


def _children(stream: BinaryIO, parent: _Box) -> Iterator[_Box]:
    position, is_file = parent.start, not parent.name
    while parent.end - position >= (1 if is_file else 8):  # QuickTime ends some lists with four zeros.
        stream.seek(position)
        length, name = struct.unpack(">L4s", read_exactly(stream, 8, "a box"))
        if not _BOX_NAME.fullmatch(name):
            raise (Invalid if is_file else Damaged)("structure", f"no box at byte {position}")
        if length == 1:
            length = int.from_bytes(read_exactly(stream, 8, "a box"))
        start, end = stream.tell(), position + length if length else parent.end
        if not start <= end <= parent.end:
            cause = "cut-off" if is_file and start <= end else "structure"
            raise Damaged(cause, f"the box {name.decode('latin-1')} reaches to byte {end} of {parent.end}")
        yield _Box(name, start, end)
        position = end


def _find(stream: BinaryIO, box: _Box, *path: bytes) -> _Box:
    for name in path:
        try:
            box = next(child for child in _children(stream, box) if child.name == name)
        except (StopIteration, Invalid):
            raise Damaged("part-missing", f"no box {name.decode()}") from None
    return box


def _content(stream: BinaryIO, box: _Box) -> bytes:
    stream.seek(box.start)
    return read_exactly(stream, box.end - box.start, "a box")


def _check_track(stream: BinaryIO, track: _Box, size: int) -> Feature | None:
    """Checks a track's samples, and returns its codec if it is picture or sound."""
    kind = _KINDS.get(_content(stream, _find(stream, track, b"mdia", b"hdlr"))[8:12])
    if not kind:
        return None
    table = _find(stream, track, b"mdia", b"minf", b"stbl")
    description = _content(stream, _find(stream, table, b"stsd"))
    codec = "mp3" if _MP3_IN_MP4A.search(description) else _CODECS.get(description[12:16], "other")
    length_bytes = _length_bytes(codec, description)
    for position, lengths in _chunks(stream, table, size):
        if position + sum(lengths) > size:
            raise Damaged("cut-off", f"a sample reaches to byte {position + sum(lengths)} of {size}")
        stream.seek(position)
        for length in lengths if length_bytes else ():
            if not _is_sound(stream.read(length), length_bytes):
                raise Damaged("undecodable", f"the picture before byte {stream.tell()}")
    return kind, codec


def _length_bytes(codec: str, description: bytes) -> int:
    if codec not in _LENGTH_FIELD:
        return 0
    name, at = _LENGTH_FIELD[codec]
    settings = description.partition(name)[2]
    return (settings[at] & 3) + 1 if len(settings) > at else 0


def _chunks(stream: BinaryIO, table: _Box, size: int) -> Iterator[tuple[int, Sequence[int]]]:
    """Yields where each run of samples starts, and their lengths."""
    boxes = {box.name: box for box in _children(stream, table)}
    if b"stz2" in boxes:
        return
    sizes = _content(stream, _find(stream, table, b"stsz"))
    same, count = int.from_bytes(sizes[4:8]), int.from_bytes(sizes[8:12])
    if same * count > size:
        raise Damaged("cut-off", f"its samples have {same * count} bytes")
    lengths = iter(repeat(same, count) if same else _numbers(sizes[8:], "I"))
    is_long = b"co64" in boxes
    offsets = _content(stream, _find(stream, table, b"co64" if is_long else b"stco"))
    runs = _numbers(_content(stream, _find(stream, table, b"stsc"))[4:], "I", 3)
    samples_from, samples = dict(zip(runs[::3], runs[1::3], strict=True)), 0
    for number, position in enumerate(_numbers(offsets[4:], "Q" if is_long else "I"), 1):
        samples = samples_from.get(number, samples)
        yield position, array("I", islice(lengths, samples))
    if next(lengths, None) is not None:
        raise Damaged("structure", "its table has samples without a place")


def _numbers(data: bytes, code: str, in_row: int = 1) -> Sequence[int]:
    """Returns the numbers of a table that starts with its count of rows."""
    numbers = array(code)
    length = int.from_bytes(data[:4]) * in_row * numbers.itemsize
    if 4 + length > len(data):
        raise Damaged("structure", "a table of samples is shorter than it says")
    numbers.frombytes(data[4 : 4 + length])
    if sys.byteorder == "little":
        numbers.byteswap()
    return numbers


def _is_sound(sample: bytes, length_bytes: int) -> bool:
    """Tells whether a sample consists of whole units. Some cameras pad it or its units with zeros."""
    position, end = 0, len(sample.rstrip(b"\0"))
    while position < end:
        start = position + length_bytes
        position = start + int.from_bytes(sample[position:start])
        if position == start or _ZEROS in sample[start:position].rstrip(b"\0"):
            return False
    return position <= len(sample) and (end > 0 or not sample)
