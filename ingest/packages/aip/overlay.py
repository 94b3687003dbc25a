"""What is laid over the units that AIPs hold when they are read. Both kinds build the tree anew.

Amendments that were made after archiving: the tree is built from metadata.xml without and with them, and only
what differs replaces what is stored. So a later version of the crosswalk still cannot open a unit.

New verdicts on an AIP of format version 1: release 0.1 took some protection periods for ended that are not,
and overlooked `sonstigeBestimmungen`. Only these two are judged again, and only so as to close a unit. The
other conditions stay as stored, since they were read with an agreement's vocabulary, which the AIP lacks.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ingest.description import Access, DescriptionOptions, Level, Unit, build_tree, date_text
from ingest.description.amendments import AMENDABLE, REMOVAL, TAKE_BACK
from ingest.description.holds import DISMISSAL
from ingest.errors import InputError
from ingest.limits import Limits
from ingest.packages.aip.layout import CONVERTED
from ingest.packages.aip.ledger.decisions import DeliveryState
from ingest.packages.aip.records import UnitRecord
from ingest.sip.model import Metadata
from ingest.sip.reader import collector_paused, read_metadata

Verdicts = Sequence[tuple[Access, Access | None]]
"""For each unit in order, what closes it by itself and by sharing a file."""


class _Difference(NamedTuple):
    access: tuple[Access, Access]
    """Without and with the later amendments."""
    shared_access: tuple[Access | None, Access | None]
    values: dict[str, Any] | None
    """The other values that they change."""


def bears_on_units(ledger: DeliveryState) -> bool:
    """Tells whether anything since archiving can have changed more than the reference code."""
    return any(each.field in (*AMENDABLE, DISMISSAL, REMOVAL, TAKE_BACK) for each in ledger.later)


class Overlay:
    """What the later amendments of one submission change in each of its units."""

    def __init__(self, metadata: Metadata, ledger: DeliveryState, last: int) -> None:
        options = DescriptionOptions(**ledger.reading, amendments=ledger.archived_with)
        before, after = (
            build_tree(metadata, options),
            build_tree(metadata, replace(options, amendments=ledger.amendments)),
        )
        if before.last_number != last:
            raise InputError(
                f"The metadata.xml of {ledger.reference_code} does not describe its {last} units."
            )
        self._outside_dossiers: dict[int, Sequence[Sequence[str]]] = {}
        self._differences: dict[int, _Difference] = {}
        olds = before.walk()
        for new in after.walk():
            old = next(old for old in olds if old.number == new.number)
            accesses = (old.access, new.access), (old.shared_access, new.shared_access)
            self._differences[new.number] = _Difference(*accesses, _changed_values(old, new))
            if not new.dossier:
                self._outside_dossiers[new.number] = new.labelled_fields()

    def amended(self, unit: UnitRecord, fills_paths: bool) -> UnitRecord | None:
        """Returns a unit as it now reads, or None if it has been removed.

        `fills_paths` says that the AIP is gone in which the units outside dossiers were whole.
        """
        if (difference := self._differences.get(unit.number)) is None:
            return None
        values = dict(difference.values or {})
        if unit.path_only:
            values |= {
                "path_only": not fills_paths,
                "fields": self._outside_dossiers[unit.number] if fills_paths else (),
            }
        # Where the stored conditions are not what the tree gives, they can only become stricter.
        (old, new), (old_shared, new_shared) = difference.access, difference.shared_access
        if unit.shared_access and unit.shared_access != old_shared:
            new_shared = unit.shared_access.stricter(new_shared)
        access = new if unit.access == old else unit.access.stricter(new)
        return unit._replace(**values, access=access, shared_access=new_shared)


def remaining_sizes(units: Iterable[UnitRecord]) -> dict[int, int]:
    """Returns by number the bytes of the delivered files in and below each unit that a dossier can lie in."""
    sizes: dict[int, int] = {}
    above: list[tuple[UnitRecord, set[str]]] = []
    for unit in units:
        above = [each for each in above if each[0].last >= unit.number]
        if unit.level in (Level.FONDS, Level.SERIES, Level.BINDER):
            above.append((unit, set()))
            sizes[unit.number] = 0
        for file in (file for file in unit.files if not file.place.startswith(CONVERTED)):
            for holder, shared in above:
                sizes[holder.number] += file.size * (file.place not in shared)
                if unit.shared_access:
                    shared.add(file.place)
    return sizes


def _changed_values(old: Unit, new: Unit) -> dict[str, Any] | None:
    if not (old.child_count or old.delivered or new.delivered):
        return None
    before, after = _values(old), _values(new)
    return {name: value for name, value in after.items() if value != before[name]} or None


def _values(unit: Unit) -> dict[str, Any]:
    return {
        "title": unit.title,
        "dates": date_text(unit.dates) if unit.dates else "",
        "file_count": unit.extent.files,
        "gaps": unit.gap_count,
        "fields": unit.labelled_fields(),
        "delivered": unit.delivered,
    }


@collector_paused()
def judge_anew(metadata_file: Path, unit_count: int) -> Verdicts:
    """Returns the verdicts on all units of a submission, of which its AIPs have `unit_count`."""
    metadata = read_metadata(lambda: metadata_file.open("rb"), Limits.from_environment())
    for file_items in (False, True):
        units = build_tree(metadata, DescriptionOptions(file_items=file_items)).walk()
        verdicts = [_verdict(unit.access, unit.shared_access) for unit in units]
        if len(verdicts) == unit_count:
            return verdicts
    raise InputError(f"{metadata_file} does not describe the {unit_count} units of its AIP.")


def rejudged(unit: UnitRecord, verdicts: Verdicts | None) -> UnitRecord:
    """Returns a unit that is as closed as it was, or more.

    Without verdicts, no end of protection is known.
    """
    own, shared = verdicts[unit.number - 1] if verdicts else (Access(), None)
    return unit._replace(
        access=unit.access.stricter(own),
        shared_access=unit.shared_access.stricter(shared) if unit.shared_access else shared,
    )


@lru_cache(maxsize=4096)
def _verdict(own: Access, shared: Access | None) -> tuple[Access, Access | None]:
    def judged_again(access: Access) -> Access:
        return Access(protection_end=access.protection_end, other_conditions=access.other_conditions)

    return judged_again(own), shared and judged_again(shared)
