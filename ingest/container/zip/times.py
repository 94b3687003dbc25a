"""When a ZIP member was last modified. Its record can say so in up to three ways."""

import struct
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from ingest.container.base import Timestamp, naive_time
from ingest.container.zip.directory import extra_field
from ingest.container.zip.file import RandomAccessFile

_TIMES_AND_SIZES = struct.Struct("<12xHH12xHH14x")
_NTFS, _PKWARE_UNIX, _EXTENDED_TIMESTAMP, _INFO_ZIP_UNIX = 0x000A, 0x000D, 0x5455, 0x5855
_NTFS_TIMES_TAG = b"\1\0\x18\0"
_NTFS_EPOCH = datetime(1601, 1, 1, tzinfo=UTC)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_SIGNED_YEAR = 2037


def dos_time(file: RandomAccessFile, position: int) -> Timestamp:
    """Returns the date and time that every record holds, as stored."""
    time, date, _, _ = _TIMES_AND_SIZES.unpack(file.read(position, _TIMES_AND_SIZES.size))
    return _decode_dos(time, date)


def best_time(file: RandomAccessFile, position: int) -> datetime | None:
    """Returns the most exact time of the record at this position, as `Source.modified_at` describes it."""
    time, date, name_size, extra_size = _TIMES_AND_SIZES.unpack(file.read(position, _TIMES_AND_SIZES.size))
    dos = _decode_dos(time, date)
    extra = file.read(position + _TIMES_AND_SIZES.size + name_size, extra_size)
    if exact := extra and (_ntfs_time(extra) or _unix_time(extra, dos_year=dos[0])):
        return exact
    return naive_time(dos)


def _decode_dos(time: int, date: int) -> Timestamp:
    return 1980 + (date >> 9), date >> 5 & 15, date & 31, time >> 11, time >> 5 & 63, (time & 31) * 2


def _ntfs_time(extra: bytes) -> datetime | None:
    field = extra_field(extra, _NTFS)
    if field[4:8] == _NTFS_TIMES_TAG and (ticks := int.from_bytes(field[8:16], "little")):
        with suppress(OverflowError):
            return _NTFS_EPOCH + timedelta(microseconds=ticks // 10)
    return None


def _unix_time(extra: bytes, dos_year: int) -> datetime | None:
    extended = extra_field(extra, _EXTENDED_TIMESTAMP)
    if extended and extended[0] & 1:
        stored = extended[1:5]
    else:
        stored = (extra_field(extra, _INFO_ZIP_UNIX) or extra_field(extra, _PKWARE_UNIX))[4:8]
    # The same 32 bits can mean a time before 1970 or after 2038. The DOS date tells which.
    seconds = int.from_bytes(stored, "little", signed=dos_year <= _LAST_SIGNED_YEAR)
    return _UNIX_EPOCH + timedelta(seconds=seconds) if len(stored) == 4 and seconds else None
