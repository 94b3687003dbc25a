"""Text and CSV: the whole file is in one encoding."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO

from ingest.scan.validity.verdict import Damaged, Invalid, tool
from ingest.scan.validity.xml import chunks_of

TOOL = tool()

_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
_ACCENT = rb"(?:\xc3[\x80-\xbf]|\xe2\x80[\x93-\x9e])"
_WORD_IN_UTF8 = re.compile(rb"%b(?:(?<=[A-Za-z]..)|(?=[A-Za-z]))" % _ACCENT, re.DOTALL)
"""An accented letter or a quotation mark in a word.

No text in an 8-bit encoding has these bytes by chance.
"""
_HOLE = bytes(512)


def check(path: Path) -> None:
    """Raises Unsound unless the whole file is in one encoding."""
    with path.open("rb", buffering=0) as stream:
        start = stream.read(4)
        declared = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)
        if not (stray := _first_stray_byte(stream, declared or "utf-8")):
            return
        position, is_at_end = stray
        stream.seek(0)
        if declared or any(map(_WORD_IN_UTF8.search, chunks_of(stream))):
            if is_at_end:
                raise Damaged("cut-off", "it ends inside a character")
            raise Invalid("encoding", f"byte {position} is not {(declared or 'utf-8').upper()}")


def _first_stray_byte(stream: BinaryIO, encoding: str) -> tuple[int, bool] | None:
    """Returns where a file first leaves an encoding, and whether that is only because it ends."""
    decoder, position = codecs.getincrementaldecoder(encoding)(), stream.seek(0)
    stray = None
    for chunk in chunks_of(stream):
        if _HOLE in chunk:
            raise Damaged("undecodable", f"only zeros from byte {position + chunk.index(_HOLE)}")
        try:
            decoder.decode(b"" if stray else chunk)
        except UnicodeDecodeError as error:
            stray = stray or (position + error.start, False)
        position += len(chunk)
    return stray or ((position, True) if decoder.getstate()[0] else None)
