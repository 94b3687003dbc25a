"""Counts every finding, and keeps only as many of each code as a person could work through."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ingest.findings import Finding, Parameter
from ingest.rules.catalogue import CATALOGUE, Severity, requirement_of
from ingest.rules.profiles import Profile
from ingest.rules.report import PackageSummary, RatedFinding
from ingest.rules.wording import cause_of_finding

_LONGEST_TEXT = 500
_LONGEST_LIST = 50


class Tally:
    """The findings of one check, as they come in."""

    def __init__(self, kept_per_code: int) -> None:
        self.counts: Counter[str] = Counter()
        self.causes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._kept: dict[str, list[Finding]] = {code: [] for code in CATALOGUE}
        self._kept_per_code = kept_per_code

    def add(self, findings: Iterable[Finding]) -> None:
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
