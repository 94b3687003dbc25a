"""An open package: its container, and the reading that the checks ask of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from ingest.container import Container, Locator, chunk_stream
from ingest.container.names import comparable
from ingest.errors import PackageError
from ingest.findings import Finding
from ingest.progress import Meter, Progress
from ingest.rules.checks.schema_files import OUTLINE_BYTES, SchemaFile, outline
from ingest.rules.checks.structure import is_schema_file
from ingest.rules.checks.tree import Tree
from ingest.rules.judge import Bytes
from ingest.scan import Scan
from ingest.scan.digests import digest_of
from ingest.sip.layout import Layout

_MOST_SCHEMAS = 5000


@dataclass(frozen=True, slots=True)
class OpenPackage:
    path: Path
    container: Container
    layout: Layout

    @property
    def metadata_bytes(self) -> int:
        return self.container.sizes[self.layout.metadata_index]

    def open_metadata(self) -> BinaryIO:
        return self.container.open(self.layout.metadata_index)

    def watch_metadata(self, progress: Progress) -> BinaryIO:
        meter = Meter(progress, "metadata", self.metadata_bytes)
        return chunk_stream(meter.count(self.container.chunks(self.layout.metadata_index)))

    def unsafe_entries(self) -> Iterator[Finding]:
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
