"""Tells what a file may be from its first bytes. This parses nothing, so it needs no sandbox."""

import re

from ingest.text.plain import is_text

HEAD_BYTES = 2**15

_SIGNATURES = {
    "zip": rb"PK\x03\x04",
    "compound": rb"\xd0\xcf\x11\xe0",
    "rtf": rb"\{\\rt",
    "tnef": rb"\x78\x9f\x3e\x22",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "word processor": rb"\xffWPC|\xdb\xa5\x2d\0|\x9b\xa5\x21\0",  # WordPerfect, Word 2 and Word 1.
    "pdf": rb"%PDF-",
    "mbox": rb"From [^\n]*\d:\d\d[^\n]*\n[!-9;-~]+:",
    "html": rb"(?i:\s*(?:(?:<\?xml[^>]*>|<!--[^>]*>)\s*)*"
    rb"<(?:!doctype html|html|head|body|table|meta|style|div)\b)",
}
_KINDS = list(_SIGNATURES)
_SIGNATURE = re.compile(b"|".join(b"(%b)" % start for start in _SIGNATURES.values()), re.DOTALL)
_PICTURE = re.compile(
    rb"(II[*+]\0|MM\0[*+])|\x89PNG|\xff\xd8\xff|\0\0\0\x0cjP  |\xff\x4f\xff\x51|RIFF.{4}WEBP", re.DOTALL
)
_XML = re.compile(rb"[\s\0\xef\xbb\xbf\xff\xfe]*<\0*[?!A-Za-z]")
_LONGEST_PDF_PREFIX = 1024
_MAIL_HEAD = re.compile(rb"(?:[!-9;-~]+:[^\n]*\n(?:[ \t][^\n]*\n)*)+")
# A letter can begin with "From:" too.
_OF_A_MAIL = re.compile(
    rb"(?im)^(?:MIME-Version|Message-ID|Received|Return-Path):|^Date:.*\d:\d\d.* [+-]\d{4}"
)


def kind_by_head(head: bytes) -> str:
    """Returns a key of the table above, "eml" or nothing. A "zip" or a "compound" file can be many things."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", "replace").encode()
    head = head.removeprefix(b"\xef\xbb\xbf")
    if found := _SIGNATURE.match(head):
        return _KINDS[(found.lastindex or 0) - 1]
    headers = _MAIL_HEAD.match(head.lstrip(b"\r\n"))
    return "eml" if headers and _OF_A_MAIL.search(headers[0]) else ""


def readable_kind_by_head(head: bytes) -> str:
    """Returns the same, or else "tiff", "picture", "xml" or "text"."""
    if picture := _PICTURE.match(head):
        return "tiff" if picture[1] else "picture"
    if kind := kind_by_head(head):
        return kind
    if b"%PDF-1." in head[:_LONGEST_PDF_PREFIX] and b" obj" in head:
        return "pdf"
    return "" if not is_text(head) else "xml" if _XML.match(head) else "text"
