"""The rows of mapping.toml, resolved for one field of one entity."""

from dataclasses import dataclass, replace
from functools import lru_cache

from ingest.description.tables import load_table

_TABLE = load_table("mapping", dict[str, str])
FIELDS, ELEMENTS = _TABLE["fields"], _TABLE["elements"]

DERIVED = "ingest"
"""The `origin` of a value that the producer did not write on this unit."""


@dataclass(frozen=True, slots=True, eq=False)
class FieldRule:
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
