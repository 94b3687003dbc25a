"""What a check leaves behind: the report, and the facts that later steps build on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ingest.container import Container, Locator
from ingest.rules.report import Report
from ingest.scan import FileScan, Scan
from ingest.sip.layout import Layout
from ingest.sip.model import ListedFile, Metadata


@dataclass(slots=True)
class CheckedFile:
    path: str
    """Relative to the top folder, as stored."""
    index: int
    """In the container."""
    locator: Locator
    size: int
    scan: FileScan
    listed: ListedFile | None


class Evidence(NamedTuple):
    container: Container
    """Closed by now, but it still knows its files."""
    scan: Scan
    listed: Sequence[ListedFile | None] | None


@dataclass(frozen=True, slots=True)
class CheckResult:
    report: Report
    metadata: Metadata | None = None
    layout: Layout | None = None
    evidence: Evidence | None = None

    def files(self) -> Iterator[CheckedFile]:
        """Yields every file below the top folder, in the container's order: metadata.xml and unlisted ones
        too.
        """
        if not (self.layout and self.evidence):
            return
        container, scan, listed = self.evidence
        for path, index in self.layout.files.items():
            entry = listed[index] if listed else None
            yield CheckedFile(
                path, index, container.locator(index), container.sizes[index], scan[index], entry
            )
