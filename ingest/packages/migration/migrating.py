"""Converts an AIP's files, and writes its new version into a store."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from uuid import UUID, uuid5

from ingest.container import chunk_stream
from ingest.errors import InputError
from ingest.markup import encoded
from ingest.packages.aip import FileRecord, StoredAip, layout, open_aip
from ingest.packages.aip.bags.fixity import checked
from ingest.packages.aip.bags.manifest import ManifestEntry, read_manifest
from ingest.packages.aip.bags.staging import move_in, require_room, staging_folder
from ingest.packages.aip.bags.streams import empty_folders, read_in_bag
from ingest.packages.aip.bags.writer import BagWriter, Written
from ingest.packages.aip.ledger.entries import amendments_json
from ingest.packages.aip.records import AipSummary, Predecessor
from ingest.packages.aip.writing import mets, premis
from ingest.packages.aip.writing.writer import bag_info, enclosed_schemas, readme
from ingest.packages.convert.converter import converted
from ingest.packages.migration import revising
from ingest.packages.migration.changes import Additions, Choice
from ingest.progress import Meter, Progress, silent
from ingest.sip.official import officially_checked


class Migration(NamedTuple):
    """What to convert, and in whose name."""

    person: str
    wants: Callable[[FileRecord], bool] = lambda file: True
    keep_free: int = 0
    """Bytes to leave on the store's disk."""
    judge_again: bool = False
    """Also compare the earlier copies with their originals, and replace those that are wrong."""


class Migrated(NamedTuple):
    """What came of one AIP."""

    aip: StoredAip | None
    """The new version. None if nothing could be added or withdrawn."""
    copies: int
    failures: list[tuple[str, str]]
    """The name of each file that got no copy, and why."""


def successor_id(summary: AipSummary) -> str:
    """Returns the id that an AIP's next version gets, so that a second try finds the first one's work."""
    return str(uuid5(UUID(summary.first_id), f"version {len(summary.replaces) + 2}"))


def later_versions(aip: StoredAip, store: Path) -> Iterator[StoredAip]:
    """Yields the versions of an AIP that follow it in a store."""
    while (folder := store / successor_id(aip.summary)).exists():
        yield (aip := replace(open_aip(folder), state=aip.state))


def migrate(old: StoredAip, store: Path, migration: Migration, progress: Progress = silent) -> Migrated:
    """Converts those files of an AIP that have no copy yet. It must have no later version in the store."""
    if doubt := old.doubt():
        raise InputError(doubt)
    if old.summary.first_id in old.ledger().removed_aips:
        raise InputError(f"The AIP {old.folder.name} has been removed from the holdings.")
    choice = Choice(old, migration.wants, migration.judge_again)
    with converted(choice.originals(), progress) as outcomes:
        new = _next_summary(old.summary)
        added = Additions(choice.settle(outcomes), new, choice.withdrawn)
        if not (added.records or added.withdrawn):
            return Migrated(None, 0, added.failures())
        files = new.file_count + len(added.records) - len(added.left_out)
        size = sum(file.size for file in added.records) - sum(file.size for file in added.left_out.values())
        new = new._replace(file_count=files, byte_count=new.byte_count + size)
        store.mkdir(parents=True, exist_ok=True)
        require_room(store, new.byte_count + migration.keep_free)
        with staging_folder(store, UUID(new.id)) as staging, BagWriter(staging / new.id, {}) as bag:
            _NewVersion(old, new, added, bag).write(
                migration.person, Meter(progress, "writing", new.byte_count)
            )
            move_in(staging, {staging / new.id: bag.finish(bag_info(new))}, progress)
    return Migrated(open_aip(store / new.id), added.copies, added.failures())


def _next_summary(old: AipSummary) -> AipSummary:
    kept = Predecessor(old.id, old.created, f"{old.unit_code}~v{len(old.replaces) + 1}")
    now = datetime.now(UTC).replace(microsecond=0).isoformat()
    return old._replace(id=successor_id(old), created=now, replaces=[*old.replaces, kept])


class _NewVersion:
    """Fills the new bag. Every byte of the old one is compared with its manifest on the way."""

    def __init__(self, old: StoredAip, new: AipSummary, added: Additions, bag: BagWriter) -> None:
        self._old, self._new, self._added, self._bag = old, new, added, bag
        self._digests = dict(read_manifest(old.folder / layout.MANIFEST))

    def write(self, person: str, meter: Meter) -> None:
        bag, folder = self._bag, self._old.folder
        written = self._describe(person)
        for place, sha512 in self._digests.items():
            if place not in written and place != layout.METS and place not in self._added.left_out:
                chunks = meter.count(self._chunks(place))
                bag.add(place, chunks, sha512, _modified(folder / place))
        for file, record in self._added.records.items():
            bag.add(record.place, meter.count(file.chunks()), record.sha512)
        for empty in empty_folders(folder):
            bag.add_folder(empty.path)
        text = revising.mets_text(self._verified(layout.METS), self._new, self._added, written)
        bag.add(layout.METS, officially_checked(encoded(text), mets.SCHEMA))

    def _describe(self, person: str) -> dict[str, Written]:
        new, old_id = self._new, self._old.summary.id
        actions = list(self._added.actions(new, person))
        history = revising.premis_text(self._verified(layout.PREMIS), new, self._added, actions)
        contents: dict[str, Iterable[bytes]] = {
            layout.SUMMARY: [new.text()],
            layout.UNITS: self._units(),
            layout.PREMIS: officially_checked(encoded(history), premis.SCHEMA),
            layout.README: [readme()],
        }
        for place in (layout.XISADG, layout.EAD):
            lines = chunk_stream(self._verified(place))
            contents[place] = (line.replace(old_id.encode(), new.id.encode()) for line in lines)
        missing = {layout.AMENDMENTS: amendments_json({}, []), **enclosed_schemas()}
        contents |= {place: [data] for place, data in missing.items() if place not in self._digests}
        return {place: self._bag.add(place, chunks) for place, chunks in contents.items()}

    def _units(self) -> Iterator[bytes]:
        for unit in self._old.units():
            files = [
                each
                for file in unit.files
                if file.place not in self._added.withdrawn
                for each in (file, *self._added.by_original.get(file.place, ()))
            ]
            yield unit._replace(files=files).line()

    def _chunks(self, place: str) -> Iterator[bytes]:
        folder = self._old.folder
        return checked(read_in_bag(folder, place), folder, ManifestEntry(place, self._digests.get(place, "")))

    def _verified(self, place: str) -> Iterator[bytes]:
        """Verifies a file and then reads it again. Otherwise damage would look like a fault of our output."""
        deque(self._chunks(place), maxlen=0)
        return self._chunks(place)


def _modified(path: Path) -> datetime | None:
    with suppress(OSError, OverflowError, ValueError):
        return datetime.fromtimestamp(path.stat().st_mtime, UTC)
    return None
