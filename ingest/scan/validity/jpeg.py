"""JPEG: libjpeg decodes all of it without a warning."""

import mmap
import re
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


def check(path: Path) -> None:
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:2] != b"\xff\xd8":
            raise Damaged("signature", "no start of image")
        complaint = _complaint(data)
    if "subsampling" in complaint:  # A rare kind that only libjpeg's older interface reads.
        complaint = _complaint_of_pillow(path)
    stray = _STRAY_BYTES.search(complaint)
    if _BEYOND_US.search(complaint):
        raise CannotJudge
    if _HARMLESS.search(complaint) or (stray and int(stray[1]) <= _MOST_STRAY_BYTES):
        raise Invalid("structure", complaint)
    if complaint:
        raise Damaged("cut-off" if "end of JPEG file" in complaint else "undecodable", complaint)


def _complaint(data: mmap.mmap) -> str:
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
