"""What a package really holds, and its table of contents laid beside that.

What Windows and macOS leave in folders is reported, and then hidden from the other checks.
"""

from collections.abc import Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from itertools import chain

from ingest.container.names import comparable
from ingest.findings import Finding, finding
from ingest.sip.faults import METADATA_PATH
from ingest.sip.layout import Layout, system_entry
from ingest.sip.model import ListedFile, Metadata

CONTENT = "content/"
SCHEMAS = "header/xsd/"


@dataclass(frozen=True, slots=True)
class Tree:
    """The files and folders that a package really holds, whatever metadata.xml says about them."""

    name: str
    """Of the top folder."""
    files: Mapping[str, int]
    """Relative path to index in the container. System files count only if they are listed."""
    folders: AbstractSet[str]
    """With or without an entry of their own."""
    sizes: Sequence[int]

    @property
    def total_bytes(self) -> int:
        return sum(map(self.sizes.__getitem__, self.files.values()))

    def paths(self) -> Iterator[str]:
        """Folders, each before what is in it, and then files."""
        return chain(sorted(self.folders), self.files)

    def content_files(self) -> Iterator[tuple[str, int]]:
        """Yields the path and the index of each file in content/."""
        return ((path, index) for path, index in self.files.items() if path.startswith(CONTENT))


def parent_of(path: str) -> str:
    """Returns the path of the folder around a path, which is empty at the top."""
    return path.rpartition("/")[0]


def name_of(path: str) -> str:
    """Returns the last part of a path."""
    return path.rpartition("/")[2]


@dataclass(slots=True)
class Inventory:
    """The entries of the table of contents, sorted by whether they stand for a file that is there."""

    listed: list[ListedFile | None]
    """By index in the container."""
    missing: list[ListedFile] = field(default_factory=list)
    repeated: list[tuple[ListedFile, ListedFile]] = field(default_factory=list)
    """A further entry for a path, and the first."""
    invalid: list[ListedFile] = field(default_factory=list)
    """Entries that stand for no file: metadata.xml itself, and those whose name is blank or a path."""

    def surplus(self) -> set[ListedFile]:
        """Returns the entries that have a finding for being there at all, and need no other."""
        return {*self.invalid, *(entry for entry, _ in self.repeated)}


def take_inventory(tree: Tree, metadata: Metadata) -> Inventory:
    """Matches each listed file with one that the package holds, however its accents are composed."""
    inventory = Inventory([None] * len(tree.sizes))
    recomposed = {comparable(path): index for path, index in tree.files.items() if not path.isascii()}
    missing: dict[str, ListedFile] = {}
    for entry in metadata.files:
        path = comparable(entry.path)
        index = tree.files.get(path, recomposed.get(path))
        first = missing.get(path) if index is None else inventory.listed[index]
        if first:
            inventory.repeated.append((entry, first))
        elif path == METADATA_PATH or not entry.name.strip() or name_of(entry.name) != entry.name:
            inventory.invalid.append(entry)
        elif index is None:
            missing[path] = entry
        else:
            inventory.listed[index] = entry
    inventory.missing.extend(missing.values())
    return inventory


def visible_tree(layout: Layout, sizes: Sequence[int], metadata: Metadata | None) -> Tree:
    """Returns the package's tree without system files.

    A system file or folder that metadata.xml lists is like any other.
    """
    hidden = set(layout.system_files)
    hidden_folders = {folder for folder in layout.folders if system_entry(f"{folder}/")}
    if metadata and (hidden or hidden_folders):
        by_composed = {comparable(path): path for path in hidden | hidden_folders}
        paths = (entry.path for entries in (metadata.files, metadata.folders) for entry in entries)
        listed = {by_composed[path] for path in map(comparable, paths) if path in by_composed}
        hidden, hidden_folders = hidden - listed, hidden_folders - listed
    files = (
        {path: index for path, index in layout.files.items() if path not in hidden}
        if hidden
        else layout.files
    )
    return Tree(layout.name, files, layout.folders - hidden_folders, sizes)


def system_files(layout: Layout, tree: Tree) -> Iterator[Finding]:
    """Yields a finding for each system file, and just one for a `__MACOSX` folder, however much is in it."""
    hidden = (path for path in layout.system_files if path not in tree.files)
    for entry in sorted({system_entry(path) or path for path in hidden}):
        yield finding("system-file", entry)
