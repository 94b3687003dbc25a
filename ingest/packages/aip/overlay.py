"""Lays the amendments that were made after archiving over the units that AIPs hold.

The tree is built from metadata.xml without and with them, and only what differs replaces what is stored. So a
later version of the crosswalk still cannot open a unit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ingest.description import Access, DescriptionOptions, Unit, build_tree, date_text
from ingest.description.amendments import AMENDABLE, REMOVAL, TAKE_BACK
from ingest.errors import InputError
from ingest.packages.aip.ledger import Ledger, Removed
from ingest.packages.aip.records import UnitRecord
from ingest.sip.model import Metadata


class _Difference(NamedTuple):
    access: tuple[Access, Access]
    """Without and with the later amendments."""
    shared_access: tuple[Access | None, Access | None]
    values: dict[str, Any] | None
    """The other values that they change."""


def bears_on_units(ledger: Ledger) -> bool:
    """Tells whether anything since archiving can have changed more than the reference code."""
    return any(each.field in (*AMENDABLE, REMOVAL, TAKE_BACK) for each in ledger.later)


class Overlay:
    """What the later amendments of one submission change in each of its units."""

    def __init__(self, metadata: Metadata, ledger: Ledger, last: int) -> None:
        options = DescriptionOptions(**ledger.reading, amendments=ledger.archived_with)
        before, after = (
            build_tree(metadata, options),
            build_tree(metadata, replace(options, amendments=ledger.amendments)),
        )
        if before.last_number != last:
            raise InputError(
                f"The metadata.xml of {ledger.reference_code} does not describe its {last} units."
            )
        self._removed = [(removal.units[0], Removed.by(removal).byte_count) for removal in ledger.removals]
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
        gone = sum(size for number, size in self._removed if unit.number < number <= unit.last)
        # Where the stored conditions are not what the tree gives, they can only become stricter.
        (old, new), (old_shared, new_shared) = difference.access, difference.shared_access
        if unit.shared_access and unit.shared_access != old_shared:
            new_shared = unit.shared_access.stricter(new_shared)
        access = new if unit.access == old else unit.access.stricter(new)
        return unit._replace(
            **values, access=access, shared_access=new_shared, byte_count=max(unit.byte_count - gone, 0)
        )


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
