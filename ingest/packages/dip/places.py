"""Where each file lies in a DIP: in a folder named after its dossier, placed as it was among the others.

It has its original name, made safe for every system on which a DIP may be unpacked.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import PurePosixPath

from ingest.description import Level
from ingest.packages.aip import FileRecord, UnitRecord
from ingest.packages.aip.layout import folders_of
from ingest.sip.names import is_device_name, normalise, shorten

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_PATH = re.compile(r"\A(?:[A-Za-z]:|\.{0,2})/|/\Z|\\")
"""Marks of a path. Any other slash is part of the name, as in "Protokoll 3/2012"."""
_LONGEST_NAME = 120
_LONGEST_BYTES = 240
"""Below the 255 of file systems, with room for a number."""

_LONGEST_FOLDER_NAME = 70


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


@dataclass(slots=True, eq=False)
class Home:
    """The folder of an outermost dossier, or of a unit outside all dossiers."""

    name: str
    shared_folders: Sequence[str] | None = None
    """The folders of the SIP that all its chosen files lie in. They are left out."""

    def include(self, file: FileRecord) -> None:
        """Takes note of a chosen file, before any is placed."""
        if folders := folders_of(file.place):
            known = folders if self.shared_folders is None else self.shared_folders
            same = takewhile(lambda pair: pair[0] == pair[1], zip(known, folders, strict=False))
            self.shared_folders = [name for name, _ in same]


def home_unit(unit: UnitRecord, above: Sequence[UnitRecord]) -> UnitRecord:
    """Returns the unit whose folder holds this unit's files."""
    path = [*above, unit]
    nearest = above[-1] if unit.level == Level.ITEM and above else unit
    return next((each for each in path if each.level == Level.FILE), nearest)


class Places:
    """Gives out the paths of one DIP. Links between files, as in a web page or a SIARD, go on working."""

    def __init__(self) -> None:
        self._names = Names()
        self._folders: dict[tuple[Home, tuple[str, ...]], str] = {}

    def path(self, home: Home, file: FileRecord) -> str:
        """Returns a new path for a file."""
        folder = self._folder(home, (), "files", home.name[:_LONGEST_FOLDER_NAME])
        stored = folders_of(file.place)
        for depth in range(len(home.shared_folders or ()), len(stored)):
            original = file.original_folders[depth] if len(file.original_folders) == len(stored) else ""
            folder = self._folder(home, tuple(stored[: depth + 1]), folder, own_name(original, stored[depth]))
        return self._names.unique(folder, safe_name(file_name(file)))

    def _folder(self, home: Home, stored: tuple[str, ...], parent: str, name: str) -> str:
        if (home, stored) not in self._folders:
            self._folders[home, stored] = self._names.unique(parent, safe_name(name))
        return self._folders[home, stored]
