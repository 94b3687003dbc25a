"""A report's findings: filtered, worded by cause, and compared with those of the previous attempt."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from django.db import connection
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.packages.repair import may_be_mendable
from ingest.rules.wording import Wording, cause_label, cause_of_finding, word
from portal.core.archive import current_language
from portal.submissions.models import CheckReport, FindingGroup, ReportFinding, Submission


def findings(
    report: CheckReport, code: str = "", severity: str = "", text: str = ""
) -> QuerySet[ReportFinding]:
    """Returns the findings that match, in the report's order. `text` is looked for in the path."""
    filters = {"code": code, "severity": severity, "path__icontains": text.strip()}
    given = {name: storable(value) for name, value in filters.items() if value}
    return ReportFinding.objects.filter(report=report, is_gone=False, **given).order_by("number")


def findings_of_group(report: CheckReport, code: str) -> QuerySet[ReportFinding]:
    """Returns the same as `findings(report, code)`, but read as one range of the index."""
    first = 1
    for group in report.groups:
        if group.code == code:
            return findings(report).filter(number__gte=first, number__lt=first + group.kept)
        first += group.kept
    return ReportFinding.objects.none()


def is_plain_folder(report: CheckReport) -> bool:
    """Tells whether the upload holds only folders and files, and nothing that is nearly a package."""
    missing = findings_of_group(report, "metadata-missing").first()
    return bool(missing and missing.params.get("reason") == "absent")


@dataclass(frozen=True, slots=True)
class CodeDifference:
    """How the findings of one code differ between two attempts."""

    code: str
    severity: str
    fixed: int
    remaining: int
    new: int
    unknown: int
    """Gone, but only because the new package could not be read far enough."""
    is_exact: bool
    """False where there were more findings than are kept, so that only their numbers can be compared."""


@dataclass(frozen=True, slots=True)
class Comparison:
    before: CheckReport
    after: CheckReport
    changes: list[CodeDifference]

    def fixed_findings(self, code: str) -> QuerySet[ReportFinding]:
        return _only_in(self.before, self.after, code)

    def new_findings(self, code: str) -> QuerySet[ReportFinding]:
        return _only_in(self.after, self.before, code)


def compare(submission: Submission) -> Comparison | None:
    """Compares a submission with the one that it corrects. Returns None unless both have a report."""
    before, after = submission.previous and submission.previous.report, submission.report
    if (
        not before
        or not after
        or submission.withheld
        or (submission.previous and submission.previous.withheld)
    ):
        return None
    old = {group.code: group for group in before.groups}
    new = {group.code: group for group in after.groups}
    common = _common_counts(before, after)
    changes = [
        _change(group, old.get(code), new.get(code), common.get(code, 0), after.has_description)
        for code, group in (old | new).items()
    ]
    order = ["error", "warning", "note"]
    return Comparison(before, after, sorted(changes, key=lambda change: order.index(change.severity)))


def _change(
    group: FindingGroup, old: FindingGroup | None, new: FindingGroup | None, common: int, was_read: bool
) -> CodeDifference:
    before, after = old.count if old else 0, new.count if new else 0
    is_exact = not (old and new) or (before, after) == (old.kept, new.kept)
    remaining = common if is_exact else min(before, after)
    gone = before - remaining
    fixed = gone if was_read else 0
    return CodeDifference(
        group.code, group.severity, fixed, remaining, after - remaining, gone - fixed, is_exact
    )


def _common_counts(before: CheckReport, after: CheckReport) -> dict[str, int]:
    side = "SELECT code, fingerprint FROM submissions_finding WHERE report_id = %s"
    with connection.cursor() as cursor:
        query = f"SELECT code, count(*) FROM ({side} INTERSECT ALL {side}) AS common GROUP BY code"
        cursor.execute(query, [before.pk, after.pk])
        return dict(cursor.fetchall())


def _only_in(report: CheckReport, other: CheckReport, code: str) -> QuerySet[ReportFinding]:
    there = findings_of_group(other, code).values("fingerprint")
    return findings_of_group(report, code).exclude(fingerprint__in=there)


@dataclass(frozen=True, slots=True)
class Passage:
    """Findings that stand together on the page. Those about file formats have their cause as a heading."""

    heading: str
    count: int
    entries: list[tuple[ReportFinding, Wording]]

    @property
    def shared_hint(self) -> str:
        """The hint, if it is the same for all entries and so is said once."""
        hints = {wording.hint for _, wording in self.entries}
        return hints.pop() if len(hints) == 1 else ""


@dataclass(frozen=True, slots=True)
class Cause:
    """The findings of one code that a page shows."""

    group: FindingGroup
    entries: list[tuple[ReportFinding, Wording]]

    @property
    def passages(self) -> list[Passage]:
        counts = {cause: count for cause, count, _ in self.group.causes}
        return [
            Passage(
                cause_label(cause, current_language()) if cause in counts else "",
                counts.get(cause, 0),
                list(entries),
            )
            for cause, entries in groupby(self.entries, lambda entry: cause_of_finding(entry[0].as_finding()))
        ]


def causes(
    report: CheckReport, findings: Iterable[ReportFinding], offers_repair: bool = False
) -> list[Cause]:
    """Groups findings by code, and puts them into words. Where a repair is offered, hints point to it."""
    groups, language = {group.code: group for group in report.groups}, current_language()

    def worded(row: ReportFinding) -> Wording:
        wording = word(row.as_finding(), language)
        if offers_repair and may_be_mendable(row.as_finding()):
            return wording._replace(hint=_("Use the automatic repair. You need not edit anything yourself."))
        return wording

    return [
        Cause(groups[code], [(finding, worded(finding)) for finding in of_code])
        for code, of_code in groupby(findings, lambda finding: finding.code)
    ]
