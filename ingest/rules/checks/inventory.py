"""The table of contents laid beside what the package holds."""

from dataclasses import dataclass, field

from ingest.container.names import comparable
from ingest.rules.checks.tree import Tree, name_of
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import ListedFile, Metadata


@dataclass(slots=True)
class Inventory:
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
