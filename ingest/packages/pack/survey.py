"""Reads what is to be packed into a tree, from a folder or from a ZIP.

A folder's files are watched: one that changed while it was packed would be sealed half old, half new.
"""

import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial, reduce
from pathlib import Path
from typing import NamedTuple

from ingest.container import Container, open_container
from ingest.container.folder import read_unchanged
from ingest.container.names import decode
from ingest.errors import PackageError, SystemFault
from ingest.limits import Limits
from ingest.packages.pack.foreign.package import ForeignPackage, foreign_package, may_be_foreign
from ingest.packages.pack.options import PackRefusal
from ingest.packages.sip.naming import NameNode
from ingest.sip.bundles import bundle_format
from ingest.sip.checksums import digest_of
from ingest.sip.dates import is_zero_time
from ingest.sip.layout import is_system_folder, is_trash, may_be_left_out, system_entry

_RECENT_NANOSECONDS = 60 * 10**9
"""A write that is under way, or goes through mapped memory, moves a file's times only when it begins."""

_DOCUMENTATION, _DATA = "1_DOK", "2_DATEN"
_LONGEST_CHAIN = 80
"""More folders inside each other do not fit into a path, even with names of one letter."""


class _FileState(NamedTuple):
    inode: int
    size: int
    modified: int
    changed: int
    """No program can set this time back."""

    @classmethod
    def of(cls, status: os.stat_result) -> "_FileState":
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


class WatchedFile:
    """A file that must stay as it was when it was listed."""

    __slots__ = ("_is_recent", "_path", "_state")

    def __init__(self, path: bytes, status: os.stat_result) -> None:
        self._path, self._state = path, _FileState.of(status)
        self._is_recent = time.time_ns() - status.st_ctime_ns < _RECENT_NANOSECONDS

    def chunks(self) -> Iterator[bytes]:
        """Yields the file's bytes. Raises PackRefusal if they cannot be read because it has changed."""
        try:
            yield from read_unchanged(self._path, self._state.size)
        except (OSError, SystemFault):
            self._require_same_state()
            raise

    def require_unchanged(self, algorithm: str, checksum: str) -> None:
        """Raises PackRefusal unless the file still is what was packed with this checksum."""
        if self._is_recent and digest_of(self.chunks(), algorithm) != checksum:
            raise self._refusal()
        self._require_same_state()

    def _require_same_state(self) -> None:
        try:
            state = _FileState.of(os.lstat(self._path))
        except (FileNotFoundError, NotADirectoryError):
            state = None
        if state != self._state:
            raise self._refusal()

    def _refusal(self) -> PackRefusal:
        return PackRefusal("changed", path=os.fsdecode(self._path))


@dataclass(slots=True, eq=False)
class SourceEntry(NameNode):
    """A file or folder that is to be packed."""

    path: str = ""
    """Below the packed folder. Choices name it."""
    source: str = ""
    """Where a person finds it."""
    size: int = 0
    modified: datetime | None = None
    """In local time."""
    chunks: Callable[[], Iterable[bytes]] = tuple
    watched: WatchedFile | None = None
    """For a file on the disk. A ZIP's own checksums show a change."""
    is_bundle: bool = False
    """Whether it is a folder that a Mac shows as one document."""
    days_inside: tuple[str, ...] = ()
    """When a photo was taken or mails were sent, once that is chosen and read."""

    @property
    def is_folder(self) -> bool:
        return self.children is not None

    @property
    def day(self) -> str:
        """The day of the last change. Empty where the file has no real date."""
        return self.modified.date().isoformat() if self.modified and not is_zero_time(self.modified) else ""

    @property
    def days(self) -> tuple[str, ...]:
        """The days by which the file dates its dossier."""
        return self.days_inside or ((self.day,) if self.day else ())

    def below(self) -> list["SourceEntry"]:
        """Returns the entries directly in this folder."""
        return [child for child in (self.children or {}).values() if isinstance(child, SourceEntry)]

    def walk(self) -> Iterator["SourceEntry"]:
        """Yields this entry and all below it."""
        yield self
        for child in self.below():
            yield from child.walk()

    def files(self) -> Iterator["SourceEntry"]:
        """Yields the files in and below this entry."""
        return (entry for entry in self.walk() if not entry.is_folder)

    def walk_outside_bundles(self) -> Iterator["SourceEntry"]:
        """Yields this entry and all below it, but not the parts of a bundle."""
        yield self
        for child in [] if self.is_bundle else self.below():
            yield from child.walk_outside_bundles()


@dataclass(slots=True)
class Survey:
    """All that was found in a folder or a ZIP that is to be packed."""

    root: SourceEntry
    system_files: list[str] = field(default_factory=list)
    """These are not in the tree."""
    package: ForeignPackage | None = None
    """Where the folder is a bag or a Matterhorn package. The tree then has only its records."""


@contextmanager
def surveyed(
    source: Path, documentation: Path | None = None, name: str | None = None, limits: Limits | None = None
) -> Iterator[Survey]:
    """Gives the tree of a folder or ZIP, whose files can be read until the block ends.

    `name` is what the ZIP was called before it was uploaded.
    """
    with ExitStack() as stack:
        container = package = None
        if not source.is_dir() or may_be_foreign(source):
            container = stack.enter_context(open_container(source, limits or Limits.from_environment(), name))
            if unsafe := next(container.findings, None):
                raise PackageError(unsafe)
            package = foreign_package(container)
        if package:
            yield _read_package(package)
        elif container and not source.is_dir():
            yield _completed(_read_zip(container), documentation)
        else:
            system_files: list[str] = []
            yield _completed(Survey(_read_folder(source, "", system_files), system_files), documentation)


def _completed(survey: Survey, documentation: Path | None) -> Survey:
    root = survey.root
    _sort_out(root, survey.system_files)
    if root.is_bundle:
        root.path = root.name
        root = survey.root = SourceEntry(root.name, {root.name: root}, source=root.source)
    if not any(root.files()):
        raise PackRefusal("no-files", path=root.source)
    if documentation:
        for entry in root.walk():
            entry.path = _joined(_DATA, entry.path)
        manuals = _read_folder(documentation, _DOCUMENTATION, survey.system_files)
        _sort_out(manuals, survey.system_files)
        root = survey.root = SourceEntry(root.name, {_DOCUMENTATION: manuals, _DATA: root})
    # S_5.8 prescribes these two names.
    folders = {
        key.upper(): child for key, child in (root.children or {}).items() if child.children is not None
    }
    if _DOCUMENTATION in folders and _DATA in folders:
        for fixed_name in (_DOCUMENTATION, _DATA):
            folders[fixed_name].new_name, folders[fixed_name].fixed = fixed_name, True
    return survey


def _sort_out(folder: SourceEntry, system_files: list[str]) -> None:
    """Marks the bundles and takes out the trash folders that show only by what they hold."""
    children = folder.children or {}
    folder.is_bundle = bundle_format(folder.name, children.__contains__) is not None
    for key, child in zip(list(children), folder.below(), strict=True):
        if child.children is None or folder.is_bundle:
            continue
        if is_trash(child.name, child.children):
            del children[key]
            system_files.append(child.source)
        else:
            _sort_out(child, system_files)


def _read_folder(folder: Path, path: str, system_files: list[str]) -> SourceEntry:
    def read(name: str, place: bytes, path: str) -> SourceEntry:
        _require_shallow(path, os.fsdecode(place))
        children: dict[str, NameNode] = {}
        for entry in sorted(os.scandir(place), key=lambda entry: entry.name):
            own_name, is_folder = decode(entry.name, "cp1252"), entry.is_dir(follow_symlinks=False)
            first_bytes = partial(_first_bytes, entry)
            if is_system_folder(own_name) if is_folder else may_be_left_out(own_name, first_bytes):
                system_files.append(os.fsdecode(entry.path))
            elif is_folder:
                children[os.fsdecode(entry.name)] = read(own_name, entry.path, _joined(path, own_name))
            else:
                children[os.fsdecode(entry.name)] = _file(entry, own_name, _joined(path, own_name))
        return SourceEntry(name, children, path=path, source=os.fsdecode(place))

    return read(decode(os.fsencode(folder.resolve().name), "cp1252"), os.fsencode(folder), path)


def _file(entry: "os.DirEntry[bytes]", name: str, path: str) -> SourceEntry:
    source = os.fsdecode(entry.path)
    if not entry.is_file(follow_symlinks=False):
        raise PackRefusal("link" if entry.is_symlink() else "special", path=source)
    status = entry.stat(follow_symlinks=False)
    try:
        modified = datetime.fromtimestamp(status.st_mtime).astimezone()
    except (OverflowError, ValueError):
        raise PackRefusal("outside-calendar", path=source) from None
    file = WatchedFile(entry.path, status)
    return SourceEntry(
        name,
        path=path,
        source=source,
        size=status.st_size,
        modified=modified,
        chunks=file.chunks,
        watched=file,
    )


def _first_bytes(entry: "os.DirEntry[bytes]") -> bytes:
    if not entry.is_file(follow_symlinks=False):
        return b""
    return next(WatchedFile(entry.path, entry.stat()).chunks(), b"")


def _read_zip(container: Container) -> Survey:
    """Reads a ZIP. If all that it holds lies in one folder, that is the packed folder."""
    files = {path: index for index, path in enumerate(container.paths)}
    leftovers = {path for path, at in files.items() if may_be_left_out(path, partial(_head, container, at))}
    folders = [f"{folder}/" for folder in container.folders if not is_system_folder(folder)]
    paths = sorted([*folders, *(files.keys() - leftovers)])
    tops = {path[: path.find("/") + 1] for path in paths}
    prefix = tops.pop() if len(tops) == 1 else ""
    name = prefix[:-1] or re.sub(r"(?i)\.zip\Z", "", container.name)
    root = SourceEntry(name, {}, source=name)
    for path in paths:
        entry = _placed(root, path.removeprefix(prefix))
        if path in files:
            _as_file(entry, container, files[path])
    return Survey(root, sorted({(system_entry(path) or path).removeprefix(prefix) for path in leftovers}))


def _read_package(package: ForeignPackage) -> Survey:
    """Reads the records of a bag or a Matterhorn package. Each is verified whenever it is read."""
    contents = package.contents
    title = package.bag.get("Title") if package.bag else ""
    root = SourceEntry(title or package.name, {}, source=package.name)
    for own_path, path in sorted(package.records.items()):
        _as_file(file := _placed(root, own_path), contents.container, contents.numbers[path])
        file.source, file.chunks = path, partial(contents.chunks, path)
    if not package.records:
        contents.require_complete()
        raise PackRefusal("no-files", path=package.name)
    survey = Survey(root, list(package.leftovers), package)
    return survey if package.root else _completed(survey, None)


def _placed(root: SourceEntry, path: str) -> SourceEntry:
    """Returns the entry at a path. It is made, with the folders above it, if the tree lacks it."""
    _require_shallow(path, path)
    return reduce(_child, filter(None, path.split("/")), root)


def _as_file(entry: SourceEntry, container: Container, index: int) -> None:
    entry.children, entry.size = None, container.sizes[index]
    entry.modified, entry.chunks = _local(container.modified_at(index)), partial(container.chunks, index)


def _head(container: Container, index: int) -> bytes:
    return next(container.chunks(index), b"")


def _child(folder: SourceEntry, name: str) -> SourceEntry:
    assert folder.children is not None
    if not isinstance(child := folder.children.get(name), SourceEntry):
        path = _joined(folder.path, name)
        child = folder.children[name] = SourceEntry(name, {}, path=path, source=path)
    return child


def _local(moment: datetime | None) -> datetime | None:
    return moment.astimezone() if moment and moment.tzinfo else moment


def _require_shallow(path: str, source: str) -> None:
    if path.count("/") >= _LONGEST_CHAIN:
        raise PackRefusal("chain", path=source, maximum=_LONGEST_CHAIN)


def _joined(folder: str, name: str) -> str:
    return "/".join(filter(None, (folder, name)))
