"""Builds the one ISAD(G) tree from which every format is written."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from ingest.description.aggregation import aggregate, closing_year, shared_access
from ingest.description.amendments import Amender, with_field
from ingest.description.codes import distinct_codes
from ingest.description.file_discards import file_discards, leaving_with
from ingest.description.files import Sizes, index_files
from ingest.description.levels import (
    FONDS_PARTS,
    LEVELS,
    Level,
    children_of,
    is_plain_document,
    parts_of,
    without_units,
)
from ingest.description.options import DescriptionOptions
from ingest.description.selection import top_dossiers
from ingest.description.tables import Vocabulary
from ingest.description.traits import Lineage, UnitTraits, combine, descend, traits_of
from ingest.description.unit import TreeContext, Unit
from ingest.sip.model import Entity, FileReference, Metadata, Value
from ingest.sip.versions import namespace_of

_TITLE_SOURCES = (
    ("provenienz", "registratur"),
    ("ordnungssystem", "name"),
    ("provenienz", "aktenbildnerName"),
)


def build_tree(metadata: Metadata, options: DescriptionOptions, sizes: Sizes | None = None) -> Unit:
    """Returns the fonds of a package, with all units below it.

    Without `sizes`, the extent counts files only.
    """
    prefix = " ".join(options.reference_code.split())
    files, day = index_files(metadata, sizes), options.as_of or date.today()
    amender = Amender(options.amendments)
    paths = [each.path for each in file_discards(options.amendments)]
    files.discarded = {file.id for file in leaving_with(paths, metadata.files)}
    entity = amender.amended(_with_default_period(_fonds_entity(metadata, options), options))
    source = TreeContext(options, Vocabulary(options.vocabulary), files, prefix, day, amender)
    fonds, _ = _grow(source, None, entity, source.code_of(entity, 1, f"{prefix}.1"), 1)
    aggregate(fonds)
    source.discarded.sort(key=lambda unit: unit.number)
    source.gaps.extend(sorted(unit.number for top in source.discarded for unit in top.walk()))
    if (source.discarded or files.discarded) and files.citations:
        files.present = {file.id for unit in fonds.walk() for file in unit.files}
        lost = {file.id for top in source.discarded for unit in top.walk() for file in unit.files}
        files.unnamed = (lost | files.discarded) - files.present
    _cite_units(fonds)
    source.shared_access.update(shared_access(fonds))
    numbers = (dossier.number for dossier in top_dossiers(fonds))
    source.dossier_aips.update(zip(numbers, options.dossier_aips, strict=False))
    return fonds


def codes_of(fonds: Unit) -> dict[str, str]:
    """Returns all codes of a tree under their plain forms. Raises CodeTwice if two units have the same."""
    return distinct_codes(unit.code for unit in fonds.walk())


def _fonds_entity(metadata: Metadata, options: DescriptionOptions) -> Entity:
    """Returns the delivery with the fonds' title, holding the package's own fields as one more part."""
    package = metadata.package
    parts = list(parts_of(package))
    titles = (part.text(name) for kind, name in _TITLE_SOURCES for part in parts if part.kind == kind)
    title = options.title.strip() or next(filter(None, titles), "")
    namespace = namespace_of(metadata.version)
    added: dict[str, Value] = {"@xmlns": namespace, "@schemaVersion": metadata.declared_version or ""}
    header = replace(
        package,
        names=(*added, *package.names),
        values=(*added.values(), *package.values),
        children=tuple(child for child in package.children if child is not metadata.delivery),
    )
    delivery = metadata.delivery or Entity("ablieferung", None, package.line, (), ())
    return replace(
        delivery,
        names=("titel", *delivery.names),
        values=(title, *delivery.values),
        children=(*delivery.children, header),
    )


def _with_default_period(fonds: Entity, options: DescriptionOptions) -> Entity:
    """Gives the fonds the default protection period, if the package says nothing about one anywhere."""
    if options.default_protection_period is None or any(
        entity.text(name)
        for entity in fonds.walk()
        for name in entity.names
        if name.startswith("schutzfrist")
    ):
        return fonds
    return with_field(fonds, "schutzfrist", str(options.default_protection_period))


def _grow(
    source: TreeContext, parent: Unit | None, entity: Entity, code: str, number: int
) -> tuple[Unit, int]:
    """Returns an entity's unit with all below it, and the last number that they take."""
    level = LEVELS[entity.kind] if parent else Level.FONDS
    parts = list(parts_of(entity))
    own = _own_traits(parts, source)
    lineage = descend(parent.lineage if parent else Lineage(), own)
    references = tuple(reference for part in parts for reference in part.references)
    bare, dossier = without_units(entity), parent and parent.dossier
    unit = Unit(source, parent, code, number, level, bare, references, own, lineage, dossier)
    if level is Level.FILE and not dossier:
        unit.dossier, unit.closing_year = unit, closing_year(entity, source.options.estimated_end_margin)
    children = children_of(parts, level)
    unit.items = (*filter(is_plain_document, children), *_take_file_items(unit))
    number += len(unit.items)
    discarded = source.amender.discarded
    if (discarded or source.files.discarded) and any(_is_discarded(item, source) for item in unit.items):
        _discard_items(unit)
    branches: list[Unit] = []
    for position, child in enumerate((child for child in children if not is_plain_document(child)), 1):
        child_code = source.code_of(child, number + 1, f"{code}.{position}")
        branch, number = _grow(source, unit, child, child_code, number + 1)
        if child in discarded:
            aggregate(branch)
        (source.discarded if child in discarded else branches).append(branch)
    unit.branches, unit.last = tuple(branches), number
    return unit, number


def _is_discarded(item: Entity | FileReference, source: TreeContext) -> bool:
    if isinstance(item, FileReference):
        return item.file_id in source.files.discarded
    return item in source.amender.discarded


def _discard_items(unit: Unit) -> None:
    """Takes the discarded documents and files out of a unit's items. The others keep their numbers."""
    kept = {}
    for position, (item, child) in enumerate(zip(unit.items, unit.children(), strict=False), 1):
        if _is_discarded(item, unit.source):
            unit.source.discarded.append(child)
        else:
            kept[position] = item
    unit.item_positions, unit.items = list(kept), list(kept.values())


def _own_traits(parts: list[Entity], source: TreeContext) -> UnitTraits:
    if len(parts) == 1:
        return traits_of(parts[0], source.vocabulary)
    each = [
        traits_of(part, source.vocabulary) for part in parts if part is parts[0] or part.kind in FONDS_PARTS
    ]
    silent = frozenset.intersection(*(traits.silent for traits in each))
    together = combine(each)
    return together._replace(silent=silent, owes_period=together.owes_period and "schutzfrist" in silent)


def _take_file_items(unit: Unit) -> Sequence[FileReference]:
    """Moves the listed files of a dossier or binder out of its references."""
    if not unit.source.options.file_items or unit.level not in (Level.FILE, Level.BINDER):
        return ()
    listed, references = unit.source.files.by_id, unit.references
    unit.references = tuple(reference for reference in references if reference.file_id not in listed)
    return [reference for reference in references if reference.file_id in listed]


def _cite_units(fonds: Unit) -> None:
    """Lets the reference code of a unit stand for its id, where a file reference cites that."""
    index = fonds.source.files
    wanted = {cited for cited in index.citations if cited not in index.by_id}
    for unit in fonds.walk() if wanted else ():
        if unit.entity.id in wanted:
            index.citations[unit.entity.id] = unit.code
            wanted.remove(unit.entity.id)
