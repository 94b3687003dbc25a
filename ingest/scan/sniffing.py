"""What a file's first and last bytes tell without a parser.

The first tell the kinds of file that can be encrypted, or hold files that are. The last tell where a PDF
ends: some programs pad one, and readers look only at its last kilobyte.
"""

import re
from pathlib import Path
from typing import Literal, cast

Family = Literal["pdf", "ole", "zip", "sevenzip", "mail", "cms", "pgp", "opaque"]
"""`opaque` are the archives into which we cannot look."""

_MAIL_FIELDS = rb"Return-Path|Received|Delivered-To|From|To|Subject|Date|Message-ID|MIME-Version|Content-Type"
_STARTS: dict[Family, bytes] = {
    "zip": rb"PK\x03\x04",
    "ole": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "sevenzip": rb"7z\xbc\xaf\x27\x1c",
    "opaque": rb"Rar!\x1a\x07|\x1f\x8b\x08|\xfd7zXZ\0|BZh[1-9]1AY&SY|\x28\xb5\x2f\xfd|.{257}ustar[ \0]",
    "cms": rb"\x30.{1,5}\x06[\x09\x0b]\x2a\x86\x48\x86\xf7\x0d\x01|\s*-----BEGIN (?:PKCS7|CMS)-----",
    "pgp": rb"[\x84\x85\x8c\xc1\xc3].{1,2}[\x03-\x06]|\s*-----BEGIN PGP MESSAGE-----",
    "mail": rb"From \S|(?i:%b|(?:X|ARC|DKIM|Authentication)-[\w-]+):" % _MAIL_FIELDS,
}
_START = re.compile(
    b"|".join(b"(?P<%b>%b)" % (name.encode(), start) for name, start in _STARTS.items()), re.DOTALL
)
_PDF_MARK = b"%PDF-"
_LONGEST_PDF_PREFIX = 1024  # Readers accept that much in front of a PDF.
_PDF_START = re.compile(rb"%PDF-\d\.\d\s*(?:%[^\r\n]*\s*)*\d+\s+\d+\s+obj")
_MARKED_PDF = re.compile(rb"%PDF-\d\.\d\s+%([\x80-\xff]{4,})[^\r\n]*\s+\d+\s+\d+\s+obj.*?endobj", re.DOTALL)
_CONTROL_CHARACTERS = bytes([*range(7), *range(0x0E, 0x1A)])
UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")

_BLOCK_BYTES = 2**16
_TOLERATED_PADDING = 900
_END_MARK = b"%%EOF"
_OBJECT = re.compile(rb"\d\s+\d+\s+obj\b|endstream|endobj")


def family_of(head: bytes, extension: str) -> Family | None:
    """Returns the family of a file that starts with `head`. The extension settles doubts."""
    if start := _START.match(head):
        return cast(Family, start.lastgroup)
    if head.find(_PDF_MARK, 0, _LONGEST_PDF_PREFIX + len(_PDF_MARK)) < 0:
        return "mail" if extension == ".eml" else None
    # Otherwise it is text that speaks of PDF.
    is_pdf = extension == ".pdf" or _PDF_START.match(head) or is_binary(head) or _has_binary_mark(head)
    return "pdf" if is_pdf else None


def _has_binary_mark(head: bytes) -> bool:
    """Tells whether a PDF's header is followed by the comment that no UTF-8 text can quote, and by an object.

    A small PDF may lack control characters by chance.
    """
    found = _MARKED_PDF.search(head)
    return bool(found and "\ufffd" in found[1].decode(errors="replace"))


def is_binary(head: bytes) -> bool:
    """Tells whether the start of a file has control characters that text does not have."""
    return not head.startswith(UTF16_MARKS) and len(head.translate(None, _CONTROL_CHARACTERS)) < len(head)


def end_before_padding(path: Path) -> int | None:
    """Returns where a PDF ends if so much follows that readers no longer find its end, else None."""
    end = end_of_pdf(path)
    return end if end and path.stat().st_size - end > _TOLERATED_PADDING else None


def end_of_pdf(path: Path) -> int | None:
    """Returns the position after the last %%EOF, or None for a PDF that goes on after it and is cut off."""
    with path.open("rb") as stream:
        for start in reversed(range(0, path.stat().st_size, _BLOCK_BYTES)):
            stream.seek(start)
            before, mark, after = stream.read(_BLOCK_BYTES + 32).rpartition(_END_MARK)
            if _OBJECT.search(after):
                return None
            if mark:
                return start + len(before) + len(mark)
    return None
