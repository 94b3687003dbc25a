"""What a unit passes up to its parents and down to its children. Most units share these values."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache, reduce
from itertools import compress
from typing import NamedTuple

from ingest.description.access import CONDITION_FIELDS, Conditions, stricter, strictest
from ingest.description.dates import is_known
from ingest.description.fields import rules_of, value_text
from ingest.description.tables import OTHER, FieldRule, Vocabulary
from ingest.sip.dates import NOT_STATED, Moment, Period
from ingest.sip.model import Entity, Value

CLOSED_UNTIL = "closed until"
"""A field that only an amendment can set: no XML element can have this name."""
_PROVISIONS = "sonstigeBestimmungen"
_ABOUT_A_PERIOD = ("schutzfristenkategorie", "schutzfristenBegruendung")


class UnitTraits(NamedTuple):
    """What one unit, or several together, state about access, form and scope."""

    conditions: Conditions = Conditions()
    silent: frozenset[str] = frozenset()
    """The access fields for which some part states nothing."""
    forms: frozenset[str] = frozenset()
    scopes: frozenset[tuple[str, str]] = frozenset()
    """Pairs of a field's name and its value."""
    raised: frozenset[str] = frozenset()
    """The access fields in which some part shows its ancestors' value, for a silent part of its own."""
    has_provisions: bool = False
    """Whether `sonstigeBestimmungen` says anything but "none"."""
    owes_period: bool = False
    """Whether it gives a category or a reason for a protection period, but not the period."""
    closed_until: date | None = None


class Lineage(NamedTuple):
    """What a unit and its ancestors state."""

    conditions: Conditions = Conditions()
    nearest_years: tuple[str, ...] = ()
    """The protection period that it inherits or states. Empty if a nearer unit owes one."""
    has_provisions: bool = False
    closed_until: date | None = None


@lru_cache(maxsize=4096)
def descend(above: Lineage, own: UnitTraits) -> Lineage:
    """Returns a unit's lineage, given its parent's and its own traits."""
    years = own.conditions.years or (() if own.owes_period else above.nearest_years)
    return Lineage(
        stricter(above.conditions, own.conditions),
        years,
        above.has_provisions or own.has_provisions,
        _latest([above.closed_until, own.closed_until]),
    )


def _latest(days: Iterable[date | None]) -> date | None:
    return max(filter(None, days), default=None)


def combine(many: Iterable[UnitTraits]) -> UnitTraits:
    """Returns the traits of several units taken together."""
    distinct = set(many)
    if len(distinct) < 2:
        return next(iter(distinct), UnitTraits())
    return UnitTraits(
        reduce(stricter, {traits.conditions for traits in distinct}),
        frozenset(name for traits in distinct for name in traits.silent),
        frozenset(form for traits in distinct for form in traits.forms),
        frozenset(scope for traits in distinct for scope in traits.scopes),
        frozenset(name for traits in distinct for name in traits.raised),
        any(traits.has_provisions for traits in distinct),
        any(traits.owes_period for traits in distinct),
        _latest(traits.closed_until for traits in distinct),
    )


def including(own: UnitTraits, below: UnitTraits) -> UnitTraits:
    """Returns the traits of a unit with all below it.

    What the unit states also holds for its silent parts.
    """
    stated = compress(CONDITION_FIELDS, below.conditions)
    raised = below.raised | below.silent.intersection(stated)
    return combine([own, below])._replace(silent=own.silent & below.silent, raised=raised)


def traits_of(entity: Entity, vocabulary: Vocabulary) -> UnitTraits:
    """Returns what an entity itself states."""
    shape = _shape(entity.kind, entity.names)
    return _traits(shape.rules, tuple([entity.values[index] for index in shape.traits]), vocabulary)


def dates_of(entity: Entity) -> tuple[Value, ...]:
    """Returns the dates that describe an entity. A closing date ends a period whose end is not stated."""
    dates = tuple([entity.values[index] for index in _shape(entity.kind, entity.names).dates])
    if len(dates) > 1 and (period := entity.period) and period.end.text in NOT_STATED:
        closed = entity.get("abschlussdatum")
        if isinstance(closed, Moment) and is_known(closed):
            return tuple(Period(period.start, closed) if value is period else value for value in dates)
    return dates


class _Shape(NamedTuple):
    """Where the fields that matter here stand, in entities with the same fields."""

    rules: tuple[FieldRule, ...]
    traits: list[int]
    dates: list[int]


@lru_cache(maxsize=4096)
def _shape(kind: str, names: tuple[str, ...]) -> _Shape:
    rules = rules_of(kind, names)
    traits = {
        index: rule
        for index, rule in rules
        if rule.vocabulary or rule.to == "scope" or rule.name in (_PROVISIONS, CLOSED_UNTIL, *_ABOUT_A_PERIOD)
    }
    return _Shape(
        tuple(traits.values()), list(traits), [index for index, rule in rules if rule.to == "dates"]
    )


@lru_cache(maxsize=4096)
def _traits(rules: tuple[FieldRule, ...], values: tuple[Value, ...], vocabulary: Vocabulary) -> UnitTraits:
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
    return UnitTraits(
        Conditions(*map(strictest, terms.values())),
        frozenset(name for name in CONDITION_FIELDS if not terms[name]),
        frozenset(term for rule, term in stated if rule.to == "physTech"),
        frozenset((rule.name, term) for rule, term in stated if rule.to == "scope" and term),
        has_provisions=any(
            vocabulary.translate(_PROVISIONS, text) != "none"
            for rule, text in stated
            if rule.name == _PROVISIONS
        ),
        owes_period=not terms["schutzfrist"] and any(rule.name in _ABOUT_A_PERIOD for rule, _ in stated),
        closed_until=_latest(date.fromisoformat(text) for rule, text in stated if rule.name == CLOSED_UNTIL),
    )
