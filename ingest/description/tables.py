"""The TOML tables beside this module.

mapping.toml says where each field goes, vocabularies.toml translates producers' words into xIsadg's value
lists, and labels.toml names fields, levels and terms in the four languages.
"""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from ingest.errors import InputError

Row = TypeVar("Row")

DERIVED = "ingest"
"""The `origin` of a value that the producer did not write on this unit."""

OTHER = "other:"

_YEARS = re.compile(r"0*(\d{1,9})", re.ASCII)
# Marks such as "?" and "!" stay: "öffentlich?" is not "öffentlich".
_IGNORED = re.compile(r"[\s_,./\u0300-\u036f-]|(?<=[aou])e")

LANGUAGES = ("de", "fr", "it", "en")


def load_table(name: str, row_type: type[Row]) -> dict[str, dict[str, Row]]:
    """Reads a TOML file beside this module. Each of its sections maps a name to a row."""
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


_TABLE = load_table("mapping", dict[str, str])
FIELDS, ELEMENTS = _TABLE["fields"], _TABLE["elements"]


@dataclass(frozen=True, slots=True, eq=False)
class FieldRule:
    """Where one field goes in each format: a row of mapping.toml, resolved for one entity."""

    name: str
    """The row's name, which also finds the label."""
    to: str
    origin: str
    key: str
    ead: str
    matterhorn: str
    csv: str
    vocabulary: str
    inherited: str
    main: bool
    once: bool


@lru_cache(maxsize=4096)
def rule_for(entity: str, name: str) -> FieldRule:
    """Returns the rule for a field of this kind of entity. A field without a row becomes a property."""
    specific = f"{entity}/{name}"
    if specific in FIELDS:
        return _resolve(specific, FIELDS[specific], entity, name)
    return _resolve(name, FIELDS[name], entity, name) if name in FIELDS else property_rule(entity, name)


@lru_cache(maxsize=4096)
def property_rule(entity: str, name: str) -> FieldRule:
    """Returns the rule that makes a property of a field that has no better place, so that nothing is lost."""
    return _resolve(name, {"to": "property", "key": name.lstrip("@#")}, entity, name)


@lru_cache(maxsize=4096)
def derived_rule(name: str) -> FieldRule:
    """Returns the rule for a field that a unit inherits or sums up, marked as not the producer's."""
    rule = rule_for("", name)
    return replace(rule, origin=DERIVED, main=rule.main and bool(rule.inherited))


def _resolve(row_name: str, row: dict[str, str], entity: str, name: str) -> FieldRule:
    places = ELEMENTS[row["to"]] | row
    return FieldRule(
        name=row_name,
        to=row["to"],
        origin=row.get("origin", "//{entity}/{name}").format(entity=entity, name=name),
        key=row.get("key", ""),
        ead=places["ead"],
        matterhorn=places["matterhorn"],
        csv=places["csv"],
        vocabulary=row.get("vocabulary", ""),
        inherited=row.get("inherited", ""),
        main="main" in row,
        once="once" in row,
    )


VOCABULARIES = load_table("vocabularies", list[str])


class Vocabulary:
    """The terms of vocabularies.toml, together with those of an agreement."""

    def __init__(self, further_terms: Mapping[str, Mapping[str, str]]) -> None:
        self._targets = {
            (field, _plain(term)): target
            for field, targets in VOCABULARIES.items()
            for target, terms in targets.items()
            for term in (target, *terms)
        }
        for field, further in further_terms.items():
            for term, target in further.items():
                if target not in VOCABULARIES.get(field, ()):
                    raise InputError(f"The vocabulary {field!r} has no value {target!r}, given for {term!r}.")
                self._targets[field, _plain(term)] = target

    def translate(self, field: str, text: str) -> str:
        """Returns the value that a producer's word stands for, or else the word after "other:"."""
        if field == "schutzfrist" and (years := _YEARS.fullmatch(text)):
            return years[1]
        return self._targets.get((field, _plain(text))) or OTHER + " ".join(text.split())


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    return _IGNORED.sub("", unicodedata.normalize("NFKD", text.casefold()))


_LABELS = load_table("labels", list[str])


@lru_cache(maxsize=4096)
def label(name: str, language: str) -> str:
    """Returns a field's label. A name that the producer chose is its own label."""
    return _translate("fields", name, language)


def former_label(name: str, language: str) -> str | None:
    """Returns the label that an earlier release gave a field, where that differs from today's."""
    former = _translate("former", name, language)
    return former if name in _LABELS["former"] and former != label(name, language) else None


@lru_cache(maxsize=4096)
def term_label(term: str, language: str) -> str:
    """Returns the wording of a level, a vocabulary term such as `not_public`, or a reason for
    confirmation.
    """
    return _translate("terms", term, language).removeprefix("other:")


def _translate(section: str, name: str, language: str) -> str:
    wordings = _LABELS[section].get(name)
    return wordings[LANGUAGES.index(language)] if wordings else name
