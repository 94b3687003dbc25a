"""JPEG: libjpeg decodes all of it without a warning."""

import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import simplejpeg
from PIL import Image

from ingest.scan.validity.verdict import CannotJudge, Damaged, Invalid, tool

TOOL = tool("simplejpeg")

_STRAY_BYTES = re.compile(r"(\d+) extraneous bytes before marker 0x(..)")
_MOST_STRAY_BYTES = 16
_BEYOND_US = re.compile("Unsupported (JPEG|color)|not implemented|Insufficient memory|compile time")
_HARMLESS = re.compile(
    "Invalid SOS parameters|unknown JFIF revision|Unknown Adobe color|Inconsistent progression"
)
_MARKER = re.compile(rb"\xff[^\0\xff]")
_END, _SCAN, _RESTARTS = 0xD9, 0xDA, range(0xD0, 0xD8)
_SHORTEST_PADDING = 4


def check(path: Path) -> None:
    """Raises Unsound unless the whole picture can be decoded."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:2] != b"\xff\xd8":
            raise Damaged("signature", "no start of image")
        complaint = _complaint(data)
        if _STRAY_BYTES.search(complaint) and _is_only_padded(data):
            raise Invalid("structure", complaint)
    if "subsampling" in complaint:  # A rare kind that only libjpeg's older interface reads.
        complaint = _complaint_of_pillow(path)
    stray = _STRAY_BYTES.search(complaint)
    if _BEYOND_US.search(complaint):
        raise CannotJudge
    if _HARMLESS.search(complaint) or (stray and int(stray[1]) <= _MOST_STRAY_BYTES):
        raise Invalid("structure", complaint)
    if complaint:
        raise Damaged("cut-off" if "end of JPEG file" in complaint else "undecodable", complaint)


def _is_only_padded(data: mmap.mmap) -> bool:
    """Tells whether the picture is whole without its padding.

    libjpeg says the same of a picture whose end is overwritten with zeros, since it takes those for pixels.
    """
    # The pixels may end in a byte or two of the padding's value.
    return any(not _complaint(b"".join(_without_padding(data, kept))) for kept in range(3))


def _without_padding(data: mmap.mmap, kept: int) -> Iterator[bytes]:
    """Yields the file without what lies between its tables, and without a run of one byte after pixels."""
    yield data[:2]
    position, has_scan = 2, False
    while marker := _MARKER.search(data, position):
        if has_scan:
            coded = data[position : marker.start()].rstrip(b"\xff")
            end = len(coded.rstrip(coded[-1:]))
            end += coded[end - 1 : end] == b"\xff"  # In the pixels, this byte is followed by a zero.
            yield coded[: end + kept] if len(coded) - end >= _SHORTEST_PADDING else coded
        code, position = marker[0][1], marker.end()
        if code != _END and code not in _RESTARTS:
            position += int.from_bytes(data[position : position + 2])
        yield data[marker.start() : position]
        if code == _END:
            return
        has_scan = has_scan or code == _SCAN


def _complaint(data: mmap.mmap | bytes) -> str:
    """Decodes at an eighth of the size, which still reads every coefficient."""
    try:
        colours = simplejpeg.decode_jpeg_header(data, strict=False)[2]
        target = "CMYK" if colours in ("CMYK", "YCCK") else "RGB" if colours == "RGB" else "GRAY"
        simplejpeg.decode_jpeg(data, target, min_height=1, min_width=1, strict=True)
    except (ValueError, KeyError) as error:
        return str(error) if isinstance(error, ValueError) else "unknown subsampling"
    return ""


def _complaint_of_pillow(path: Path) -> str:
    try:
        with Image.open(path, formats=["JPEG"]) as image:
            image.draft(None, (1, 1))
            image.load()
    except OSError as error:
        return str(error)
    return ""
