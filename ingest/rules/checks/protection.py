"""Protection periods cover all records, and are given on one kind of level (M_4.9)."""

from collections.abc import Iterator

from ingest.findings import Finding
from ingest.rules.checks.units import at_unit, unit_params
from ingest.sip.model import Entity

_LEVELS = ("ablieferung", "ordnungssystemposition", "dossier")


def uncovered(unit: Entity) -> Iterator[Finding]:
    """Yields a finding for each unit that no protection period covers.

    A unit without a period stands for all below it, since a period there would cover them.
    """
    if unit.text("schutzfrist"):
        return
    if unit.kind == "dossier" or (unit.kind == "mappe" and _has_files(unit)):
        yield at_unit("protection-missing", unit)
        return
    for child in unit.children:
        yield from uncovered(child)


def _has_files(binder: Entity) -> bool:
    return bool(binder.references) or any(
        child.references for child in binder.children if child.kind == "dokument"
    )


def mixed_levels(package: Entity) -> Iterator[Finding]:
    protected = (unit for unit in package.walk() if unit.kind in _LEVELS and unit.text("schutzfrist"))
    first = next(protected, None)
    if first and (other := next((unit for unit in protected if unit.kind != first.kind), None)):
        yield at_unit("protection-mixed", other, None, **unit_params(first, "other_unit"))
