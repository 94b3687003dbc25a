"""What a unit passes up to its parents and down to its children. Most units share these values."""

from collections.abc import Iterable
from functools import lru_cache, reduce
from itertools import compress
from typing import NamedTuple

from ingest.description.access import CONDITION_FIELDS, Conditions, stricter, strictest
from ingest.description.fields import rules_of, value_text
from ingest.description.mapping import Rule
from ingest.description.vocabulary import OTHER, Vocabulary
from ingest.sip.model import Entity, Value


class Traits(NamedTuple):
    conditions: Conditions = Conditions()
    silent: frozenset[str] = frozenset()
    """The access fields for which some part states nothing."""
    forms: frozenset[str] = frozenset()
    scopes: frozenset[tuple[str, str]] = frozenset()
    """Pairs of a field's name and its value."""
    raised: frozenset[str] = frozenset()
    """The access fields in which some part shows its ancestors' value, for a silent part of its own."""


class Lineage(NamedTuple):
    """What a unit and its ancestors state."""

    conditions: Conditions = Conditions()
    nearest_years: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def descend(above: Lineage, own: Conditions) -> Lineage:
    return Lineage(stricter(above.conditions, own), own.years or above.nearest_years)


def combine(many: Iterable[Traits]) -> Traits:
    distinct = set(many)
    if len(distinct) < 2:
        return next(iter(distinct), Traits())
    return Traits(
        reduce(stricter, {traits.conditions for traits in distinct}),
        frozenset(name for traits in distinct for name in traits.silent),
        frozenset(form for traits in distinct for form in traits.forms),
        frozenset(scope for traits in distinct for scope in traits.scopes),
        frozenset(name for traits in distinct for name in traits.raised),
    )


def including(own: Traits, below: Traits) -> Traits:
    """A unit with all below it. What the unit states also holds for its silent parts."""
    stated = compress(CONDITION_FIELDS, below.conditions)
    raised = below.raised | below.silent.intersection(stated)
    return combine([own, below])._replace(silent=own.silent & below.silent, raised=raised)


def traits_of(entity: Entity, vocabulary: Vocabulary) -> Traits:
    shape = _shape(entity.kind, entity.names)
    return _traits(shape.rules, tuple([entity.values[index] for index in shape.traits]), vocabulary)


def dates_of(entity: Entity) -> tuple[Value, ...]:
    return tuple([entity.values[index] for index in _shape(entity.kind, entity.names).dates])


class _Shape(NamedTuple):
    rules: tuple[Rule, ...]
    traits: list[int]
    dates: list[int]


@lru_cache(maxsize=4096)
def _shape(kind: str, names: tuple[str, ...]) -> _Shape:
    rules = rules_of(kind, names)
    traits = {index: rule for index, rule in rules if rule.vocabulary or rule.to == "scope"}
    return _Shape(
        tuple(traits.values()), list(traits), [index for index, rule in rules if rule.to == "dates"]
    )


@lru_cache(maxsize=4096)
def _traits(rules: tuple[Rule, ...], values: tuple[Value, ...], vocabulary: Vocabulary) -> Traits:
    stated = [
        (
            rule,
            vocabulary.translate(rule.vocabulary, value_text(value))
            if rule.vocabulary
            else value_text(value),
        )
        for rule, value in zip(rules, values, strict=True)
        if value
    ]
    terms = {name: [term for rule, term in stated if rule.name == name] for name in CONDITION_FIELDS}
    if any(term.startswith(OTHER) for term in terms["datenschutz"]):
        terms["datenschutz"].append("true")  # xIsadg's flag is a boolean, and must not read as open.
    return Traits(
        Conditions(*map(strictest, terms.values())),
        frozenset(name for name in CONDITION_FIELDS if not terms[name]),
        frozenset(term for rule, term in stated if rule.to == "physTech"),
        frozenset((rule.name, term) for rule, term in stated if rule.to == "scope" and term),
    )
