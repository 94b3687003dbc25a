"""Runs every check for which the facts are at hand."""

from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from datetime import date
from itertools import chain

from ingest.findings import Finding
from ingest.rules.checks import (
    checksums,
    content,
    conventions,
    entities,
    header,
    inside,
    listing,
    names,
    periods,
    placeholders,
    references,
    structure,
)
from ingest.rules.checks.inventory import Inventory, Tree
from ingest.rules.checks.schema_files import SchemaFile, enclosed_schemas
from ingest.rules.profiles import Profile
from ingest.scan import Scan
from ingest.sip.model import Metadata


@dataclass(frozen=True, slots=True)
class Bytes:
    """What is known of the files from reading them."""

    scan: Scan
    digest: checksums.Digest
    first_bytes: placeholders.FirstBytes
    schemas: Mapping[str, SchemaFile]
    unusable: AbstractSet[str]
    """The paths of unsafe entries and of damaged schema files, which have their finding."""


def judge_tree(tree: Tree, profile: Profile) -> Iterator[Finding]:
    """Yields the findings that need only the names and sizes."""
    yield from structure.top_folder_name(tree.name, profile)
    yield from structure.strays(tree)
    yield from structure.size(tree, profile)
    yield from structure.crowded_folders(tree)
    yield from names.characters(tree)
    yield from names.unportable(tree)
    yield from names.collisions(tree)
    yield from names.long_paths(tree)


def judge_metadata(
    tree: Tree, metadata: Metadata, inventory: Inventory, profile: Profile, today: date
) -> Iterator[Finding]:
    """Yields the findings that need no file but metadata.xml, so that it can run while the others are
    scanned.
    """
    yield from header.version(metadata, profile)
    yield from header.encoding(metadata)
    yield from header.namespace_prefix(metadata)
    yield from header.schema_location(metadata)
    yield from header.delivery_type(metadata)
    yield from structure.content_folder(tree, metadata, profile)
    yield from names.long_names(tree, metadata.version)
    yield from _entities(tree, metadata)
    yield from listing.invalid_files(inventory)
    yield from listing.invalid_folders(metadata)
    yield from listing.missing_folders(tree, metadata, profile)
    yield from checksums.absent(metadata, inventory)
    yield from _references(tree, metadata, inventory)
    yield from periods.unprotected(metadata.package)
    yield from periods.mixed_protection_levels(metadata.package)
    yield from periods.faulty_dates(metadata.package)
    yield from periods.unexplained_estimates(metadata.package)
    yield from periods.misplaced_periods(metadata.package, today)


def judge_files(
    tree: Tree, metadata: Metadata, inventory: Inventory, read: Bytes, profile: Profile
) -> Iterator[Finding]:
    """Yields the findings that need both metadata.xml and the files' bytes."""
    yield from listing.differences(tree, metadata, inventory, read.scan, read.unusable)
    excused = {*read.unusable, *filter(structure.is_schema_file, (entry.path for entry in inventory.missing))}
    for mismatch in checksums.mismatches(inventory, read.scan, read.digest):
        yield mismatch
        if mismatch.path and mismatch.path in read.schemas:
            excused.add(mismatch.path)
    yield from enclosed_schemas(read.schemas, metadata.version, excused)
    yield from content.with_copies_noted(_records(tree, read, profile), tree, inventory, read.scan, profile)


def judge_files_without_metadata(tree: Tree, read: Bytes, profile: Profile) -> Iterator[Finding]:
    """Yields the findings that the files' bytes give where metadata.xml cannot be read."""
    yield from enclosed_schemas(read.schemas, None, read.unusable)
    yield from _records(tree, read, profile)


def _records(tree: Tree, read: Bytes, profile: Profile) -> Iterator[Finding]:
    pointers = list(placeholders.placeholders(tree, read.scan, read.first_bytes))
    found = content.without_advice_about(pointers, content.content_files(tree, read.scan, profile))
    yield from content.bundles_as_one(chain(pointers, found), tree)
    yield from inside.unread_files(tree, read.scan)
    yield from inside.duplicates(tree, read.scan)


def _entities(tree: Tree, metadata: Metadata) -> Iterator[Finding]:
    yield from entities.duplicate_ids(metadata)
    yield from entities.required(metadata)
    yield from entities.content(tree, metadata)
    yield from entities.unwanted(metadata)
    yield from entities.blank_fields(metadata)
    yield from entities.blank_names(metadata)


def _references(tree: Tree, metadata: Metadata, inventory: Inventory) -> Iterator[Finding]:
    links = references.link(metadata)
    yield from references.dangling(metadata, links)
    yield from references.shared(metadata, links)
    yield from references.unassigned(metadata, links, inventory)
    yield from references.attributes(metadata)
    yield from conventions.folder_conventions(metadata, links, inventory)
    yield from conventions.documentation_layout(tree, metadata, links)
