"""The ways into a check."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ingest.check.examination import Examination, Meanwhile
from ingest.check.model import CheckOptions, CheckResult
from ingest.check.package import OpenPackage
from ingest.container import open_container
from ingest.container.names import storable
from ingest.errors import PackageError
from ingest.progress import Progress, silent
from ingest.rules.report import PackageSummary
from ingest.scan import BackgroundScan, Scan, ScanOptions, Shard, ShardResult, largest_first, plan_shards
from ingest.sip import declared_algorithms
from ingest.sip.faults import METADATA_PATH
from ingest.sip.layout import find_layout
from ingest.sip.reader import collector_paused


class Plan(NamedTuple):
    """The scan that a package needs."""

    shards: list[Shard]
    """None at all where the package cannot be opened: `conclude` then says why."""
    scan_options: ScanOptions


def validate(
    path: Path,
    options: CheckOptions,
    jobs: int | None = None,
    progress: Progress = silent,
    name: str | None = None,
) -> CheckResult:
    """Runs the whole check of a ZIP or a folder, with the scan on `jobs` other processes."""
    with BackgroundScan(path, jobs) as scan:

        def examine(package: OpenPackage) -> CheckResult:
            scan.start(*_plan(package, options))
            return Examination(options).run(package, lambda: scan.result(progress), progress)

        return _check(path, options, name, examine)


def plan(path: Path, options: CheckOptions, name: str | None = None) -> Plan:
    """Cuts a package's scan into shards. `name` is what the file was called before it was uploaded."""
    try:
        with open_container(path, options.limits, name) as container:
            return _plan(OpenPackage(path, container, find_layout(container, options.limits)), options)
    except PackageError:
        return Plan([], options.scan_options(frozenset()))


def conclude(
    path: Path,
    options: CheckOptions,
    shard_results: Iterable[ShardResult],
    name: str | None = None,
    progress: Progress = silent,
    meanwhile: Meanwhile | None = None,
) -> CheckResult:
    """Finishes a check from the shards' results, and reports the steps "metadata" and "rules".

    It starts no pool, so a Celery worker can call it.
    """

    def examine(package: OpenPackage) -> CheckResult:
        return Examination(options).run(package, lambda: Scan(shard_results), progress, meanwhile)

    return _check(path, options, name, examine)


def _plan(package: OpenPackage, options: CheckOptions) -> Plan:
    declared = declared_algorithms(package.open_metadata, options.limits)
    header = f"{package.layout.prefix}header/"
    scan_options = replace(
        options.scan_options(declared), header=header, schemas=package.schemas_outside(header)
    )
    return Plan(largest_first(plan_shards(package.container)), scan_options)


def _check(
    path: Path, options: CheckOptions, name: str | None, examine: Callable[[OpenPackage], CheckResult]
) -> CheckResult:
    try:
        container = open_container(path, options.limits, name)
    except PackageError as error:
        return Examination(options).refuse(PackageSummary(storable(name or path.name)), [error.finding])
    with container, collector_paused():
        try:
            return examine(OpenPackage(path, container, find_layout(container, options.limits)))
        except PackageError as error:
            summary = PackageSummary(container.name, files=len(container.paths), bytes=sum(container.sizes))
            # An entry that was left out as unsafe is not missing as well.
            is_explained = error.finding.code == "metadata-missing" and any(
                str(unsafe.params["entry"]).endswith(METADATA_PATH) for unsafe in container.findings
            )
            return Examination(options).refuse(
                summary, chain([] if is_explained else [error.finding], container.findings)
            )
