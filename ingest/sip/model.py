"""What metadata.xml says, compact enough for a million files. Element names stay in German."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ingest.sip.dates import Moment, Period

ENTITY_KINDS = frozenset(
    {"paket", "ablieferung", "provenienz", "ordnungssystem", "ordnungssystemposition"}
    | {"dossier", "mappe", "dokument", "vorgang", "aktivitaet"}
    | {"archivischeNotiz", "archivischerVorgang", "unstrukturierterAnhang"}
)


class Property(NamedTuple):
    """A `merkmal` of `zusatzDaten`, or a file's `eigenschaft`."""

    name: str
    value: str


class Garbled(NamedTuple):
    """The first word that was decoded in the wrong encoding."""

    line: int
    text: str
    meant: str
    """What it probably was; empty where that is lost."""


Value = str | Moment | Period | Property


@dataclass(slots=True, eq=False)
class ListedFolder:
    """An `ordner` in the table of contents."""

    name: str
    path: str
    """Relative to the top folder, with forward slashes."""
    parent: "ListedFolder | None"
    original_name: str | None
    line: int


@dataclass(slots=True, eq=False)
class ListedFile:
    """A `datei` in the table of contents."""

    id: str
    name: str
    folder: ListedFolder | None
    original_name: str | None
    algorithm: str
    """As declared, such as "SHA-256"; empty where none is given."""
    checksum: str
    line: int
    properties: tuple[Property, ...] = ()

    @property
    def path(self) -> str:
        """Where it should lie, relative to the top folder."""
        return f"{self.folder.path}/{self.name}" if self.folder else self.name


@dataclass(slots=True, eq=False)
class FileReference:
    """One id of a `dateiRef`, which from 5.0 may hold several."""

    file_id: str
    line: int
    attributes: tuple[Property, ...] = ()
    """Those given of `version`, `repraesentation`, `information` and `reihung`."""


@dataclass(slots=True, eq=False)
class Entity:
    """An element that holds fields: `paket`, `ablieferung`, `dossier`, `vorgang` and the like."""

    kind: str
    """The element's name."""
    id: str | None
    line: int
    names: tuple[str, ...]
    """The fields' element names in document order, shared among entities of the same shape.

    An attribute is `@reihung` or `@order`, an entry of `zusatzDaten` is `merkmal`, and the
    entity's own text (the unstructured `vorgang`) is `#text`.
    """
    values: tuple[Value, ...]
    children: tuple["Entity", ...] = ()
    references: tuple[FileReference, ...] = ()

    def fields(self) -> Iterator[tuple[str, Value]]:
        """Yields the name and the value of each field, in document order."""
        return zip(self.names, self.values, strict=True)

    def get(self, name: str) -> Value | None:
        """Returns the value of the first field of this name, or None."""
        return self.values[self.names.index(name)] if name in self.names else None

    def text(self, name: str) -> str:
        """Returns the first such field without surrounding space; empty where there is none."""
        value = self.get(name)
        return value if isinstance(value, str) else ""

    @property
    def period(self) -> Period | None:
        """Its `entstehungszeitraum`, if it has one."""
        value = self.get("entstehungszeitraum")
        return value if isinstance(value, Period) else None

    def dates(self) -> tuple[tuple[str, Moment | Period], ...]:
        """Returns every field that holds a date or a period, with its name."""
        return tuple([(self.names[index], _as_date(self.values[index])) for index in _dated(self.names)])

    def child(self, kind: str) -> "Entity | None":
        """Returns its first child of this kind, or None."""
        return next((child for child in self.children if child.kind == kind), None)

    def walk(self) -> Iterator["Entity"]:
        """Yields this entity and all below it, in document order."""
        pending = [self]
        while pending:
            entity = pending.pop()
            yield entity
            if entity.children:
                pending += entity.children[::-1]


@lru_cache(maxsize=4096)
def _dated(names: tuple[str, ...]) -> list[int]:
    return [index for index, name in enumerate(names) if name.lower().endswith(("datum", "zeitraum"))]


def _as_date(value: Value) -> Moment | Period:
    """Returns a field as a date. Those of activities and notes are plain text in the schema."""
    return value if isinstance(value, Moment | Period) else Moment(str(value))


@dataclass(slots=True, eq=False)
class Metadata:
    """All that one metadata.xml says."""

    version: str
    """The schema version applied: 3.13.2, 4.0, 4.1, 5.0 or 5.1."""
    declared_version: str | None
    schema_location: str | None
    prefixed_line: int | None
    """Where the first element with a namespace prefix stands."""
    delivery_class: str | None
    """The local name in the delivery's `xsi:type`, such as "ablieferungGeverSIP"."""
    package: Entity
    folders: list[ListedFolder]
    files: list[ListedFile]
    file_notes: tuple[Entity, ...] = ()
    """The `archivischeNotiz` of listed files, which are not below `package`."""
    refused_declaration: str = ""
    """The XML declaration, if other parsers refuse it."""
    garbled: Garbled | None = None
    supplied_content: ListedFolder | None = None
    """The folder `content`, if the table of contents lacks it: see `reader.supply_frame`."""

    @property
    def version_known(self) -> bool:
        """Whether the file names the version applied. 3.13.2 does so by its namespace."""
        return self.version in ("3.13.2", self.declared_version)

    def identifiers(self) -> Iterator[tuple[str, int]]:
        """Returns every id with its line, the files' first. The schema wants them all to differ."""
        yield from ((file.id, file.line) for file in self.files if file.id)
        for top in (*self.file_notes, self.package):
            yield from ((entity.id, entity.line) for entity in top.walk() if entity.id)

    @property
    def delivery(self) -> Entity | None:
        """The `ablieferung`, which an invalid file may lack."""
        return self.package.child("ablieferung")

    @property
    def delivery_type(self) -> str | None:
        """GEVER or FILES. `xsi:type` decides, since the schema goes by it."""
        if self.delivery_class in ("ablieferungGeverSIP", "ablieferungFilesSIP"):
            return "GEVER" if "Gever" in self.delivery_class else "FILES"
        declared = self.delivery.text("ablieferungstyp") if self.delivery else ""
        return declared if declared in ("GEVER", "FILES") else None
