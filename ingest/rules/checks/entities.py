"""The data model: entities that must or must not occur, mandatory fields and unique ids."""

from collections.abc import Iterator
from itertools import chain

from ingest.findings import Finding, Parameter, finding
from ingest.rules.checks.inventory import CONTENT, Tree
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Entity, ListedFile, ListedFolder, Metadata
from ingest.sip.versions import at_least

_UNWANTED = {
    "unstrukturierterAnhang": "attachment-present",
    "archivischerVorgang": "archival-entity-present",
    "archivischeNotiz": "archival-entity-present",
}
_MANDATORY = {
    "ablieferung": ("ablieferndeStelle",),
    "provenienz": ("aktenbildnerName",),
    "dossier": ("titel",),
    "mappe": ("titel",),
    "dokument": ("titel",),
    "vorgang": ("titel",),
    "aktivitaet": ("vorschreibung",),
    "archivischeNotiz": ("notizBeschreibung",),
    "archivischerVorgang": ("vorgangstyp", "beschreibung", "bearbeiter"),
    "unstrukturierterAnhang": ("dateiBeschreibung",),
}
_MANDATORY_IN_GEVER = _MANDATORY | {
    "provenienz": ("aktenbildnerName", "registratur"),
    "ordnungssystem": ("name",),
    "ordnungssystemposition": ("nummer", "titel"),
    "dossier": ("titel", "aktenzeichen"),
}


def at_unit(code: str, unit: Entity, line: int | None = None, **params: Parameter) -> Finding:
    """Returns a finding that stands at one unit of the description, such as a dossier."""
    return Finding(code, METADATA_PATH, line or unit.line, unit_params(unit) | params)


def unit_params(unit: Entity, key: str = "unit") -> dict[str, Parameter]:
    """Returns what the wording needs to name a unit, in the form that schema violations have too."""
    title_key = "title" if key == "unit" else f"{key}_title"
    return {key: unit.kind, title_key: unit.text("titel") or unit.text("name"), f"{key}_line": unit.line}


def model_requirement(metadata: Metadata) -> str:
    """Returns the requirement for the data model, of which GEVER and FILES each have their own."""
    return "M_4.4-1" if metadata.delivery_type == "FILES" else "M_4.3-1"


def required(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for the highest level that is missing.

    The schema demands all down to the first position.
    """
    delivery, files = metadata.delivery, metadata.delivery_type == "FILES"
    if not delivery:
        return
    kinds = {entity.kind for entity in delivery.walk()}
    requirement = model_requirement(metadata)
    if files and at_least(metadata.version, "5.0"):
        if kinds.isdisjoint(("dossier", "mappe")):
            yield at_unit("entity-missing", delivery, reason="dossier-or-binder", requirement=requirement)
    elif "ordnungssystemposition" in kinds:
        needed = ("dossier",) if files else ("dossier", "dokument")
        if absent := next((kind for kind in needed if kind not in kinds), None):
            yield at_unit("entity-missing", delivery, element=absent, requirement=requirement)


def content(tree: Tree, metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for a FILES package with nothing in content/."""
    paths = chain(tree.files, (entry.path for entry in metadata.files))
    if metadata.delivery_type == "FILES" and not any(path.startswith(CONTENT) for path in paths):
        yield finding("content-empty", "content")


def unwanted(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each entity that a SIP must not have, such as an archive's own note."""
    for entity in chain(metadata.file_notes, metadata.package.walk()):
        if code := _UNWANTED.get(entity.kind):
            requirement = model_requirement(metadata)
            yield finding(code, METADATA_PATH, entity.line, element=entity.kind, requirement=requirement)


def blank_fields(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each mandatory field that is blank.

    A field that is not there at all breaks the schema instead.
    """
    mandatory = _MANDATORY_IN_GEVER if metadata.delivery_type == "GEVER" else _MANDATORY
    for entity in chain(metadata.file_notes, metadata.package.walk()):
        for name in mandatory.get(entity.kind, ()):
            if _is_blank(entity, name):
                yield at_unit("mandatory-empty", entity, element=name)


def _is_blank(entity: Entity, name: str) -> bool:
    value = entity.get(name)
    return isinstance(value, str) and not value.strip()


def blank_names(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each listed file or folder whose name is blank."""
    entries: chain[ListedFolder | ListedFile] = chain(metadata.folders, metadata.files)
    for entry in entries:
        if not entry.name.strip():
            kind, line = "datei" if isinstance(entry, ListedFile) else "ordner", entry.line
            yield finding("mandatory-empty", METADATA_PATH, line, unit=kind, unit_line=line, element="name")


def duplicate_ids(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for each further use of an id."""
    first_lines: dict[str, int] = {}
    for identifier, line in metadata.identifiers():
        if identifier in first_lines:
            yield finding(
                "id-duplicate", METADATA_PATH, line, id=identifier, first_line=first_lines[identifier]
            )
        else:
            first_lines[identifier] = line
