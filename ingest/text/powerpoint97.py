"""Reads the binary format of PowerPoint 97 to 2003, as [MS-PPT] describes it."""

import struct
from collections.abc import Iterator
from pathlib import Path

import olefile

from ingest.text.model import Reading, Unsupported

_SLIDE_LIST, _SLIDE_ENTRY, _USER_EDIT, _EMBEDDED_OBJECT = 0x0FF0, 0x03F3, 0x0FF5, 0x0FCC
_ENCODINGS = {0x0FA0: "utf-16-le", 0x0FA8: "latin-1", 0x0FBA: "utf-16-le"}
_LABEL = 0x0FBA
"""Names, and the text of headers and footers."""


def read_binary_slides(path: Path) -> Reading:
    """Reads a ppt file, without the speaker's notes and what earlier saves have left in it."""
    with olefile.OleFileIO(path) as container:
        stream = container.openstream("PowerPoint Document").read()
        (last_edit,) = struct.unpack_from("<I", container.openstream("Current User").read(), 16)
        reading = Reading(has_drawings=container.exists("Pictures") and container.get_size("Pictures") > 0)
    places, document = _directory(stream, last_edit)
    for kind, _, data in _records(stream):
        reading.has_drawings |= kind == _EMBEDDED_OBJECT
        if kind in _ENCODINGS:
            reading.extras.append(data.decode(_ENCODINGS[kind], "replace"))
    for kind, instance, slides in _records(_content(stream, places[document])):
        if (kind, instance) == (_SLIDE_LIST, 0):
            entries = (data for kind, _, data in _records(slides) if kind == _SLIDE_ENTRY)
            for part in (
                slides,
                *(_content(stream, places[struct.unpack_from("<I", each)[0]]) for each in entries),
            ):
                texts = (
                    (kind, data) for kind, _, data in _records(part) if kind in _ENCODINGS and kind != _LABEL
                )
                reading.passages += [data.decode(_ENCODINGS[kind], "replace") for kind, data in texts]
    return reading


def _content(stream: bytes, at: int) -> bytes:
    return stream[at + 8 : at + 8 + struct.unpack_from("<I", stream, at + 4)[0]]


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Yields the kind, the instance and the content of each record, and of those inside it."""
    at = 0
    while at + 8 <= len(data):
        options, kind = struct.unpack_from("<HH", data, at)
        yield kind, options >> 4, (content := _content(data, at))
        if options & 0xF == 0xF:
            yield from _records(content)
        at += 8 + len(content)


def _directory(stream: bytes, edit: int) -> tuple[dict[int, int], int]:
    """Returns where the current version of each object lies, and the id of the document."""
    if struct.unpack_from("<H", stream, edit + 2)[0] != _USER_EDIT:
        raise Unsupported
    places, (document,) = dict[int, int](), struct.unpack_from("<I", stream, edit + 24)
    while edit:
        earlier, listing = struct.unpack_from("<II", stream, edit + 16)
        numbers = (number for (number,) in struct.iter_unpack("<I", _content(stream, listing)))
        for entry in numbers:
            for offset in range(entry >> 20):
                places.setdefault((entry & 0xFFFFF) + offset, next(numbers))
        edit = earlier if earlier < edit else 0
    return places, document
