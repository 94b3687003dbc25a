"""One version of the schema, resolved: which record holds which fields, in which order."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True, eq=False)
class ValueKind:
    name: str
    bases: tuple[str, ...]
    """Built-in types of XML Schema, any of which will do."""
    choices: tuple[str, ...] = ()
    """With one base, the only values allowed. With several, further values."""
    maximum: int | None = None
    length: int | None = None
    pattern: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Declaration:
    """A child element or an attribute."""

    name: str
    content: "ValueKind | Record"
    type_name: str
    position: int
    required: bool
    repeatable: bool
    default: str | None = None
    unique_references: bool = False
    """Whether the element's own `dateiRef` children must differ."""


@dataclass(slots=True, eq=False)
class Record:
    name: str
    type_name: str
    """What `xsi:type` may cite; empty where nothing can."""
    fields: dict[str, Declaration] = field(default_factory=dict)
    attributes: dict[str, Declaration] = field(default_factory=dict)
    variants: list["Record"] = field(default_factory=list)
    """If there are any, the record is abstract and `xsi:type` must name one."""
    holds: ValueKind | None = None
    """The text of a record that has attributes and no fields."""
    or_text: bool = False
    """Text may stand among the fields, or instead of them all."""
    unique_references: bool = False
    """Whether all `dateiRef` below, at any depth, must differ."""


@dataclass(frozen=True, slots=True, eq=False)
class Grammar:
    version: str
    records: dict[str, Record]

    @property
    def root(self) -> Declaration:
        return Declaration("paket", self.records["paket"], "paket", 0, required=True, repeatable=False)
