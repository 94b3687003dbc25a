"""Where each file lies in a DIP: in a folder named after its dossier, placed as it was among the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ingest.description import Level
from ingest.packages.aip import FileRecord, UnitRecord
from ingest.packages.aip.layout import folders_of
from ingest.packages.dip.names import Names, file_name, own_name, safe_name

_LONGEST_FOLDER_NAME = 70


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
