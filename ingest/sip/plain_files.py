"""A shortcut through the listing, where most `datei` elements are written in one plain way.

A pattern reads those several times faster than a call for each tag. Whatever it does not fit, such as a
prefix, an `&amp;` or an `eigenschaft`, is read like any other element.
"""

import re
from collections.abc import Iterator

END_TAG = b"</datei>"

PlainFile = tuple[int, str, str, str | None, str, str]
"""Line, id, name, original name, algorithm and checksum."""

_SPACE = r"[ \t\r\n]*+"


def _field(name: str) -> str:
    return rf"<{name}>([^<&\r]*+)</{name}>{_SPACE}"


_FILE = re.compile(
    rf'{_SPACE}<datei id="([A-Za-z0-9_.-]++)">{_SPACE}{_field("name")}(?:{_field("originalName")})?+'
    rf"{_field('pruefalgorithmus')}{_field('pruefsumme')}</datei>"
)
_RUN = re.compile(b"%b((?:%b)++)" % (END_TAG, _FILE.pattern.encode()))


def split_at_runs(chunk: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The whole chunk in pairs: other text, and the plain files that follow its closing `END_TAG`."""
    position = 0
    has_lone_return = b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\r\n")  # It would end a line.
    for run in () if has_lone_return else _RUN.finditer(chunk):
        yield chunk[position : run.start(1)], run[1]
        position = run.end()
    yield chunk[position:], b""


def plain_files(run: bytes, line: int) -> Iterator[PlainFile]:
    """`line` is that on which the run starts."""
    text, counted = run.decode(), 0
    for file in _FILE.finditer(text):
        start = file.start(1)
        line, counted = line + text.count("\n", counted, start), start
        yield line, *file.groups()  # type: ignore[misc]  # The pattern has these five groups.
