"""The outcome of a check, free of any language until it is asked for as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from ingest.findings import Finding
from ingest.rules.catalogue import Severity
from ingest.rules.wording import word


@dataclass(frozen=True, slots=True, kw_only=True)
class RatedFinding(Finding):
    severity: Severity
    requirement: str | None

    def as_json(self, language: str) -> dict[str, object]:
        wording = word(self, language)
        return {
            "code": self.code,
            "requirement": self.requirement,
            "severity": str(self.severity),
            "path": self.path,
            "line": self.line,
            "message": wording.message,
            "hint": wording.hint,
        }


@dataclass(frozen=True, slots=True)
class PackageSummary:
    name: str
    schema_version: str | None = None
    type: str | None = None
    """GEVER or FILES."""
    files: int = 0
    bytes: int = 0


@dataclass(frozen=True, slots=True)
class FormatCount:
    """The records of one format."""

    puid: str | None
    """None counts the files that were not recognised."""
    name: str
    files: int
    bytes: int
    accepted: bool
    validated: int = 0
    """How many of the files a validator has judged, whether valid or not."""
    validator: str = ""
    """Its name and version."""


class Group(NamedTuple):
    code: str
    severity: Severity
    total: int
    findings: list[RatedFinding]


@dataclass(frozen=True, slots=True)
class Report:
    package: PackageSummary
    counts: Mapping[str, int]
    """Exact, even where `findings` is capped."""
    findings: Sequence[RatedFinding]
    """Errors first, then in the catalogue's order. Every counted code has at least one."""
    not_checked: Sequence[str]
    """Keys of `ingest.rules.texts.review.NOT_CHECKED`."""
    formats: Sequence[FormatCount]
    """Of the content files, the most frequent first."""
    profile: str
    product_version: str
    pronom_version: str | None
    causes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """For the codes about file formats, the exact number of findings by cause, the most frequent first."""

    @property
    def severities(self) -> dict[str, Severity]:
        return {finding.code: finding.severity for finding in self.findings}

    @property
    def errors(self) -> dict[str, int]:
        return {group.code: group.total for group in self.groups() if group.severity is Severity.ERROR}

    @property
    def verdict(self) -> Literal["valid", "invalid"]:
        return "invalid" if any(finding.severity is Severity.ERROR for finding in self.findings) else "valid"

    def groups(self) -> Iterator[Group]:
        for (code, severity), findings in groupby(self.findings, lambda found: (found.code, found.severity)):
            yield Group(code, severity, self.counts[code], list(findings))

    def summary(self) -> dict[str, object]:
        """Returns the JSON report without its findings, which is the same in every language."""
        return {
            "verdict": self.verdict,
            "package": asdict(self.package),
            "counts": dict(self.counts),
            "causes": {code: dict(counts) for code, counts in self.causes.items()},
            "not_checked": list(self.not_checked),
            "formats": [asdict(entry) for entry in self.formats],
            "profile": self.profile,
            "product_version": self.product_version,
            "pronom_version": self.pronom_version,
        }

    def as_json(self, language: str) -> dict[str, object]:
        return self.summary() | {"findings": [finding.as_json(language) for finding in self.findings]}
