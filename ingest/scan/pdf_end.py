"""Finds where a PDF ends. Some programs pad a PDF, and readers look only at its last kilobyte."""

import re
from pathlib import Path

_BLOCK_BYTES = 2**16
_TOLERATED_PADDING = 900
_END_MARK = b"%%EOF"
_OBJECT = re.compile(rb"\d\s+\d+\s+obj\b|endstream|endobj")


def end_before_padding(path: Path) -> int | None:
    """Returns where a PDF ends if so much follows that readers no longer find its end, else None."""
    end = end_of_pdf(path)
    return end if end and path.stat().st_size - end > _TOLERATED_PADDING else None


def end_of_pdf(path: Path) -> int | None:
    """Returns the position after the last %%EOF, or None for a PDF that goes on after it and is cut off."""
    with path.open("rb") as stream:
        for start in reversed(range(0, path.stat().st_size, _BLOCK_BYTES)):
            stream.seek(start)
            before, mark, after = stream.read(_BLOCK_BYTES + 32).rpartition(_END_MARK)
            if _OBJECT.search(after):
                return None
            if mark:
                return start + len(before) + len(mark)
    return None
