"""An open package: the reading that the checks ask of it, and its schema check.

That runs in a process of its own where metadata.xml is large enough to repay one.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ingest.container import Container, Locator, chunk_stream, open_source
from ingest.container.names import comparable
from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.limits import Limits
from ingest.progress import Meter, Progress
from ingest.rules.checks.inventory import Tree
from ingest.rules.checks.schema_files import OUTLINE_BYTES, SchemaFile, outline
from ingest.rules.checks.structure import is_schema_file
from ingest.rules.judge import Bytes
from ingest.sandbox import Sandbox
from ingest.scan import Scan
from ingest.scan.pool import Pool
from ingest.sip.checksums import digest_of
from ingest.sip.encoding import OpenStream
from ingest.sip.layout import Layout
from ingest.sip.prolog import read_prolog
from ingest.sip.schema import check_schema

_MOST_SCHEMAS = 5000

OWN_PROCESS_FROM_BYTES = 2**20


@dataclass(frozen=True, slots=True)
class OpenPackage:
    """A package whose container is open and whose layout is known."""

    path: Path
    container: Container
    layout: Layout

    @property
    def metadata_bytes(self) -> int:
        """The unpacked size of metadata.xml."""
        return self.container.sizes[self.layout.metadata_index]

    def open_metadata(self) -> BinaryIO:
        return self.container.open(self.layout.metadata_index)

    def watch_metadata(self, progress: Progress) -> BinaryIO:
        """Opens metadata.xml, and reports its reading as the step "metadata"."""
        meter = Meter(progress, "metadata", self.metadata_bytes)
        return chunk_stream(meter.count(self.container.chunks(self.layout.metadata_index)))

    def unsafe_entries(self) -> Iterator[Finding]:
        """Yields the findings about entries that were left out, with a path if they lie in the top folder."""
        for unsafe in self.container.findings:
            entry, prefix = str(unsafe.params["entry"]), self.layout.prefix
            yield replace(unsafe, path=entry.removeprefix(prefix)) if entry.startswith(prefix) else unsafe

    def all_files(self) -> Iterator[tuple[str, int]]:
        """Yields every file's path and index. Those beside the top folder keep their whole path."""
        return (
            (path.removeprefix(self.layout.prefix), index) for index, path in enumerate(self.container.paths)
        )

    def schemas_outside(self, header: str) -> tuple[tuple[str, Locator], ...]:
        """Returns the path and the locator of the XSDs among the records."""
        found = (
            (path, self.container.locator(index))
            for index, path in enumerate(self.container.paths)
            if path.endswith((".xsd", ".XSD")) and not path.startswith(header)
        )
        return tuple(islice(found, _MOST_SCHEMAS))

    def read(self, tree: Tree, scan: Scan) -> Bytes:
        """Reads the enclosed schemas, and returns all that the rules may ask about the files' bytes."""
        schemas = {path: index for path, index in tree.files.items() if is_schema_file(path)}
        unusable = {comparable(unsafe.path) for unsafe in self.unsafe_entries() if unsafe.path}
        unusable |= {path for path, index in schemas.items() if index in scan.faults}
        outlines = {path: self._outline(index) for path, index in schemas.items()}
        return Bytes(scan, self._digest, self._first_bytes, outlines, unusable)

    def _first_bytes(self, index: int) -> bytes:
        return next(self.container.chunks(index), b"")

    def _digest(self, index: int, algorithm: str) -> str:
        return digest_of(self.container.chunks(index), algorithm)

    def _outline(self, index: int) -> SchemaFile:
        with suppress(PackageError), self.container.open(index) as stream:
            return outline(stream.read(OUTLINE_BYTES))
        return SchemaFile()


class SchemaOutcome(NamedTuple):
    """What the schema check has found."""

    findings: list[Finding]
    violations: int | None
    """Exact. None if the check broke off, and then `findings` says why."""


@contextmanager
def schema_job(package: OpenPackage, limits: Limits) -> Iterator[Callable[[], SchemaOutcome]]:
    """Starts the schema check, and gives a function that waits for its outcome. Leaving ends it."""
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
