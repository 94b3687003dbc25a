"""Which entities become units, at which level, and in which order."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum

from ingest.sip.model import Entity


class Level(StrEnum):
    """A level of description. As in ISAD(G), FILE is a dossier and ITEM a document."""

    FONDS = "fonds"
    SERIES = "series"
    FILE = "file"
    BINDER = "binder"
    ITEM = "item"


LEVELS = {
    "ordnungssystemposition": Level.SERIES,
    "dossier": Level.FILE,
    "mappe": Level.BINDER,
    "dokument": Level.ITEM,
    "datei": Level.ITEM,
}
FONDS_PARTS = ("paket", "ablieferung", "provenienz", "ordnungssystem")
"""These lend their fields to the unit that holds them."""

# As in KOST's converter. What the standard does not allow at a place comes last.
CHILD_ORDER = {
    Level.FONDS: ("ablieferung/mappe", "ordnungssystemposition", "mappe"),
    Level.SERIES: ("ordnungssystemposition", "mappe", "dossier"),
    Level.FILE: ("dokument", "dossier", "mappe"),
    Level.BINDER: ("dokument", "dossier", "ordnungssystemposition", "mappe"),
    Level.ITEM: (),
}


def parts_of(entity: Entity) -> Iterator[Entity]:
    """Returns the entity and all below it that belong to its unit."""
    yield entity
    for child in entity.children:
        if child.kind not in LEVELS:
            yield from parts_of(child)


def without_units(entity: Entity) -> Entity:
    """Returns an entity without the units below it, so that reading its fields takes no longer for them."""
    if not entity.children:
        return entity
    kept = [without_units(child) for child in entity.children if child.kind not in LEVELS]
    return replace(entity, children=tuple(kept))


def children_of(parts: list[Entity], level: Level) -> list[Entity]:
    """Returns the entities of the units one level down, in their order."""
    by_kind: dict[str, list[Entity]] = {kind: [] for kind in CHILD_ORDER[level]}
    for part in parts:
        for child in part.children:
            if child.kind in LEVELS:
                specific = f"{part.kind}/{child.kind}"
                by_kind.setdefault(specific if specific in by_kind else child.kind, []).append(child)
    return [child for children in by_kind.values() for child in children]


def is_plain_document(entity: Entity) -> bool:
    """Tells whether an entity is a document that holds no more than notes, as the standard demands."""
    if entity.kind != "dokument":
        return False
    return not entity.children or all(
        child.kind == "archivischeNotiz" and not child.children and not child.references
        for child in entity.children
    )
