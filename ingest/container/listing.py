"""A container's entries as they are found, with the limits and name conflicts that all containers share."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import compress

from ingest.container.faults import Unsafe, limit_exceeded
from ingest.container.names import comparable, storable
from ingest.limits import Limits


class Listing:
    """The entries of one container. Adding one past a limit raises PackageError."""

    def __init__(self, limits: Limits) -> None:
        self.paths: list[str] = []
        self.sizes = array("Q")
        self.places = array("Q")
        """A number for each file, by which its source finds it again."""
        self.folders: dict[str, None] = {}
        self.unsafe: list[tuple[str, Unsafe]] = []
        self._limits = limits
        self._entries = 0
        self._bytes = 0

    def add_file(self, path: str, size: int, place: int) -> None:
        """Notes a file, and the number by which its source finds it again."""
        self._count(path)
        self._bytes += size
        if self._bytes > self._limits.unpacked_bytes:
            raise limit_exceeded("unpacked_bytes", self._limits.unpacked_bytes)
        self.paths.append(path)
        self.sizes.append(size)
        self.places.append(place)

    def add_folder(self, path: str) -> None:
        """Notes a folder that has an entry of its own."""
        self._count(path + "/")
        if path:
            self.folders[path] = None

    def add_unsafe(self, name: str, reason: Unsafe) -> None:
        """Notes an entry that is left out, and why."""
        self._count("")
        self.unsafe.append((storable(name), reason))

    def leave_out(self, reasons: Mapping[int, Unsafe]) -> None:
        """Turns the files with these indexes into unsafe entries."""
        if not reasons:
            return
        self.unsafe += [(self.paths[index], reasons[index]) for index in sorted(reasons)]
        kept = [index not in reasons for index in range(len(self.paths))]
        self.paths = list(compress(self.paths, kept))
        self.sizes = array("Q", compress(self.sizes, kept))
        self.places = array("Q", compress(self.places, kept))

    def leave_out_conflicts(self) -> None:
        """Leaves out the entries that share a name.

        Unpacked, one of two entries with the same name would replace the other.
        """
        names = list(map(comparable, self.paths))
        self.leave_out(_files_named_like_folders(names, self.folders) | _duplicates(names))

    def _count(self, path: str) -> None:
        self._entries += 1
        if self._entries > self._limits.entries:
            raise limit_exceeded("entries", self._limits.entries)
        if path.count("/") > self._limits.nesting:
            raise limit_exceeded("nesting", self._limits.nesting)


def _duplicates(names: list[str]) -> dict[int, Unsafe]:
    if len(set(names)) == len(names):
        return {}
    first: dict[str, int] = {}
    return {index: "duplicate" for index, name in enumerate(names) if first.setdefault(name, index) != index}


def _files_named_like_folders(names: list[str], folders: Iterable[str]) -> dict[int, Unsafe]:
    """Searches the sorted folders, because a set of all their ancestors can be 200 times as large."""
    parents = {name[: name.rfind("/") + 1] for name in names}
    ordered = sorted(parents.union(comparable(folder) + "/" for folder in folders))
    conflicts: dict[int, Unsafe] = {}
    for index, name in enumerate(names):
        as_folder = name + "/"
        following = bisect_left(ordered, as_folder)
        if following < len(ordered) and ordered[following].startswith(as_folder):
            conflicts[index] = "file-and-folder"
    return conflicts
