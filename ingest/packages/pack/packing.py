"""Writes the surveyed files and their copies, and describes them as the outline says."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from ingest.durable import refuse_to_overwrite
from ingest.packages.convert.converter import converted, require_available
from ingest.packages.convert.model import Original, WorkFile
from ingest.packages.matterhorn.profile import EXPORT_SUFFIX, METS_FILE
from ingest.packages.pack.dates_inside import files_to_date, read_dates_inside
from ingest.packages.pack.foreign.arranging import arranged
from ingest.packages.pack.foreign.bags import DECLARATION, MANIFEST
from ingest.packages.pack.foreign.entities import creator_of, delivery_of
from ingest.packages.pack.foreign.mets import is_matterhorn
from ingest.packages.pack.foreign.package import ForeignPackage
from ingest.packages.pack.options import PackOptions, PackRefusal
from ingest.packages.pack.outline import Outline, PlannedUnit
from ingest.packages.pack.survey import SourceEntry, surveyed
from ingest.packages.sip.writer import SipWriter, entity, new_sip
from ingest.progress import Meter, Progress, silent
from ingest.rules.wording import phrase
from ingest.sip.conversions import convertible_kind, reference_to
from ingest.sip.model import Entity, ListedFile, ListedFolder


@dataclass(frozen=True, slots=True)
class Packed:
    """What `pack` has done."""

    files: int
    """Without the copies."""
    renamed: list[tuple[str, str]]
    """The path in the folder, and the new name."""
    system_files: list[str]
    """These were left out."""
    undated: list[str] = field(default_factory=list)
    """The files whose date is a system's zero, and so is not part of the estimated dates."""
    left_out: list[str] = field(default_factory=list)
    """The files and folders that a choice left out."""
    copies: int = 0
    dated_inside: int = 0
    """How many photos and mails count by the date inside them."""


def pack(
    folder: Path, target: Path, options: PackOptions, progress: Progress = silent, name: str | None = None
) -> Packed:
    """Writes a SIP of a folder, a bag or a Matterhorn package, or of a ZIP of one. The caller validates it.

    `name` is what the ZIP was called before it was uploaded.
    """
    if options.convert:
        require_available()
    for source in filter(None, (folder, options.documentation)):
        refuse_to_overwrite(source, target)
    with surveyed(folder, options.documentation, name) as survey:
        if package := survey.package:
            package.require_fitting(options)
            package.contents.verify(progress)
        done = package.converted_paths() if package else set()
        read_dates_inside(list(files_to_date(survey.root, options.choices)), options.day, progress)
        outline = Outline(survey.root, options)
        if not (package and package.root):
            _refuse_described_parts(survey.root)
        entries, files = list(survey.root.walk())[1:], list(survey.root.files())
        # A copy inside a bundle would change that document.
        records = (entry for entry in survey.root.walk_outside_bundles() if not entry.is_folder)
        records = (entry for entry in records if entry.source not in done)
        chosen = [file for file in records if options.convert and convertible_kind(file.name)]
        with converted(
            [Original(file.name, file.size, file.chunks) for file in chosen], progress
        ) as outcomes:
            made = dict(zip(chosen, outcomes, strict=True))
            _FolderPacker(outline, options, made, package).write(target, progress)
    return Packed(
        len(files),
        [(entry.source, entry.new_name) for entry in entries if entry.new_name != entry.name],
        survey.system_files,
        [file.source for file in files if not (file.days or (package and package.root))],
        [entry.source for entry in outline.left_out],
        sum(file.is_copy for outcome in outcomes for _, file in outcome.descendants()),
        sum(bool(file.days_inside) for file in files),
    )


def _refuse_described_parts(root: SourceEntry) -> None:
    """Refuses a folder with a bag or a Matterhorn package in it, whose records would become plain files."""
    for entry in root.walk():
        parts = {each.name: each for each in entry.below()}
        if DECLARATION in parts and any(map(MANIFEST.fullmatch, parts)):
            raise PackRefusal("bag-inside", path=parts[DECLARATION].source)
        is_mets = not entry.is_folder and entry.name.lower() == METS_FILE and is_matterhorn(entry.chunks())
        if is_mets or (not entry.is_folder and entry.name.endswith(EXPORT_SUFFIX)):
            raise PackRefusal("package-inside", path=entry.source)


class _FolderPacker:
    def __init__(
        self,
        outline: Outline,
        options: PackOptions,
        outcomes: Mapping[SourceEntry, WorkFile],
        package: ForeignPackage | None,
    ) -> None:
        self._package = package
        self._outline, self._options, self._outcomes = outline, options, outcomes
        self._entries = {outcome: entry for entry, outcome in outcomes.items()}
        self._listed: dict[SourceEntry, ListedFile] = {}
        self._numbers = count(1)

    def write(self, target: Path, progress: Progress) -> None:
        root, options = self._outline.root, self._options
        for folder in list(root.walk()):
            self._add_made_files(folder)
        self._outline.name_entries()
        self._outline.require_packable()
        made = (options.day.year, options.day.month, options.day.day, 12, 0, 0)
        with new_sip(target, options.top_folder, options.schema_version, made) as sip:
            self._write(
                sip, root, sip.content, Meter(progress, "writing", sum(each.size for each in root.files()))
            )
            for entry, outcome in self._outcomes.items():
                self._listed[entry].properties = outcome.properties()
                for origin, file in outcome.descendants():
                    self._listing(file).properties = file.properties(self._listing(origin).id)
            sip.describe(self._take_in(sip, self._package) if self._package else self._delivery())
            for entry, listed in self._listed.items():
                if entry.watched:
                    entry.watched.require_unchanged(listed.algorithm, listed.checksum)

    def _add_made_files(self, folder: SourceEntry) -> None:
        """Puts copies and attachments beside their originals."""
        for original in filter(self._outcomes.__contains__, folder.below()):
            for origin, file in self._outcomes[original].descendants():
                entry = SourceEntry(file.name, source=original.source, size=file.size, chunks=file.chunks)
                entry.name_after(self._entries[origin], origin.name)
                assert folder.children is not None
                folder.children[f"/{len(self._entries)}"] = self._entries[file] = entry

    def _write(self, sip: SipWriter, folder: SourceEntry, listed: ListedFolder, meter: Meter) -> None:
        for entry in folder.below():
            if entry.is_folder:
                self._write(sip, entry, sip.add_folder(listed, entry.new_name, entry.name), meter)
            else:
                chunks = meter.count(entry.chunks())
                self._listed[entry] = sip.add_file(
                    listed, entry.new_name, chunks, entry.size, entry.name, entry.modified
                )

    def _listing(self, file: WorkFile) -> ListedFile:
        return self._listed[self._entries[file]]

    def _take_in(self, sip: SipWriter, package: ForeignPackage) -> Entity:
        """Adds a package's evidence, and returns the delivery with what the package says of itself."""
        for name, path in package.evidence.items():
            sip.add_evidence(name, package.contents.chunks(path), package.contents.size(path))
        if not package.root:
            return package.bag.added_to(self._delivery()) if package.bag else self._delivery()
        made = set(self._entries.values()).difference(self._outcomes)
        entries = {entry.source: entry for entry in self._listed if entry not in made}
        package.annotate({path: self._listed[entry] for path, entry in entries.items()})
        options = self._options
        if options.creator in (None, options.office):  # That is only the default.
            options = replace(options, creator=creator_of(package.root))
        top = arranged(package.root, options.language)
        for condition in package.bag.conditions if package.bag else ():
            top.hold(": ".join(condition))
        return delivery_of(top, options, lambda path: self._with_made_files(entries[path]))

    def _delivery(self) -> Entity:
        outline, options = self._outline, self._options
        units = outline.units
        if any(unit.kind == "dossier" for unit in units):
            units = [PlannedUnit("position", outline.root, outline.title, units)]
        return entity(
            "ablieferung",
            children=[
                entity("provenienz", aktenbildnerName=options.creator or options.office),
                entity("ordnungssystem", children=list(map(self._entity, units)), name=outline.title),
            ],
            ablieferungstyp="FILES",
            ablieferndeStelle=options.office,
            schutzfristenkategorie=options.protection_category,
            schutzfrist=None if options.protection_years is None else str(options.protection_years),
        )

    def _entity(self, unit: PlannedUnit) -> Entity:
        below = list(map(self._entity, unit.units))
        if unit.kind == "position":
            return entity("ordnungssystemposition", f"position{next(self._numbers)}", below, titel=unit.title)
        below += [self._document(bundle, title) for bundle, title in unit.bundles.items()]
        files = [listed for file in unit.files for listed in self._with_made_files(file)]
        return entity(
            "dossier",
            f"dossier{next(self._numbers)}",
            below,
            [reference_to(file, self._options.schema_version) for file in files],
            titel=unit.title,
            erscheinungsform="digital",
            entstehungszeitraum=unit.period,
            entstehungszeitraumAnmerkung=self._estimate_note(unit),
            datenschutz="true" if unit.personal_data else None,
        )

    def _document(self, bundle: SourceEntry, title: str) -> Entity:
        parts = [self._listed[part] for part in bundle.files()]
        return entity(
            "dokument", f"dokument{next(self._numbers)}", (), parts, titel=title, erscheinungsform="digital"
        )

    def _with_made_files(self, file: SourceEntry) -> list[ListedFile]:
        made = self._outcomes[file].descendants() if file in self._outcomes else ()
        return [self._listed[file], *(self._listing(each) for _, each in made)]

    def _estimate_note(self, unit: PlannedUnit) -> str | None:
        if not any(moment.circa for moment in unit.period):
            return None
        keys = ["estimate"]
        if any(file.days_inside for _, each in unit.walk() for file in each.files):
            keys.append("estimate-inside")
        if not all(file.days for file in unit.all_files()):
            keys.append("estimate-gaps")
        return " ".join(phrase("pack", key, self._options.language) for key in keys)
