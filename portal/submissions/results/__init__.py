"""Turns the outcome of a check into rows."""

from dataclasses import asdict
from pathlib import Path

from ingest.check import CheckResult
from ingest.progress import Progress
from ingest.sip.reader import collector_paused
from portal.submissions.models import Finding, PackageFile, Report, SearchBlock, Unit
from portal.submissions.results.contents import store_files
from portal.submissions.results.findings import store_findings


@collector_paused()
def store_result(report: Report, result: CheckResult, path: Path, progress: Progress) -> None:
    """Writes the files and the findings, and fills in `report` for the caller to save."""
    found = result.report
    report.verdict, report.package = found.verdict, asdict(found.package)
    report.not_checked, report.formats = list(found.not_checked), [asdict(entry) for entry in found.formats]
    report.profile, report.product_version = found.profile, found.product_version
    report.pronom_version = found.pronom_version or ""
    progress("storing", 0, 0)
    store_files(report, result, progress)
    metadata_locator = None
    if result.layout and result.evidence:
        container, index = result.evidence.container, result.layout.metadata_index
        metadata_locator, report.metadata_bytes = container.locator(index), container.sizes[index]
    store_findings(report, found, path, metadata_locator)


def discard_rows(report_id: int) -> None:
    for model in (Finding, PackageFile, Unit, SearchBlock):
        model.objects.filter(report=report_id).delete()
