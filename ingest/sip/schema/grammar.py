"""One version of the schema, resolved: which record holds which fields, in which order.

It is read from schemas/ech-0160.schema, whose notation docs/schemas.md explains.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ingest.sip.versions import VERSIONS, at_least

_ENGINE = Path(__file__).resolve().parents[2]
_FOLDERS = (_ENGINE / "schemas", _ENGINE.parent / "schemas")  # In the wheel, and in a checkout.
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_KEYWORDS = frozenset(
    {"since", "until", "as", "default", "unique-references"}
    | {"max", "length", "pattern", "one-of"}
    | {"variants", "holds", "or-text", "nameless", "unique-references-until"}
)


@dataclass(frozen=True, slots=True, eq=False)
class ValueKind:
    """What the text of an element or an attribute may be."""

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
    """The type of an element that has children or attributes."""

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
    """The records of one schema version, by name."""

    version: str
    records: dict[str, Record]

    @property
    def root(self) -> Declaration:
        """The declaration of `paket`."""
        return Declaration("paket", self.records["paket"], "paket", 0, required=True, repeatable=False)


@dataclass(slots=True)
class _Line:
    words: list[str]
    options: dict[str, list[str]]
    """Each keyword, with the words up to the next one."""
    body: list["_Line"] = field(default_factory=list)

    def option(self, keyword: str) -> str | None:
        return self.options[keyword][0] if keyword in self.options else None

    def holds_in(self, version: str) -> bool:
        since, until = self.option("since") or VERSIONS[0], self.option("until") or VERSIONS[-1]
        return at_least(version, since) and at_least(until, version)


@cache
def grammar(version: str) -> Grammar:
    """Returns the grammar of a schema version."""
    return Grammar(version, _Resolver(version).records)


@cache
def element_names() -> frozenset[str]:
    """Returns the element names of all versions."""
    lines = (line for block in _blocks() for line in block.body if len(line.words) == 2)
    names = {line.words[0].rstrip("?*+") for line in lines} - {"include", "suffix"}
    return frozenset({"paket"} | {name for name in names if not name.startswith("@")})


@cache
def _blocks() -> list[_Line]:
    folder = next(filter(Path.is_dir, _FOLDERS), _FOLDERS[0])
    blocks: list[_Line] = []
    for text in (folder / "ech-0160.schema").read_text("utf-8").splitlines():
        if words := [quoted or bare for quoted, bare in _WORD.findall(text.partition("#")[0])]:
            (blocks[-1].body if text.startswith(" ") else blocks).append(_line(words))
    return blocks


def _line(words: list[str]) -> _Line:
    line = _Line([], {})
    current = line.words
    for word in words:
        if word in _KEYWORDS:
            current = line.options[word] = []
        else:
            current.append(word)
    return line


class _Resolver:
    def __init__(self, version: str) -> None:
        self._version = version
        self._groups = self._named("group")
        self._values = {name: _value_kind(line) for name, line in self._named("value").items()}
        blocks = self._named("record")
        self.records = {name: Record(name, name) for name in blocks}
        for name, block in blocks.items():
            self._describe(self.records[name], block)
        # Only now are all type names known, which a field takes from its record.
        for name, block in blocks.items():
            self._add_fields(self.records[name], block)

    def _named(self, kind: str) -> dict[str, _Line]:
        blocks = (block for block in _blocks() if block.words[0] == kind)
        return {block.words[1]: block for block in blocks if block.holds_in(self._version)}

    def _lines(self, block: _Line, argument: str = "") -> Iterator[tuple[_Line, str]]:
        """Returns a block's lines in this version, each with the word that its `$` stands for."""
        for line in block.body:
            if not line.holds_in(self._version):
                continue
            if line.words[0] == "include":
                yield from self._lines(self._groups[line.words[1]], "".join(line.words[2:]))
            else:
                yield line, argument

    def _describe(self, record: Record, block: _Line) -> None:
        record.variants = [self.records[name] for name in block.options.get("variants", [])]
        record.or_text = "or-text" in block.options
        if holds := block.option("holds"):
            record.holds = self._values[holds]
        if "nameless" in block.options:
            record.type_name = ""
        if last_version := block.option("unique-references-until"):
            record.unique_references = at_least(last_version, self._version)
        record.type_name += "".join(line.words[1] for line, _ in self._lines(block) if "suffix" in line.words)

    def _add_fields(self, record: Record, block: _Line) -> None:
        for line, argument in self._lines(block):
            if line.words[0] != "suffix":
                siblings = record.attributes if line.words[0].startswith("@") else record.fields
                new = self._field(line, argument, len(siblings))
                siblings[new.name] = new

    def _field(self, line: _Line, argument: str, position: int) -> Declaration:
        label, kind = line.words[0], line.words[1].replace("$", argument)
        name = label.strip("@?*+")
        content = self._values.get(kind) or self.records[kind]
        cited = (line.option("as") or name).replace("+", name).replace("$", argument)
        return Declaration(
            name,
            content,
            content.type_name if isinstance(content, Record) else cited,
            position,
            required=label[-1] not in "?*",
            repeatable=label[-1] in "*+",
            default=line.option("default"),
            unique_references="unique-references" in line.options,
        )


def _value_kind(line: _Line) -> ValueKind:
    maximum, length = line.option("max"), line.option("length")
    return ValueKind(
        line.words[1],
        tuple(line.words[2:]),
        tuple(line.options.get("one-of", ())),
        int(maximum) if maximum else None,
        int(length) if length else None,
        line.option("pattern"),
    )
