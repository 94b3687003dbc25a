"""Reads the folder to pack into a tree."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ingest.container.folder import read_unchanged
from ingest.container.names import decode
from ingest.errors import InputError
from ingest.packages.sip.naming import NameNode
from ingest.sip.layout import is_system_folder, may_be_left_out

_DOCUMENTATION, _DATA = "1_DOK", "2_DATEN"
_LONGEST_CHAIN = 80
"""More folders inside each other do not fit into a path, even with names of one letter."""


@dataclass(slots=True, eq=False)
class SourceEntry(NameNode):
    """A file or folder that is to be packed."""

    source: bytes = b""
    size: int = 0
    modified: float = 0

    def below(self) -> list["SourceEntry"]:
        return [child for child in (self.children or {}).values() if isinstance(child, SourceEntry)]


@dataclass(slots=True)
class Survey:
    """Walks the folder, and counts what it finds."""

    files: int = 0
    size: int = 0
    system_files: list[str] = field(default_factory=list)

    def content(self, folder: Path, documentation: Path | None) -> SourceEntry:
        root = self._root(folder)
        if not self.files:
            raise InputError(f"{folder} holds no files.")
        if documentation:
            root = SourceEntry(root.name, {_DOCUMENTATION: self._root(documentation), _DATA: root})
        _name_documentation_folders(root)
        return root

    def _root(self, folder: Path) -> SourceEntry:
        return self._folder(
            decode(os.fsencode(folder.resolve().name), "cp1252"), os.fsencode(folder), depth=0
        )

    def _folder(self, name: str, source: bytes, depth: int) -> SourceEntry:
        if depth > _LONGEST_CHAIN:
            raise InputError(f"{os.fsdecode(source)} lies more than {_LONGEST_CHAIN} folders deep.")
        children: dict[str, NameNode] = {}
        for entry in sorted(os.scandir(source), key=lambda entry: entry.name):
            if child := self._entry(entry, depth + 1):
                children[os.fsdecode(entry.name)] = child
        return SourceEntry(name, children, source=source)

    def _entry(self, entry: "os.DirEntry[bytes]", depth: int) -> SourceEntry | None:
        name = decode(entry.name, "cp1252")
        is_folder = entry.is_dir(follow_symlinks=False)
        if is_system_folder(name) if is_folder else may_be_left_out(name, lambda: _first_bytes(entry)):
            self.system_files.append(os.fsdecode(entry.path))
            return None
        if is_folder:
            return self._folder(name, entry.path, depth)
        if not entry.is_file(follow_symlinks=False):
            kind = "a link" if entry.is_symlink() else "no ordinary file"
            raise InputError(f"{os.fsdecode(entry.path)} is {kind}. Replace it with a file, or remove it.")
        status = entry.stat(follow_symlinks=False)
        self.files += 1
        self.size += status.st_size
        return SourceEntry(name, source=entry.path, size=status.st_size, modified=status.st_mtime)


def _first_bytes(entry: "os.DirEntry[bytes]") -> bytes:
    if not entry.is_file(follow_symlinks=False):
        return b""
    return next(read_unchanged(entry.path, entry.stat().st_size), b"")


def _name_documentation_folders(root: SourceEntry) -> None:
    """Fixes the names of 1_DOK and 2_DATEN, which S_5.8 prescribes."""
    children = root.children or {}
    folders = {key.upper(): child for key, child in children.items() if child.children is not None}
    if _DOCUMENTATION in folders and _DATA in folders:
        for name in (_DOCUMENTATION, _DATA):
            folders[name].new_name, folders[name].fixed = name, True
