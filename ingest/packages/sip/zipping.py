"""Streams files into a ZIP that appears whole or not at all."""

import stat
import struct
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from ingest.container import open_container
from ingest.container.base import Timestamp
from ingest.durable import whole_file
from ingest.errors import InputError
from ingest.limits import Limits

_EARLIEST: Timestamp = (1980, 1, 1, 0, 0, 0)
_LATEST: Timestamp = (2107, 12, 31, 23, 59, 58)
_COMPRESSED = (".jpg", ".jpeg", ".jp2", ".png", ".mp3", ".mp4", ".mkv", ".flac", ".zip", ".siard")
_DOS_FOLDER = 0x10
_EXTENDED_TIMESTAMP = struct.Struct("<HHBl")

Modified = Timestamp | datetime
"""A time with a zone is stored as that instant too, beside the local time that every ZIP holds."""


class ZipWriter:
    """Adds entries to a new ZIP, and refuses a name that it has already."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive

    def add_folder(self, path: str, modified: Timestamp) -> None:
        """Adds an entry for a folder."""
        entry = self._entry(f"{path}/", modified)
        entry.external_attr = (stat.S_IFDIR | 0o755) << 16 | _DOS_FOLDER
        self._archive.writestr(entry, b"")

    def add_file(
        self, path: str, chunks: Iterable[bytes], modified: Modified, size: int | None, compress: bool = True
    ) -> None:
        """Adds a file.

        `size` decides whether the entry needs ZIP64; where it is unknown, the entry gets it.
        """
        entry = self._entry(path, modified)
        entry.external_attr = (stat.S_IFREG | 0o644) << 16
        entry.compress_type = (
            ZIP_DEFLATED if compress and not path.lower().endswith(_COMPRESSED) else ZIP_STORED
        )
        entry.file_size = size or 0
        with self._archive.open(entry, "w", force_zip64=size is None) as stream:
            for chunk in chunks:
                stream.write(chunk)

    def _entry(self, path: str, modified: Modified) -> ZipInfo:
        if path in self._archive.NameToInfo:
            raise InputError(f"Two entries would both be named {path}.")
        entry = ZipInfo(path, min(max(_clock_time(modified), _EARLIEST), _LATEST))
        entry.extra = _exact_time(modified)
        # The fastest level: a package is only in transit. Public as `compress_level` from Python 3.13.
        setattr(entry, "_compresslevel", 1)  # noqa: B010
        return entry


def _clock_time(modified: Modified) -> Timestamp:
    if not isinstance(modified, datetime):
        return modified
    with suppress(OverflowError, ValueError):
        modified = modified.astimezone() if modified.tzinfo else modified
    return modified.timetuple()[:6]


def _exact_time(modified: Modified) -> bytes:
    """Returns Info-ZIP's extra field, which also holds odd seconds and the years before 1980."""
    if not isinstance(modified, datetime) or not modified.tzinfo or abs(modified.timestamp()) >= 2**31:
        return b""
    return _EXTENDED_TIMESTAMP.pack(0x5455, 5, 1, int(modified.timestamp()))


@contextmanager
def new_zip(target: Path) -> Iterator[ZipWriter]:
    """Opens a ZIP for writing. It appears at `target` only if the block succeeds."""
    with whole_file(target) as stream, ZipFile(stream, "w") as archive:
        yield ZipWriter(archive)


def zip_folder(folder: Path, target: Path, require_room: Callable[[int], None]) -> None:
    """Writes a folder, as it is, into a new ZIP. Refuses one with a link or a device, which would be lost."""
    with open_container(folder, Limits.from_environment()) as container:
        if odd := next(
            (
                path
                for path in folder.rglob("*")
                if path.is_symlink() or not (path.is_dir() or path.is_file())
            ),
            None,
        ):
            raise InputError(f"{odd} is a link or a device. Replace it by a file, or remove it.")
        require_room(sum(container.sizes))
        with new_zip(target) as archive:
            for inner in sorted(path for path in (folder, *folder.rglob("*")) if path.is_dir()):
                archive.add_folder(
                    inner.relative_to(folder.parent).as_posix(), time.localtime(inner.stat().st_mtime)[:6]
                )
            for number, path in enumerate(container.paths):
                modified = container.modified_at(number) or datetime.now().astimezone()
                archive.add_file(path, container.chunks(number), modified, container.sizes[number])
