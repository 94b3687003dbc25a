"""Turns GIF and BMP into PNG with the same pixels."""

from pathlib import Path

import PIL
from PIL import Image

from ingest.packages.convert.model import Refusal


def tool() -> str:
    return f"Pillow {PIL.__version__}"


def write_png(source: Path, target: Path) -> None:
    """Writes a picture's copy, and compares the two."""
    try:
        with Image.open(source, formats=("GIF", "BMP")) as original:
            if getattr(original, "is_animated", False):
                raise Refusal("animated")
            original.save(target, "PNG", dpi=original.info.get("dpi"))
            with Image.open(target) as copy:
                if copy.convert("RGBA").tobytes() != original.convert("RGBA").tobytes():
                    raise Refusal("incomplete")
    except Image.DecompressionBombError:
        raise Refusal("too-large") from None
