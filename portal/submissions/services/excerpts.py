"""The lines of metadata.xml around each finding, cut out in one pass so that pages need not read the ZIP."""

import codecs
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.sip.encoding import detect_codec
from ingest.sip.faults import METADATA_PATH

Excerpt = list[tuple[int, str]]

LINES_AROUND = 3
WIDTH = 400
_TEXT_VALUE = re.compile(r">([^<>]{1,255})<")


def excerpts(chunks: Iterator[bytes], findings: Sequence[Finding]) -> dict[int, Excerpt]:
    """Returns the lines of metadata.xml around each finding, by the finding's index."""
    placed = {index: (finding.line, finding) for index, finding in enumerate(findings) if finding.line}
    lines: dict[int, _WatchedLine] = defaultdict(_WatchedLine)
    for number, finding in placed.values():
        lines[number].watch_for(finding)
    wanted = sorted({near for number in lines for near in _around(number)})
    for number, piece in _pieces(_decoded(chunks), wanted):
        lines[number].feed(piece)
    for line in lines.values():
        line.close()
    return {
        index: [
            (near, lines[near].at(finding) if near == number else lines[near].start())
            for near in _around(number)
            if near in lines and lines[near].exists
        ]
        for index, (number, finding) in placed.items()
    }


def _around(number: int) -> range:
    return range(max(number - LINES_AROUND, 1), number + LINES_AROUND + 1)


def _decoded(chunks: Iterator[bytes]) -> Iterator[str]:
    """Yields the text as far as it can be read. It may be the very file that a finding calls unreadable."""
    with suppress(PackageError):
        head, codec = next(chunks, b""), "utf-8"
        with suppress(PackageError):
            codec = detect_codec(head)
        decoder = codecs.getincrementaldecoder(codec)("replace")
        yield decoder.decode(head).removeprefix("\ufeff")
        yield from map(decoder.decode, chunks)


def _pieces(texts: Iterable[str], wanted: list[int]) -> Iterator[tuple[int, str]]:
    """Yields the wanted lines, a long one in several pieces. Text without any of them is only counted."""
    first = 1
    for text in texts if wanted else ():
        last = first + text.count("\n")
        if here := wanted[bisect_left(wanted, first) : bisect_left(wanted, last + 1)]:
            pieces = text.split("\n")
            yield from ((number, pieces[number - first]) for number in here if number < last or pieces[-1])
        if last > wanted[-1]:
            return
        first = last


class _WatchedLine:
    """Keeps a line's start. Of a long line, such as a whole file, it also keeps where findings point.

    That is a finding's column, or else a value that it cites and that occurs only once in the line.
    """

    __slots__ = ("_clues", "_columns", "_head", "_offset", "_searched", "_text", "_windows", "exists")

    def __init__(self) -> None:
        self.exists = False
        self._head = self._text = ""
        self._offset = self._searched = 0
        self._clues: set[str] = set()
        self._columns: set[int] = set()
        self._windows: dict[str | int, str | None] = {}

    def watch_for(self, finding: Finding) -> None:
        for clue in _clues(finding):
            if isinstance(clue, int):
                self._columns.add(clue)
            else:
                self._clues.add(clue)

    def feed(self, piece: str) -> None:
        self.exists = True
        self._head += piece[: WIDTH + 1 - len(self._head)]
        if self._clues or self._columns:
            self._text += piece
            self._search(len(self._text) - WIDTH)

    def close(self) -> None:
        if len(self._head) > WIDTH:
            self._search(len(self._text) + 1)

    def start(self) -> str:
        return _clean(self._head[:WIDTH]) + "…" * (len(self._head) > WIDTH)

    def at(self, finding: Finding) -> str:
        return next(filter(None, map(self._windows.get, _clues(finding))), None) or self.start()

    def _search(self, end: int) -> None:
        """Searches up to `end`, and then forgets all text that no later window can need."""
        if end <= self._searched:
            return
        for match in _TEXT_VALUE.finditer(self._text, self._searched):
            if match[1] in self._clues and match.start() < end:
                self._windows[match[1]] = None if match[1] in self._windows else self._window(match.start())
        for column in self._columns:
            if self._searched <= (position := column - 1 - self._offset) < end:
                self._windows[column] = self._window(position)
        cut = max(end - WIDTH, 0)
        self._text, self._offset, self._searched = self._text[cut:], self._offset + cut, end - cut

    def _window(self, position: int) -> str:
        start = max(position - WIDTH // 3, 0)
        before, after = self._offset + start > 0, start + WIDTH < len(self._text)
        return "…" * before + _clean(self._text[start : start + WIDTH]) + "…" * after


def _clues(finding: Finding) -> list[str | int]:
    name = finding.path.rpartition("/")[2] if finding.path and finding.path != METADATA_PATH else None
    cited = [finding.params.get(key) for key in ("column", "value", "id", "title")]
    return [clue for clue in (name, *cited) if clue and not isinstance(clue, list)]


def _clean(text: str) -> str:
    return text.rstrip("\r").replace("\0", "\ufffd").encode(errors="replace").decode()
