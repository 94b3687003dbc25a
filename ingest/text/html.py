"""Reads HTML tag by tag, so that no depth of nesting and no fault in it can lose text."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path

from ingest.text.model import Reading, decoded
from ingest.text.plain import text_pages

INLINE = frozenset(
    """
    a abbr acronym b bdi bdo big cite code data del dfn em font i ins kbd label mark nobr q s samp small
    span strike strong time tt u var wbr
    """.split()  # noqa: SIM905
)
"""The elements that part no words."""
UNSEEN = frozenset({"script", "style", "title", "xml", "template"})
_CHARSET = re.compile(rb"(?i)<meta[^>]+charset=[\"']?([\w-]+)")


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.reading, self.pieces, self._unseen = Reading(), list[str](), ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in UNSEEN or tag == "body":
            self._unseen = "" if tag == "body" else self._unseen or tag
        self.reading.extras += [
            value for name, value in attrs if value and name in ("href", "src", "alt", "start", "value")
        ]
        self.reading.asides += [value for name, value in attrs if value and name in ("content", "title")]
        self.pieces.append("" if tag in INLINE else "\n")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        self.pieces.append("" if tag in INLINE else "\n")

    def handle_data(self, data: str) -> None:
        self.pieces.append("" if self._unseen else data)
        if self._unseen in ("title", "script"):
            self.reading.asides.append(data)

    def handle_comment(self, data: str) -> None:
        if not data.startswith("[if"):  # Word's own markup.
            self.reading.asides.append(data)


def reading_of_html(markup: str) -> Reading:
    """Returns the text that an HTML page shows."""
    parser = _Text()
    parser.feed(markup)
    parser.close()
    parser.reading.add("".join(parser.pieces))
    return parser.reading


def markup_of(data: bytes, charset: str | None = None) -> str:
    """Returns a page as text, in the character set that is given or that it names."""
    named = _CHARSET.search(data[:4096])
    return decoded(data, charset or (named[1].decode() if named and b"16" not in named[1] else None))


def read_html(path: Path) -> Reading:
    """Reads a web page."""
    return reading_of_html(markup_of(path.read_bytes()))


def html_pages(path: Path) -> Iterator[str]:
    """Yields all the text on each page of a web page's source."""
    parser = _Text()
    for markup in text_pages(path):
        parser.feed(markup)
        reading, parser.reading = parser.reading, Reading()
        reading.add("".join(parser.pieces))
        parser.pieces.clear()
        yield "\n".join(reading.all_text())
    parser.close()
    yield from filter(str.strip, ["".join(parser.pieces)])
