"""Reads metadata.xml, applies the rules and writes the report, while the scan may still be running."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from importlib.metadata import version

from ingest.check.model import CheckOptions, CheckResult, Evidence
from ingest.check.package import OpenPackage, SchemaOutcome, schema_job
from ingest.check.suspects import suspects
from ingest.errors import PackageError, SystemFault
from ingest.findings import Finding, finding
from ingest.progress import Progress
from ingest.rules import judge
from ingest.rules.checks import checksums, content
from ingest.rules.checks.inventory import Inventory, Tree, system_files, take_inventory, visible_tree
from ingest.rules.report import FormatCount, PackageSummary, Report, Tally
from ingest.rules.texts import NOT_CHECKED
from ingest.scan import Scan
from ingest.sip.layout import Layout
from ingest.sip.model import Metadata
from ingest.sip.reader import read_metadata, supply_frame

_NEED_METADATA = ("schema", "metadata", "listing", "checksums")

Meanwhile = Callable[[Layout, Metadata], None]
"""The caller's own work on a metadata.xml that could be read, done before the scan is waited for."""


class Examination:
    """Collects the findings of one check."""

    def __init__(self, options: CheckOptions) -> None:
        self._options, self._profile = options, options.profile
        self._tally = Tally(options.limits.findings_per_code)
        self._not_checked: set[str] = set()
        self._metadata_faults: list[Finding] = []

    def refuse(self, package: PackageSummary, findings: Iterable[Finding]) -> CheckResult:
        """Returns the result for a package that cannot be examined at all."""
        self._tally.add(findings)
        self._not_checked.update(NOT_CHECKED)
        return CheckResult(self._report(package, [], None))

    def run(
        self,
        package: OpenPackage,
        await_scan: Callable[[], Scan],
        progress: Progress,
        meanwhile: Meanwhile | None = None,
    ) -> CheckResult:
        """Examines a package.

        Raises PackageError for a limit or for no SIP at all, without awaiting the scan.
        """
        layout = package.layout
        with schema_job(package, self._options.limits) as await_schema:
            metadata = self._read(package, progress)
            progress("rules", 0, 1)
            tree = visible_tree(layout, package.container.sizes, metadata)
            inventory = take_inventory(tree, metadata) if metadata else None
            self._tally.add([*layout.findings, *system_files(layout, tree)])
            self._tally.add(package.unsafe_entries())
            self._tally.add(judge.judge_tree(tree, self._profile))
            if metadata and inventory:
                self._tally.add(judge.judge_metadata(tree, metadata, inventory, self._profile, date.today()))
                self._add_schema(await_schema())
        if metadata and meanwhile:
            meanwhile(layout, metadata)
        scan = await_scan()
        self._add_files(package, tree, metadata, inventory, scan)
        found = list(suspects(tree, layout, metadata, scan, self._profile))
        self._tally.add(each.as_finding() for each in found)
        progress("rules", 1, 1)
        formats = content.format_statistics(tree, scan, self._profile)
        report = self._report(_summary(tree, metadata), formats, scan.pronom_version)
        return CheckResult(
            report,
            metadata,
            layout,
            Evidence(package.container, scan, inventory.listed if inventory else None),
            found,
        )

    def _read(self, package: OpenPackage, progress: Progress) -> Metadata | None:
        try:
            metadata = read_metadata(lambda: package.watch_metadata(progress), self._options.limits)
        except PackageError as error:
            # The rules for a SIP would only give wrong advice about something that is none.
            if error.finding.code in ("limit-exceeded", "not-a-sip"):
                raise
            self._metadata_faults.append(error.finding)
            self._not_checked.update(_NEED_METADATA)
            return None
        supply_frame(metadata, package.layout)
        return metadata

    def _add_schema(self, outcome: SchemaOutcome) -> None:
        self._tally.add(outcome.findings)
        if outcome.violations is None:
            self._not_checked.add("schema")
        elif outcome.violations:
            self._tally.counts["schema-violation"] = outcome.violations

    def _add_files(
        self,
        package: OpenPackage,
        tree: Tree,
        metadata: Metadata | None,
        inventory: Inventory | None,
        scan: Scan,
    ) -> None:
        if len(scan) != len(package.container.paths):
            raise SystemFault(f"The scan covers {len(scan)} of {len(package.container.paths)} files.")
        self._not_checked.update(scan.not_checked)
        if scan.why_no_sandbox:
            self._tally.add([finding("sandbox-missing", detail=scan.why_no_sandbox)])
        self._tally.add(content.damage_and_viruses(package.all_files(), scan))
        if package.layout.metadata_index not in scan.faults:  # Damage in the ZIP would be their cause.
            self._tally.add(self._metadata_faults)
        read = package.read(tree, scan)
        if not (metadata and inventory):
            self._tally.add(judge.judge_files_without_metadata(tree, read, self._profile))
            return
        self._tally.add(judge.judge_files(tree, metadata, inventory, read, self._profile))
        if not checksums.all_comparable(inventory):
            self._not_checked.add("checksums")

    def _report(self, package: PackageSummary, formats: Sequence[FormatCount], pronom: str | None) -> Report:
        findings = self._tally.rated(self._profile, package)
        return Report(
            package=package,
            counts={finding.code: self._tally.counts[finding.code] for finding in findings},
            findings=findings,
            not_checked=[name for name in NOT_CHECKED if name in self._not_checked],
            formats=formats,
            profile=self._profile.name,
            product_version=version("accessio"),
            pronom_version=pronom,
            causes={code: dict(counts.most_common()) for code, counts in self._tally.causes.items()},
        )


def _summary(tree: Tree, metadata: Metadata | None) -> PackageSummary:
    applied, delivery_type = (metadata.version, metadata.delivery_type) if metadata else (None, None)
    return PackageSummary(tree.name, applied, delivery_type, len(tree.files), tree.total_bytes)
