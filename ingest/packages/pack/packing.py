"""Writes the surveyed folder, and describes each folder as a position or a dossier."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from pathlib import Path

from ingest.container.folder import read_unchanged
from ingest.durable import refuse_to_overwrite
from ingest.errors import InputError
from ingest.packages.pack.options import PackOptions
from ingest.packages.pack.survey import SourceEntry, Survey
from ingest.packages.sip.naming import assign_names
from ingest.packages.sip.writer import SipWriter, entity, new_sip
from ingest.progress import Meter, Progress, silent
from ingest.rules.checks.names import LONGEST_PATH
from ingest.sip.dates import Moment, Period, is_zero_time
from ingest.sip.model import Entity, ListedFile, ListedFolder

_LONGEST_TITLE = 200
_NOT_STATED = Moment("keine Angabe")
_ESTIMATE_NOTES = {
    "de": ("Geschätzt nach den Änderungsdaten der Dateien.", "Dateien ohne echtes Datum zählen nicht mit."),
    "fr": ("Estimé d'après les dates de modification des fichiers.", "Ceux sans date réelle sont ignorés."),
    "it": ("Stimato in base alle date di modifica dei file.", "Quelli senza una data reale sono ignorati."),
    "en": (
        "Estimated from the dates on which the files were last changed.",
        "Those without a real date are left out.",
    ),
}


@dataclass(frozen=True, slots=True)
class Packed:
    """What `pack` has done."""

    files: int
    renamed: list[tuple[str, str]]
    """The path in the folder, and the new name."""
    system_files: list[str]
    """These were left out."""
    undated: list[str] = field(default_factory=list)
    """The files whose date is a system's zero, and so is not part of the estimated dates."""


def pack(folder: Path, target: Path, options: PackOptions, progress: Progress = silent) -> Packed:
    """Writes a SIP of a folder. The caller should validate it."""
    for source in filter(None, (folder, options.documentation)):
        refuse_to_overwrite(source, target)
    survey = Survey()
    root = survey.content(folder, options.documentation)
    assign_names(root, len(f"{options.top_folder}/content"))
    made = (options.day.year, options.day.month, options.day.day, 12, 0, 0)
    with new_sip(target, options.top_folder, options.schema_version, made) as sip:
        packer = _Packer(sip, options, Meter(progress, "writing", survey.size))
        sip.describe(packer.delivery(root))
    return Packed(survey.files, packer.renamed, survey.system_files, packer.undated)


class _Packer:
    def __init__(self, sip: SipWriter, options: PackOptions, meter: Meter) -> None:
        self.renamed: list[tuple[str, str]] = []
        self.undated: list[str] = []
        self._sip, self._options, self._meter = sip, options, meter
        self._numbers = count(1)

    def delivery(self, root: SourceEntry) -> Entity:
        options = self._options
        title = (options.title or _title(root))[:_LONGEST_TITLE]
        units = self._units(root, self._sip.content, title, options.dossier_depth)
        only_positions = all(unit.kind != "dossier" for unit in units)
        positions = units if only_positions else [self._position(title, units)]
        return entity(
            "ablieferung",
            children=[
                entity("provenienz", aktenbildnerName=options.creator or options.office),
                entity("ordnungssystem", children=positions, name=title),
            ],
            ablieferungstyp="FILES",
            ablieferndeStelle=options.office,
            schutzfristenkategorie=options.protection_category,
            schutzfrist=None if options.protection_years is None else str(options.protection_years),
        )

    def _units(self, found: SourceEntry, folder: ListedFolder, title: str, depth: int) -> list[Entity]:
        """Returns what a position holds, `depth` levels above the dossiers: positions first, as the
        schema wants.
        """
        if depth == 0 and not any(child.fixed for child in found.below()):
            return [self._dossier(found, folder, title)]
        positions, dossiers = [], []
        for child, listed in self._subfolders(found, folder):
            # The data and its documentation are one dossier each (S_5.8-3).
            if depth <= 1 or child.fixed:
                dossiers.append(self._dossier(child, listed, _title(child)))
            else:
                units = self._units(child, listed, _title(child), depth - 1)
                positions.append(self._position(_title(child), units))
        if loose_files := _files(found):
            dossiers.append(self._described(title, loose_files, folder, []))
        return positions + dossiers

    def _position(self, title: str, units: list[Entity]) -> Entity:
        return entity(
            "ordnungssystemposition", f"position{next(self._numbers)}", units, titel=title[:_LONGEST_TITLE]
        )

    def _dossier(self, found: SourceEntry, folder: ListedFolder, title: str) -> Entity:
        below = [
            self._dossier(child, listed, _title(child)) for child, listed in self._subfolders(found, folder)
        ]
        return self._described(title, _files(found), folder, below)

    def _described(
        self, title: str, files: list[SourceEntry], folder: ListedFolder, below: list[Entity]
    ) -> Entity:
        undated = [os.fsdecode(file.source) for file in files if is_zero_time(_modified(file))]
        self.undated += undated
        days = [moment.date().isoformat() for moment in map(_modified, files) if not is_zero_time(moment)]
        notes = _ESTIMATE_NOTES[self._options.language][: 2 if undated else 1]
        days += [moment.text for dossier in below for moment in dossier.period or () if moment.earliest]
        start, end = (
            (Moment(min(days), circa=True), Moment(max(days), circa=True)) if days else (_NOT_STATED,) * 2
        )
        return entity(
            "dossier",
            f"dossier{next(self._numbers)}",
            below,
            [self._file(file, folder) for file in files],
            titel=title,
            erscheinungsform="digital",
            entstehungszeitraum=Period(start, end),
            entstehungszeitraumAnmerkung=" ".join(notes) if days else None,
        )

    def _subfolders(
        self, found: SourceEntry, folder: ListedFolder
    ) -> Iterator[tuple[SourceEntry, ListedFolder]]:
        for child in found.below():
            if child.children is not None:
                yield child, self._sip.add_folder(folder, self._new_name(child, folder), child.name)

    def _file(self, file: SourceEntry, folder: ListedFolder) -> ListedFile:
        chunks = self._meter.count(read_unchanged(file.source, file.size))
        modified = _modified(file).astimezone()
        return self._sip.add_file(
            folder, self._new_name(file, folder), chunks, file.size, file.name, modified
        )

    def _new_name(self, found: SourceEntry, folder: ListedFolder) -> str:
        source = os.fsdecode(found.source)
        if len(f"{self._options.top_folder}/{folder.path}/{found.new_name}") > LONGEST_PATH:
            raise InputError(
                f"{source} lies too deep: even with short names, its path has more than "
                f"{LONGEST_PATH} characters. Move it further up."
            )
        if found.new_name != found.name:
            self.renamed.append((source, found.new_name))
        return found.new_name


def _files(found: SourceEntry) -> list[SourceEntry]:
    return [child for child in found.below() if child.children is None]


def _title(found: SourceEntry) -> str:
    return found.name.strip() or "_"


def _modified(file: SourceEntry) -> datetime:
    try:
        return datetime.fromtimestamp(file.modified)
    except (OverflowError, ValueError):
        raise InputError(f"{os.fsdecode(file.source)} has a date outside the calendar.") from None
