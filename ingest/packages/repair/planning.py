"""Decides what a repair changes. Nothing is written here."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import BinaryIO

from ingest.check import CheckOptions
from ingest.container import Container
from ingest.packages.repair.changes import Change
from ingest.packages.repair.editing import MetadataEdits
from ingest.packages.repair.tree import TreeEntry, merged_tree
from ingest.packages.sip.naming import assign_names
from ingest.rules.checks.inventory import SCHEMAS
from ingest.rules.checks.names import LONGEST_FEDERAL_NAME, LONGEST_PATH
from ingest.rules.checks.schema_files import OUTLINE_BYTES, outline
from ingest.rules.checks.structure import is_schema_file
from ingest.scan.results import DIGEST_BYTES
from ingest.sip.checksums import ALGORITHMS, digest_of, is_other_notation
from ingest.sip.layout import Layout, find_layout, may_be_left_out, system_entry
from ingest.sip.model import ListedFile, ListedFolder, Metadata
from ingest.sip.names import normalise, shorten
from ingest.sip.reader import read_package_metadata
from ingest.sip.schema import check_schema
from ingest.sip.versions import at_least, entry_schema, namespace_of, versions_in

_HEX = re.compile("[0-9A-Fa-f]+")
_LONGEST_TOP_FOLDER = 120
"""Leaves room for the longest path in header/, whose names are given."""


class RepairPlan:
    """The new names, the edits of metadata.xml and the list of changes for one package."""

    def __init__(self, container: Container, options: CheckOptions) -> None:
        self.container, self._options = container, options
        self.layout = find_layout(container, options.limits)
        self.metadata = read_package_metadata(container, self.layout, options.limits)
        self.root, litter = merged_tree(self.layout, self.metadata, self._is_leftover)
        self.amendments = MetadataEdits()
        self.changes: list[Change] = []
        self._federal = self.metadata.version == "3.13.2"
        self.longest_name = LONGEST_FEDERAL_NAME if self._federal else LONGEST_PATH
        self._unused_ids = self.new_ids("xsd")

        self.top_folder = self._name_top_folder()
        self.outsiders = self._leave_out(litter)
        """Files beside the top folder. They stay there, for a person to decide on."""
        self._correct_declaration()
        self._correct_version()
        self._rename()
        self._complete_listing(self.root, None)
        self._correct_notation()

    def open_metadata(self) -> BinaryIO:
        return self.container.open(self.layout.metadata_index)

    def _name_top_folder(self) -> str:
        name = normalise(self.layout.name)
        if not name.startswith("SIP_"):
            name = "SIP_" + re.sub(r"(?i)^sip(?![a-z])[-_ .]*", "", name)
        name = shorten(name, min(self.longest_name, _LONGEST_TOP_FOLDER))
        if self.layout.prefix != f"{name}/":
            self.changes.append(Change("top-folder", before=self.layout.prefix.rstrip("/"), after=name))
        return name

    def _leave_out(self, litter: list[str]) -> list[int]:
        paths = self.container.paths
        outside = [index for index, path in enumerate(paths) if not path.startswith(self.layout.prefix)]
        dropped = {index for index in outside if self._is_leftover(paths[index], index)}
        outside_litter = sorted({system_entry(paths[index]) or paths[index] for index in dropped})
        self.changes += [Change("system-file-removed", path) for path in outside_litter + litter]
        return [index for index in outside if index not in dropped]

    def _is_leftover(self, path: str, index: int) -> bool:
        return may_be_left_out(path, lambda: next(self.container.chunks(index), b""))

    def _correct_declaration(self) -> None:
        if declaration := self.metadata.refused_declaration:
            self.amendments.declares_anew = True
            self.changes.append(Change("declaration", before=declaration))
        if self.metadata.supplied_content:
            self.changes.append(Change("folder-listed", "content"))

    def _correct_notation(self) -> None:
        """Rewrites each checksum that is the file's own in another form. Only those files are read."""
        for listed in self.metadata.files:
            size, index = DIGEST_BYTES.get(listed.algorithm), self.layout.index_of(listed.path)
            is_plain = len(listed.checksum) == 2 * (size or 0) and _HEX.fullmatch(listed.checksum)
            if (
                size
                and index is not None
                and listed.checksum
                and not (is_plain or is_schema_file(listed.path))
            ):
                actual = digest_of(self.container.chunks(index), listed.algorithm)
                if is_other_notation(listed.checksum, actual):
                    self.amendments.set_checksum(listed, listed.algorithm, actual)
                    self.changes.append(Change("checksum-notation", listed.path, listed.checksum, actual))

    def _correct_version(self) -> None:
        if version := better_version(self.container, self.layout, self.metadata, self._options):
            self.amendments.schema_version = version
            before = self.metadata.declared_version or ""
            self.changes.append(Change("schema-version", before=before, after=version))

    def _rename(self) -> None:
        """Gives new names in content/ alone: the schemas in header/ include each other by name."""
        content = self.root.trail("content")[0]
        for entry in content.walk():
            entry.fixed = entry.fixed or not self._can_keep_former_name(entry)
        assign_names(content, len(f"{self.top_folder}/content"), self.longest_name)
        for entry in content.walk():
            if entry.new_name != entry.name:
                self.changes.append(Change("renamed", entry.path, entry.name, entry.new_name))
                for listed in entry.listed:
                    self.amendments.rename(listed, entry.new_name)

    def _can_keep_former_name(self, entry: TreeEntry) -> bool:
        """Tells whether metadata.xml can record a renaming.

        A missing or unlisted file keeps its name, by which a person will look for it.
        """
        if entry.index is not None:
            return bool(entry.listed) and all(isinstance(listed, ListedFile) for listed in entry.listed)
        if any(isinstance(listed, ListedFile) for listed in entry.listed):
            return False
        return not self._federal  # A folder has no originalName there.

    def _complete_listing(self, folder: TreeEntry, listed: ListedFolder | None) -> None:
        for entry in folder.below():
            if entry.index is not None and is_schema_file(entry.path):
                self._list_schema_file(entry, entry.index, listed)
            elif entry.is_folder and _belongs_in_listing(entry.path):
                self._complete_listing(entry, self._listed_folder(entry, listed))

    def _listed_folder(self, entry: TreeEntry, parent: ListedFolder | None) -> ListedFolder:
        for listed in entry.listed:
            if isinstance(listed, ListedFolder):
                return listed
        former_name = entry.name if entry.new_name != entry.name else None
        folder = ListedFolder(entry.new_name, entry.path, parent, former_name, 0)
        self.amendments.add(parent, folder)
        self.changes.append(Change("folder-listed", entry.path))
        return folder

    def _list_schema_file(self, entry: TreeEntry, index: int, folder: ListedFolder | None) -> None:
        if not entry.listed:
            algorithm = self.usable_algorithm("")
            checksum = digest_of(self.container.chunks(index), algorithm)
            file = ListedFile(next(self._unused_ids), entry.name, folder, None, algorithm, checksum, 0)
            self.amendments.add(folder, file)
            self.changes.append(Change("schema-file-listed", entry.path))
        for listed in entry.listed:
            if isinstance(listed, ListedFile):
                self._correct_checksum(listed, index)

    def _correct_checksum(self, listed: ListedFile, index: int) -> None:
        algorithm = self.usable_algorithm(listed.algorithm)
        checksum = digest_of(self.container.chunks(index), algorithm)
        if (algorithm, checksum) != (listed.algorithm, listed.checksum.lower()):
            self.amendments.set_checksum(listed, algorithm, checksum)
            self.changes.append(Change("schema-checksum", listed.path, listed.checksum, checksum))

    def usable_algorithm(self, declared: str) -> str:
        """Returns the declared algorithm, else the one that the package uses anyway, since each further
        one slows every check.
        """
        if declared in ALGORITHMS:
            return declared
        return next(
            (file.algorithm for file in self.metadata.files if file.algorithm in ALGORITHMS), "SHA-256"
        )

    def new_ids(self, stem: str) -> Iterator[str]:
        """Yields ids that nothing has, and that no dangling reference names."""
        taken = {identifier for identifier, _ in self.metadata.identifiers()}
        taken.update(link.file_id for entity in self.metadata.package.walk() for link in entity.references)
        yield from (f"{stem}{number}" for number in count(1) if f"{stem}{number}" not in taken)


def _belongs_in_listing(path: str) -> bool:
    return path == "header" or f"{path}/".startswith(("content/", "header/xsd/"))


def better_version(
    container: Container, layout: Layout, metadata: Metadata, options: CheckOptions
) -> str | None:
    """Returns the version to declare, or None where the declared one is right or no version fits."""
    applied, accepted = metadata.version, options.profile.schema_versions
    check_as = partial(check_schema, lambda: container.open(layout.metadata_index), limits=options.limits)
    check = check_as(applied)
    if metadata.version_known and not check.count:
        return None
    enclosed = _enclosed_version(container, layout, applied)
    fitting = check.valid_as if check.count else [applied]
    if enclosed == metadata.declared_version and enclosed:
        return None  # Another number would contradict the schemas that the package encloses.
    if not check.count and enclosed and enclosed != applied and not check_as(enclosed).count:
        fitting.append(enclosed)
    # Other validators go by the enclosed schema. Failing that, a draft's number names the version that
    # it grew out of, so the next higher one is the likeliest.
    return min(
        fitting,
        key=lambda other: (other not in accepted, other != enclosed, not at_least(other, applied)),
        default=None,
    )


def _enclosed_version(container: Container, layout: Layout, applied: str) -> str | None:
    index = layout.files.get(SCHEMAS + entry_schema(applied))
    if index is None:
        return None
    with container.open(index) as stream:
        stated = outline(stream.read(OUTLINE_BYTES)).version
    return stated if stated in versions_in(namespace_of(applied)) else None
