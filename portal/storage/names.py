"""Finds out whether a file system keeps some names as they are, and apart. Windows' and macOS' may not."""

import errno
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ingest.packages.aip.bags.streams import files_below

_PLAIN = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)\b)[\w.,()+ -]{0,99}[\w)]", re.ASCII | re.IGNORECASE)
"""A name that every file system takes."""

_REFUSALS = (
    *(errno.EEXIST, errno.EISDIR, errno.ENOTDIR, errno.ENOENT),
    *(errno.EINVAL, errno.EILSEQ, errno.ENAMETOOLONG, errno.EACCES),
)


def keeps_names(empty_folder: Path, paths: Iterable[str]) -> bool:
    """Tries the doubtful among some paths as empty files, and tells whether all come back as written."""
    doubtful = {f"{path}empty" if path.endswith("/") else path for path in _doubtful(paths)}
    try:
        for path in doubtful:
            (empty_folder / path).parent.mkdir(parents=True, exist_ok=True)
            (empty_folder / path).open("xb").close()
    except OSError as fault:
        if fault.errno in _REFUSALS:
            return False
        raise
    return set(files_below(empty_folder)) == doubtful


def _doubtful(paths: Iterable[str]) -> set[str]:
    """Returns the paths with an unusual name, and those that differ from another in little but case."""
    spellings: dict[str, tuple[str, str]] = {}
    doubtful, oddities = set(), set[frozenset[str]]()
    for path in paths:
        place = ""
        for name in PurePosixPath(path).parts:
            place += f"/{name}"
            spelling, first = spellings.setdefault(_folded(place), (place, path))
            if spelling != place:
                doubtful |= {first, path}
            elif first is path and not _PLAIN.fullmatch(name):
                # One name with some accents stands for all others with the same.
                accents = frozenset(sign for sign in name if not sign.isascii())
                is_plain_otherwise = _PLAIN.fullmatch(re.sub(r"[^\x00-\x7f]", "xx", name))
                if not (is_plain_otherwise and accents in oddities):
                    doubtful.add(path)
                    oddities.add(accents)
    return doubtful


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKD", text.upper()).casefold()
