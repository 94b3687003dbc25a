"""The faults of metadata.xml that end its reading."""

from ingest.errors import PackageError
from ingest.findings import Parameter, finding
from ingest.limits import Limits

METADATA_PATH = "header/metadata.xml"


def unreadable(reason: str, line: int, column: int, **params: Parameter) -> PackageError:
    """Returns the error for a metadata.xml that cannot be read. findings.toml words each `reason`."""
    return PackageError(
        finding("metadata-unreadable", METADATA_PATH, line, reason=reason, column=column, **params)
    )


def not_a_sip(reason: str, found: str, line: int) -> PackageError:
    """Returns the error for a metadata.xml that describes something else."""
    return PackageError(finding("not-a-sip", METADATA_PATH, line, reason=reason, found=found[:200]))


def exceeded(limits: Limits, limit: str, line: int | None = None) -> PackageError:
    """Returns the error for a metadata.xml past the limit of this name."""
    return PackageError(
        finding("limit-exceeded", METADATA_PATH, line, limit=limit, maximum=getattr(limits, limit))
    )
