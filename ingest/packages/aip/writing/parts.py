"""Divides a submission among AIPs (bentō 3.3): all in one, or one for each dossier and one for the rest.

In units.jsonl, every unit is whole in exactly one of these AIPs, and a bare path in others.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter
from uuid import UUID, uuid5

from ingest.description import Level, Unit, date_text, keep_only, top_dossiers, without_dossiers
from ingest.description.file_discards import file_discards, leaving_with
from ingest.description.unit import TreeContext
from ingest.packages.aip.layout import METADATA
from ingest.packages.aip.records import FileRecord, Scope, UnitRecord
from ingest.packages.aip.writing.source import HeldFile, Package, Terms
from ingest.sip.conversions import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.model import ListedFolder


@dataclass(frozen=True, slots=True)
class Part:
    """The share of a submission that becomes one AIP."""

    id: UUID
    scope: Scope
    top: Unit
    """In the tree of the whole submission: the dossier, or the fonds."""
    files: Sequence[int]
    """Their numbers, in order, without those of the header."""

    def tree(self) -> Unit:
        """Returns the description of this part alone, which names its AIP."""
        if self.scope == "dossier":
            fonds = keep_only([self.top])
        else:
            fonds = without_dossiers(self.top) if self.scope == "remainder" else self.top
        options = replace(fonds.source.options, aip_reference=str(self.id))
        _set_source(fonds, replace(fonds.source, options=options))
        return fonds


def divide(package: Package, fonds: Unit, terms: Terms) -> list[Part]:
    """Divides a package into the parts that become AIPs.

    A file that several dossiers share goes into the AIP of each.
    """

    def part(scope: Scope, top: Unit, files: Sequence[int]) -> Part:
        return Part(uuid5(terms.submission, f"{scope} {top.code}"), scope, top, files)

    header, parts = set(package.header), []
    placed = bytearray(package.file_count)
    for number in discarded_files(package, fonds):
        placed[number] = True
    for dossier in top_dossiers(fonds) if terms.per_dossier else ():
        parts.append(part("dossier", dossier, sorted(_files_of(dossier.walk(), package) - header)))
        for number in parts[-1].files:
            placed[number] = True
    loose = [number for number in range(package.file_count) if not placed[number] and number not in header]
    if not parts:
        return [part("submission", fonds, loose)]
    outside = list(outside_dossiers(fonds))
    rest = sorted(_files_of(outside, package).union(loose) - header)
    if rest or any(unit.level is Level.ITEM for unit in outside):
        parts.append(part("remainder", fonds, rest))
    return parts


def discarded_files(package: Package, fonds: Unit) -> set[int]:
    """Returns the files that were discarded, singly or with their units, and that no kept unit has."""
    paths = [each.path for each in file_discards(fonds.source.options.amendments)]
    if not (paths or fonds.source.discarded):
        return set()
    discarded = _files_of((unit for top in fonds.source.discarded for unit in top.walk()), package)
    discarded.update(package.numbers_of(leaving_with(paths, package.metadata.files)))
    discarded.update(number for number in map(package.layout.index_of, paths) if number is not None)
    return discarded - _files_of(fonds.walk(), package) - set(package.header)


def outside_dossiers(unit: Unit) -> Iterator[Unit]:
    """Yields a unit, and all below it that lie in no dossier."""
    yield unit
    for child in unit.children():
        if not child.dossier:
            yield from outside_dossiers(child)


def _files_of(units: Iterable[Unit], package: Package) -> set[int]:
    return {number for unit in units for number in package.numbers_of(unit.files)}


def _set_source(unit: Unit, source: TreeContext) -> None:
    unit.source = source
    for branch in unit.branches:
        _set_source(branch, source)


class UnitWriter:
    """Turns the units of one submission into the lines of units.jsonl."""

    def __init__(self, package: Package, fonds: Unit) -> None:
        self._package, self._fonds = package, fonds
        self._path_lines: dict[int, bytes] = {}

    def lines(self, part: Part, is_last: bool) -> Iterator[bytes]:
        """Yields the lines of one part.

        The units outside dossiers are whole in the last AIP, even if that is a dossier's.
        """
        units: Iterable[Unit] = outside_dossiers(part.top) if part.scope == "remainder" else part.top.walk()
        if part.scope == "dossier" and is_last:
            units = heapq.merge(outside_dossiers(self._fonds), units, key=attrgetter("number"))
        else:
            yield from self._path(part.top.parent)
        for unit in units:
            yield self._record(unit).line()

    def _path(self, unit: Unit | None) -> Iterator[bytes]:
        if unit:
            yield from self._path(unit.parent)
            if unit.number not in self._path_lines:
                bare = self._record(unit)._replace(path_only=True, fields=(), files=())
                self._path_lines[unit.number] = bare.line()
            yield self._path_lines[unit.number]

    def _record(self, unit: Unit) -> UnitRecord:
        held = map(self._package.file, self._package.numbers_of(unit.files))
        # The header tells of all units, so it is no unit's file even if one refers to it.
        files = [file for file in held if not file.place.startswith(METADATA)]
        places = {file.entries[0].id: file.place for file in files}
        dates = unit.dates
        return UnitRecord(
            number=unit.number,
            last=unit.last_number,
            parent=unit.parent.number if unit.parent else None,
            path_only=False,
            code=unit.code,
            level=unit.level.value,
            title=unit.title,
            source_reference=unit.source_reference,
            dates=date_text(dates) if dates else "",
            file_count=unit.extent.files,
            byte_count=unit.extent.size or 0,
            access=unit.access,
            shared_access=unit.shared_access,
            fields=unit.labelled_fields(),
            files=[self._file_record(file, places) for file in files],
            gaps=unit.gap_count,
            delivered=unit.delivered,
        )

    def _file_record(self, file: HeldFile, places: dict[str, str]) -> FileRecord:
        """Returns a file's record. `places` has those of its unit's files, by their id."""
        entry = file.entries[0]
        origins = {name: places.get(value, "") for name, value in entry.properties}
        return FileRecord(
            place=file.place,
            original_name=(entry.original_name or "").strip() or entry.name,
            size=file.size,
            sha512=file.sha512,
            puid=file.format.puid,
            format_name=file.format.name,
            properties=entry.properties,
            modified=self._package.modified_text(file.number),
            original_folders=_original_folders(entry.folder),
            copy_of=origins.get(CONVERTED_FROM, ""),
            attached_to=origins.get(EXTRACTED_FROM, ""),
        )


@lru_cache(maxsize=256)
def _original_folders(folder: ListedFolder | None) -> tuple[str, ...]:
    """Returns the original name of each folder on a path, or nothing if none of them was renamed."""
    names = []
    while folder:
        names.append((folder.original_name or "").strip())
        folder = folder.parent
    return tuple(reversed(names)) if any(names) else ()
