"""What a check is asked to do, and what it leaves behind: the report, and the facts for later steps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from ingest.container import Container, Locator
from ingest.limits import Limits
from ingest.rules.profiles import DEFAULT, Profile
from ingest.rules.report import Report
from ingest.scan import FileScan, Scan, ScanOptions
from ingest.sip.layout import Layout
from ingest.sip.model import ListedFile, Metadata


@dataclass(frozen=True, slots=True)
class CheckOptions:
    """The profile, the limits and the checks for one package."""

    profile: Profile = DEFAULT
    limits: Limits = field(default_factory=Limits)
    formats: bool = True
    fixity: bool = False
    """Also measure every file's SHA-512, for the AIP."""
    tools: ScanOptions = field(default_factory=ScanOptions)
    """clamd and an outside veraPDF. The other options of the scan are set for each package."""
    validity: bool = True
    """Validate the files' formats, for as many files as the profile says. It needs `formats`."""

    @classmethod
    def from_environment(
        cls, profile: Profile = DEFAULT, *, formats: bool = True, fixity: bool = False, validity: bool = True
    ) -> Self:
        """Returns options with the limits and tools that the settings name."""
        return cls(
            profile, Limits.from_environment(), formats, fixity, ScanOptions.from_environment(), validity
        )

    def scan_options(self, declared: frozenset[str]) -> ScanOptions:
        """Returns the options for scanning a package that uses these checksum algorithms."""
        algorithms = declared | {"SHA-512"} if self.fixity else declared
        percent = self.profile.validated_percent if self.validity else 0
        return replace(self.tools, algorithms=algorithms, formats=self.formats, validated_percent=percent)


@dataclass(slots=True)
class CheckedFile:
    """One file of a checked package, with what the scan found and its entry in the table of contents."""

    path: str
    """Relative to the top folder, as stored."""
    index: int
    """In the container."""
    locator: Locator
    size: int
    scan: FileScan
    listed: ListedFile | None


class Evidence(NamedTuple):
    """What a check has learnt about each file, by its index in the container."""

    container: Container
    """Closed by now, but it still knows its files."""
    scan: Scan
    listed: Sequence[ListedFile | None] | None


@dataclass(frozen=True, slots=True)
class CheckResult:
    """The report, and as much of the package as could be read."""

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
