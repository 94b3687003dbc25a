"""One tree of all that a package holds or lists."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ingest.container.names import comparable
from ingest.packages.sip.naming import NameNode
from ingest.sip.layout import Layout, is_system_folder, system_entry
from ingest.sip.model import ListedFile, ListedFolder, Metadata


@dataclass(slots=True, eq=False)
class TreeEntry(NameNode):
    """A file or folder that the package holds, lists, or both."""

    path: str = ""
    is_folder: bool = False
    present: bool = False
    index: int | None = None
    """A present file's, in the container."""
    listed: list[ListedFile | ListedFolder] = field(default_factory=list)
    """More than one where metadata.xml lists the path twice."""

    def below(self) -> Iterator["TreeEntry"]:
        """Yields the entries directly in this folder."""
        return (child for child in (self.children or {}).values() if isinstance(child, TreeEntry))

    def walk(self) -> Iterator["TreeEntry"]:
        """Yields all entries below this one, each before what is in it."""
        for child in self.below():
            yield child
            yield from child.walk()

    def trail(self, path: str) -> list["TreeEntry"]:
        """Returns the entries from here down to a path, made where they are lacking."""
        entries = [self]
        for name in path.split("/"):
            parent = entries[-1]
            parent.children = parent.children or {}
            child = parent.children.get(comparable(name))
            if not isinstance(child, TreeEntry):
                child = TreeEntry(name, path=f"{parent.path}/{name}" if parent.path else name)
                parent.children[comparable(name)] = child
            entries.append(child)
        return entries[1:]


def merged_tree(
    layout: Layout, metadata: Metadata, is_leftover: Callable[[str, int], bool]
) -> tuple[TreeEntry, list[str]]:
    """Returns the tree, and the unlisted system files that it leaves out.

    `is_leftover` takes path and index.
    """
    listed_paths = {comparable(file.path) for file in metadata.files} if layout.system_files else set()
    unlisted = (path for path in layout.system_files if comparable(path) not in listed_paths)
    litter = {path for path in unlisted if is_leftover(path, layout.files[path])}
    root = TreeEntry("", is_folder=True, present=True)
    for path in sorted(layout.folders):
        if not is_system_folder(path):
            _mark_present(root.trail(path))[-1].is_folder = True
    for path, index in layout.files.items():
        if path not in litter:
            _mark_present(root.trail(path))[-1].index = index
    for folder in metadata.folders:
        _add_listed(root, folder)
    for file in metadata.files:
        _add_listed(root, file)
    return root, sorted({system_entry(path) or path for path in litter})


def _mark_present(trail: list[TreeEntry]) -> list[TreeEntry]:
    for parent in trail[:-1]:
        parent.present = parent.is_folder = True
    trail[-1].present = True
    return trail


def _add_listed(root: TreeEntry, listed: ListedFile | ListedFolder) -> None:
    trail = root.trail(listed.path)
    trail[-1].listed.append(listed)
    if "/" in listed.name or not listed.name:
        # Its name is not one entry's, so no change on the way to it could be written back.
        for entry in trail:
            entry.fixed = True
