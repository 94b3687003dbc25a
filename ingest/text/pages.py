"""Goes through all the text of one file page by page, with the files inside it, and within limits."""

import errno
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

from ingest.errors import SystemFault
from ingest.text.model import Encrypted, Member, Page, Picture, TooLarge, Unread, Unsupported
from ingest.text.pictures import recognised
from ingest.text.table import READERS, readable_kind

DEEPEST_NESTING = 8
MOST_CHARACTERS = 2**29
MOST_UNPACKED_BYTES = 2**32
MOST_GROWTH, ALWAYS_ALLOWED = 200, 2**22
"""A file may give 4 MiB and 200 times its size, in text and in unpacked bytes. More is a bomb."""

_UNSEEN = re.compile("[\0-\x08\x0e-\x1f\xad\u200b-\u200d\u2060\ufeff\ud800-\udfff]")
_LONGEST_NAME = 300
_WORST_FIRST: tuple[Unread, ...] = ("limit", "failed", "locked", "part", "format", "")


class _OutOfRoom(Exception):
    """The file has given all that it may."""


class Pages:
    """The pages of a file, to be gone through once. After that, it knows what it could not read."""

    def __init__(self, path: Path, size: int, tesseract: str = "") -> None:
        self.unread: Unread = ""
        self.scans: list[int] = []
        """The pages that are pictures, and that nothing has read."""
        self._path, self._tesseract = path, tesseract
        room = ALWAYS_ALLOWED + MOST_GROWTH * size
        self._characters, self._bytes = min(room, MOST_CHARACTERS), min(room, MOST_UNPACKED_BYTES)
        self._number, self._step = 0, 1

    def __iter__(self) -> Iterator[Page]:
        try:
            yield from self._pages(self._path, "", (), "")
        except _OutOfRoom:
            self.unread = "limit"

    def _pages(self, path: Path, kind: str, names: tuple[str, ...], member: str) -> Iterator[Page]:
        try:
            if (kind := kind or readable_kind(path)) not in READERS:
                raise Unsupported
            for piece in READERS[kind].pieces(path):
                if isinstance(piece, str):
                    yield self._page(piece, member)
                elif isinstance(piece, Picture):
                    yield from self._scanned(piece, member)
                else:
                    if kind == "pdf" and not names:  # Its preview has no pages for what is attached.
                        self._number, self._step = 1, 0
                    yield from self._inside(piece, (*names, piece.name))
        except (_OutOfRoom, SystemFault):
            raise
        except Exception as error:  # Each library has errors of its own for a damaged file.
            self._note(error, is_inside=bool(names))

    def _inside(self, member: Member, names: tuple[str, ...]) -> Iterator[Page]:
        with tempfile.NamedTemporaryFile() as copy:
            try:
                if len(names) > DEEPEST_NESTING:
                    raise TooLarge
                for chunk in member.chunks:
                    self._bytes -= copy.write(chunk)
                    if self._bytes < 0:
                        raise _OutOfRoom
                copy.flush()
            except _OutOfRoom:
                raise
            except Exception as error:
                self._note(error, is_inside=True)
                return
            if copy.tell():
                label = _UNSEEN.sub("", " / ".join(names))[-_LONGEST_NAME:]
                yield from self._pages(Path(copy.name), member.kind, names, label)

    def _scanned(self, picture: Picture, member: str) -> Iterator[Page]:
        if not self._tesseract:
            yield self._page(picture.text, member)
            self.scans.append(self._number)
            return
        texts = (f"{picture.text}\n{recognised(each, self._tesseract)}" for each in picture.frames())
        # A picture inside a file is one page, so that the pages count the same with and without Tesseract.
        yield from (self._page(text, member) for text in (["\n".join(texts)] if member else texts))

    def _page(self, text: str, member: str) -> Page:
        self._characters -= len(text)
        if self._characters < 0:
            raise _OutOfRoom
        self._number += self._step
        if not text.replace("\n", " ").isprintable():
            text = _UNSEEN.sub("", text)
        return Page(self._number, member, normalize("NFC", text))

    def _note(self, error: Exception, is_inside: bool) -> None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise SystemFault(f"There is no room to unpack a file: {error.strerror}.") from None
        reason: Unread = "failed"
        if isinstance(error, TooLarge | MemoryError):
            reason = "limit"
        elif isinstance(error, Encrypted):
            reason = "locked"
        elif isinstance(error, Unsupported):
            reason = "part" if is_inside else "format"
        self.unread = min(self.unread, reason, key=_WORST_FIRST.index)
