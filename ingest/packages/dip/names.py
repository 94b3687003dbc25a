"""Original names, made safe for every system on which a DIP may be unpacked."""

import re
import unicodedata
from pathlib import PurePosixPath

from ingest.packages.aip import FileRecord
from ingest.sip.names import is_device_name, normalise, shorten

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_PATH = re.compile(r"\A(?:[A-Za-z]:|\.{0,2})/|/\Z|\\")
"""Marks of a path. Any other slash is part of the name, as in "Protokoll 3/2012"."""
_LONGEST_NAME = 120
_LONGEST_BYTES = 240
"""Below the 255 of file systems, with room for a number."""


def file_name(file: FileRecord) -> str:
    """Returns the name that a reader gets: the original one, with the file's real extension."""
    stored = PurePosixPath(file.place)
    name = own_name(file.original_name, stored.name)
    # A file that was converted before delivery would not open under its former extension.
    return name if name.lower().endswith(stored.suffix.lower()) else name + stored.suffix


def own_name(original: str, stored: str) -> str:
    """Returns an original name without the path that it may carry, since that can tell of other records."""
    last = re.split(r"[/\\]", original)[-1].strip()
    is_path = _PATH.search(original) or normalise(last) == stored
    return (last if is_path else original.strip()) or stored


def safe_name(name: str, longest: int = _LONGEST_NAME) -> str:
    """Returns a name that Windows, macOS and Linux can all hold."""
    spaced = " ".join(unicodedata.normalize("NFC", name).split())
    name = _FORBIDDEN.sub("_", "".join(filter(str.isprintable, spaced))).strip(" .") or "_"
    name = f"_{name}" if is_device_name(name) else name
    while len((short := shorten(name, longest)).encode()) > _LONGEST_BYTES:
        longest -= 1
    return short


class Names:
    """Hands out paths that differ even without regard to case."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def unique(self, folder: str, name: str) -> str:
        """Returns the path of a new entry in a folder, with a number if its name is taken."""
        wanted = path = f"{folder}/{name}"
        while path.casefold() in self._uses:
            self._uses[wanted.casefold()] += 1
            path = f"{folder}/{shorten(name, _LONGEST_BYTES, f'_{self._uses[wanted.casefold()]}')}"
        self._uses[path.casefold()] = 1
        return path
