"""A stored report as JSON, CSV or one HTML file that needs nothing else, a piece at a time."""

import json
from collections.abc import Iterator
from pathlib import Path

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils import translation

from ingest.rules.report import RatedFinding
from portal.core.archive import this_archive
from portal.core.downloads import BYTE_ORDER_MARK, csv_bytes
from portal.submissions.models import CheckReport, Submission
from portal.submissions.queries.findings import Cause, causes, findings, findings_of_group

BATCH = 1000
COLUMNS = ["severity", "code", "requirement", "path", "line", "message", "hint"]
STYLESHEETS = ("base", "components", "report", "printable")

_json = json.JSONEncoder(ensure_ascii=False).encode


def summary(report: CheckReport) -> dict[str, object]:
    """Returns what `accessio validate --json` gives beside the findings, and the agreement that was
    applied.
    """
    return {
        "verdict": report.verdict,
        "package": report.package,
        "counts": report.counts,
        "causes": report.counts_by_cause,
        "not_checked": report.not_checked,
        "formats": report.formats,
        "profile": report.profile,
        "product_version": report.product_version,
        "pronom_version": report.pronom_version or None,
        "agreement_version": report.agreement.version,
    }


def json_chunks(report: CheckReport, language: str, **more: object) -> Iterator[bytes]:
    """Yields the report as one JSON object: the members in `more`, the summary, and the findings."""
    members = "".join(f"{_json(name)}: {_json(value)}, " for name, value in (more | summary(report)).items())
    yield f'{{{members}"findings": ['.encode()
    for number, batch in enumerate(filter(None, _batches(report))):
        items = ", ".join([_json(finding.as_json(language)) for finding in batch])
        yield (f", {items}" if number else items).encode()
    yield b"]}\n"


def csv_chunks(report: CheckReport, language: str) -> Iterator[bytes]:
    """Yields the findings as CSV."""
    yield BYTE_ORDER_MARK + csv_bytes([COLUMNS])
    for batch in _batches(report):
        rows = (finding.as_json(language) for finding in batch)
        yield csv_bytes([[row[column] for column in COLUMNS] for row in rows])


def _batches(report: CheckReport) -> Iterator[list[RatedFinding]]:
    total = sum(group.kept for group in report.groups)
    for first in range(0, total, BATCH):
        rows = findings(report).filter(number__gt=first, number__lte=first + BATCH).defer("excerpt")
        batch = [row.as_finding() for row in rows]
        if not (batch or report.gone_count):
            # Breaking off the download is better than a report that looks whole and is not.
            raise LookupError(f"{report} was replaced by a new check while it was being read.")
        yield batch


def printable_report(submission: Submission, report: CheckReport, language: str) -> Iterator[str]:
    """Yields the report as a page of its own, a code at a time, since a report can hold some hundred
    thousand findings.
    """
    with translation.override(language):
        context = {"submission": submission, "report": report, "styles": _styles(), "archive": this_archive()}
        yield render_to_string("submissions/report/printable_start.html", context)
        for group in report.groups:
            # Fails if a new check has replaced the report: better than a file that only looks whole.
            found = causes(report, findings_of_group(report, group.code))
            (cause,) = found or [Cause(group, [])] * bool(report.gone_count)
            yield render_to_string("submissions/report/cause.html", {"cause": cause, "on_paper": True})
        yield "</main></body></html>\n"


def _styles() -> str:
    return "".join(Path(str(finders.find(f"css/{name}.css"))).read_text("utf-8") for name in STYLESHEETS)
