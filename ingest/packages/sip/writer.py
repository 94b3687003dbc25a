"""Writes a new SIP: files first, hashed as they stream by, then the metadata.xml that lists them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ingest.container.base import Timestamp
from ingest.markup import encoded
from ingest.packages.sip.markup import metadata_text
from ingest.packages.sip.zipping import Modified, ZipWriter, new_zip
from ingest.scan.digests import new_digest
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Entity, FileReference, ListedFile, ListedFolder, Metadata, Value
from ingest.sip.schema import schema_files
from ingest.sip.versions import entry_schema, namespace_of


class SipWriter:
    """Names must be allowed and distinct already; `naming` sees to that."""

    def __init__(self, archive: ZipWriter, name: str, version: str, made: Timestamp, algorithm: str) -> None:
        self._archive, self._name, self._version = archive, name, version
        self._made, self._algorithm = made, algorithm
        self._folders: list[ListedFolder] = []
        self._files: list[ListedFile] = []
        schemas = self.add_folder(self.add_folder(None, "header"), "xsd")
        for file_name, data in schema_files(version).items():
            self.add_bytes(schemas, file_name, data)
        self.content = self.add_folder(None, "content")

    def add_folder(self, parent: ListedFolder | None, name: str, original: str | None = None) -> ListedFolder:
        folder = ListedFolder(name, f"{parent.path}/{name}" if parent else name, parent, original, 0)
        self._archive.add_folder(f"{self._name}/{folder.path}", self._made)
        self._folders.append(folder)
        return folder

    def add_file(
        self,
        folder: ListedFolder,
        name: str,
        chunks: Iterable[bytes],
        size: int,
        original: str | None = None,
        modified: Modified | None = None,
    ) -> ListedFile:
        digest = new_digest(self._algorithm)

        def hashed() -> Iterator[bytes]:
            for chunk in chunks:
                digest.update(chunk)
                yield chunk

        self._archive.add_file(f"{self._name}/{folder.path}/{name}", hashed(), modified or self._made, size)
        file_id = f"datei{len(self._files) + 1}"
        self._files.append(
            ListedFile(file_id, name, folder, original, self._algorithm, digest.hexdigest(), 0)
        )
        return self._files[-1]

    def add_bytes(
        self, folder: ListedFolder, name: str, data: bytes, original: str | None = None
    ) -> ListedFile:
        return self.add_file(folder, name, [data], len(data), original)

    def add_unlisted(self, path: str, data: bytes) -> None:
        """Adds a file without listing it.

        That makes the package invalid, as the faulty sample is meant to be.
        """
        self._archive.add_file(f"{self._name}/{path}", [data], self._made, len(data))

    def describe(self, delivery: Entity) -> None:
        """Writes metadata.xml, once all files are in."""
        metadata = Metadata(
            version=self._version,
            declared_version=self._version,
            schema_location=f"{namespace_of(self._version)} xsd/{entry_schema(self._version)}",
            prefixed_line=None,
            delivery_class=f"ablieferung{delivery.text('ablieferungstyp').title()}SIP",
            package=entity("paket", children=[delivery]),
            folders=self._folders,
            files=self._files,
        )
        pieces = metadata_text(metadata)
        chunks = encoded(pieces)
        self._archive.add_file(f"{self._name}/{METADATA_PATH}", chunks, self._made, size=None)


@contextmanager
def new_sip(
    target: Path, name: str, version: str, made: Timestamp, algorithm: str = "SHA-256"
) -> Iterator[SipWriter]:
    with new_zip(target) as archive:
        yield SipWriter(archive, name, version, made, algorithm)


def entity(
    kind: str,
    id: str | None = None,
    children: Sequence[Entity] = (),
    files: Sequence[ListedFile | FileReference] = (),
    **fields: Value | None,
) -> Entity:
    """Returns an entity for metadata.xml.

    Give the fields in the schema's order. One that is None is left out.
    """
    given = {name: value for name, value in fields.items() if value is not None}
    references = tuple(FileReference(file.id, 0) if isinstance(file, ListedFile) else file for file in files)
    return Entity(kind, id, 0, tuple(given), tuple(given.values()), tuple(children), references)
