"""Recognises a bag or a Matterhorn package in a folder or a ZIP, and tells its records from its evidence."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from ingest.container import Container
from ingest.packages.matterhorn.profile import METS_FILE
from ingest.packages.pack.foreign.bags import DECLARATION, MANIFEST, PAYLOAD, BagInfo, read_bag
from ingest.packages.pack.foreign.contents import Contents
from ingest.packages.pack.foreign.described import Described
from ingest.packages.pack.foreign.mets import FileFacts, MetsReader, is_matterhorn
from ingest.packages.pack.options import Choice, PackOptions, PackRefusal
from ingest.sip.layout import system_entry
from ingest.sip.model import ListedFile, Property
from ingest.sip.names import normalise_siblings

_LONGEST_EVIDENCE_NAME = 60


@dataclass(slots=True)
class ForeignPackage:
    """A bag, a Matterhorn package, or a bag that holds such a package. Its checksums are not verified yet."""

    name: str
    contents: Contents
    bag: BagInfo | None = None
    root: Described | None = None
    """The root folder or file that mets.xml describes."""
    facts: Mapping[str, FileFacts] = field(default_factory=dict)
    records: dict[str, str] = field(default_factory=dict)
    """The path of each in the package, by its path in the folder that is packed."""
    evidence: dict[str, str] = field(default_factory=dict)
    """The paths of mets.xml and of the tag files, by the names under which they are kept."""
    leftovers: list[str] = field(default_factory=list)

    def require_fitting(self, options: PackOptions) -> None:
        """Refuses what a person has chosen, where the package's own description leaves no room for it."""
        if options.documentation or (
            self.root and any(each != Choice() for each in options.choices.values())
        ):
            raise PackRefusal("described")

    def converted_paths(self) -> set[str]:
        """Returns the paths of the copies, and of the files that have one."""
        sources = {facts.source.value for facts in self.facts.values() if facts.source}
        return {path for path, facts in self.facts.items() if facts.source or facts.id in sources}

    def annotate(self, listed: Mapping[str, ListedFile]) -> None:
        """Gives the packed files, by their paths in the package, what its PREMIS says of them."""
        ids = {facts.id: listed[path].id for path, facts in self.facts.items()}
        for path, facts in self.facts.items():
            file, source = listed[path], facts.source
            file.original_name = facts.original_name or file.original_name
            file.properties += facts.properties
            if source and source.value in ids:
                file.properties += (Property(source.name, ids[source.value]),)


def may_be_foreign(folder: Path) -> bool:
    """Tells without listing all of a folder whether it is worth asking `foreign_package`."""
    while len(entries := [each for each in os.listdir(folder) if not system_entry(each)]) == 1:  # noqa: PTH208
        if (folder := folder / entries[0]).is_symlink() or not folder.is_dir():
            break
    return any(name.lower() in (DECLARATION, METS_FILE) or MANIFEST.fullmatch(name) for name in entries)


def foreign_package(container: Container) -> ForeignPackage | None:
    """Returns the package in a container, or None for a plain folder. Raises PackRefusal for a faulty one."""
    prefix = _wrapping_folders(container)
    contents = Contents(container, prefix)
    paths, name = (
        contents.numbers,
        prefix[:-1].rpartition("/")[2] or re.sub(r"(?i)\.zip\Z", "", container.name),
    )
    has_payload = any(path.startswith(PAYLOAD) for path in paths)
    package = ForeignPackage(name, contents)
    if DECLARATION in paths or (has_payload and any(map(_is_manifest, paths))):
        package.bag = read_bag(contents)
    folder = PAYLOAD if package.bag else ""
    in_bag = set(contents.listed)
    if mets := _mets_in(contents, folder):
        reader = MetsReader(contents, mets)
        package.root, package.facts = reader.read(), reader.facts
    elif not package.bag:
        return None
    _sort_files(package, folder, in_bag, mets)
    return package


def _is_manifest(path: str) -> bool:
    return bool(MANIFEST.fullmatch(path)) and path.startswith(("manifest-md5", "manifest-sha"))


def _wrapping_folders(container: Container) -> str:
    """Returns the path of the innermost folder in which all files lie, with a closing slash."""
    own = [path for path in container.paths if not system_entry(path)]
    folders = (path.split("/")[:-1] for path in (min(own, default=""), max(own, default="")))
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(*folders, strict=False))
    return "".join(f"{name}/" for name, _ in shared)


def _mets_in(contents: Contents, folder: str) -> str:
    """Returns the path of a folder's Matterhorn mets.xml, or of an unreadable one beside a single root."""
    named = (each for each in contents.numbers if each.lower() == (folder + METS_FILE).lower())
    if not (path := max(named, default="")):
        return ""
    if is_matterhorn(contents.container.chunks(contents.numbers[path])):
        return path
    beside = {each.removeprefix(folder).split("/")[0] for each in contents.numbers if each.startswith(folder)}
    is_alone = sum(not system_entry(each) and not system_entry(f"{each}/") for each in beside) == 2
    is_unreadable = b"mets" not in next(contents.container.chunks(contents.numbers[path]), b"")
    return path if is_alone and is_unreadable else ""


def _sort_files(package: ForeignPackage, folder: str, in_bag: set[str], mets: str) -> None:
    contents, payload, evidence = package.contents, [], []
    for path in contents.numbers:
        if contents.is_leftover(path):
            package.leftovers.append(path)
        elif not path.startswith(folder) or path == mets:
            evidence.append(path)
        else:
            payload.append(path)
    described = package.facts if package.root else in_bag
    contents.compare([path for path in payload if path not in described])
    root = _shared_folder(payload, folder) if package.root else folder
    package.records = {path.removeprefix(root): path for path in payload}
    package.evidence = dict(zip(_evidence_names(evidence), evidence, strict=True))


def _shared_folder(paths: list[str], folder: str) -> str:
    """Returns the root folder's path, or that around a root file."""
    tops = {path.removeprefix(folder).partition("/")[:2] for path in paths}
    return folder + "".join(top) if len(tops) == 1 and (top := tops.pop())[1] else folder


def _evidence_names(paths: list[str]) -> Iterator[str]:
    plain = [re.sub(r"[^A-Za-z0-9.-]", "_", path).lstrip("._-") or "tag" for path in paths]
    yield from normalise_siblings(plain, [_LONGEST_EVIDENCE_NAME] * len(plain))
