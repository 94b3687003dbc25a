"""The records of the public sample packages, repeated as often as a package needs."""

import io
import re
import subprocess
from functools import cache
from zipfile import ZipFile

import pikepdf

from tests.support.outside import SHARED

_SIPS = SHARED / "corpus/sips"
_BINARY_MARK = re.compile(rb"%PDF-\d\.\d\s+%([\x80-\xff]{4})")


def are_at_hand() -> bool:
    return _SIPS.is_dir()


def real_record(number: int, _size: int) -> tuple[str, bytes]:
    """Returns an extension and the bytes of a sample's file. No two PDFs are the same."""
    extension, data = _records()[number % len(_records())]
    return extension, _numbered(data, number) if extension == "pdf" else data


def plain_record(number: int, _size: int) -> tuple[str, bytes]:
    """Returns the same from the files that a rule accepts. PDF/A is left out, since some claim it wrongly."""
    extension, data = _plain_records()[number % len(_plain_records())]
    return extension, _numbered(data, number) if extension == "pdf" else data


@cache
def _plain_records() -> list[tuple[str, bytes]]:
    return [(extension, data) for extension, data in _records() if data and not _claims_pdfa(extension, data)]


def _claims_pdfa(extension: str, data: bytes) -> bool:
    if extension != "pdf":
        return False
    with pikepdf.open(io.BytesIO(data)) as document:
        return bool(document.open_metadata().pdfa_status)


def real_pages() -> list[str]:
    """Returns the text of each page of the distinct PDFs, as pdftotext reads it."""
    pdfs = dict.fromkeys(data for extension, data in _records() if extension == "pdf")
    texts = (
        subprocess.run(["pdftotext", "-q", "-", "-"], input=each, capture_output=True).stdout for each in pdfs
    )
    return [page for text in texts for page in text.decode().replace("\0", "").split("\f") if page.strip()]


@cache
def _records() -> list[tuple[str, bytes]]:
    records = []
    for path in sorted(_SIPS.glob("*.zip")):
        with ZipFile(path) as sip:
            names = [name for name in sip.namelist() if "/content/" in name and not name.endswith("/")]
            records += [(name.rpartition(".")[2].lower(), sip.read(name)) for name in sorted(names)]
    return records


def _numbered(pdf: bytes, number: int) -> bytes:
    """Writes a number into a comment, where it moves no object and changes no verdict."""
    if not (mark := _BINARY_MARK.match(pdf)):
        before, keyword, after = pdf.rpartition(b"startxref")
        return before + b"%%%d\n" % number + keyword + after
    digits = bytes(0x80 | number >> shift & 0x7F for shift in (21, 14, 7, 0))
    return pdf[: mark.start(1)] + digits + pdf[mark.end(1) :]
