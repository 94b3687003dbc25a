"""A unit's fields: the values of its entity, each with the rule that says where it goes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ingest.description.dates import date_text, is_known
from ingest.description.levels import FONDS_PARTS, LEVELS
from ingest.description.tables import (
    DERIVED,
    FieldRule,
    Vocabulary,
    former_label,
    label,
    property_rule,
    rule_for,
    term_label,
)
from ingest.sip.dates import Period
from ingest.sip.model import Entity, Property, Value

_BLANK = Property("", "")
_STEPS = ("vorgang", "aktivitaet")
"""The groups whose parts have names that a unit's own fields have too."""
_AFTER_STEPS = ("vorgang/#text", "dateiRef")


class FieldGroup(NamedTuple):
    """A field made of fields, such as a process with its activities."""

    parts: tuple["Field", ...]


class Field(NamedTuple):
    """One value of a unit, with the rule that says where it goes in each format."""

    rule: FieldRule
    value: Value | FieldGroup

    @property
    def fills_dates(self) -> bool:
        """Whether `Unit.dates` says all that this field does."""
        rule, value = self
        return rule.name == "entstehungszeitraum" and isinstance(value, Period) and is_known(value)

    @property
    def is_blank(self) -> bool:
        """Whether it is a property with a name but no value, which prose leaves out."""
        return isinstance(self.value, Property) and not self.value.value.strip()

    def label(self, language: str) -> str:
        """Returns the field's name for people to read."""
        if isinstance(self.value, Property) and self.value.name:
            return self.value.name
        name = label(self.rule.name, language)
        is_derived = self.rule.origin == DERIVED and not self.rule.inherited
        return f"{name} ({term_label('derived', language)})" if is_derived else name

    def text(self, language: str) -> str:
        """Returns the value in words. A group gives one line for each of its parts."""
        if isinstance(self.value, FieldGroup):
            return "\n".join(part.line(language) for part in self.value.parts if not part.is_blank)
        text = value_text(self.value)
        return term_label(text, language) if self.rule.vocabulary else text

    def line(self, language: str) -> str:
        """Returns the label and the value."""
        name, text = self.label(language), self.text(language)
        if isinstance(self.value, FieldGroup):
            return f"{name}:\n{text}".replace("\n", "\n  ")
        return f"{name}: {text}" if text else name

    def prose(self, language: str) -> str:
        """Returns the text for an element that gathers several fields: with a label, unless it is the main
        one.
        """
        return self.text(language) if self.rule.main else self.line(language)

    def pairs(self) -> list[tuple[str, str]]:
        """Returns name and text, to be stored.

        A group gives its own name without a text, and then its parts.
        """
        if isinstance(self.value, FieldGroup):
            return [(self.rule.name, ""), *(pair for part in self.value.parts for pair in part.pairs())]
        if isinstance(self.value, Property):
            return [] if self.is_blank else [(self.rule.name, ": ".join(filter(None, self.value)))]
        text = value_text(self.value)
        return [(self.rule.name, text)] if text else []


def show_field(name: str, text: str, language: str) -> tuple[str, str]:
    """Returns the label and the value of one pair from `Unit.labelled_fields`, for people to read."""
    return label(name, language), term_label(text, language) if rule_for("", name).vocabulary else text


def under_every_label(pairs: Iterable[Sequence[str]], language: str) -> Iterator[tuple[str, str]]:
    """Yields stored pairs as `show_field` words them, and once more where a release had another label."""
    for name, text in pairs:
        yield (shown := show_field(name, text, language))
        if former := former_label(name, language):
            yield former, shown[1]


def values_by_name(pairs: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """Returns the texts of stored pairs by their names, the same in every language.

    A part of a process or an activity has a name such as `vorgang/bemerkung`.
    """
    values: dict[str, list[str]] = {}
    step = ""
    for name, text in pairs:
        if not text or name in _AFTER_STEPS:
            step = f"{name}/" if name in _STEPS else ""
        if text:
            values.setdefault(step + name, []).append(text)
    return values


def value_text(value: Value) -> str:
    """Returns a value as it is stored: a term of a vocabulary stays a term."""
    if isinstance(value, str):
        return value
    return value.value if isinstance(value, Property) else date_text(value)


@lru_cache(maxsize=4096)
def rules_of(kind: str, names: tuple[str, ...]) -> tuple[tuple[int, FieldRule], ...]:
    """Returns the position and the rule of each field in entities of one shape, except for the title."""
    rules = []
    for index, name in enumerate(names):
        rule = rule_for(kind, name)
        has_room = kind in LEVELS or (kind, name) == ("ablieferung", "titel")
        if rule.once and (not has_room or name in names[:index]):
            rule = property_rule(kind, name)
        if rule.to != "title":
            rules.append((index, rule))
    return tuple(sorted(rules, key=lambda placed: not placed[1].main))


def fields_of(entity: Entity, vocabulary: Vocabulary) -> list[Field]:
    """Returns an entity's fields, with its processes and notes as groups."""
    fields = []
    values = entity.values
    for index, rule in rules_of(entity.kind, entity.names):
        value = values[index]
        if value and value != _BLANK:
            if rule.vocabulary:
                value = vocabulary.translate(rule.vocabulary, value_text(value))
            fields.append(Field(rule, value))
    for child in entity.children:
        if child.kind not in LEVELS and child.kind not in FONDS_PARTS:
            fields.extend(_group(entity.kind, child, vocabulary))
    return fields


def _group(owner: str, entity: Entity, vocabulary: Vocabulary) -> list[Field]:
    parts = fields_of(entity, vocabulary)
    if not parts or (entity.names == ("#text",) and not entity.children):
        return parts
    return [Field(rule_for(owner, entity.kind), FieldGroup(tuple(parts)))]
