"""Reads the text layer of a PDF."""

import re
from ctypes import c_void_p, cast
from pathlib import Path

import pypdfium2

from ingest.text.model import Reading

_JOINT = re.compile(r"(?:(?<=\d)|(?<=\d[.,:]))(?=\d)")
_WIDEST_JOINT = 0.08
"""Of a line's height. Two digits that lie further apart belong to different numbers."""


def read_pdf(path: Path) -> Reading:
    """Reads a PDF, a passage for each page."""
    with pypdfium2.PdfDocument(path) as document:
        return Reading([_page_text(page.get_textpage()) for page in document])


def _page_text(page: pypdfium2.PdfTextPage) -> str:
    def joint(found: re.Match[str]) -> str:
        """pdfium runs the numbers of neighbouring cells together, and a footnote's with the one before it."""
        places = found.start() - 1, found.start()
        runs = {cast(pypdfium2.raw.FPDFText_GetTextObject(page, at), c_void_p).value for at in places}
        if len(runs) == 1:
            return ""
        before, after = (page.get_charbox(at, loose=True) for at in places)
        gap = abs(after[0] - before[2]) + abs(after[1] - before[1])
        return " " if gap > _WIDEST_JOINT * (before[3] - before[1]) else ""

    codes = (pypdfium2.raw.FPDFText_GetUnicode(page, at) for at in range(page.count_chars()))
    text = _JOINT.sub(joint, "".join(map(chr, codes)))
    # pdfium gives a hyphen at a line's end as one of these, and drops the line break.
    text = re.sub("[\x02\ufffe]", "-\n", text)
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
