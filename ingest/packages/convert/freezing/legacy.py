"""Freezes RTF, and the binary formats of Word and Excel. Those are changed in place, at the same size."""

import re
import shutil
import struct
from pathlib import Path

import olefile

from ingest.text import rtf
from ingest.text.excel import Record, records, workbook_stream
from ingest.text.word97 import DELETED, FIELD_TABLES, HIDDEN, INSERTED, WordFile

_LIVE_IN_RTF = re.compile(r"(?i)\s*(PAGE|NUMPAGES|SECTIONPAGES|FORMCHECKBOX|FORMDROPDOWN|SYMBOL|EQ|SHAPE)\b")
_DROPPED_IN_RTF = ("chdate", "chdpl", "chdpa", "chtime", "revised", "revisions", "webhidden")
"""Dates that have no saved value, the marks of insertions, and that of the pages in a table of contents."""

_NOTHING = rb"\noop "
"""Readers skip a word that they do not know. It keeps the word before it apart from the text after it."""

_LIVE_IN_WORD = frozenset({26, 33, 49, 51, 52, 53, 54, 56, 57, 58, 66, 67, 70, 71, 83, 87, 88, 90, 95})
"""Page numbers, and the fields that draw something: symbols, numbering, controls, links and objects."""
_FIELD_BEGINS, _AUTOTEXT = 0x13, 79

_FORMULA, _STRING, _NUMBER, _LABEL, _BOOLEAN_OR_ERROR, _BLANK = 0x06, 0x207, 0x203, 0x204, 0x205, 0x201
_OF_FORMULAS = (0x4BC, 0x221, 0x236)
"""What several formulas share: a formula, an array, a table."""
_IGNORED = 0x7FFF


def freeze_rtf(data: bytes) -> bytes:
    """Keeps only the result of each field. LibreOffice would also read the file that a field names."""
    tokens = list(rtf.tokens(data))
    pieces = [_NOTHING if token.word in _DROPPED_IN_RTF else token.raw for token in tokens]
    fields: list[int] = []
    for at, token in enumerate(tokens):
        if token.word == "deleted":
            pieces[at] = rb"\v0 " if token.number == 0 else rb"\v "
        elif token.word == "field":
            fields.append(at)
        elif token.word == "fldinst" and fields:
            end = _end_of_group(tokens, at)
            field, instruction = fields.pop(), b"".join(each.text for each in tokens[at:end])
            if not _LIVE_IN_RTF.match(instruction.decode("latin-1")):
                start = at - (tokens[at - 1].word == "*")
                pieces[field], pieces[start:end] = _NOTHING, [b""] * (end - start)
                for later in range(end, _end_of_group(tokens, field)):
                    if tokens[later].word == "fldrslt":
                        pieces[later] = _NOTHING
                        break
    return b"".join(pieces)


def _end_of_group(tokens: list[rtf.Token], start: int) -> int:
    depth = 1
    for at in range(start, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[at].word, 0)
        if not depth:
            return at
    return len(tokens)


def freeze_binary_word(source: Path, target: Path) -> None:
    """Gives the fields the type AUTOTEXT, of which LibreOffice shows the saved result, fields in it too."""
    shutil.copyfile(source, target)
    with olefile.OleFileIO(target, write_mode=True) as container:
        file = WordFile(container)
        for start, size in map(file.span, FIELD_TABLES):
            count = max(size - 4, 0) // 6
            for at in range(start + 4 * (count + 1), start + size, 2):
                if file.table[at] & 0x1F == _FIELD_BEGINS and file.table[at + 1] not in _LIVE_IN_WORD:
                    file.table[at + 1] = _AUTOTEXT
        for code, at, _, _ in list(file.character_properties()):
            if code == DELETED and file.is_on(at):
                struct.pack_into("<HB", file.main, at, HIDDEN, 1)
            elif code == INSERTED:
                file.main[at + 2] = 0
        container.write_stream("WordDocument", bytes(file.main))
        container.write_stream(file.table_name, bytes(file.table))


def freeze_binary_workbook(source: Path, target: Path) -> None:
    """Turns each formula's record into that of its saved value, which is shorter. The rest is skipped."""
    shutil.copyfile(source, target)
    with olefile.OleFileIO(target, write_mode=True) as container:
        stream = bytearray(container.openstream(name := workbook_stream(container)).read())
        awaits_text: Record | None = None
        for record in list(records(bytes(stream))):
            kind, start, data = record
            if kind == _FORMULA and data[12:14] != b"\xff\xff":
                struct.pack_into("<H", stream, start, _NUMBER)
            elif kind == _FORMULA and data[6] == 0:
                awaits_text = record
            elif kind == _FORMULA:
                struct.pack_into("<H", stream, start, _BLANK if data[6] == 3 else _BOOLEAN_OR_ERROR)
                stream[start + 10 : start + 12] = data[8], data[6] == 2
            elif kind in _OF_FORMULAS:
                struct.pack_into("<H", stream, start, _IGNORED)
            elif kind == _STRING and awaits_text:
                # The text stays where it is, and the cell's place is put in front of it.
                label = start - 6
                struct.pack_into("<HH", stream, awaits_text.start, _IGNORED, label - awaits_text.start - 4)
                struct.pack_into("<HH6s", stream, label, _LABEL, len(data) + 6, awaits_text.data)
                awaits_text = None
        container.write_stream(name, bytes(stream))
