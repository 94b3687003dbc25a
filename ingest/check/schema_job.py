"""The schema check, in a process of its own where metadata.xml is large enough to repay one."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ingest.check.package import OpenPackage
from ingest.container import Locator, chunk_stream, open_source
from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.limits import Limits
from ingest.sandbox import Sandbox
from ingest.scan.pool import Pool
from ingest.sip.encoding import OpenStream
from ingest.sip.prolog import read_prolog
from ingest.sip.schema import check_schema

OWN_PROCESS_FROM_BYTES = 2**20


class SchemaOutcome(NamedTuple):
    findings: list[Finding]
    violations: int | None
    """Exact. None if the check broke off, and then `findings` says why."""


@contextmanager
def schema_job(package: OpenPackage, limits: Limits) -> Iterator[Callable[[], SchemaOutcome]]:
    """Gives a function that waits for the outcome. Leaving ends the process."""
    if package.metadata_bytes < OWN_PROCESS_FROM_BYTES:
        yield lambda: _check(package.open_metadata, limits)
        return
    path, locator = package.path.resolve(), package.container.locator(package.layout.metadata_index)
    with closing(Pool(1, Sandbox(readable=[path]))) as pool:
        yield pool.submit(f"{__name__}:check_member", path, locator, limits, answer=SchemaOutcome).result


def check_member(path: Path, locator: Locator, limits: Limits) -> SchemaOutcome:
    """Opens the package anew and checks its metadata.xml. The other process runs this."""
    with open_source(path) as source:
        return _check(lambda: chunk_stream(source.member(locator).chunks), limits)


def _check(open_stream: OpenStream, limits: Limits) -> SchemaOutcome:
    try:
        result = check_schema(open_stream, read_prolog(open_stream, limits).version, limits)
    except PackageError as error:
        return SchemaOutcome([error.finding], None)
    valid_as = {"valid_as": list(result.valid_as)} if result.valid_as else {}
    return SchemaOutcome(
        [replace(found, params={**found.params, **valid_as}) for found in result.findings], result.count
    )
