"""What the benchmarks' files hold. The same number and size always give the same bytes."""

import struct
from collections.abc import Iterator
from functools import cache
from random import Random

SUBJECTS = ("Abrechnung", "Bewilligung", "Entscheid", "Gutachten", "Offerte", "Plan", "Rekurs", "Skizze")

_PROSE_BYTES = 2**22
_SIXTEEN_GREYS = bytes(value & 0xF0 for value in range(256))
_NOISE_BYTES = 2**20


def office_file(number: int, size: int) -> tuple[str, bytes]:
    """Returns an extension and about `size` bytes: TIFF, text and XML in turn, so that Siegfried has
    real work.
    """
    random = Random(number)
    if number % 3 == 0:
        return "tif", _tiff(random, size)
    start = random.randrange(_PROSE_BYTES - size)
    text = _prose()[start : start + size]
    if number % 3 == 1:
        return "txt", text
    return "xml", b'<?xml version="1.0" encoding="UTF-8"?>\n<notiz>%b</notiz>\n' % text


def huge_scan(number: int, size: int) -> Iterator[bytes]:
    """Yields a BigTIFF of exactly `size` bytes, whose pixels are noise and do not compress."""
    start, width = 16 + 8 + 7 * 20 + 8, 1000
    height = (size - start) // width
    tags = {256: width, 257: height, 258: 8, 259: 1, 262: 1, 273: start, 279: width * height}
    directory = b"".join(struct.pack("<HHQQ", tag, 16, 1, value) for tag, value in tags.items())
    yield b"II+\0" + struct.pack("<HHQQ", 8, 0, 16, len(tags)) + directory + bytes(8)
    block = Random(number).randbytes(_NOISE_BYTES)
    yield from (block[: size - position] for position in range(start, size, _NOISE_BYTES))


@cache
def _prose() -> bytes:
    random = Random(0)
    pairs = (f"{random.choice(SUBJECTS)} {random.randrange(10**6)}" for _ in range(_PROSE_BYTES // 10))
    return " ".join(pairs).encode()


def _tiff(random: Random, size: int) -> bytes:
    """Returns a square of grey noise, not compressed. It deflates to a little over half."""
    side = round(size**0.5)
    width, height, bits, compression, grey, strip_start, strip_bytes = 256, 257, 258, 259, 262, 273, 279
    tags = {width: side, height: side, bits: 8, compression: 1, grey: 1, strip_start: 8, strip_bytes: side**2}
    pixels = random.randbytes(side**2 + side % 2).translate(_SIXTEEN_GREYS)
    directory = b"".join(struct.pack("<HHLL", tag, 4, 1, value) for tag, value in tags.items())
    return b"".join(
        [
            b"II*\0",
            struct.pack("<L", 8 + len(pixels)),
            pixels,
            struct.pack("<H", len(tags)),
            directory,
            bytes(4),
        ]
    )
