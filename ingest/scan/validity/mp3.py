"""MP3: the frames follow each other without a gap to the end, and are as many as the encoder noted."""

import re
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, tool

TOOL = tool()

_MPEG_1, _RESERVED = 3, 1
_LAYER_2, _LAYER_3 = 2, 1
_KILOBITS = {
    (True, _LAYER_3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (True, _LAYER_2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (False, _LAYER_3): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, _LAYER_2): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
"""By whether it is MPEG-1, and by layer."""
_RATES = (44100, 48000, 32000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}
_FRAME_COUNT = re.compile(rb"(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x09\x0b\x0d\x0f](....)", re.DOTALL)
_CLOSING_TAGS = (b"TAG", b"APETAGEX", b"LYRICSBEGIN")
_LOOK_AHEAD = 2**16


def check(path: Path) -> None:
    """Raises Unsound unless the file is a whole series of frames."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        position = _first_frame(stream)
        noted = _FRAME_COUNT.search(stream.read(64))
        frames = 0
        while step := _next_step(stream, position):
            position, frames = position + step, frames + 1
        stream.seek(position)
        rest = stream.read(_LOOK_AHEAD)
        stream.seek(max(position, size - _LOOK_AHEAD))
        has_tag = rest.startswith(_CLOSING_TAGS) or b"APETAGEX" in stream.read()[-200:]
    if position > size:
        raise Damaged("cut-off", f"it ends inside frame {frames}")
    if not has_tag and _has_frames(rest):
        raise Damaged("undecodable", f"no frame at byte {position}")
    if noted and frames < int.from_bytes(noted[1]):
        raise Damaged("cut-off", f"it has {frames} of {int.from_bytes(noted[1])} frames")
    if not has_tag and (rest.strip(b"\0") or size - position > _LOOK_AHEAD):
        raise Invalid("trailing-data", f"{size - position} bytes after the last frame")


def _first_frame(stream: BinaryIO) -> int:
    """Returns where the sound starts, after tags and the zeros that pad them, and seeks there."""
    position = 0
    while length := _tag_length(stream.read(10)):
        position = stream.seek(position + length)
    stream.seek(position)
    start = stream.read(_LOOK_AHEAD)
    sound = start.lstrip(b"\0")
    if sound.startswith(b"fLaC") or _has_free_bit_rate(sound[:3]):
        raise CannotJudge
    if not _frame_length(sound[:3]):
        if _has_frames(sound):
            raise Invalid("structure", f"other data precedes the first frame at byte {position}")
        raise Damaged("part-missing" if position else "signature", "no frame of sound")
    return stream.seek(position + len(start) - len(sound))


def _next_step(stream: BinaryIO, position: int) -> int:
    """Returns the length of the frame at a position, or of a tag between two files that were joined."""
    stream.seek(position)
    header = stream.read(10)
    return _frame_length(header[:3]) or _tag_length(header)


def _tag_length(header: bytes) -> int:
    if len(header) < 10 or not header.startswith(b"ID3"):
        return 0
    footer = 10 if header[5] & 0x10 else 0
    return 10 + footer + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(header[6:])))


@lru_cache(maxsize=1024)
def _frame_length(header: bytes) -> int:
    """Returns the length of the frame that starts with these three bytes, or 0 if none does."""
    if len(header) < 3 or header[0] != 0xFF or header[1] < 0xE0:
        return 0
    version, layer = header[1] >> 3 & 3, header[1] >> 1 & 3
    speed, rate, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == _RESERVED or layer not in (_LAYER_2, _LAYER_3) or speed in (0, 15) or rate == 3:
        return 0
    samples = 576 if version != _MPEG_1 and layer == _LAYER_3 else 1152
    bits_per_second = _KILOBITS[version == _MPEG_1, layer][speed] * 1000
    return samples // 8 * bits_per_second // (_RATES[rate] // _RATE_DIVISORS[version]) + padding


def _has_free_bit_rate(header: bytes) -> bool:
    return (
        len(header) == 3 and header[2] < 0x10 and bool(_frame_length(header[:2] + bytes([header[2] | 0x10])))
    )


def _has_frames(data: bytes) -> bool:
    """Tells whether three frames follow each other somewhere, which hardly happens by chance."""
    for start in re.finditer(rb"\xff", data):
        position = start.start()
        for _ in range(3):
            position += (length := _frame_length(data[position : position + 3]))
            if not length:
                break
        else:
            return True
    return False
