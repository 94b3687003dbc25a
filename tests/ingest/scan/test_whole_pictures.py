"""A picture whose pixels are all there is not damaged, and one that only looks so still is."""

import struct
import zlib

import pytest

from ingest.scan.validity import jpeg, png, tiff
from ingest.scan.validity.verdict import Unsound
from tests.support.media import noise, picture

JPEG, PNG = picture("JPEG"), picture("PNG")
PROGRESSIVE = picture("JPEG", progressive=True)
RESTARTING = picture("JPEG", restart_marker_rows=1)


def before(marker, data, extra):
    at = data.rindex(marker)
    return data[:at] + extra + data[at:]


def chunk(kind, data, checksum=None):
    return struct.pack(">L", len(data)) + kind + data + struct.pack(">L", checksum or zlib.crc32(kind + data))


def grey_tiff(*pages, pixels=b"\xf1\x80" * 16, compression=32773):
    """Pages of 16 by 16 pixels, each with its own further tags. They share one strip at the file's end."""
    usual = {256: 16, 257: 16, 258: 8, 259: compression, 262: 1, 273: 1000, 277: 1, 279: len(pixels)}
    data = b"II*\0\x08\0\0\0"
    for number, page in enumerate(pages, 1):
        tags = sorted((usual | page).items())
        data += struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHLL", tag, 3, 1, n) for tag, n in tags)
        data += struct.pack("<L", len(data) + 4 if number < len(pages) else 0)
    return data.ljust(1000, b"\0") + pixels


CASES = {
    "zeros before the end": (jpeg, before(b"\xff\xd9", JPEG, bytes(30)), "Invalid"),
    "blanks before the end": (jpeg, before(b"\xff\xd9", PROGRESSIVE, b" " * 4000), "Invalid"),
    "zeros before a restart": (jpeg, before(b"\xff\xd1", RESTARTING, bytes(600)), "Invalid"),
    "zeros between scans": (jpeg, before(b"\xff\xc4", PROGRESSIVE, bytes(99)), "Invalid"),
    "text between tables": (jpeg, before(b"\xff\xdb", JPEG, b"left by a camera" * 9), "Invalid"),
    "zeros over the last pixels": (jpeg, JPEG[:-300] + bytes(4000) + JPEG[-2:], "Damaged"),
    "padded and cut off": (jpeg, before(b"\xff\xdb", JPEG, bytes(99))[:-300], "Damaged"),
    "a scan without its marker": (jpeg, b"\0\0".join(PROGRESSIVE.rsplit(b"\xff\xda", 1)), "Damaged"),
    "too many inks": (tiff, grey_tiff({334: 4}), "valid"),
    "no such orientation or unit": (tiff, grey_tiff({274: 0, 296: 7}, {274: 9}), "valid"),
    "too many inks and too few pixels": (tiff, grey_tiff({334: 4, 279: 20}), "Damaged"),
    "a second page that cannot be read": (tiff, grey_tiff({}, {284: 7}), "Damaged"),
    "an overstated strip": (tiff, grey_tiff({279: 300}, pixels=noise(256), compression=1), "Invalid"),
    "a cut strip": (tiff, grey_tiff({279: 300}, pixels=noise(255), compression=1), "Damaged"),
    "a short resolution": (png, PNG[:33] + chunk(b"pHYs", b"\1") + PNG[33:], "Invalid"),
    "a remark's checksum": (png, PNG[:33] + chunk(b"tEXt", b"a\0b", 1) + PNG[33:], "Invalid"),
    "a remark and a cut": (png, PNG[:33] + chunk(b"pHYs", b"\1") + PNG[33:-99], "Damaged"),
}


@pytest.mark.parametrize("name", CASES)
def test_only_a_loss_of_pixels_is_damage(tmp_path, name):
    module, data, expected = CASES[name]
    (tmp_path / "picture").write_bytes(data)
    try:
        module.check(tmp_path / "picture")
        found = "valid"
    except Unsound as fault:
        found = type(fault).__name__
    assert found == expected
