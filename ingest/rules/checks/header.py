"""What metadata.xml says about itself: version, namespace, schema location and type."""

import re
from collections.abc import Iterator

from ingest.findings import Finding, finding
from ingest.rules.checks.entities import at_unit
from ingest.rules.profiles import Profile
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Metadata
from ingest.sip.versions import versions_in

_EXPECTED_LOCATION = re.compile(r"(\./)?xsd/|https?://([a-z0-9-]+\.)*ech\.ch/", re.IGNORECASE)


def version(metadata: Metadata, profile: Profile) -> Iterator[Finding]:
    """Yields a finding if the declared version is absent, unknown or not accepted by the profile."""
    applied, declared = metadata.version, metadata.declared_version
    if metadata.version_known and applied in profile.schema_versions:
        return
    reason = "not-accepted" if metadata.version_known else "unknown" if declared else "absent"
    yield finding(
        "version-unknown",
        METADATA_PATH,
        metadata.package.line,
        reason=reason,
        found=declared or "",
        version=applied,
        expected=list(profile.schema_versions),
    )


def namespace_prefix(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for the first element that has a namespace prefix."""
    if metadata.prefixed_line is not None:
        yield finding("namespace-prefix", METADATA_PATH, metadata.prefixed_line)


def schema_location(metadata: Metadata) -> Iterator[Finding]:
    """Checks where `xsi:schemaLocation` points.

    The attribute holds pairs of namespace and location, and only our own pair matters.
    """
    words = (metadata.schema_location or "").split()
    ours = (location for space, location in zip(words[::2], words[1::2], strict=False) if versions_in(space))
    location = next(ours, words[-1] if words else "")
    if location and not _EXPECTED_LOCATION.match(location.replace("\\", "/")):
        yield finding("schema-location", METADATA_PATH, metadata.package.line, found=location)


def delivery_type(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding if `ablieferungstyp` contradicts the delivery's `xsi:type`."""
    delivery = metadata.delivery
    declared = delivery.text("ablieferungstyp") if delivery else ""
    if delivery and declared in ("GEVER", "FILES") and declared != metadata.delivery_type:
        yield at_unit("type-mismatch", delivery, found=declared, cited=metadata.delivery_class or "")


def encoding(metadata: Metadata) -> Iterator[Finding]:
    """Yields a finding for a declaration that other parsers refuse, and for garbled text."""
    if declaration := metadata.refused_declaration:
        yield finding("metadata-unreadable", METADATA_PATH, 1, reason="declaration", found=declaration)
    if garbled := metadata.garbled:
        reason = "misread" if garbled.meant else "lost"
        yield finding(
            "text-garbled",
            METADATA_PATH,
            garbled.line,
            reason=reason,
            found=garbled.text,
            meant=garbled.meant,
        )
