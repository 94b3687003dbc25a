"""The table of checks, and which of them a file gets."""

import re
from functools import lru_cache
from typing import NamedTuple

from ingest.scan.model import Format
from ingest.scan.sniffing import Family, is_binary


class FormatCheck(NamedTuple):
    """One row of the table."""

    module: str
    signature: bytes = b""
    """A pattern for the file's first bytes. Rows with the same one are told apart by the next two."""
    extensions: str = ""
    media_types: str = ""
    """How those start that PRONOM gives."""
    is_fallback: bool = False
    """It also takes the files with its signature that Siegfried identifies as something else."""


_ZIP = rb"PK\x03\x04"
_OFFICE_TYPES = "application/vnd.openxmlformats application/vnd.oasis.opendocument"
_XML = rb"(?:\xef\xbb\xbf)?\s*<|\xff\xfe<\0|\xfe\xff\0<|<\0\?\0|\0<\0\?"

CHECKS = {
    "PDF": FormatCheck("pdf", rb"%PDF-", ".pdf", "application/pdf"),
    "TIFF": FormatCheck("tiff", rb"II[*+]\0|MM\0[*+]", ".tif .tiff", "image/tiff"),
    "JPEG": FormatCheck("jpeg", rb"\xff\xd8\xff", ".jpg .jpeg", "image/jpeg"),
    "JPEG 2000": FormatCheck("jp2", rb"\0\0\0\x0cjP  ", ".jp2", "image/jp2"),
    "PNG": FormatCheck("png", rb"\x89PNG", ".png", "image/png"),
    "WAVE": FormatCheck("wave", rb"(?:RIFF|RF64|BW64)....WAVE", ".wav", "audio/x-wav"),
    "FLAC": FormatCheck("flac", rb"fLaC", ".flac", "audio/flac"),
    "MP3": FormatCheck("mp3", rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", ".mp3", "audio/mpeg"),
    "Matroska": FormatCheck("matroska", rb"\x1a\x45\xdf\xa3", ".mkv", is_fallback=True),
    "MP4": FormatCheck("mp4", rb"\0...ftyp", ".mp4 .m4a .m4v", "application/mp4 video/mp4"),
    "SIARD": FormatCheck("siard", _ZIP, ".siard"),
    "Office": FormatCheck("office", _ZIP, ".docx .xlsx .pptx .odt .ods .odp", _OFFICE_TYPES),
    "ZIP": FormatCheck("archive", _ZIP, is_fallback=True),
    "Office 97": FormatCheck("compound", rb"\xd0\xcf\x11\xe0", is_fallback=True),
    "XML": FormatCheck("xml", _XML, ".xml .xsd", "application/xml text/xml"),
    "Text": FormatCheck("text", media_types="text/plain text/csv text/tab-separated-values"),
    "XML Schema": FormatCheck("xsd"),  # The second step for an XML file that names its schema.
}

_BY_SIGNATURE = {row.signature: name for name, row in reversed(CHECKS.items()) if row.signature}
_SIGNATURES = re.compile(b"|".join(b"(%b)" % signature for signature in _BY_SIGNATURE), re.DOTALL)
_NAMES = list(_BY_SIGNATURE.values())
_BROKEN, _TEXT = "broken", "Text"

EXTENSIONS_WITH_SIGNATURE = {
    extension: name for name, row in CHECKS.items() if name != "XML" for extension in row.extensions.split()
}
"""A binary file with one of these, but without the signature, is damaged."""


class Task(NamedTuple):
    """One file for one check."""

    check: str
    path: str
    size: int
    arguments: tuple[object, ...] = ()
    """For the check, after the path."""


def signature_of(head: bytes, extension: str, family: Family | None) -> str:
    """Returns the first row whose signature a file has, or nothing where no check could apply to it."""
    if family == "pdf":
        return "PDF"
    found = _SIGNATURES.match(head)
    if found and found.lastindex and (name := _NAMES[found.lastindex - 1]) != "PDF":
        return name
    if not is_binary(head):
        return _TEXT
    return _BROKEN if extension in EXTENSIONS_WITH_SIGNATURE else ""


@lru_cache(maxsize=1024)
def check_for(signature: str, extension: str, identified: Format | None) -> str | None:
    """Returns the name of a file's check. A damaged file is often not identified, so that is not required."""
    if signature == _BROKEN:
        return None if identified else EXTENSIONS_WITH_SIGNATURE[extension]
    for name, row in CHECKS.items():
        if row.signature != CHECKS[signature].signature:
            continue
        if _is_of_type(identified, row) or extension in row.extensions.split() or row.is_fallback:
            return name
    if signature in ("XML", _TEXT):  # These signatures are too weak to go by alone.
        return _TEXT if _is_of_type(identified, CHECKS[_TEXT]) else None
    return None if identified else signature


def _is_of_type(identified: Format | None, row: FormatCheck) -> bool:
    return bool(identified and identified.mime.startswith(tuple(row.media_types.split())))
