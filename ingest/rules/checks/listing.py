"""The table of contents names every file and folder, once, and nothing else (M_4.7-1)."""

from collections import Counter
from collections.abc import Iterator
from collections.abc import Set as AbstractSet

from ingest.container.names import comparable
from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import CONTENT, SCHEMAS, Inventory, Tree, parent_of
from ingest.rules.checks.structure import is_schema_file
from ingest.rules.profiles import Profile
from ingest.scan import Scan
from ingest.sip.faults import METADATA_PATH
from ingest.sip.layout import with_ancestors
from ingest.sip.model import ListedFile, Metadata


def invalid_files(inventory: Inventory) -> Iterator[Finding]:
    """Yields a finding for each entry that is a path, is metadata.xml itself, or repeats another."""
    for entry in inventory.invalid:
        if "/" in entry.name:
            yield finding("listing-invalid", entry.path, entry.line, reason="path", name=entry.name)
        elif entry.path == METADATA_PATH:
            yield finding("listing-invalid", entry.path, entry.line, reason="itself")
    for entry, first in inventory.repeated:
        yield finding("listing-invalid", entry.path, entry.line, reason="twice", first_line=first.line)


def invalid_folders(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each folder that is listed twice or by a path, and for a listing without its
    frame.
    """
    if metadata.supplied_content:
        yield finding("listing-invalid", METADATA_PATH, metadata.supplied_content.line, reason="no-frame")
    first_lines: dict[str, int] = {}
    for folder in metadata.folders:
        path = comparable(folder.path)
        if "/" in folder.name:
            yield finding("listing-invalid", path, folder.line, reason="path", name=folder.name)
        elif path in first_lines:
            yield finding("listing-invalid", path, folder.line, reason="twice", first_line=first_lines[path])
        first_lines.setdefault(path, folder.line)


def missing_folders(tree: Tree, metadata: Metadata, profile: Profile) -> Iterator[Finding]:
    """Yields a finding for each listed empty folder that is absent.

    A full one is missed through its files.
    """
    folders_with_files = {entry.folder for entry in metadata.files}
    filled = {folder.path for folder in folders_with_files if folder}
    accounted_for = {"", *map(comparable, with_ancestors(filled)), *map(comparable, tree.folders)}
    for folder in metadata.folders:
        path = comparable(folder.path)
        if (
            path not in accounted_for
            and parent_of(path) in accounted_for
            and not (profile.strict and path == "content")
        ):
            yield finding("folder-missing", folder.path, folder.line)


def differences(
    tree: Tree, metadata: Metadata, inventory: Inventory, scan: Scan, unsafe: AbstractSet[str]
) -> Iterator[Finding]:
    """Yields the missing and the unlisted files.

    One that was only renamed or moved gives a single finding.
    """
    unlisted = {
        path: index
        for path, index in tree.files.items()
        if inventory.listed[index] is None and path != METADATA_PATH
    }
    missing = [entry for entry in inventory.missing if comparable(entry.path) not in unsafe]
    found_elsewhere = _likely_places(missing, unlisted, scan) if missing and unlisted else {}
    for entry in missing:
        reason, other = found_elsewhere.get(entry, ("absent", ""))
        yield finding("file-missing", entry.path, entry.line, reason=reason, other=other)
        unlisted.pop(other, None)
    explained = with_ancestors({parent_of(other) for _, other in found_elsewhere.values()})
    yield from _unlisted(tree, metadata, list(unlisted), explained)


def _likely_places(
    missing: list[ListedFile], unlisted: dict[str, int], scan: Scan
) -> dict[ListedFile, tuple[str, str]]:
    """Returns, for each missing file, an unlisted one that differs only in case, else one with its
    checksum.
    """
    by_case = {comparable(path).lower(): path for path in unlisted}
    places = {
        entry: ("case", other)
        for entry in missing
        if (other := by_case.pop(comparable(entry.path).lower(), ""))
    }
    wanted: dict[str, list[ListedFile]] = {}
    for entry in reversed(missing):
        if entry not in places:
            wanted.setdefault(entry.checksum.lower(), []).append(entry)
    taken = {other for _, other in places.values()}
    for path, index in unlisted.items():
        waiting = (wanted[digest] for digest in scan[index].digests.values() if wanted.get(digest))
        if path not in taken and (entries := next(waiting, None)):
            places[entries.pop()] = ("checksum", path)
    return places


def _unlisted(tree: Tree, metadata: Metadata, files: list[str], explained: set[str]) -> Iterator[Finding]:
    """Yields the unlisted files and folders inside the frame. What lies outside it has a finding for that."""
    if metadata.supplied_content:  # That finding covers the header.
        files = [path for path in files if path.startswith(CONTENT)]
        explained = explained | {folder for folder in tree.folders if not folder.startswith(CONTENT)}
    listed = {"", *map(comparable, explained), *(comparable(folder.path) for folder in metadata.folders)}
    topmost: dict[str, str] = {}
    for folder in sorted(tree.folders):
        if comparable(folder) not in listed and (
            folder == "header" or f"{folder}/".startswith((CONTENT, SCHEMAS))
        ):
            topmost[folder] = topmost.get(parent_of(folder), folder)
    counts = Counter(topmost.get(parent_of(path)) for path in files)
    for folder in dict.fromkeys(topmost.values()):
        yield finding("folder-unlisted", folder, count=counts[folder])
    for path in files:
        if parent_of(path) not in topmost and (path.startswith(CONTENT) or is_schema_file(path)):
            yield finding("file-unlisted", path)
