"""Each content file belongs to a unit, and each `dateiRef` names a content file (M_4.12)."""

from collections.abc import Iterator
from dataclasses import dataclass

from ingest.findings import Finding, finding
from ingest.rules.checks.entities import at_unit, unit_params
from ingest.rules.checks.inventory import CONTENT, Inventory
from ingest.sip.model import Entity, FileReference, ListedFile, Metadata

_ATTRIBUTES_WITH_IDS = ("information", "repraesentation")


@dataclass(frozen=True, slots=True)
class References:
    """Which units name which files."""

    files: dict[str, ListedFile]
    """Every listed file by its id."""
    holders: dict[str, Entity]
    """For each id in a `dateiRef`, the first unit that names it."""
    repeats: dict[str, tuple[Entity, int]]
    """The second unit, if there is one, with the line of its `dateiRef`."""

    def content_folders(self, units: list[Entity]) -> list[str]:
        """Returns the folders of the content files that these units are the first to name."""
        folders = {
            entry.folder
            for unit in units
            for reference in unit.references
            if (entry := self.files.get(reference.file_id)) and self.holders[entry.id] is unit
        }
        return list({folder.path for folder in folders if folder and f"{folder.path}/".startswith(CONTENT)})


def link(metadata: Metadata) -> References:
    """Collects the listed files, and the units that name each of them."""
    holders: dict[str, Entity] = {}
    repeats: dict[str, tuple[Entity, int]] = {}
    for unit, reference in _references(metadata):
        if holders.setdefault(reference.file_id, unit) is not unit:
            repeats.setdefault(reference.file_id, (unit, reference.line))
    return References({entry.id: entry for entry in metadata.files if entry.id}, holders, repeats)


def _is_content(entry: ListedFile) -> bool:
    return entry.folder is not None and f"{entry.folder.path}/".startswith(CONTENT)


def dangling(metadata: Metadata, references: References) -> Iterator[Finding]:
    """Yields a finding for each `dateiRef` that names no file in content/."""
    for unit, reference in _references(metadata):
        identifier, line = reference.file_id, reference.line
        entry = references.files.get(identifier)
        if not entry:
            reason = "unknown" if identifier else "blank"
            yield at_unit("reference-dangling", unit, line, reason=reason, id=identifier)
        elif not _is_content(entry):
            yield at_unit(
                "reference-dangling", unit, line, reason="no-content", id=identifier, other=entry.path
            )


def shared(metadata: Metadata, references: References) -> Iterator[Finding]:
    """Yields a finding for each file that several units name.

    Two files with one id only seem to be shared. In 3.13.2, the schema forbids sharing.
    """
    if metadata.version == "3.13.2" or not references.repeats:
        return
    ambiguous = {entry.id for entry in metadata.files if references.files.get(entry.id) is not entry}
    for identifier, (unit, line) in references.repeats.items():
        entry = references.files.get(identifier)
        if entry and _is_content(entry) and identifier not in ambiguous:
            units = unit_params(unit) | unit_params(references.holders[identifier], "other_unit")
            yield Finding("file-shared", entry.path, line, units)


def unassigned(metadata: Metadata, references: References, inventory: Inventory) -> Iterator[Finding]:
    """Yields a finding for each listed content file that no unit names."""
    if not metadata.delivery:
        return
    requirement = "S_5.7-3" if metadata.delivery_type == "FILES" else "M_4.12-1"
    surplus = inventory.surplus()
    for entry in metadata.files:
        if entry.id not in references.holders and entry.id and _is_content(entry) and entry not in surplus:
            yield finding("file-unassigned", entry.path, entry.line, id=entry.id, requirement=requirement)


def attributes(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each `information` or `repraesentation` that cites an unknown id."""
    known: set[str] = set()
    for unit, reference in _references(metadata):
        for name, value in reference.attributes:
            if name in _ATTRIBUTES_WITH_IDS:
                known = known or {identifier for identifier, _ in metadata.identifiers()}
                if unknown := [word for word in value.split() if word not in known]:
                    yield at_unit("reference-attribute", unit, reference.line, attribute=name, id=unknown[0])


def _references(metadata: Metadata) -> Iterator[tuple[Entity, FileReference]]:
    return ((unit, reference) for unit in metadata.package.walk() for reference in unit.references)
