"""Which `schemaVersion` a package should declare."""

from functools import partial

from ingest.check import CheckOptions
from ingest.container import Container
from ingest.rules.checks.schema_files import OUTLINE_BYTES, outline
from ingest.rules.checks.tree import SCHEMAS
from ingest.sip.layout import Layout
from ingest.sip.model import Metadata
from ingest.sip.schema import check_schema
from ingest.sip.versions import at_least, entry_schema, namespace_of, versions_in


def better_version(
    container: Container, layout: Layout, metadata: Metadata, options: CheckOptions
) -> str | None:
    """Returns the version to declare, or None where the declared one is right or no version fits."""
    applied, accepted = metadata.version, options.profile.schema_versions
    check_as = partial(check_schema, lambda: container.open(layout.metadata_index), limits=options.limits)
    check = check_as(applied)
    if metadata.version_known and not check.count:
        return None
    enclosed = _enclosed_version(container, layout, applied)
    fitting = check.valid_as if check.count else [applied]
    if enclosed == metadata.declared_version and enclosed:
        return None  # Another number would contradict the schemas that the package encloses.
    if not check.count and enclosed and enclosed != applied and not check_as(enclosed).count:
        fitting.append(enclosed)
    # Other validators go by the enclosed schema. Failing that, a draft's number names the version that
    # it grew out of, so the next higher one is the likeliest.
    return min(
        fitting,
        key=lambda other: (other not in accepted, other != enclosed, not at_least(other, applied)),
        default=None,
    )


def _enclosed_version(container: Container, layout: Layout, applied: str) -> str | None:
    index = layout.files.get(SCHEMAS + entry_schema(applied))
    if index is None:
        return None
    with container.open(index) as stream:
        stated = outline(stream.read(OUTLINE_BYTES)).version
    return stated if stated in versions_in(namespace_of(applied)) else None
