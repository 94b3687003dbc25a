"""Writes a new SIP: files first, hashed as they stream by, then the metadata.xml that lists them.

An entity's fields must be in the schema's order.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from ingest.container.base import Timestamp
from ingest.markup import DECLARATION, attribute, element, encoded
from ingest.packages.sip.evidence import wrapped, wrapper_name
from ingest.packages.sip.zipping import Modified, ZipWriter, new_zip
from ingest.sip.checksums import new_digest
from ingest.sip.dates import Moment, Period
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Entity, FileReference, ListedFile, ListedFolder, Metadata, Property, Value
from ingest.sip.schema import schema_files
from ingest.sip.versions import XSI_NAMESPACE, entry_schema, namespace_of


class SipWriter:
    """Fills one new SIP. Names must be allowed and distinct already; `naming` sees to that."""

    def __init__(self, archive: ZipWriter, name: str, version: str, made: Timestamp, algorithm: str) -> None:
        self._archive, self._name, self._version = archive, name, version
        self._made, self._algorithm = made, algorithm
        self._folders: list[ListedFolder] = []
        self._files: list[ListedFile] = []
        self._schemas = self.add_folder(self.add_folder(None, "header"), "xsd")
        for file_name, data in schema_files(version).items():
            self.add_bytes(self._schemas, file_name, data)
        self.content = self.add_folder(None, "content")

    def add_folder(self, parent: ListedFolder | None, name: str, original: str | None = None) -> ListedFolder:
        """Adds a folder to the ZIP and to the table of contents."""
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
        """Adds a file to the ZIP, and lists it with the checksum of the bytes that were written."""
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
        """Adds and lists a file that is in memory."""
        return self.add_file(folder, name, [data], len(data), original)

    def add_evidence(self, name: str, chunks: Iterable[bytes], size: int) -> None:
        """Adds a file that described the package of which this one is made: see `evidence`."""
        self.add_file(self._schemas, wrapper_name(name), wrapped(chunks), 2 * size)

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
    """Opens a SIP for writing. It appears at `target` only if the block succeeds."""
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


def name_fields(entry: ListedFile | ListedFolder, prefix: str = "") -> str:
    """Returns the `name` of a file or folder, and its `originalName` if it has one."""
    original = element(f"{prefix}originalName", entry.original_name) if entry.original_name else ""
    return element(f"{prefix}name", entry.name) + original


def property_fields(properties: Iterable[Property], prefix: str = "") -> str:
    """Returns an `eigenschaft` for each property."""
    return "".join(_field(f"{prefix}eigenschaft", each) for each in properties)


def reference_entry(reference: FileReference, prefix: str = "") -> str:
    """Returns the `dateiRef` of a reference."""
    attributes = "".join(attribute(name, value) for name, value in reference.attributes)
    return element(f"{prefix}dateiRef{attributes}", reference.file_id)


def file_entry(file: ListedFile, prefix: str = "") -> str:
    """Returns the `datei` of a file."""
    fields = name_fields(file, prefix)
    fields += element(f"{prefix}pruefalgorithmus", file.algorithm)
    fields += element(f"{prefix}pruefsumme", file.checksum)
    fields += property_fields(file.properties, prefix)
    return f'<{prefix}datei id="{file.id}">{fields}</{prefix}datei>'


def metadata_text(metadata: Metadata) -> Iterator[str]:
    """Yields a whole metadata.xml, piece by piece."""
    assert metadata.delivery is not None
    yield (
        f'{DECLARATION}<paket xmlns="{namespace_of(metadata.version)}" xmlns:xsi="{XSI_NAMESPACE}" '
        f'xsi:schemaLocation="{metadata.schema_location}" '
        f'xsi:type="paketSIP" schemaVersion="{metadata.version}">\n'
        "\t<paketTyp>SIP</paketTyp>\n\t<inhaltsverzeichnis>\n"
    )
    yield from _listing(metadata)
    yield "\t</inhaltsverzeichnis>\n"
    yield from _entity(metadata.delivery, "\t", f' xsi:type="{metadata.delivery_class}"')
    yield "</paket>\n"


def _listing(metadata: Metadata) -> Iterator[str]:
    folders: dict[ListedFolder | None, list[ListedFolder]] = defaultdict(list)
    files: dict[ListedFolder | None, list[ListedFile]] = defaultdict(list)
    for folder in metadata.folders:
        folders[folder.parent].append(folder)
    for file in metadata.files:
        files[file.folder].append(file)

    def contents(parent: ListedFolder | None, indent: str) -> Iterator[str]:
        for folder in folders[parent]:
            yield f"{indent}<ordner>\n{indent}\t{name_fields(folder)}\n"
            yield from contents(folder, indent + "\t")
            yield f"{indent}</ordner>\n"
        yield from (f"{indent}{file_entry(file)}\n" for file in files[parent])

    return contents(None, "\t\t")


def _entity(entity: Entity, indent: str, attributes: str = "") -> Iterator[str]:
    inner = indent + "\t"
    identity = f' id="{entity.id}"' if entity.id else ""
    yield f"{indent}<{entity.kind}{identity}{attributes}>\n"
    for name, fields in groupby(entity.fields(), lambda field: field[0]):
        text = "".join(_field(name, value) for _, value in fields)
        yield f"{inner}<zusatzDaten>{text}</zusatzDaten>\n" if name == "merkmal" else f"{inner}{text}\n"
    for child in entity.children:
        yield from _entity(child, inner)
    yield from (f"{inner}{reference_entry(reference)}\n" for reference in entity.references)
    yield f"{indent}</{entity.kind}>\n"


def _field(name: str, value: Value) -> str:
    match value:
        case Period(start, end):
            return f"<{name}>{_field('von', start)}{_field('bis', end)}</{name}>"
        case Moment(text, circa):
            return f"<{name}>{'<ca>true</ca>' if circa else ''}{element('datum', text)}</{name}>"
        case Property(key, text):
            return element(name + (attribute("name", key) or ' name=""'), text)
    return element(name, value)
