"""What Windows and macOS leave in folders is reported, and then hidden from the other checks."""

from collections.abc import Iterator, Sequence

from ingest.container.names import comparable
from ingest.findings import Finding, finding
from ingest.rules.checks.tree import Tree
from ingest.sip.layout import Layout, system_entry
from ingest.sip.model import Metadata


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
