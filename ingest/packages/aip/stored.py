"""Reads AIPs from a store. Nothing is believed before it has been compared with the manifests."""

import heapq
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from ingest.description.amendments import ACCRUAL, Amendment, latest_value
from ingest.errors import InputError, PackageError
from ingest.limits import Limits
from ingest.packages.aip import layout
from ingest.packages.aip.bags.fixity import checked, digest_in_bag, file_chunks, verify_listed
from ingest.packages.aip.bags.manifest import DamagedAip, ManifestEntry, listed_digest, stays_inside
from ingest.packages.aip.ledger.decisions import Archived, Decision, DeliveryState, replay
from ingest.packages.aip.ledger.entries import decisions_in
from ingest.packages.aip.ledger.folder import LedgerReader, copy_ledger
from ingest.packages.aip.overlay import (
    Overlay,
    Verdicts,
    bears_on_units,
    judge_anew,
    rejudged,
    remaining_sizes,
)
from ingest.packages.aip.records import AipSummary, FileRecord, UnitRecord
from ingest.sip.model import Metadata
from ingest.sip.reader import collector_paused, read_metadata

_LATEST_VERDICTS: dict[tuple[str, int], Verdicts] = {}
_LATEST_OVERLAY: dict[tuple[str, ...], Overlay] = {}


@dataclass(frozen=True, slots=True)
class StoredAip:
    """An AIP in a folder, whose manifests and JSON files have been verified."""

    folder: Path
    summary: AipSummary
    seal: str
    """The SHA-512 of the tag manifest."""
    version: int = layout.FORMAT_VERSION
    state: DeliveryState | None = field(default=None, compare=False)
    """That of its delivery, where it is known already: see `ledger`."""

    @property
    def store(self) -> Path:
        """The folder that it lies in, with its ledger."""
        return self.folder.absolute().parent

    def units(self) -> Iterator[UnitRecord]:
        """Yields its units in order. Those of format version 1 are judged anew: see `overlay`."""
        if self.version > 1:
            return self._stored_units()
        verdicts = None if self.doubt() else self._verdicts()
        return (rejudged(unit, verdicts) for unit in self._stored_units())

    def ledger(self) -> DeliveryState:
        """Returns the state of its delivery, from the ledger beside it unless that has been replayed."""
        return self.state or with_states([self])[0].ledger()

    def as_archived(self) -> Archived:
        """Reads what was decided about its delivery before archiving."""
        values = {}
        if self.version > 1:
            verify_listed(self.folder, layout.MANIFEST, layout.AMENDMENTS)
            values = json.loads((self.folder / layout.AMENDMENTS).read_bytes())
        amendments = [Amendment(**each) for each in values.get("amendments", ())]
        return Archived(
            self.summary.submission, self.summary.reference_code, values.get("reading", {}), amendments
        )

    def metadata(self) -> Metadata:
        """Reads the metadata.xml that it holds."""
        verify_listed(self.folder, layout.MANIFEST, layout.ORIGINAL_METADATA)
        return read_metadata(
            lambda: (self.folder / layout.ORIGINAL_METADATA).open("rb"), Limits.from_environment()
        )

    def doubt(self) -> str:
        """Returns why its units cannot be judged anew, and so all count as closed. Usually nothing."""
        try:
            if self.version == 1:
                self._verdicts()
        except (InputError, OSError) as fault:
            cause = "Its metadata.xml cannot be read." if isinstance(fault, PackageError) else fault
            return f"The access conditions in the AIP {self.folder.name} cannot be judged. {cause}"
        return ""

    def _stored_units(self) -> Iterator[UnitRecord]:
        with (self.folder / layout.UNITS).open("rb") as lines:
            yield from map(UnitRecord.from_line, lines)

    def _verdicts(self) -> Verdicts:
        """Returns the verdicts on the whole submission, which its AIPs share, as they share metadata.xml."""
        digest = listed_digest(self.folder, layout.MANIFEST, layout.ORIGINAL_METADATA)
        key = digest, next(self._stored_units()).last
        if (verdicts := _LATEST_VERDICTS.get(key)) is None:
            verify_listed(self.folder, layout.MANIFEST, layout.ORIGINAL_METADATA)
            verdicts = judge_anew(self.folder / layout.ORIGINAL_METADATA, key[1])
            _LATEST_VERDICTS.clear()
            _LATEST_VERDICTS[key] = verdicts
        return verdicts

    def chunks(self, file: FileRecord) -> Iterator[bytes]:
        """Yields a file's bytes.

        Raises DamagedAip after the last chunk, if they were not the archived bytes.
        """
        path = self.folder / file.place
        is_primary = file.place.startswith(
            (layout.OBJECTS, layout.RENAMED, layout.CONVERTED)
        ) and stays_inside(file.place)
        if not (is_primary and path.is_file()):
            raise DamagedAip(self.folder, file.place, "is missing")
        yield from checked(
            file_chunks(self.folder, file.place), self.folder, ManifestEntry(file.place, file.sha512)
        )


def open_aip(folder: Path) -> StoredAip:
    """Opens an AIP. It verifies the manifest and the two JSON files, but not the primary data."""
    if not any((folder / place).is_file() for place in (layout.TAG_MANIFEST, layout.SUMMARY)):
        raise InputError(f"{folder} is not an AIP. Name the folder that holds bagit.txt.")
    seal = digest_in_bag(folder, layout.TAG_MANIFEST)
    verify_listed(folder, layout.TAG_MANIFEST, layout.MANIFEST)
    verify_listed(folder, layout.MANIFEST, layout.SUMMARY)
    values = json.loads((folder / layout.SUMMARY).read_bytes())
    stated = values.pop("format", None), values.pop("format_version", None)
    if stated[0] != layout.FORMAT or stated[1] not in layout.READABLE_VERSIONS:
        raise InputError(f"The AIP {folder.name} has the format {stated[0]} {stated[1]}. Upgrade Accessio.")
    verify_listed(folder, layout.MANIFEST, layout.UNITS)
    return StoredAip(folder, AipSummary.from_json(values), seal, stated[1])


def fonds_of(archived_with: Sequence[Amendment], submission: str) -> str:
    """Returns the id of a delivery's fonds, which is that of the submission that began it."""
    return latest_value(archived_with, ACCRUAL) or submission


def with_states(aips: Sequence[StoredAip], store: Path | None = None) -> list[StoredAip]:
    """Returns the AIPs with their deliveries' state. Each ledger, beside them or in `store`, is read once."""
    states = {}
    for reader, fonds, deliveries in _by_ledger([aip for aip in aips if aip.state is None], store):
        _, entries = reader.read(fonds, [each.submission for each in deliveries])
        about: defaultdict[str, list[Decision]] = defaultdict(list)
        for decision in decisions_in(entries):
            for submission in decision.submissions:
                about[submission].append(decision)
        for each in deliveries:
            states[reader.store, each.submission] = replay(each, about[each.submission])
    return [
        replace(aip, state=aip.state or states[store or aip.store, aip.summary.submission]) for aip in aips
    ]


def bring_ledgers(aips: Sequence[StoredAip], store: Path) -> list[StoredAip]:
    """Copies the AIPs' ledgers into a store, and returns the AIPs with the state that they have there."""
    if all(aip.store.samefile(store) for aip in aips):
        return with_states(aips)
    for reader, fonds, deliveries in _by_ledger(aips):
        copy_ledger(reader, store, fonds, [each.submission for each in deliveries])
    return with_states([replace(aip, state=None) for aip in aips], store)


def _by_ledger(
    aips: Sequence[StoredAip], store: Path | None = None
) -> list[tuple[LedgerReader, str, list[Archived]]]:
    one_of_each = {(store or aip.store, aip.summary.submission): aip for aip in aips}
    readers = {place: LedgerReader(place) for place, _ in one_of_each}
    deliveries: defaultdict[tuple[Path, str], list[Archived]] = defaultdict(list)
    for (place, _), aip in one_of_each.items():
        archived = aip.as_archived()
        deliveries[place, fonds_of(archived.amendments, archived.submission)].append(archived)
    return [(readers[place], fonds, found) for (place, fonds), found in deliveries.items()]


def by_submission(aips: Iterable[StoredAip]) -> list[list[StoredAip]]:
    """Groups the AIPs that were made together, by their parts, and each in its newest version."""
    groups: dict[tuple[str, str, int], dict[int, StoredAip]] = {}
    for aip in sorted(aips, key=lambda aip: len(aip.summary.replaces)):
        summary = aip.summary
        groups.setdefault((summary.reference_code, summary.submission, summary.parts), {})[summary.part] = aip
    return [[aip for _, aip in sorted(groups[key].items())] for key in sorted(groups)]


def units_of(aips: Sequence[StoredAip]) -> Iterator[tuple[UnitRecord, StoredAip]]:
    """Yields the units of one group from `by_submission`, each once and in order, with the AIP that holds it.

    They are as the later amendments have left them.
    """
    ledger = aips[0].ledger()
    if not ledger.later:
        yield from _as_archived(aips)
        return
    removed = ledger.removed_aips
    if not (kept := [aip for aip in aips if aip.summary.first_id not in removed]):
        return
    overlay = _overlay(kept[0], ledger) if bears_on_units(ledger) else None
    summary, code = kept[-1].summary, ledger.current_code
    sizes = remaining_sizes(unit for unit, _ in _as_archived(kept)) if removed else {}
    lacks_last = bool(removed) and summary.part < summary.parts and len(kept) + len(removed) == summary.parts
    for stored, aip in _as_archived(kept):
        if unit := overlay.amended(stored, lacks_last) if overlay else stored:
            size = sizes.get(unit.number, unit.byte_count)
            today = unit.code if summary.keeps_codes else code + unit.code.removeprefix(ledger.reference_code)
            yield unit._replace(code=today, byte_count=size), aip


def _overlay(aip: StoredAip, ledger: DeliveryState) -> Overlay:
    key = (aip.seal, *(amendment.id for amendment in ledger.later))
    if (overlay := _LATEST_OVERLAY.get(key)) is None:
        _LATEST_OVERLAY.clear()
        with collector_paused():
            overlay = _LATEST_OVERLAY[key] = Overlay(aip.metadata(), ledger, next(aip.units()).last)
    return overlay


def _as_archived(aips: Sequence[StoredAip]) -> Iterator[tuple[UnitRecord, StoredAip]]:
    *earlier, last = aips
    if not earlier:
        return _held(last)
    # Only the last part can hold units that lie between those of the others.
    streams = _once(chain.from_iterable(map(_held, earlier))), _held(last)
    return _once(heapq.merge(*streams, key=lambda held: (held[0].number, held[0].path_only)))


def _held(aip: StoredAip) -> Iterator[tuple[UnitRecord, StoredAip]]:
    return ((unit, aip) for unit in aip.units())


def _once(units: Iterable[tuple[UnitRecord, StoredAip]]) -> Iterator[tuple[UnitRecord, StoredAip]]:
    latest = 0
    for unit, aip in units:
        if unit.number > latest:
            latest = unit.number
            yield unit, aip
