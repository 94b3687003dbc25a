"""Tells which pictures may be scans, and has Tesseract read them."""

import io
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from PIL import Image, ImageOps, ImageSequence

from ingest.errors import SystemFault
from ingest.programs import OCR_LANGUAGES
from ingest.text.model import Picture, Piece

_FORMATS = ("TIFF", "PNG", "JPEG", "JPEG2000", "GIF", "BMP", "WEBP")
_SMALLEST_SIDE = 400
"""In pixels. A smaller picture is an icon or a logo."""
_LONGEST_SIDE = 7000


def tiff_pieces(path: Path) -> Iterator[Piece]:
    """Yields a TIFF as a scan, which most are."""
    yield Picture(partial(_frames, path))


def picture_pieces(path: Path) -> Iterator[Piece]:
    """Yields a picture as a scan, unless it is too small to be one."""
    with suppress(OSError, Image.DecompressionBombError), Image.open(path, formats=_FORMATS) as image:
        if max(image.size) < _SMALLEST_SIDE:
            return
    yield Picture(partial(_frames, path))


def _frames(path: Path) -> Iterator[Image.Image]:
    with Image.open(path, formats=_FORMATS) as image:
        yield from ImageSequence.Iterator(image) if image.format == "TIFF" else [image]


def recognised(image: Image.Image, tesseract: str) -> str:
    """Returns the text that Tesseract sees in a picture."""
    sheet = ImageOps.exif_transpose(image)
    if sheet.mode.startswith("I;16"):
        sheet = sheet.convert("I").point(lambda tone: tone * (1 / 256))
    elif sheet.has_transparency_data:
        sheet = Image.alpha_composite(Image.new("RGBA", sheet.size, "white"), sheet.convert("RGBA"))
    sheet = sheet.convert("L")
    sheet.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    sheet.save(pixels := io.BytesIO(), "PPM")
    command = [tesseract, "-", "-", "-l", "+".join(OCR_LANGUAGES)]
    try:
        done = subprocess.run(command, input=pixels.getvalue(), capture_output=True, check=True)
    except OSError as error:
        raise SystemFault(f"Tesseract cannot be started: {error}") from None
    return done.stdout.decode(errors="replace")
