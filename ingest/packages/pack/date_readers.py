"""Reads when a photo was taken or a mail was sent. This runs in the sandboxed child."""

import mailbox
import mmap
import re
import struct
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.parser import BytesHeaderParser
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import BinaryIO

import olefile
from PIL import Image
from PIL.ExifTags import IFD, Base

from ingest.packages.pack.dates_inside import Excerpt

_EXIF = re.compile(rb"Exif\0\0(?:II\*\0|MM\0\*)")
_LONGEST_EXIF = 2**20
_EXIF_TIME = re.compile(r"(\d{4})[:/-](\d\d)[:/-](\d\d)(?:[ T](\d\d):(\d\d):(\d\d))?")
_SENT, _DELIVERED = 0x00390040, 0x0E060040
"""Outlook's tags for these times, with their type."""
_WINDOWS_EPOCH = datetime(1601, 1, 1, tzinfo=UTC)


def read_all(excerpts: Sequence[Excerpt]) -> list[list[str]]:
    """Returns each file's times in ISO notation: none, one, or one for each mail of a mailbox."""
    return [[time.isoformat() for time in _times(Path(each.path), each.kind)] for each in excerpts]


def _times(path: Path, kind: str) -> list[datetime]:
    with suppress(Exception):  # Each library has errors of its own. The check reports a damaged file.
        return _READERS[kind](path)
    return []


def _photo(path: Path) -> list[datetime]:
    with path.open("rb") as stream:
        exif = _exif(stream)
        tags = {**exif, **exif.get_ifd(IFD.Exif)}
    for tag in (Base.DateTimeOriginal, Base.DateTimeDigitized, Base.DateTime):
        if found := _EXIF_TIME.match(str(tags.get(tag, ""))):
            with suppress(ValueError):  # A camera without a clock writes zeros.
                year, month, day, hour, minute, second = map(int, found.groups("0"))
                return [datetime(year, month, day, hour, minute, second)]
    return []


def _exif(stream: BinaryIO) -> Image.Exif:
    exif = Image.Exif()
    with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:2] in (b"II", b"MM"):  # TIFF, and the cameras' raw formats that are built on it.
            exif.load_from_fp(stream)
        elif data[:4] in (b"\x89PNG", b"RIFF"):
            exif = Image.open(stream, formats=["PNG", "WEBP"]).getexif()
        elif found := _EXIF.search(data):  # Of a JPEG only the start is here, and Pillow opens no HEIC.
            exif.load(data[found.start() : found.start() + _LONGEST_EXIF])
    return exif


def _mail(path: Path) -> list[datetime]:
    # A byte order mark, or the length with which Apple Mail begins, would end the headers.
    return [_date_header(re.sub(rb"\A(?:\xef\xbb\xbf)?(?:\d+ *\n)?\s*", b"", path.read_bytes()))]


def _mailbox(path: Path) -> list[datetime]:
    """Fails if one mail has no date, since that may be the latest."""
    with closing(mailbox.mbox(path, create=False)) as box:
        return [_date_header(box.get_bytes(key)) for key in box.iterkeys()]


def _date_header(mail: bytes) -> datetime:
    return parsedate_to_datetime(str(BytesHeaderParser().parsebytes(mail)["Date"]))


def _outlook(path: Path) -> list[datetime]:
    with olefile.OleFileIO(path) as container:
        table = container.openstream("__properties_version1.0").read()[32:]
    values = dict(struct.iter_unpack("<I4xQ", table))
    ticks = values.get(_SENT) or values[_DELIVERED]
    return [_WINDOWS_EPOCH + timedelta(microseconds=ticks // 10)]


_READERS: dict[str, Callable[[Path], list[datetime]]] = {
    "jpeg": _photo,
    "photo": _photo,
    "mail": _mail,
    "mailbox": _mailbox,
    "outlook": _outlook,
}
