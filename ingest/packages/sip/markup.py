"""The model as the text of metadata.xml, piece by piece. Fields must be in the schema's order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from ingest.markup import DECLARATION, attribute, element
from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, FileReference, ListedFile, ListedFolder, Metadata, Property, Value
from ingest.sip.versions import XSI_NAMESPACE, namespace_of


def name_fields(entry: ListedFile | ListedFolder, prefix: str = "") -> str:
    original = element(f"{prefix}originalName", entry.original_name) if entry.original_name else ""
    return element(f"{prefix}name", entry.name) + original


def property_fields(properties: Iterable[Property], prefix: str = "") -> str:
    return "".join(_field(f"{prefix}eigenschaft", each) for each in properties)


def reference_entry(reference: FileReference, prefix: str = "") -> str:
    attributes = "".join(attribute(name, value) for name, value in reference.attributes)
    return element(f"{prefix}dateiRef{attributes}", reference.file_id)


def file_entry(file: ListedFile, prefix: str = "") -> str:
    fields = name_fields(file, prefix)
    fields += element(f"{prefix}pruefalgorithmus", file.algorithm)
    fields += element(f"{prefix}pruefsumme", file.checksum)
    fields += property_fields(file.properties, prefix)
    return f'<{prefix}datei id="{file.id}">{fields}</{prefix}datei>'


def metadata_text(metadata: Metadata) -> Iterator[str]:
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
