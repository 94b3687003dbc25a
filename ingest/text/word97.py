"""Reads the binary format of Word 97 to 2003, as [MS-DOC] describes it."""

import re
import struct
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import olefile

from ingest.text.model import Encrypted, Reading, Unsupported

DELETED, INSERTED, HIDDEN = 0x0800, 0x0801, 0x083C
"""Properties of characters."""
FIELD_TABLES = (16, 17, 18, 48, 57, 59)
"""Where the fields of each sort of text are listed."""

_WORD_97 = 0xC0
_SECTIONS, _HEADERS, _CHARACTER_PAGES, _PIECES, _LISTS = 6, 11, 12, 33, 73
_HAS_TITLE_PAGE = 0x300A
_PAGE_BYTES = 512
_OPERAND_BYTES = (1, 1, 2, 4, 2, 2, 0, 3)
_PAGE_FIELD = re.compile(r"(?i)\s*(PAGE|NUMPAGES|SECTIONPAGES)\b")
_VECTOR_PICTURE = re.compile(rb"(?:[\x40\x50]\x3d\x1a|[\x60\x70]\x21\x1b)\xf0")
_STAMP = re.compile(rb"(?:[A-Z]\0){6,}(?: \0(?:[A-Z]\0)+)*")
"""Capitals among the properties of shapes, where the text of a watermark lies."""


class Property(NamedTuple):
    """A property of the characters between two places in the main stream."""

    code: int
    at: int
    """Where its code lies. Its value follows that."""
    first: int
    end: int


class Piece(NamedTuple):
    """A stretch of text in the main stream."""

    start: int
    characters: int
    width: int


class WordFile:
    """The two streams of a document."""

    def __init__(self, container: olefile.OleFileIO) -> None:
        self.main = bytearray(container.openstream("WordDocument").read())
        version, flags = struct.unpack_from("<H6xH", self.main, 2)
        if version < _WORD_97:
            raise Unsupported
        if flags & 0x100:
            raise Encrypted
        self.table_name = "1Table" if flags & 0x200 else "0Table"
        self.table = bytearray(container.openstream(self.table_name).read())

    def span(self, number: int) -> tuple[int, int]:
        """Returns the start and the size of one of the structures in the table stream."""
        start, size = struct.unpack_from("<II", self.main, 154 + 8 * number)
        return start, size

    def structure(self, number: int) -> bytes:
        """Returns the bytes of a structure in the table stream, by its number in the file's header."""
        start, size = self.span(number)
        return bytes(self.table[start : start + size])

    def pieces(self) -> Iterator[Piece]:
        """Yields the document's text in its order."""
        data = self.structure(_PIECES)
        while data[0] == 1:
            data = data[3 + struct.unpack_from("<H", data, 1)[0] :]
        count = (struct.unpack_from("<I", data, 1)[0] - 4) // 12
        for at, (first, end) in enumerate(pairwise(struct.unpack_from(f"<{count + 1}I", data, 5))):
            (place,) = struct.unpack_from("<I", data, 5 + 4 * (count + 1) + 8 * at + 2)
            is_narrow = place & 0x40000000
            yield (
                Piece((place & 0x3FFFFFFF) // 2, end - first, 1)
                if is_narrow
                else Piece(place, end - first, 2)
            )

    def character_properties(self) -> Iterator[Property]:
        """Yields each property of each run of characters."""
        data = self.structure(_CHARACTER_PAGES)
        count = (len(data) - 4) // 8
        for number in struct.unpack_from(f"<{count}I", data, 4 * (count + 1)):
            page = (number & 0x3FFFFF) * _PAGE_BYTES
            runs = self.main[page + _PAGE_BYTES - 1]
            for run, (first, end) in enumerate(
                pairwise(struct.unpack_from(f"<{runs + 1}I", self.main, page))
            ):
                if offset := 2 * self.main[page + 4 * (runs + 1) + run]:
                    for code, at in self.properties(page + offset + 1, self.main[page + offset]):
                        yield Property(code, at, first, end)

    def properties(self, start: int, size: int) -> Iterator[tuple[int, int]]:
        """Yields the code and the place of each property in a list of them."""
        at = start
        while at + 2 < start + size:
            (code,) = struct.unpack_from("<H", self.main, at)
            yield code, at
            at += 2 + (_OPERAND_BYTES[code >> 13] or self.main[at + 2] + 1)

    def is_on(self, at: int) -> bool:
        """Tells whether the on-or-off property at this place in the main stream is on."""
        return self.main[at + 2] in (1, 0x81)


def read_binary_word(path: Path) -> Reading:
    """Reads a doc file, with its notes, text boxes, headers and footers."""
    with olefile.OleFileIO(path) as container:
        file = WordFile(container)
        pictures = container.openstream("Data").read() if container.exists("Data") else b""
        has_objects = any(stream[0] == "ObjectPool" for stream in container.listdir())
    reading = Reading(has_drawings=has_objects or any(map(_VECTOR_PICTURE.search, (pictures, file.main))))
    text, unprinted = _text(file)
    ends = accumulate(struct.unpack_from("<8I", file.main, 76), initial=0)
    body, footnotes, margins, _, comments, endnotes, boxes, margin_boxes = (
        text[a:b] for a, b in pairwise(ends)
    )
    for story in (body, footnotes, endnotes, boxes):
        _add(reading, story, is_printed=True)
    _add(reading, margin_boxes, is_printed=False)
    reading.asides += [_plain(comments), _plain(re.sub("\0+", "\n", unprinted))]
    reading.asides += (each.decode("utf-16-le") for each in _STAMP.findall(file.table))
    limits = file.structure(_HEADERS)
    # Six separators of notes come first, then each section's even, odd and first headers and footers.
    shown = (10, 11) if _has_title_page(file) else (7, 9)
    for number, (first, end) in enumerate(pairwise(struct.unpack(f"<{len(limits) // 4}I", limits))):
        _add(reading, margins[first:end], number in shown)
    return reading


def _text(file: WordFile) -> tuple[str, str]:
    """Returns one character for each position, with NUL for a deleted or hidden one. Then the reverse."""
    is_gone = bytearray(len(file.main))
    for code, at, first, end in file.character_properties():
        if code in (DELETED, HIDDEN) and file.is_on(at):
            is_gone[first:end] = b"\1" * len(is_gone[first:end])
    letters, unprinted = [], []
    for start, count, width in file.pieces():
        data = file.main[start : start + count * width]
        piece = (
            data.decode("cp1252", "replace") if width == 1 else map(chr, struct.unpack(f"<{count}H", data))
        )
        gone = is_gone[start : start + count * width : width]
        for each, mark in zip(piece, gone, strict=True):
            is_shown = not mark or each in "\x13\x14\x15"
            letters.append(each if is_shown else "\0")
            unprinted.append("\0" if is_shown else each)
    return "".join(letters), "".join(unprinted)


def _has_title_page(file: WordFile) -> bool:
    sections = file.structure(_SECTIONS)
    if not (count := (len(sections) - 4) // 16):
        return False
    (start,) = struct.unpack_from("<i", sections, 4 * (count + 1) + 2)
    listed = file.properties(start + 2, struct.unpack_from("<H", file.main, start)[0]) if start >= 0 else ()
    return any(code == _HAS_TITLE_PAGE and file.is_on(at) for code, at in listed)


def _add(reading: Reading, story: str, is_printed: bool) -> None:
    """Adds a story without the instructions of its fields."""
    shown, instructions, has_result = [], list[str](), list[bool]()
    for piece in re.split("([\x13\x14\x15])", re.sub("[\0\x01\x05\x08\x1f]", "", story)):
        if piece == "\x13":
            instructions.append("")
            has_result.append(False)
        elif piece == "\x14" and has_result:
            has_result[-1] = True
        elif piece == "\x15" and has_result:
            instructions.pop()
            has_result.pop()
        elif has_result and not has_result[-1]:
            instructions[-1] += piece
        elif any(map(_PAGE_FIELD.match, instructions)):
            reading.extras.append(piece)
            shown.append(" ")
        elif all(has_result):
            shown.append(piece)
    reading.add(_plain("".join(shown)), is_printed)


def _plain(story: str) -> str:
    text = story.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
    return re.sub("[\x00-\x1f]", "\n", text.replace("\x1e", "-"))
