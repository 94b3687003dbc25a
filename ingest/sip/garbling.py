"""Finds text that was decoded in the wrong encoding, such as "ZÃ¼rich"."""

import re
from contextlib import suppress

from ingest.sip.model import Garbled

_CONTINUATION = "[\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_GARBLED = re.compile(
    f"[ÃÂ]{_CONTINUATION}|â[€\x80]{_CONTINUATION}|√[§∂ºÑñú©®†ß]|\ufffd|[\x80-\x84\x86-\x9f]"
)
"""UTF-8 read as Latin-1, Windows-1252 or Mac Roman; a lost character; Windows-1252 read as Latin-1."""
_TELLTALES = (b"\xc2", b"\x83", b"\x82", b"\xef", b"\xe2")
"""The UTF-8 of every match holds one of these bytes, and most text none."""
_WORD_CHARACTER = '[^ \t\r\n<>"]'
_WORD_START = re.compile(f"{_WORD_CHARACTER}{{0,40}}\\Z")
_WORD_END = re.compile(f"{_WORD_CHARACTER}{{0,40}}")
_MIX_UPS = (("cp1252", "utf-8"), ("latin-1", "utf-8"), ("mac-roman", "utf-8"), ("latin-1", "cp1252"))


def find_garbled(chunk: bytes, first_line: int) -> Garbled | None:
    """Returns the first garbled word in a piece of UTF-8 that starts on this line."""
    if chunk.isascii() or not any(byte in chunk for byte in _TELLTALES):
        return None
    text = chunk.decode(errors="ignore")
    if not (found := _GARBLED.search(text)):
        return None
    at = found.start()
    start, end = _WORD_START.search(text, max(0, at - 40), at), _WORD_END.match(text, at)
    word = (start[0] if start else "") + (end[0] if end else "")
    return Garbled(first_line + text.count("\n", 0, at), word, _meant(word))


def _meant(word: str) -> str:
    for read_as, written_in in _MIX_UPS:
        with suppress(UnicodeError):
            if not _GARBLED.search(meant := word.encode(read_as).decode(written_in)):
                return meant
    return ""
