"""Matroska (RFC 9559): its elements nest and fill the file, and each has the CRC-32 that it carries."""

import zlib
from pathlib import Path
from typing import BinaryIO

from ingest.container.base import CHUNK_BYTES
from ingest.scan.model import Feature
from ingest.scan.validity.verdict import Damaged, Invalid, Observed, read_exactly, tool

TOOL = tool()

_HEADER, _SEGMENT, _INFO, _TRACKS, _CLUSTER = 0x1A45DFA3, 0x18538067, 0x1549A966, 0x1654AE6B, 0x1F43B675
_TRACK, _BLOCK_GROUP, _CODEC, _CODEC_DATA, _CRC = 0xAE, 0xA0, 0x86, 0x63A2, 0xBF
_OTHERS_IN_SEGMENT = (0x114D9B74, 0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367)
_IN_SEGMENT = {_INFO, _TRACKS, _CLUSTER, *_OTHERS_IN_SEGMENT}
_PARENTS = {_HEADER, _SEGMENT, _TRACK, _BLOCK_GROUP, *_IN_SEGMENT}
_DEEPEST = 4
_VIDEO_FOR_WINDOWS = "V_MS/VFW/FOURCC"
_CODECS = {
    "V_FFV1": "ffv1",
    "V_MPEG4/ISO/AVC": "avc",
    "V_MPEGH/ISO/HEVC": "hevc",
    "V_AV1": "av1",
    "V_VP8": "vp8",
    "V_VP9": "vp9",
    "V_MPEG2": "mpeg2",
    "V_MPEG4": "mpeg4",
    "V_PRORES": "prores",
    "A_FLAC": "flac",
    "A_MPEG/L3": "mp3",
    "A_AAC": "aac",
    "A_PCM": "pcm",
    "A_OPUS": "opus",
    "A_VORBIS": "vorbis",
    "A_AC3": "ac3",
}
"""By how a codec's id starts."""


def check(path: Path) -> Observed:
    """Returns the codecs of a sound Matroska file, and raises Unsound for any other."""
    with path.open("rb") as stream:
        if int.from_bytes(stream.read(4)) != _HEADER:
            raise Damaged("signature", "no EBML header")
        walk = _Walk(stream, path.stat().st_size)
        walk.children(0, walk.size, 0)
    if not walk.seen >= {_INFO, _TRACKS}:
        raise Damaged("part-missing", "no Info or no Tracks")
    return Observed(tuple(sorted(set(walk.features))))


class _Walk:
    def __init__(self, stream: BinaryIO, size: int) -> None:
        self._stream, self.size = stream, size
        self.seen: set[int] = set()
        self.features: list[Feature] = []
        self._track: dict[int, bytes] = {}

    def children(self, position: int, end: int, depth: int) -> None:
        """Walks the elements in a range. Those of a parent of unknown length count as its neighbours."""
        first = position
        while position < end:
            self._stream.seek(position)
            if (
                not depth
                and _SEGMENT in self.seen
                and self._stream.read(1) not in (b"\x1a", b"\x18", b"\xec")
            ):
                raise Invalid("trailing-data", f"{end - position} bytes after the segment")
            self._stream.seek(position)
            name, length = self._number(keeps_mark=True), self._number(keeps_mark=False)
            start = self._stream.tell()
            if length < 0 and name in (_SEGMENT, _CLUSTER):
                position = start
                continue
            if length < 0 or start + length > end:
                cause = "cut-off" if length >= 0 and end == self.size else "structure"
                raise Damaged(cause, f"the element at byte {position} reaches past byte {end}")
            if name == _CRC and position == first:
                self._check_crc(start + length, end)
            self._element(name, start, length, depth)
            position = start + length

    def _element(self, name: int, start: int, length: int, depth: int) -> None:
        if name in _PARENTS and depth < _DEEPEST:
            self.seen.add(name)
            self.children(start, start + length, depth + 1)
        elif name in (_CODEC, _CODEC_DATA):
            self._track[name] = self._stream.read(min(length, 64))
        if name == _TRACK:
            self._note_codec(
                self._track.pop(_CODEC, b"").decode("latin-1"), self._track.pop(_CODEC_DATA, b"")
            )

    def _note_codec(self, codec: str, data: bytes) -> None:
        if codec.startswith(_VIDEO_FOR_WINDOWS) and data[16:20] == b"FFV1":
            codec = "V_FFV1"
        if key := {"V_": "mkv_video", "A_": "mkv_audio"}.get(codec[:2]):
            name = next((name for start, name in _CODECS.items() if codec.startswith(start)), "other")
            self.features.append((key, name))

    def _number(self, *, keeps_mark: bool) -> int:
        """Reads a number whose first set bit gives its length. All ones stand for unknown, which is -1."""
        first = read_exactly(self._stream, 1, "an element")
        length = 9 - first[0].bit_length()
        if length > (4 if keeps_mark else 8):
            raise Damaged("undecodable", f"no element at byte {self._stream.tell() - 1}")
        number = int.from_bytes(first + read_exactly(self._stream, length - 1, "an element"))
        if keeps_mark:
            return number
        mask = 2 ** (7 * length) - 1
        return -1 if number & mask == mask else number & mask

    def _check_crc(self, start: int, end: int) -> None:
        stated, crc = int.from_bytes(self._stream.read(4), "little"), 0
        self._stream.seek(start)
        for position in range(start, end, CHUNK_BYTES):
            crc = zlib.crc32(self._stream.read(min(CHUNK_BYTES, end - position)), crc)
        if crc != stated:
            raise Damaged("checksum", f"the CRC-32 of bytes {start} to {end}")
