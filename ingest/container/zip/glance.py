"""What can be told of a ZIP in a moment, without listing it."""

from contextlib import closing, suppress
from pathlib import Path

from ingest.container.zip.directory import RandomAccessFile, find_ends
from ingest.container.zip.source import ZipSource
from ingest.errors import PackageError, SystemFault


def is_whole_zip(path: Path) -> bool:
    """Tells whether a file begins as a ZIP and has that ZIP's end, and not that of one which it holds."""
    with suppress(SystemFault), closing(RandomAccessFile(path)) as file:  # It may shrink meanwhile.
        return file.read(0, 2) == b"PK" and any(end.fits for end in find_ends(file))
    return False


def first_folder(path: Path) -> str:
    """Returns the top folder of a ZIP's first entry, or nothing if it cannot be read."""
    with suppress(PackageError, StopIteration), ZipSource(path) as source:
        return next(source.entries()).name.partition("/")[0]
    return ""


def has_entry_ending(path: Path, ending: str) -> bool:
    """Tells whether a file is a ZIP with an entry whose path has this ending."""
    with suppress(PackageError), ZipSource(path) as source:
        return any(entry.name.endswith(ending) for entry in source.entries())
    return False
