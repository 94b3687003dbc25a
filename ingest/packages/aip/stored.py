"""Reads AIPs from a store. Nothing is believed before it has been compared with the manifests."""

import hashlib
import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from ingest.container.base import CHUNK_BYTES
from ingest.errors import InputError, PackageError
from ingest.limits import Limits
from ingest.packages.aip import layout
from ingest.packages.aip.ledger import Ledger, read_ledger
from ingest.packages.aip.manifest import DamagedAip, digest_in_bag, listed_digest, stays_inside, verify_listed
from ingest.packages.aip.overlay import Overlay, bears_on_units
from ingest.packages.aip.records import AipSummary, FileRecord, UnitRecord
from ingest.packages.aip.rejudging import Verdicts, judge_anew, rejudged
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

    def units(self) -> Iterator[UnitRecord]:
        """Yields its units in order. Those of format version 1 are judged anew: see `rejudging`."""
        if self.version > 1:
            return self._stored_units()
        verdicts = None if self.doubt() else self._verdicts()
        return (rejudged(unit, verdicts) for unit in self._stored_units())

    def ledger(self) -> Ledger:
        """Reads its submission's amendments, those in the supplements beside it included."""
        return read_ledger(self.folder, self.version, self.summary.submission, self.summary.reference_code)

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
        digest = hashlib.sha512()
        with path.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                digest.update(chunk)
                yield chunk
        if digest.hexdigest() != file.sha512:
            raise DamagedAip(self.folder, file.place)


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
    lacks_last = bool(removed) and summary.part < summary.parts and len(kept) + len(removed) == summary.parts
    for stored, aip in _as_archived(kept):
        if unit := overlay.amended(stored, lacks_last) if overlay else stored:
            yield unit._replace(code=code + unit.code.removeprefix(ledger.reference_code)), aip


def _overlay(aip: StoredAip, ledger: Ledger) -> Overlay:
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
