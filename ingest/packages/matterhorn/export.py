"""Writes a delivery, as it stands today, into a ZIP in which every unit is a folder or a file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryFile

from ingest.description import Level
from ingest.description.catalogue_ids import file_stem
from ingest.durable import refuse_to_overwrite
from ingest.errors import InputError
from ingest.packages.aip import FileRecord, StoredAip, UnitRecord, by_submission, layout, open_aip, units_of
from ingest.packages.aip.bags.fixity import checked, file_chunks
from ingest.packages.aip.bags.manifest import DamagedAip, ManifestEntry, read_manifest, stays_inside
from ingest.packages.aip.stored import with_states
from ingest.packages.dip import Confirmation
from ingest.packages.dip.places import Home, Names, file_name, own_name, safe_name
from ingest.packages.dip.writing import ConfirmationNeeded
from ingest.packages.matterhorn.component import ComponentWriter
from ingest.packages.matterhorn.events import Event, History
from ingest.packages.matterhorn.mets import SECTIONS, MetsWriter
from ingest.packages.matterhorn.profile import EXPORT_SUFFIX, METS_FILE, MatterhornSettings
from ingest.packages.sip.zipping import ZipWriter, new_zip
from ingest.progress import Meter, Progress, silent

_UNITS_NAMED = 20
_LONGEST_FOLDER_NAME = 50
_NOT_IN_A_LINK = re.compile(r"[%#\[\]]")
"""A link in mets.xml is not percent-encoded, and with these it would be no valid URI."""
_UNDESCRIBED = "Nicht verzeichnet"


def deliveries_in(aips: Sequence[StoredAip]) -> list["Export"]:
    """Returns the export of each delivery that these AIPs make up, unless it is removed.

    An AIP that a conversion has replaced gives way to its new version, if that lies beside it.
    """
    given = with_states(aips)
    named = {aip.summary.id for aip in given}
    newer = {aip.store / id for aip in given for id in aip.ledger().versions - named}
    groups = by_submission([*given, *with_states([open_aip(each) for each in newer if each.is_dir()])])
    if not (held := [group for group in groups if not group[0].ledger().is_removed]):
        raise InputError(f"The AIP {aips[0].folder.name} has been removed from the holdings.")
    return [Export(group) for group in held]


class Export:
    """One delivery on its way out."""

    def __init__(self, aips: Sequence[StoredAip]) -> None:
        """Takes the newest version of each of the delivery's AIPs. Raises InputError if one is lacking."""
        self._state, parts = aips[0].ledger(), aips[0].summary.parts
        self._aips = [aip for aip in aips if aip.summary.first_id not in self._state.removed_aips]
        code = self._state.current_code
        if lacking := parts - len(self._state.removed_aips) - len(self._aips):
            raise InputError(f"Of the {parts} AIPs of {code}, {lacking} are not among these. Name them all.")
        known = {aip.summary.id for aip in aips} | {old.id for aip in aips for old in aip.summary.replaces}
        known.update(id for removal in self._state.removals.values() for id in removal.all_versions)
        if lost := sorted(self._state.versions - known):
            raise InputError(f"{code} has been converted, and its newer AIP {lost[0]} is missing.")
        self.file_name = f"{file_stem(code)}_{self._state.submission[:8]}{EXPORT_SUFFIX}"

    def undescribed_files(self) -> list[tuple[ManifestEntry, StoredAip]]:
        """Returns the files that no unit refers to. Nothing says that they are open."""
        found = []
        for aip in self._aips:
            described = {file.place for unit in aip.units() for file in unit.files}
            found += [
                (entry, aip)
                for entry in read_manifest(aip.folder / layout.MANIFEST)
                if entry.path.startswith(layout.PRIMARY) and entry.path not in described
            ]
        return found

    def require_open(self, day: date) -> None:
        """Raises ConfirmationNeeded if anything is closed. It names the outermost closed dossiers."""
        lines, last = [], 0
        for unit, _ in units_of(self._aips):
            holds_records = unit.files or unit.level not in (Level.FONDS, Level.SERIES)
            reasons = unit.full_access.reasons(day)
            if reasons and unit.number > last and (holds_records or unit.parent is None):
                lines.append(f"  {unit.code}: {' '.join(unit.full_access.explained(reasons, 'en'))}")
                last = unit.last if holds_records else last
        if count := len(self.undescribed_files()):
            lines.insert(0, f"  {self._state.current_code}: Files that no unit describes: {count}.")
        if lines:
            further = [f"  and {len(lines) - _UNITS_NAMED} more"] if len(lines) > _UNITS_NAMED else []
            heading = "These units are closed, and need a confirmation:"
            raise ConfirmationNeeded("\n".join([heading, *lines[:_UNITS_NAMED], *further]))

    def write(
        self,
        target: Path,
        creator: str,
        created: datetime,
        confirmation: Confirmation | None = None,
        progress: Progress = silent,
    ) -> None:
        """Writes the package, whole or not at all. Closed units need the confirmation."""
        settings = MatterhornSettings.from_environment()
        for aip in self._aips:
            refuse_to_overwrite(aip.folder, target)
        if confirmation is None:
            self.require_open(created.date())
        history, now = History(self._aips), created.isoformat(timespec="seconds")
        released = f", with closed units, as {confirmation.by} has confirmed" if confirmation else ""
        detail = f"Export from Accessio{released}{f': {confirmation.reason}' if confirmation else ''}"
        history.of_units[1].append(Event("Creation", now, detail).by(creator))
        meter = Meter(progress, "copying", sum(aip.summary.byte_count for aip in self._aips))
        with new_zip(target) as archive, ExitStack() as stack:
            spools = [stack.enter_context(TemporaryFile(dir=target.parent)) for _ in range(SECTIONS)]
            mets = MetsWriter(spools, created)
            self._write_units(_Folders(archive, mets, history, meter, created), settings, created.date())
            archive.add_file(METS_FILE, mets.chunks(settings.agreement, creator), created, size=None)

    def _write_units(self, folders: "_Folders", settings: MatterhornSettings, day: date) -> None:
        describer, state = ComponentWriter(day), self._state
        above: list[int] = []
        for unit, aip in units_of(self._aips):
            while above and above[-1] != unit.parent:
                above.pop()
                folders.close()
            former = [code + unit.code.removeprefix(state.current_code) for code in state.former_codes]
            ead = describer.ead(unit, settings.levels[unit.level], former)
            if unit.level == Level.ITEM and len(unit.files) == 1 and unit.last == unit.number:
                folders.add_document(unit, aip, ead)
            else:
                folders.open(unit.title, ead, unit.number)
                folders.add_files(unit.files, aip)
                above.append(unit.number)
        for _ in above[1:]:
            folders.close()
        if undescribed := self.undescribed_files():
            folders.open(_UNDESCRIBED)
            for entry, aip in undescribed:
                folders.add_files([_bare_record(entry, aip)], aip)
            folders.close()
        folders.close()


def _bare_record(entry: ManifestEntry, aip: StoredAip) -> FileRecord:
    if not (path := aip.folder / entry.path).is_file():
        raise DamagedAip(aip.folder, entry.path, "is missing")
    return FileRecord(entry.path, path.name, path.stat().st_size, entry.sha512, "", "", ())


class _Folders:
    """Adds folders and files to the ZIP and to mets.xml alike, always in the folder that was opened last."""

    def __init__(
        self, archive: ZipWriter, mets: MetsWriter, history: History, meter: Meter, now: datetime
    ) -> None:
        self._archive, self._mets, self._history, self._meter, self._now = archive, mets, history, meter, now
        self._verified = Event("Fixity Check", now.isoformat(timespec="seconds"), "SHA-512, on export")
        self._open: list[tuple[str, Names]] = [("", Names())]
        self._open[0][1].unique("", METS_FILE)

    def open(self, title: str, ead: str = "", number: int = 0) -> None:
        path = self._path(safe_name(title[:_LONGEST_FOLDER_NAME]) if ead else safe_name(title))
        self._archive.add_folder(path, self._now.timetuple()[:6])
        self._mets.open_folder(path.rpartition("/")[2], ead, self._history.of_units.get(number, ()))
        self._open.append((path, Names()))

    def close(self) -> None:
        self._open.pop()
        self._mets.close_folder()

    def add_document(self, unit: UnitRecord, aip: StoredAip, ead: str) -> None:
        events = self._history.of_units.get(unit.number, [])
        self._add(unit.files[0], aip, self._mets.new_id(), "", ead, events)

    def add_files(self, files: Sequence[FileRecord], aip: StoredAip) -> None:
        """Adds a unit's own files. They keep their places relative to each other, as a SIARD needs."""
        home, ids = Home(""), {file.place: self._mets.new_id() for file in files}
        for file in files:
            home.include(file)
        inside: list[tuple[str, str]] = []
        placed = [(list(_folders_in(home, file)), file) for file in files]
        for wanted, file in sorted(placed, key=lambda pair: pair[0]):
            while inside != wanted[: len(inside)]:
                inside.pop()
                self.close()
            for folder in wanted[len(inside) :]:
                inside.append(folder)
                self.open(folder[1])
            self._add(file, aip, ids[file.place], ids.get(file.copy_of or file.attached_to, ""), "", [])
        for _ in inside:
            self.close()

    def _add(
        self, file: FileRecord, aip: StoredAip, own_id: str, source_id: str, ead: str, events: list[Event]
    ) -> None:
        if not (file.place.startswith(layout.PRIMARY) and stays_inside(file.place)):
            raise DamagedAip(aip.folder, file.place, "is missing")
        path = self._path(safe_name(file_name(file)))
        entry = ManifestEntry(file.place, file.sha512)
        chunks = self._meter.count(checked(file_chunks(aip.folder, file.place), aip.folder, entry))
        modified = datetime.fromisoformat(file.modified) if file.modified else self._now
        self._archive.add_file(path, chunks, modified, file.size, compress=False)
        events = [*self._history.of_files.get((aip.summary.id, file.place), ()), *events, self._verified]
        named = file._replace(original_name=own_name(file.original_name, path.rpartition("/")[2]))
        self._mets.add_file(path, named, own_id, source_id, ead, events)

    def _path(self, name: str) -> str:
        folder, names = self._open[-1]
        return names.unique(folder, _NOT_IN_A_LINK.sub("_", name)).removeprefix("/")


def _folders_in(home: Home, file: FileRecord) -> Iterator[tuple[str, str]]:
    """Yields the stored and the original name of a file's folders, below those that its unit's share."""
    stored = layout.folders_of(file.place)
    originals = file.original_folders if len(file.original_folders) == len(stored) else [""] * len(stored)
    for depth in range(len(home.shared_folders or ()), len(stored)):
        yield stored[depth], own_name(originals[depth], stored[depth])
