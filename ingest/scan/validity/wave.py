"""WAVE, Broadcast WAVE and RF64: the chunks fill the file, and the format fits the sound."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ingest.scan.validity.verdict import Damaged, Invalid, read_exactly, tool

TOOL = tool()

_CHUNK = struct.Struct("<4sL")
_FORMAT = struct.Struct("<HHLLHH")
_CHUNK_NAME = re.compile(rb"[!-~]+ *")
_IN_DS64 = 0xFFFFFFFF
_UNCOMPRESSED = (1, 3, 0xFFFE)  # Integers, floats, and the extensible form.
_BEXT_VERSION_AT, _NEWEST_BEXT = 346, 2


def check(path: Path) -> None:
    """Raises Unsound unless the chunks are whole and fit the stated format."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        end, sound_bytes = _extent(stream)
        if end > size:
            raise Damaged("cut-off", f"it has {size} of {end} bytes")
        frame_bytes, has_sound = None, False
        for name, length in _chunks(stream, end, sound_bytes):
            if (name == b"fmt " and frame_bytes is not None) or (name == b"data" and has_sound):
                raise Invalid("structure", f"a second chunk {name.decode()}")
            if name == b"fmt ":
                frame_bytes = _frame_bytes(stream, length, has_sound)
            elif name == b"data":
                has_sound = True
                if frame_bytes and length % frame_bytes:
                    raise Invalid("header", f"{length} bytes are no whole frames of {frame_bytes}")
            elif name == b"bext":
                _check_broadcast_extension(stream.read(min(length, _BEXT_VERSION_AT + 2)))
    if frame_bytes is None or not has_sound:
        raise Damaged("part-missing", f"no chunk {'fmt' if has_sound else 'data'}")
    if size > end + end % 2:
        raise Invalid("trailing-data", f"{size - end} bytes after the RIFF chunk")


def _extent(stream: BinaryIO) -> tuple[int, int | None]:
    """Returns where the file should end, and the length of the sound where RF64 gives it apart."""
    header = stream.read(12)
    if header[:4] not in (b"RIFF", b"RF64", b"BW64") or header[8:] != b"WAVE":
        raise Damaged("signature", "no RIFF WAVE header")
    kind, length = _CHUNK.unpack_from(header)
    if kind == b"RIFF":
        return _CHUNK.size + length, None
    name, long_length, sound_bytes = struct.unpack("<4s4xQQ", read_exactly(stream, 24, "the first chunk"))
    if name != b"ds64":
        raise Invalid("structure", "RF64 without a first chunk ds64")
    return _CHUNK.size + (long_length if length == _IN_DS64 else length), sound_bytes


def _chunks(stream: BinaryIO, end: int, sound_bytes: int | None) -> Iterator[tuple[bytes, int]]:
    """Yields each chunk's name and length, with the stream at its content."""
    position = 12
    while position < end:
        if end - position < _CHUNK.size:
            raise Invalid("structure", f"{end - position} bytes that are no chunk")
        stream.seek(position)
        name, length = _CHUNK.unpack(read_exactly(stream, _CHUNK.size, "a chunk"))
        if not _CHUNK_NAME.fullmatch(name):
            raise Invalid("structure", f"no chunk's name at byte {position}")
        if name == b"data" and length == _IN_DS64 and sound_bytes is not None:
            length = sound_bytes
        if position + _CHUNK.size + length > end:
            raise Damaged("structure", f"the chunk {name.decode()} reaches past the end")
        yield name, length
        position += _CHUNK.size + length + length % 2


def _frame_bytes(stream: BinaryIO, length: int, follows_sound: bool) -> int:
    """Checks the format chunk. Returns the length of a frame, or 0 for compressed sound."""
    data = stream.read(min(length, _FORMAT.size + 2))
    if follows_sound:
        raise Invalid("structure", "the chunk fmt follows the chunk data")
    if length < _FORMAT.size - 2:
        raise Damaged("structure", f"the chunk fmt has {length} bytes")
    kind, channels, rate, per_second, frame, bits = _FORMAT.unpack_from(data.ljust(_FORMAT.size, b"\0"))
    if length > _FORMAT.size and length != _FORMAT.size + 2 + int.from_bytes(data[_FORMAT.size :], "little"):
        raise Invalid("structure", "the chunk fmt has bytes that it does not declare")
    if not (channels and rate):
        raise Damaged("header", "no channels or no sample rate")
    if kind not in _UNCOMPRESSED or not bits:
        return 0
    if frame < channels * ((bits + 7) // 8) or per_second != rate * frame:
        raise Invalid(
            "header", f"{channels} channels of {bits} bits, {frame} bytes a frame, {per_second} a second"
        )
    return int(frame)


def _check_broadcast_extension(data: bytes) -> None:
    if (version := int.from_bytes(data[_BEXT_VERSION_AT:], "little")) > _NEWEST_BEXT:
        raise Invalid("structure", f"the chunk bext has the version {version}, which EBU Tech 3285 lacks")
