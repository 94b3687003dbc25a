"""Elements that are still open, and the compact records that they become when they close."""

from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, FileReference, ListedFile, ListedFolder, Property, Value
from ingest.sip.parsing import Attributes

_REFERENCE_ATTRIBUTES = ("version", "repraesentation", "information", "reihung")
_ENTITY_ATTRIBUTES = {"reihung": "@reihung", "order": "@order"}
_MOST_SHARED = 2**16
_FIELDS_PER_UNIT = 10


class Draft:
    """What has been read of an element whose end tag is still to come."""

    __slots__ = ("attributes", "children", "kind", "line", "names", "references", "values")

    def __init__(self, kind: str, attributes: Attributes, line: int) -> None:
        self.kind = kind
        self.attributes = attributes
        self.line = line
        self.names: list[str] = []
        self.values: list[Value] = []
        self.children: list[Entity] = []
        self.references: list[FileReference] = []

    def text(self, name: str) -> str | None:
        """Returns the text of the first field of that name."""
        value = self.values[self.names.index(name)] if name in self.names else None
        return value if isinstance(value, str) else None


class Records:
    """Makes the model's records. Equal texts, dates, shapes and ids become one object."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._shapes: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._moments: dict[tuple[str, bool], Moment] = {}
        self._periods: dict[tuple[Moment, Moment], Period] = {}
        self._file_ids: dict[str, str] = {}
        self._entities = self._references = self._fields = 0

    @property
    def load(self) -> int:
        """What has been made so far, to be held against `Limits.units`."""
        return max(self._entities, self._references, self._fields // _FIELDS_PER_UNIT)

    def forget_rare_values(self) -> None:
        """Empties the table of shared values.

        Most titles occur once, and remembering them all would cost more than sharing saves.
        """
        for shared in (self._texts, self._periods):
            if len(shared) > _MOST_SHARED:
                shared.clear()

    def text(self, text: str) -> str:
        """Returns the one object that stands for this text."""
        return self._texts.setdefault(text, text)

    def moment(self, text: str, circa: bool) -> Moment:
        """Returns the one object that stands for this date."""
        return self._moments.get((text, circa)) or self._moments.setdefault(
            (text, circa), Moment(" ".join(text.split()), circa)
        )

    def period(self, start: Moment, end: Moment) -> Period:
        """Returns the one object that stands for this period."""
        return self._periods.get((start, end)) or self._periods.setdefault((start, end), Period(start, end))

    def references(self, text: str, attributes: Attributes, line: int) -> list[FileReference]:
        """Returns the references in a `dateiRef`.

        A blank `dateiRef` gives one reference, to the empty id, so that it shows as dangling.
        """
        given: tuple[Property, ...] = ()
        if attributes:
            names = (name for name in _REFERENCE_ATTRIBUTES if name in attributes)
            given = tuple(Property(name, self.text(attributes[name].strip())) for name in names)
        known, words = self._file_ids, text.split() or [""]
        self._references += len(words)
        return [FileReference(known.get(word, word), line, given) for word in words]

    def entity(self, draft: Draft) -> Entity:
        """Returns the entity of an element that has closed."""
        names, values, attributes = draft.names, draft.values, draft.attributes
        identifier = attributes.pop("id", None)
        if attributes:
            given = [key for key in attributes if key in _ENTITY_ATTRIBUTES]
            names[:0] = [_ENTITY_ATTRIBUTES[key] for key in given]
            values[:0] = [self.text(attributes[key].strip()) for key in given]
        shape = tuple(names)
        self._entities += 1
        self._fields += len(shape)
        return Entity(
            draft.kind,
            identifier and identifier.strip(),
            draft.line,
            self._shapes.setdefault(shape, shape),
            tuple(values),
            tuple(draft.children),
            tuple(draft.references),
        )

    def file(self, draft: Draft, folder: ListedFolder | None) -> ListedFile:
        """Returns the listed file of a `datei` that has closed."""
        identifier = draft.attributes.get("id", "").strip()
        name, original_name = draft.text("name") or "", draft.text("originalName")
        properties: tuple[Property, ...] = ()
        if Property in map(type, draft.values):
            properties = tuple(value for value in draft.values if isinstance(value, Property))
            self._fields += len(properties)
        return ListedFile(
            self._file_ids.setdefault(identifier, identifier),
            name,
            folder,
            name if original_name == name else original_name,
            draft.text("pruefalgorithmus") or "",
            draft.text("pruefsumme") or "",
            draft.line,
            properties,
        )
