"""Turns GIF and BMP into PNG with the same pixels."""

from collections.abc import Sequence

import PIL
from PIL import Image

from ingest.packages.convert.model import Failure, FilePair


def tool() -> str:
    return f"Pillow {PIL.__version__}"


def convert_all(tasks: Sequence[FilePair]) -> list[Failure]:
    """Writes each task's PNG, and returns why not where it cannot."""
    return list(map(_convert, tasks))


def _convert(task: FilePair) -> Failure:
    try:
        with Image.open(task.source, formats=("GIF", "BMP")) as original:
            if getattr(original, "is_animated", False):
                return "animated"
            original.save(task.target, "PNG", dpi=original.info.get("dpi"))
            with Image.open(task.target) as copy:
                is_same = copy.convert("RGBA").tobytes() == original.convert("RGBA").tobytes()
    except (MemoryError, Image.DecompressionBombError):
        return "too-large"
    except Exception:  # Each of Pillow's readers has errors of its own.
        return "unreadable"
    return "" if is_same else "incomplete"
