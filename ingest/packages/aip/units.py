"""Writes units.jsonl. Every unit is whole in exactly one AIP of its submission, and a bare path in others."""

import heapq
from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import attrgetter

from ingest.description import Unit, date_text
from ingest.packages.aip.layout import METADATA
from ingest.packages.aip.package import HeldFile, Package
from ingest.packages.aip.parts import Part, outside_dossiers
from ingest.packages.aip.records import FileRecord, UnitRecord
from ingest.sip.copies import CONVERTED_FROM, EXTRACTED_FROM
from ingest.sip.model import ListedFolder


class UnitWriter:
    """Turns the units of one submission into lines."""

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
