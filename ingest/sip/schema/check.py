"""The schema check: libxml2 gives the verdict, and the walker explains it."""

from dataclasses import dataclass

from ingest.findings import Finding
from ingest.limits import Limits
from ingest.sip.encoding import OpenStream
from ingest.sip.prolog import read_prolog
from ingest.sip.schema.notation import grammar
from ingest.sip.schema.verdict import first_complaint
from ingest.sip.schema.violations import unexplained
from ingest.sip.schema.walker import Walker
from ingest.sip.versions import namespace_of, versions_in

_DUPLICATE_ID = "in key identity-constraint"  # The published 3.13.2 and 4.0 repeat xs:ID as keys.


@dataclass(frozen=True, slots=True)
class SchemaCheck:
    findings: list[Finding]
    """In the order of their lines, and no more than `Limits.findings_per_code`."""
    count: int
    valid_as: list[str]
    """The other versions whose schema this invalid file meets."""


def check_schema(open_stream: OpenStream, version: str, limits: Limits) -> SchemaCheck:
    """Returns every violation that has no code of its own. Raises PackageError as the reader does.

    The rules report the rest from the model: id-duplicate, reference-dangling, checksum-missing and
    version-unknown. A file meets the schema when it has none of those and nothing is found here.
    """
    root_offset = read_prolog(open_stream, limits).root_offset
    complaint = first_complaint(open_stream, version, limits, root_offset)
    if complaint is None:
        return SchemaCheck([], 0, [])
    walker = Walker(grammar(version), limits)
    walker.parse(open_stream)
    found = walker.found
    if not found.count and (found.left_to_rules or _DUPLICATE_ID in complaint):
        return SchemaCheck([], 0, [])
    others = (other for other in versions_in(namespace_of(version)) if other != version)
    valid_as = [other for other in others if not first_complaint(open_stream, other, limits, root_offset)]
    return SchemaCheck(found.findings() or [unexplained(complaint)], found.count or 1, valid_as)
