"""A shortcut through metadata.xml, most of whose files and documents are written in one plain way.

A pattern reads those in half the time of a call for each tag. Whatever it does not fit, such as a
prefix, an `&amp;` or a `merkmal`, is read like any other element.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_ID = r"[A-Za-z0-9_.-]++"
_TEXT = r"[^<&\r]*+"
_TEXT_FIELDS = (
    "autor|erscheinungsform|dokumenttyp|klassifizierungskategorie|datenschutz|oeffentlichkeitsstatus"
    "|oeffentlichkeitsstatusBegruendung|sonstigeBestimmungen|bemerkung"
)


def _pattern(text: str) -> re.Pattern[str]:
    """Compiles a pattern in which ~ stands for any space between two tags."""
    return re.compile(text.replace("~", r"[ \t\r\n]*+"))


def _moment(name: str, group: str = "(") -> str:
    return rf"<{name}>~(?:<ca>{group}true|false)</ca>~)?+<datum>{group}[\w :+-]++)</datum>~</{name}>"


def _field(group: str = "(") -> str:
    """Returns the pattern of one field.

    Any end tag will do for a text, since expat refuses one that does not match.
    """
    return (
        rf"<{group}{_TEXT_FIELDS})>{group}{_TEXT})</\w++>|{_moment('registrierdatum', group)}"
        rf"|<entstehungszeitraum>~{_moment('von', group)}~{_moment('bis', group)}~</entstehungszeitraum>"
    )


FIELD = _pattern(_field())
"""The name and the text; `ca` and `datum` of a moment; or those of a period's start and of its end."""

_ELEMENTS = {
    "datei": _pattern(
        rf'~<datei id="({_ID})">~<name>({_TEXT})</name>~(?:<originalName>({_TEXT})</originalName>~)?+'
        rf"<pruefalgorithmus>({_TEXT})</pruefalgorithmus>~<pruefsumme>({_TEXT})</pruefsumme>~</datei>"
    ),
    "dokument": _pattern(
        rf'~<dokument id="({_ID})">~<titel>({_TEXT})</titel>~((?:(?:{_field("(?:")})~)*+)'
        rf"(?:<dateiRef>({_ID})</dateiRef>~)?+</dokument>"
    ),
}
"""The groups of a document are its id, its title, all further fields, and the id of its one file."""

_END_TAG = re.compile("</(datei|dokument)>")


class Run(NamedTuple):
    """Plain elements of one kind, which directly follow the end tag of another of that kind."""

    kind: str
    text: bytes
    elements: list[re.Match[str]]

    def with_lines(self, line: int) -> Iterator[tuple[int, re.Match[str]]]:
        """Yields each element with its line. `line` is that on which the run starts."""
        source, counted = self.elements[0].string, self.elements[0].start()
        for element in self.elements:
            start = element.start(1)
            line, counted = line + source.count("\n", counted, start), start
            yield line, element


def split_at_runs(chunk: bytes) -> Iterator[bytes | Run]:
    """Yields the whole chunk, in order."""
    if b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\r\n"):  # Only expat counts such a line's end.
        yield chunk
        return
    text = chunk.decode()
    given = position = 0
    while end_tag := _END_TAG.search(text, position):
        kind, position, elements = end_tag[1], end_tag.end(), []
        while element := _ELEMENTS[kind].match(text, position):
            elements.append(element)
            position = element.end()
        if elements:
            yield text[given : end_tag.end()].encode()
            yield Run(kind, text[end_tag.end() : position].encode(), elements)
            given = position
    yield text[given:].encode()
