"""Writes XML as strings, which is far faster than building elements and keeps nothing in memory.

Whatever takes text escapes it. Only `wrap` takes finished markup:

    wrap(f"file{attribute('id', 'f1')}", element("name", "Q & A"))
    == '<file id="f1"><name>Q &amp; A</name></file>'
"""

import re
from collections.abc import Iterator
from itertools import islice

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_PIECES_PER_CHUNK = 200
_CONTROL_PICTURES = 0x2400
_NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_UNWRITABLE = re.compile(f"[{_NOT_IN_XML}]")
_SPECIAL_IN_TEXT = re.compile(f"[&<>\r{_NOT_IN_XML}]")
_SPECIAL_IN_ATTRIBUTE = re.compile(f'[&<>\r"\n\t{_NOT_IN_XML}]')


def escape(text: str) -> str:
    """Returns text as the content of an element.

    XML cannot hold most control characters, so their Unicode pictures stand in. U+FFFD stands for
    whatever else it cannot hold.
    """
    return _escaped(text) if _SPECIAL_IN_TEXT.search(text) else text


def attribute(name: str, value: str) -> str:
    """Returns ` name="value"` with the value escaped, or nothing for an empty value."""
    if _SPECIAL_IN_ATTRIBUTE.search(value):
        value = _escaped(value).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")
    return f' {name}="{value}"' if value else ""


def element(tag: str, text: str) -> str:
    """Returns an element that holds text, which is escaped. `tag` may carry attributes."""
    if _SPECIAL_IN_TEXT.search(text):
        text = _escaped(text)
    return f"<{tag}>{text}</{tag.partition(' ')[0]}>"


def wrap(tag: str, markup: str) -> str:
    """Returns an element around finished markup, which is not escaped. `tag` may carry attributes."""
    return f"<{tag}>{markup}</{tag.partition(' ')[0]}>"


def encoded(pieces: Iterator[str]) -> Iterator[bytes]:
    """Joins small pieces of text into chunks. Each is encoded alone, which for ASCII is a mere copy."""
    return iter(lambda: b"".join(map(str.encode, islice(pieces, _PIECES_PER_CHUNK))), b"")


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#13;")
    return _UNWRITABLE.sub(_stand_in, text)


def _stand_in(match: re.Match[str]) -> str:
    return chr(_CONTROL_PICTURES + ord(match[0])) if match[0] < " " else "\ufffd"
