"""Reads from their headers whether 7z, CMS (S/MIME) and OpenPGP files are encrypted."""

import base64
import lzma
import re
import struct
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

_START_BYTES = 8192
_ARMOUR = re.compile(rb"\s*-----BEGIN [A-Z0-9 ]+-----\s*(?:[\w-]+: .*\s*)*([A-Za-z0-9+/\s]*)")

_CMS_ENCRYPTED = re.compile(rb"\x2a\x86\x48\x86\xf7\x0d\x01(?:\x07[\x03\x06]|\x09\x10\x01\x17)")
"""The object identifiers of EnvelopedData, EncryptedData and AuthEnvelopedData (RFC 5652, 5083)."""

_PGP_SESSION_KEYS = {1: (3, 6), 3: (4, 5, 6)}
"""The packets that start an encrypted message, with their versions (RFC 9580, 5.1 and 5.3)."""
_PGP_ENCRYPTED_DATA = (9, 18, 20)

_7Z_START = struct.Struct("<12xQQ4x")
_7Z_AES = b"\x06\xf1\x07\x01"
_7Z_PACKED_HEADER, _7Z_LZMA = b"\x17\x06", b"\x23\x03\x01\x01\x05"
_LARGEST_7Z_HEADER = 64 * 2**20


def is_encrypted_cms(path: Path) -> bool:
    """Tells whether a CMS (S/MIME) file has an encrypted type of content."""
    return bool(_CMS_ENCRYPTED.search(_unarmoured_start(path), 0, 20))


def is_encrypted_pgp(path: Path) -> bool:
    """Tells whether session keys lead to encrypted data. A message that is only signed has none."""
    data = _unarmoured_start(path)
    tag, start, length = _pgp_packet(data)
    if data[start : start + 1] not in [bytes([each]) for each in _PGP_SESSION_KEYS.get(tag, ())]:
        return False
    return _pgp_packet(data[start + length :])[0] in (*_PGP_SESSION_KEYS, *_PGP_ENCRYPTED_DATA)


def _pgp_packet(data: bytes) -> tuple[int, int, int]:
    """Returns a packet's tag, where its body starts, and the body's length."""
    first, second, third = data[:3].ljust(3, b"\0")
    if first >= 0xC0:
        return (
            (first & 0x3F, 2, second)
            if second < 192
            else (first & 0x3F, 3, (second - 192) * 256 + third + 192)
        )
    size = 1 << (first & 3)
    return (first >> 2 & 0xF if first >= 0x80 else 0), 1 + size, int.from_bytes(data[1 : 1 + size])


def _unarmoured_start(path: Path) -> bytes:
    with path.open("rb") as stream:
        data = stream.read(_START_BYTES)
    if not (armour := _ARMOUR.match(data)):
        return data
    letters = b"".join(armour[1].split())
    return base64.b64decode(letters[: len(letters) // 4 * 4])


def is_encrypted_7z(path: Path) -> bool:
    """Tells whether the header, which lies at the end and is mostly packed with LZMA, names AES."""
    with path.open("rb") as stream:
        position, size = _7Z_START.unpack(stream.read(_7Z_START.size))
        stream.seek(_7Z_START.size + position)
        header = stream.read(min(size, _LARGEST_7Z_HEADER))
        if header.startswith(_7Z_PACKED_HEADER) and _7Z_AES not in header:
            start = _7z_number(BytesIO(header[len(_7Z_PACKED_HEADER) :]))
            stream.seek(_7Z_START.size + start)
            settings, unknown_length = header.partition(_7Z_LZMA)[2][:5], b"\xff" * 8
            packed = settings + unknown_length + stream.read(min(position - start, _LARGEST_7Z_HEADER))
            header = lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(packed, _LARGEST_7Z_HEADER)
    return _7Z_AES in header


def _7z_number(stream: BinaryIO) -> int:
    """Reads a number whose first byte has a leading 1 for each further byte."""
    first = stream.read(1)[0]
    further = 8 - (first ^ 0xFF).bit_length()
    return int.from_bytes(stream.read(further), "little") + ((first & 0x7F >> further) << 8 * further)
