"""The outcome of a check, free of any language until it is asked for as JSON.

Every finding is counted, but only as many of each code are kept as a person could work through.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from ingest.findings import Finding, Parameter
from ingest.rules.catalogue import CATALOGUE, Severity, requirement_of
from ingest.rules.profiles import Profile
from ingest.rules.wording import cause_of_finding, word

_LONGEST_TEXT = 500
_LONGEST_LIST = 50


@dataclass(frozen=True, slots=True, kw_only=True)
class RatedFinding(Finding):
    """A finding with the severity that the profile gives it, and the requirement behind it."""

    severity: Severity
    requirement: str | None

    def as_json(self, language: str) -> dict[str, object]:
        """Returns the finding for the JSON report, worded in this language."""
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
    """The name, version, type and size of a checked package, as far as they are known."""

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
    """The kept findings of one code, and how many there were in all."""

    code: str
    severity: Severity
    total: int
    findings: list[RatedFinding]


@dataclass(frozen=True, slots=True)
class Report:
    """All that one check has found."""

    package: PackageSummary
    counts: Mapping[str, int]
    """Exact, even where `findings` is capped."""
    findings: Sequence[RatedFinding]
    """Errors first, then in the catalogue's order. Every counted code has at least one."""
    not_checked: Sequence[str]
    """Keys of `ingest.rules.texts.NOT_CHECKED`."""
    formats: Sequence[FormatCount]
    """Of the content files, the most frequent first."""
    profile: str
    product_version: str
    pronom_version: str | None
    causes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """For the codes about file formats, the exact number of findings by cause, the most frequent first."""

    @property
    def severities(self) -> dict[str, Severity]:
        """The severity of each code that was found."""
        return {finding.code: finding.severity for finding in self.findings}

    @property
    def errors(self) -> dict[str, int]:
        """How often each error was found, by code."""
        return {group.code: group.total for group in self.groups() if group.severity is Severity.ERROR}

    @property
    def verdict(self) -> Literal["valid", "invalid"]:
        """Whether the package is valid, which it is unless it has an error."""
        return "invalid" if any(finding.severity is Severity.ERROR for finding in self.findings) else "valid"

    def groups(self) -> Iterator[Group]:
        """Yields the findings code by code, errors first."""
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
        """Returns the whole report, with its findings worded in this language."""
        return self.summary() | {"findings": [finding.as_json(language) for finding in self.findings]}


class Tally:
    """The findings of one check, as they come in."""

    def __init__(self, kept_per_code: int) -> None:
        self.counts: Counter[str] = Counter()
        self.causes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._kept: dict[str, list[Finding]] = {code: [] for code in CATALOGUE}
        self._kept_per_code = kept_per_code

    def add(self, findings: Iterable[Finding]) -> None:
        """Counts findings, and keeps those that fit under the cap or have a new cause."""
        for finding in findings:
            self.counts[finding.code] += 1
            kept = self._kept[finding.code]
            # A thousand files with one cause must not hide the few with another.
            is_new_cause = False
            if cause := cause_of_finding(finding):
                self.causes[finding.code][cause] += 1
                is_new_cause = self.causes[finding.code][cause] == 1
            if is_new_cause or len(kept) < self._kept_per_code:
                kept.append(finding)

    def rated(self, profile: Profile, package: PackageSummary) -> list[RatedFinding]:
        """Returns the kept findings: errors first, then in the catalogue's order, by cause and by place.

        The order of a ZIP's entries is chance, and must not show in the report.
        """
        severities = {
            code: profile.severity(code, package.schema_version, package.type) for code in self.counts
        }
        return [
            _rated(finding, severity)
            for severity in Severity
            for code, findings in self._kept.items()
            if severities.get(code) is severity
            for finding in sorted(findings, key=self._place)
        ]

    def _place(self, finding: Finding) -> tuple[int, str, int, str]:
        cause = cause_of_finding(finding)
        return -self.causes[finding.code][cause] if cause else 0, cause, finding.line or 0, finding.path or ""


def _rated(finding: Finding, severity: Severity) -> RatedFinding:
    params = {name: _clipped(value) for name, value in finding.params.items()}
    return RatedFinding(
        finding.code,
        finding.path,
        finding.line,
        params,
        severity=severity,
        requirement=requirement_of(finding),
    )


def _clipped(value: Parameter) -> Parameter:
    """Shortens a value. A title can be megabytes long, and a thousand findings can quote it."""
    if isinstance(value, list):
        return value[:_LONGEST_LIST]
    return f"{value[:_LONGEST_TEXT]}…" if isinstance(value, str) and len(value) > _LONGEST_TEXT else value
