"""Tells a file's kind by its content, and has the reader of each kind."""

import re
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile

import olefile

from ingest.text.excel import read_binary_workbook, read_workbook
from ingest.text.html import read_html
from ingest.text.model import Reading
from ingest.text.ooxml import read_slides, read_word
from ingest.text.opendocument import read_opendocument
from ingest.text.outlook import read_mail
from ingest.text.packaged import name_of, parsed, related
from ingest.text.pdf import read_pdf
from ingest.text.powerpoint97 import read_binary_slides
from ingest.text.rtf import read_rtf
from ingest.text.signatures import HEAD_BYTES, kind_by_head
from ingest.text.word97 import read_binary_word

READERS: dict[str, Callable[[Path], Reading]] = {
    "docx": read_word,
    "doc": read_binary_word,
    "rtf": read_rtf,
    "odt": read_opendocument,
    "xlsx": read_workbook,
    "xls": read_binary_workbook,
    "ods": read_opendocument,
    "pptx": read_slides,
    "ppt": read_binary_slides,
    "odp": read_opendocument,
    "eml": read_mail,
    "msg": read_mail,
    "tnef": read_mail,
    "html": read_html,
    "pdf": read_pdf,
}
"""A reader raises `Unsupported` or `Encrypted`, or its library's own error for a damaged file."""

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
    with path.open("rb") as stream:
        kind = kind_by_head(stream.read(HEAD_BYTES))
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
