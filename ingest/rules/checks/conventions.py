"""The folders in content/: the standard's recommendations (S_5.4-7, S_5.6), and those that FILES with
integrated documentation must have, such as an archived database (S_5.8, M_4.8-4).
"""

import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import CONTENT, Inventory, Tree, parent_of
from ingest.rules.checks.references import References
from ingest.sip.model import Entity, Metadata

_FOLDER_NAME = re.compile(r"d([0-9]{1,6})")
_FILE_NAME = re.compile(r"p([0-9]{1,6})\.[^.].*")

# Each folder, with the requirement that it exists and the requirement that it has a dossier.
_FOLDERS = {"content/1_DOK": ("S_5.8-1", "M_4.8-4"), "content/2_DATEN": ("S_5.8-2", "S_5.8-3")}


class _FolderOfFiles(NamedTuple):
    """Where the files of a dossier or binder lie, without those of dossiers and binders in it."""

    kind: str
    nested: bool
    folder: str
    """The deepest folder that holds them all."""
    scattered: bool


def folder_conventions(metadata: Metadata, references: References, inventory: Inventory) -> Iterator[Finding]:
    """Yields one finding for each recommendation, at the first place that departs from it."""
    homes = list(_homes(metadata.package, references, nested=False))
    dossiers = [home for home in homes if home.kind == "dossier" and home.folder != "content"]
    top_level = [home.folder for home in dossiers if not home.nested]
    departures: dict[str, Iterator[str]] = {
        "S_5.4-7": (path for path in top_level if path.count("/") != top_level[0].count("/"))
    }
    if metadata.delivery_type == "GEVER":
        surplus = inventory.surplus()
        files = (entry.path for entry in metadata.files if entry not in surplus)
        departures |= {
            "S_5.6-1": _without_own_folder(homes, "dossier"),
            "S_5.6-2": _misnumbered(dict.fromkeys(home.folder for home in dossiers), _FOLDER_NAME),
            "S_5.6-3": _misnumbered((path for path in files if path.startswith(CONTENT)), _FILE_NAME),
            "S_5.6-4": (path for path in top_level if parent_of(path) != "content"),
            "S_5.6-5": _without_own_folder(homes, "mappe"),
        }
    for requirement, paths in departures.items():
        if path := next(paths, None):
            yield finding("folder-convention", path, reason=requirement, requirement=requirement)


def _homes(unit: Entity, references: References, nested: bool) -> Iterator[_FolderOfFiles]:
    if unit.kind in ("dossier", "mappe"):
        holders = [unit, *(child for child in unit.children if child.kind == "dokument")]
        if paths := references.content_folders(holders):
            folder = paths[0] if len(paths) == 1 else posixpath.commonpath(paths)
            yield _FolderOfFiles(unit.kind, nested, folder, len(paths) > 1)
    for child in unit.children:
        if child.children or child.kind != "dokument":
            yield from _homes(child, references, nested or unit.kind == "dossier")


def _without_own_folder(homes: list[_FolderOfFiles], kind: str) -> Iterator[str]:
    homes = [home for home in homes if kind in (home.kind, "mappe")]
    tenants = Counter(home.folder for home in homes)
    for home in homes:
        if home.kind == kind and (home.scattered or home.folder == "content" or tenants[home.folder] > 1):
            yield home.folder


def _misnumbered(paths: Iterable[str], pattern: re.Pattern[str]) -> Iterator[str]:
    """Names must fit the pattern, with numbers that are equally long and occur once."""
    used, digits = bytearray(10**6), 0
    for path in paths:
        match = pattern.fullmatch(path, path.rfind("/") + 1)
        digits = digits or (len(match[1]) if match else 0)
        if not match or len(match[1]) != digits or used[int(match[1])]:
            yield path
        else:
            used[int(match[1])] = True


def documentation_layout(tree: Tree, metadata: Metadata, references: References) -> Iterator[Finding]:
    """Yields a finding if 1_DOK or 2_DATEN is missing or has no dossier, where the package needs both."""
    if metadata.delivery_type != "FILES":
        return
    present = _FOLDERS.keys() & {*tree.folders, *(folder.path for folder in metadata.folders)}
    if not present and not any(path.lower().endswith(".siard") for path, _ in tree.content_files()):
        return
    for folder, (exists, described) in _FOLDERS.items():
        if folder not in present:
            yield finding("documentation-layout", folder, reason="folder", requirement=exists)
        elif not any(path.startswith(f"{folder}/") for path in _in_dossiers(metadata.package, references)):
            yield finding("documentation-layout", folder, reason="dossier", requirement=described)


def _in_dossiers(unit: Entity, references: References) -> Iterator[str]:
    if unit.kind == "dossier":
        named = (reference.file_id for inner in unit.walk() for reference in inner.references)
        yield from (references.files[file_id].path for file_id in named if file_id in references.files)
    else:
        for child in unit.children:
            yield from _in_dossiers(child, references)
