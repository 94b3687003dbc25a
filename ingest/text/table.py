"""Tells a file's kind by its content, and has the reader of each kind."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import olefile

from ingest.text.containers import mail_pieces, mailbox_pieces, zip_pieces
from ingest.text.excel import binary_workbook_pages, read_binary_workbook, read_workbook
from ingest.text.html import html_pages, read_html
from ingest.text.model import Piece, Reading, Unsupported, decoded, paged, require_small
from ingest.text.ooxml import read_slides, read_word
from ingest.text.opendocument import read_opendocument
from ingest.text.outlook import read_mail
from ingest.text.packaged import name_of, parsed, related
from ingest.text.pdf import pdf_pieces, read_pdf
from ingest.text.pictures import picture_pieces, tiff_pieces
from ingest.text.plain import text_pages, xml_pages
from ingest.text.powerpoint97 import read_binary_slides
from ingest.text.rtf import read_rtf
from ingest.text.signatures import HEAD_BYTES, kind_by_head, readable_kind_by_head
from ingest.text.word97 import read_binary_word
from ingest.text.zipped import opendocument_pieces, slides_pieces, word_pieces, workbook_pieces


class Reader(NamedTuple):
    """How one kind of file is read. Both raise `Unsupported`, `Encrypted`, or a library's own error."""

    pieces: Callable[[Path], Iterable[Piece]]
    """Gives all that it holds, for the check, the search and the preview."""
    printed: Callable[[Path], Reading] | None = None
    """Gives what a print of it shows, with which a converted copy is compared."""


def _whole(read: Callable[[Path], Reading]) -> Reader:
    """Returns the reader of a kind whose `Reading` has all its text."""

    def pages(path: Path) -> Iterator[str]:
        return paged(f"{text}\n" for text in (*read(require_small(path)).all_text(), *_properties(path)))

    return Reader(pages, read)


def _workbook_pages(path: Path) -> Iterator[str]:
    return chain(binary_workbook_pages(path), paged(f"{text}\n" for text in _properties(path)))


def _properties(path: Path) -> list[str]:
    """Returns the title and the like of a binary Office file."""
    if not olefile.isOleFile(path):
        return []
    with olefile.OleFileIO(path) as container:
        stated = container.get_metadata()
    values = filter(None, (stated.title, stated.subject, stated.keywords, stated.comments))
    return [decoded(value) if isinstance(value, bytes) else str(value) for value in values]


READERS = {
    "docx": Reader(word_pieces, read_word),
    "doc": _whole(read_binary_word),
    "rtf": _whole(read_rtf),
    "xlsx": Reader(workbook_pieces, read_workbook),
    "xls": Reader(_workbook_pages, read_binary_workbook),
    "pptx": Reader(slides_pieces, read_slides),
    "ppt": _whole(read_binary_slides),
    **dict.fromkeys(("odt", "ods", "odp"), Reader(opendocument_pieces, read_opendocument)),
    **dict.fromkeys(("eml", "msg", "tnef"), Reader(mail_pieces, read_mail)),
    "html": Reader(html_pages, read_html),
    "pdf": Reader(pdf_pieces, read_pdf),
    "text": Reader(text_pages),
    "xml": Reader(xml_pages),
    "mbox": Reader(mailbox_pieces),
    "zip": Reader(zip_pieces),
    "tiff": Reader(tiff_pieces),
    **dict.fromkeys(("picture", "gif", "bmp"), Reader(picture_pieces)),
}

_BY_STREAM = {
    "__properties_version1.0": "msg",
    "WordDocument": "doc",
    "Workbook": "xls",
    "Book": "xls",
    "PowerPoint Document": "ppt",
}
_BY_ROOT = {"document": "docx", "workbook": "xlsx", "presentation": "pptx"}
_BY_MEDIA_TYPE = {b"text": "odt", b"spreadsheet": "ods", b"presentation": "odp"}


def kind_of(path: Path) -> str:
    """Returns a key of `READERS`, another kind that `kind_by_head` knows, or nothing."""
    return _looked_into(path, kind_by_head(_head(path)))


def readable_kind(path: Path) -> str:
    """Returns the same, but also knows the kinds that are never converted."""
    kind = readable_kind_by_head(_head(path))
    return _looked_into(path, kind) or ("zip" if kind == "zip" else "")


def printed(kind: str, path: Path) -> Reading:
    """Returns what a print of a file shows."""
    if not (kind in READERS and (read := READERS[kind].printed)):
        raise Unsupported
    return read(path)


def _head(path: Path) -> bytes:
    descriptor = os.open(path, os.O_RDONLY)  # A file object costs as much as reading a small text.
    try:
        return os.read(descriptor, HEAD_BYTES)
    finally:
        os.close(descriptor)


def _looked_into(path: Path, kind: str) -> str:
    if kind == "compound":
        with olefile.OleFileIO(path) as container:
            return next((kind for name, kind in _BY_STREAM.items() if container.exists(name)), "")
    if kind == "zip":
        with ZipFile(path) as archive:
            return _kind_of_zip(archive)
    return kind


def _kind_of_zip(archive: ZipFile) -> str:
    if {"mimetype", "content.xml"} <= set(archive.namelist()):
        with archive.open("mimetype") as stream:
            found = re.match(rb"application/vnd\.oasis\.opendocument\.([a-z]+)", stream.read(100))
        return _BY_MEDIA_TYPE.get(found[1], "") if found else ""
    for main in related(archive, "", "officeDocument"):
        return _BY_ROOT.get(name_of(parsed(archive, main)), "") if main.endswith(".xml") else ""
    return "zip"
