"""What a file is, when it is no ZIP that we can read."""

import re

from ingest.container.faults import unreadable_container
from ingest.container.zip.directory import End, RandomAccessFile, find_ends
from ingest.errors import PackageError

_SIGNATURES = {
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "tar": rb".{257}ustar",
    "gzip": rb"\x1f\x8b\x08",
    "bzip2": rb"BZh[1-9]1AY",
    "xz": rb"\xfd7zXZ\x00",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "CAB": rb"MSCF\x00",
    "ISO 9660": rb".{32769}CD001",
    "PDF": rb"%PDF-",
    "Microsoft Office": rb"\xd0\xcf\x11\xe0",
    "EXE": rb"MZ.{62}.{0,1024}PE\x00\x00",
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "HTML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)",
}
_XML = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*<\x00?[?!A-Za-z]"
_HEAD_BYTES = 40_000
_PART_NAME = r"(?i)\.(z\d{2,}|zip\.\d{3,})$"


def shifted_end(file: RandomAccessFile) -> End | None:
    """Returns the end of a ZIP that has other bytes in front, such as a self-extractor or a web page.

    A cut-off ZIP, or another kind of archive, can end with a ZIP that it holds. That is not the package.
    """
    head, end = file.read(0, _HEAD_BYTES), next(find_ends(file), None)
    if not end or end.is_split or end.gap <= 0 or head.startswith((b"PK\3\4", b"PK\7\x08")):
        return None
    start = end.position - end.directory_size
    is_whole = file.read(start, 4) == b"PK\1\2" and file.read(end.gap, 4) == b"PK\3\4"
    if is_whole and _other_format(head) in (None, "EXE", "HTML"):
        return end._replace(directory_start=start, shift=end.gap)
    return None


def diagnose(file: RandomAccessFile, name: str) -> PackageError:
    """Returns the error that says why a file is no ZIP that we can read."""
    head = file.read(0, _HEAD_BYTES)
    if not head:
        return unreadable_container("empty")
    if format_name := _other_format(head):
        return unreadable_container("other-format", format=format_name)
    if re.search(_PART_NAME, name) or head.startswith(b"PK\7\x08"):
        return unreadable_container("split")
    return _diagnose_by_end(file, head)


def _other_format(head: bytes) -> str | None:
    if head.startswith(b"PK\3\4"):
        return None
    return next(
        (name for name, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None
    )


def _diagnose_by_end(file: RandomAccessFile, head: bytes) -> PackageError:
    end = next(find_ends(file), None)
    starts_as_zip = b"PK\3\4".startswith(head[:4])
    if end and end.is_split and not starts_as_zip:
        return unreadable_container("split")
    if starts_as_zip and end and end.gap > 0 and end.gap % 2**32 == 0:
        return unreadable_container("no-zip64")
    if starts_as_zip:
        ends_as_zip = file.read(max(0, file.size - 22), 4) == b"PK\5\6"
        return unreadable_container("damaged" if end and ends_as_zip else "cut-off")
    if re.match(_XML, head):
        return unreadable_container("bare-xml")
    return unreadable_container("damaged" if end else "not-zip")
