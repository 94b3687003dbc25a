"""What a check is asked to do, and what it leaves behind: the report, and the facts for later steps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NamedTuple, Self
from uuid import uuid4

from ingest.check.suspects import Suspect
from ingest.container import Container, Locator
from ingest.description.amendments import Amendment
from ingest.description.holds import HOLD, HOLD_REASON, HOLDER, finding_key
from ingest.limits import Limits
from ingest.rules.profiles import DEFAULT, Profile
from ingest.rules.report import Report
from ingest.scan import FileScan, Scan, ScanOptions
from ingest.scan.texts import TextOptions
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
    text: bool = True
    """Read the files' text, unless the profile says otherwise. It needs `formats` and `validity`."""
    ocr: bool = False
    """Have Tesseract read the scans, even if the profile does not ask for that."""

    @classmethod
    def from_environment(
        cls,
        profile: Profile = DEFAULT,
        *,
        formats: bool = True,
        fixity: bool = False,
        validity: bool = True,
        text: bool = True,
        ocr: bool = False,
    ) -> Self:
        """Returns options with the limits and tools that the settings name."""
        limits, tools = Limits.from_environment(), ScanOptions.from_environment()
        return cls(profile, limits, formats, fixity, tools, validity, text, ocr)

    @property
    def text_options(self) -> TextOptions | None:
        """How the files' text is read, if it is."""
        profile = replace(self.profile, read_text=True, ocr=True) if self.ocr else self.profile
        return profile.text_options if self.formats and self.validity and self.text else None

    def scan_options(self, declared: frozenset[str]) -> ScanOptions:
        """Returns the options for scanning a package that uses these checksum algorithms."""
        algorithms = declared | {"SHA-512"} if self.fixity else declared
        percent = self.profile.validated_percent if self.validity else 0
        return replace(
            self.tools,
            algorithms=algorithms,
            formats=self.formats,
            validated_percent=percent,
            text=self.text_options,
        )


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
    suspects: Sequence[Suspect] = ()
    """All of them, even where the report's findings are capped."""

    def holds(self) -> list[Amendment]:
        """Returns the amendments that keep the suspects' units closed. It needs `CheckOptions.fixity`."""
        units, now = defaultdict[str, set[int]](set), datetime.now(UTC).isoformat(timespec="seconds")
        for each in self.suspects:
            if self.evidence and each.units:
                sha512 = self.evidence.scan.digest(each.index_in_container, "SHA-512")
                units[finding_key(each.field, sha512)].update(each.units)
        return [
            Amendment(str(uuid4()), sorted(numbers), HOLD, key, HOLDER, now, HOLD_REASON)
            for key, numbers in units.items()
        ]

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
