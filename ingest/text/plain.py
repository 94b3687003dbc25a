"""Reads plain text, CSV and XML of any size and in any usual encoding, a page at a time."""

import codecs
import html
import re
from collections.abc import Iterator
from pathlib import Path
from string import ascii_letters, digits

PAGE_BYTES = 100_000
"""So much of a text is one page, in its preview too."""

# UTF-32 first: its little-endian mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_USUAL_LETTERS = frozenset("äöüÄÖÜéèàâêçìòù")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_CONTROLS = bytes([*range(7), *range(0x0E, 0x1A)])
_OF_EBCDIC = f"{ascii_letters}{digits}äöüÄÖÜéèà .,;:-/\r\n\x85".encode("cp500")
_SAMPLE_BYTES = 1024

_NO_TEXT = re.compile(r"<(?:\?[^>]*>|!\[CDATA\[)")
_BREAK = re.compile(r"<(?:[^<>]*/>|!--)")
_TAGS = re.compile(r"<[^<>]*>(\s*<[^<>]*>)*")
_ATTRIBUTE = re.compile(r"""\s(?!xmlns|xsi:)([\w:.-]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')(?=[^<>]*>)""")


def foreign_encoding(head: bytes) -> str | None:
    """Returns a text's encoding if that is no superset of ASCII: UTF-16, UTF-32 or a mainframe's EBCDIC."""
    if head.startswith(tuple(_MARKS)):
        return next(name for mark, name in _MARKS.items() if head.startswith(mark))
    if b"\0" not in head[:16]:
        start = head[:64]
        is_ebcdic = b"@" in start and len(start.translate(None, _OF_EBCDIC)) < 0.05 * len(start)
        return "cp500" if is_ebcdic else None
    even, odd = head[:_SAMPLE_BYTES:2], head[1:_SAMPLE_BYTES:2]
    for name, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.8 * len(high) and len(low.translate(None, _CONTROLS)) == len(low):
            return name
    return None


def is_text(head: bytes) -> bool:
    """Tells whether a file's start has no more control characters than a text can have by mistake."""
    sample = head[:_SAMPLE_BYTES]
    return len(sample.translate(None, _CONTROLS)) >= 0.99 * len(sample) or bool(foreign_encoding(head))


def text_pages(path: Path) -> Iterator[str]:
    """Yields a text's pages. A line that two of them share goes to the second."""
    return _pages(path, "\n ")


def xml_pages(path: Path) -> Iterator[str]:
    """Yields the text, comments and attributes of each page. The XML need not be well-formed."""
    for page in _pages(path, "<"):
        markup = _NO_TEXT.sub("", page).replace("]]>", "").replace("-->", "\n")
        attributes = _ATTRIBUTE.findall(markup) if "=" in markup else ()
        # A single tag in running text, such as <b>, parts no words.
        text = _TAGS.sub(lambda tags: "\n" if tags[1] else "", _BREAK.sub("\n", markup))
        yield html.unescape("\n".join([text, *(f"{name} {one}{other}" for name, one, other in attributes)]))


def _pages(path: Path, ends: str) -> Iterator[str]:
    """Yields a file's pages, each cut before the last of the first of these characters that it has."""
    with open(path, "rb", buffering=0) as stream:  # noqa: PTH123  # Half the time for a small file.
        block, rest = stream.read(PAGE_BYTES), ""
        foreign = foreign_encoding(block)
        decoder = codecs.getincrementaldecoder(foreign or "utf-8")(
            "replace" if foreign else "surrogateescape"
        )
        while block:
            following = stream.read(PAGE_BYTES) if len(block) == PAGE_BYTES else b""
            text = rest + _mended(decoder.decode(block, final=not following))
            cuts = (at for end in ends if (at := text.rfind(end, len(rest) + 1)) > 0)
            cut = next(cuts, len(text)) if following else len(text)
            yield text[:cut]
            block, rest = following, text[cut:]


def _mended(text: str) -> str:
    """Decodes the bytes that are no UTF-8, in the code page that makes the most Swiss letters of them."""
    if text.isascii() or not (runs := _UNDECODED.findall(text)):
        return text
    data = "".join(runs).encode(errors="surrogateescape")
    best = max(
        _CODE_PAGES, key=lambda name: sum(map(_USUAL_LETTERS.__contains__, data.decode(name, "replace")))
    )
    return _UNDECODED.sub(lambda run: run[0].encode(errors="surrogateescape").decode(best, "replace"), text)
