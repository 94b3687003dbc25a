"""FLAC (RFC 9639): its blocks are sound, and the decoded sound has the stated length and MD5."""

import hashlib
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import soundfile

from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, read_exactly, tool

TOOL = f"{tool()} with libsndfile {soundfile.__libsndfile_version__}"

_STREAM_INFO, _COMMENTS, _FORBIDDEN = 0, 4, 127
_SMALLEST_BLOCK = 16
_FRAME_BITS = {1: 8, 2: 12, 4: 16, 5: 20, 6: 24, 7: 32}
_DECODABLE_BITS = (8, 16, 24)
_SAMPLES_AT_ONCE = 2**16


class _StreamInfo(NamedTuple):
    channels: int
    bits: int
    samples: int
    """0 if unknown."""
    md5: bytes


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Keeps soundfile from seeking after each read, which fails at the end of a FLAC file."""
        return False


def check(path: Path) -> None:
    """Raises Unsound unless the blocks are whole and the sound decodes as stated."""
    with path.open("rb") as stream:
        if stream.read(4) != b"fLaC":
            raise Damaged("signature", "no fLaC")
        info = _read_blocks(stream)
        _check_first_frame(stream.read(4), info)
    if info.bits not in _DECODABLE_BITS:
        raise CannotJudge
    samples, md5 = _decode(path, info.bits)
    if samples < info.samples:
        raise Damaged("cut-off", f"it has {samples} of {info.samples} samples")
    if any(info.md5) and md5 != info.md5:
        raise Damaged("checksum", "the MD5 of the sound")


def _read_blocks(stream: BinaryIO) -> _StreamInfo:
    info, is_last = None, False
    while not is_last:
        header = read_exactly(stream, 4, "the metadata")
        is_last, kind = header[0] >= 0x80, header[0] & 0x7F
        data = read_exactly(stream, int.from_bytes(header[1:]), "the metadata")
        if kind == _FORBIDDEN or (kind == _STREAM_INFO) != (info is None):
            raise Invalid("structure", "STREAMINFO must come first, and once")
        if kind == _STREAM_INFO:
            info = _stream_info(data)
        elif kind == _COMMENTS:
            _check_comments(data)
    assert info
    return info


def _stream_info(data: bytes) -> _StreamInfo:
    if len(data) != 34:
        raise Damaged("structure", f"STREAMINFO has {len(data)} bytes")
    smallest, largest, packed, md5 = struct.unpack(">HH6xQ16s", data)
    if not _SMALLEST_BLOCK <= smallest <= largest:
        raise Invalid("header", f"block sizes from {smallest} to {largest}")
    return _StreamInfo((packed >> 41 & 7) + 1, (packed >> 36 & 31) + 1, packed & (2**36 - 1), md5)


def _check_comments(data: bytes) -> None:
    def number(at: int) -> int:
        if at + 4 > len(data):
            raise Invalid("structure", "VORBIS_COMMENT is shorter than it says")
        return int.from_bytes(data[at : at + 4], "little")

    position = 4 + number(0)
    count, position = number(position), position + 4
    for _ in range(count):
        position += 4 + number(position)
    number(position - 4)


def _check_first_frame(header: bytes, info: _StreamInfo) -> None:
    if not header and not info.samples:
        return
    if len(header) < 4 or header[:2] not in (b"\xff\xf8", b"\xff\xf9"):
        raise Damaged("undecodable" if len(header) == 4 else "cut-off", "no frame follows the metadata")
    layout, bits = header[3] >> 4, _FRAME_BITS.get(header[3] >> 1 & 7, info.bits)
    if (channels := layout + 1 if layout < 8 else 2, bits) != (info.channels, info.bits):
        raise Invalid("header", f"{channels} channels of {bits} bits, not {info.channels} of {info.bits}")


def _decode(path: Path, bits: int) -> tuple[int, bytes]:
    """Returns the number of samples, and their MD5 as little-endian integers of just their width."""
    samples, md5 = 0, hashlib.md5(usedforsecurity=False)
    try:
        with _Stream(path) as sound:
            while len(block := sound.read(_SAMPLES_AT_ONCE, "int32")):
                samples += len(block)
                md5.update(block.astype("<i4").view("u1").reshape(-1, 4)[:, 4 - bits // 8 :].tobytes())
    except soundfile.LibsndfileError as error:
        raise Damaged("undecodable", error.error_string) from None
    return samples, md5.digest()
