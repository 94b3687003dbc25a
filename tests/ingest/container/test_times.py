import os
import struct
import zipfile
from datetime import UTC, datetime

import pytest

from ingest.container import open_container
from ingest.limits import Limits

DOS = (2001, 9, 9, 12, 0, 0)
INSTANT = datetime(2001, 9, 9, 1, 46, 40, tzinfo=UTC)
SECONDS = 10**9
TICKS = (SECONDS + 11_644_473_600) * 10**7


def extended(seconds):
    return struct.pack("<HHBL", 0x5455, 5, 3, seconds & 0xFFFFFFFF)


def ntfs(ticks):
    return struct.pack("<HH4xHHQ16x", 0x000A, 32, 1, 24, ticks)


@pytest.mark.parametrize(
    ("dos", "extra", "expected"),
    [
        (DOS, b"", datetime(*DOS)),
        (DOS, extended(SECONDS), INSTANT),
        (DOS, struct.pack("<HHLL", 0x5855, 8, 5, SECONDS), INSTANT),
        (DOS, extended(5) + ntfs(TICKS + 2_500_000), INSTANT.replace(microsecond=250_000)),
        (DOS, ntfs(0) + extended(0), datetime(*DOS)),
        (DOS, ntfs(2**64 - 1), datetime(*DOS)),
        (DOS, struct.pack("<HHB", 0x5455, 1, 1), datetime(*DOS)),
        ((1980, 1, 1, 0, 0, 0), extended(-86400), datetime(1969, 12, 31, tzinfo=UTC)),
        ((2040, 1, 1, 0, 0, 0), extended(2_208_988_800), datetime(2040, 1, 1, tzinfo=UTC)),
        ((1980, 0, 0, 0, 0, 0), b"", None),
    ],
)
def test_a_zip_gives_the_most_exact_time_it_holds(tmp_path, dos, extra, expected):
    info = zipfile.ZipInfo("top/a.txt", dos)
    info.extra = extra
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(info, b"text")

    with open_container(tmp_path / "a.zip", Limits()) as container:
        assert container.modified_at(0) == expected
        assert container.modified(0) == dos


def test_a_folder_gives_the_instant(tmp_path):
    (tmp_path / "a.txt").write_text("text")
    os.utime(tmp_path / "a.txt", (SECONDS, SECONDS))

    with open_container(tmp_path, Limits()) as container:
        assert container.modified_at(0) == INSTANT
