"""What a repair can mend, and its record of what it did."""

from typing import NamedTuple

from ingest.findings import Finding
from ingest.rules.checks.structure import is_schema_file

_MENDABLE_CODES = frozenset(
    {"name-characters", "name-collision", "name-unportable", "name-too-long", "path-too-long"}
    | {"top-folder-missing", "top-folder-name", "system-file", "folder-unlisted"}
    | {"schema-file-checksum", "checksum-notation", "version-unknown"}
)

_SENTENCES = {
    "top-folder": "Named the top folder “{after}”.",
    "renamed": "Renamed {path} to “{after}”.",
    "system-file-removed": "Left out the system file {path}.",
    "folder-listed": "Listed the folder {path} in metadata.xml.",
    "schema-file-listed": "Listed the schema file {path} in metadata.xml.",
    "schema-checksum": "Corrected the checksum of the schema file {path}.",
    "checksum-notation": "Wrote the checksum of {path} in hexadecimal digits.",
    "declaration": "Saved metadata.xml as UTF-8, with a declaration that says so.",
    "schema-version": "Set schemaVersion to {after}, as which metadata.xml is valid.",
    "converted": "Added “{after}”, a copy of {path} in an archival format.",
    "extracted": "Added “{after}”, an attachment of {path}.",
    "not-converted": "Noted that {path} could not be converted.",
}


class Change(NamedTuple):
    """One thing that a repair does."""

    kind: str
    """A key of `_SENTENCES`. Stored changes keep these names."""
    path: str = ""
    """Below the top folder, as it was before the repair."""
    before: str = ""
    after: str = ""

    @property
    def is_conversion(self) -> bool:
        """Whether it comes of converting, whose outcome no plan can tell."""
        return self.kind in ("converted", "extracted", "not-converted")

    def __str__(self) -> str:
        sentence = _SENTENCES[self.kind].format(path=self.path, after=self.after)
        return f"{sentence} It was “{self.before}”." if self.before and self.kind != "renamed" else sentence


def may_be_mendable(finding: Finding) -> bool:
    """Tells whether a repair is worth offering. Only its plan can tell for certain."""
    if finding.code in ("file-unlisted", "checksum-missing"):
        return is_schema_file(finding.path or "")
    if finding.code in ("listing-invalid", "metadata-unreadable"):
        return finding.params.get("reason") in ("no-frame", "declaration")
    if finding.code == "schema-violation":
        return bool(finding.params.get("valid_as"))
    return finding.code in _MENDABLE_CODES
