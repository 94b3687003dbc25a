"""What is wrong with one element: its text, its attributes, its name, or the order of its children.

libxml2 judges each text, so that the explanation never contradicts the verdict.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple

from lxml import etree

from ingest.sip.parsing import XML_SPACE, Attributes, split_tag
from ingest.sip.prolog import xsi_attribute
from ingest.sip.schema.grammar import Declaration, Record, ValueKind, element_names, grammar
from ingest.sip.schema.violations import Params, Place, Violations
from ingest.sip.schema.xsd import value_schema
from ingest.sip.versions import VERSIONS, XSI_NAMESPACE

_PLAIN_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_ID_BASES = ("ID", "IDREF", "IDREFS")
_LONGEST_REMEMBERED = 100

_schema = cache(value_schema)

_ALLOWED_EVERYWHERE = ("type", "schemaLocation", "noNamespaceSchemaLocation")
_JUDGED_ELSEWHERE = "schemaVersion"  # version-unknown

_LONGEST_NAME = 60


def value_fault(kind: ValueKind, text: str) -> tuple[str, Params] | None:
    """Returns a reason and its parameters, or None for a good value."""
    if kind.maximum and len(text) > kind.maximum:
        return "too-long", {"length": len(text), "maximum": kind.maximum}
    base = kind.bases[0]
    if base == "string" and not kind.pattern and not kind.choices:
        return None
    if base in _ID_BASES and _PLAIN_ID.fullmatch(text):
        return None
    if (_remembered if len(text) <= _LONGEST_REMEMBERED else _accepts)(kind, text):
        return None
    value = text if base == "string" else text.strip(XML_SPACE)
    if kind.choices and len(kind.bases) == 1:
        return "not-in-list", {"value": value, "expected": list(kind.choices)}
    return "bad-value", {"value": value, "expected": "one-id" if kind.name == "ids" else kind.name}


def _accepts(kind: ValueKind, text: str) -> bool:
    element = etree.Element("value")
    element.text = text
    return _schema(kind).validate(element)


_remembered = lru_cache(maxsize=2**16)(_accepts)


def check_attributes(record: Record | None, attributes: Attributes, place: Place, found: Violations) -> None:
    """Adds a violation for each attribute that is unexpected, missing or has a bad value."""
    declared = record.attributes if record else {}
    for key, text in attributes.items():
        if field := declared.get(key):
            assert isinstance(field.content, ValueKind)
            if key != _JUDGED_ELSEWHERE and (fault := value_fault(field.content, text)):
                found.add(fault[0], place, attribute=key, **fault[1])
            continue
        namespace, name, prefix = split_tag(key)
        if namespace != XSI_NAMESPACE or name not in _ALLOWED_EVERYWHERE:
            versions = versions_allowing(record, key, attribute=True) if record else []
            written = f"{prefix}:{name}" if prefix else name
            found.add("attribute-unexpected", place, attribute=written, versions=versions)
    for name, field in declared.items():
        if field.required and name not in attributes and name != _JUDGED_ELSEWHERE:
            found.add("attribute-missing", place, attribute=name)


def chosen_variant(
    field: Declaration,
    attributes: Attributes,
    is_ours: Callable[[str], bool],
    place: Place,
    found: Violations,
) -> Record | None:
    """Returns the variant that `xsi:type` names, if any. `is_ours` tells whether a prefix means eCH-0160."""
    content = field.content
    variants = {each.type_name: each for each in content.variants} if isinstance(content, Record) else {}
    cited = xsi_attribute(attributes, "type")
    if cited is None:
        if variants:
            found.add("type-missing", place, expected=list(variants))
        return None
    prefix, _, name = cited.strip(XML_SPACE).rpartition(":")
    expected = list(variants) or ([field.type_name] if field.type_name else [])
    is_member = isinstance(content, ValueKind) and len(content.bases) > 1 and name in content.bases
    if not is_member and not (name in expected and is_ours(prefix)):
        found.add("type-wrong", place, value=cited, expected=expected)
    return variants.get(name)


def versions_allowing(record: Record, name: str, *, attribute: bool = False) -> list[str]:
    """Returns the schema versions in which this record may have an element or attribute of this name."""
    counterparts = ((version, grammar(version).records.get(record.name)) for version in VERSIONS)
    return [
        version
        for version, other in counterparts
        if other and name in (other.attributes if attribute else other.fields)
    ]


@lru_cache(maxsize=1024)
def near_spelling(record: Record, name: str) -> str:
    """Returns the field that a name misspells, or nothing.

    One that the standard knows is only in the wrong place.
    """
    if name in element_names() or len(name) > _LONGEST_NAME:
        return ""
    spellings = {known.lower(): known for known in record.fields}
    matches = get_close_matches(name.lower(), spellings, n=1, cutoff=0.8)
    return spellings[matches[0]] if matches else ""


@dataclass(slots=True)
class Repetition:
    """One child, or several of the same name in a row."""

    field: Declaration
    line: int


class Misplaced(NamedTuple):
    """Children that are out of order, and the element beside which they belong."""

    run: Repetition
    neighbour: str
    too_late: bool
    """Whether it belongs before its neighbour, rather than after it."""


def misplaced(runs: Sequence[Repetition]) -> Iterator[Misplaced]:
    """Yields the fewest children whose removal leaves the others in the schema's order."""
    positions = [run.field.position for run in runs]
    if positions == sorted(positions):
        return
    kept = _longest_in_order(positions)
    kept_positions = [positions[index] for index in kept]
    for index in sorted(set(range(len(runs))) - set(kept)):
        successor = bisect_right(kept_positions, positions[index])
        if successor < len(kept) and kept[successor] < index:
            yield Misplaced(runs[index], runs[kept[successor]].field.name, too_late=True)
        else:
            predecessor = kept[bisect_left(kept_positions, positions[index]) - 1]
            yield Misplaced(runs[index], runs[predecessor].field.name, too_late=False)


def _longest_in_order(positions: list[int]) -> list[int]:
    """Returns the indexes of a longest subsequence that never falls.

    Searched from the end, it keeps early ones.
    """
    heads: list[int] = []
    following: dict[int, int] = {}
    for index in reversed(range(len(positions))):
        length = bisect_right(heads, -positions[index], key=lambda head: -positions[head])
        if length:
            following[index] = heads[length - 1]
        heads[length : length + 1] = [index]
    kept = [heads[-1]]
    while kept[-1] in following:
        kept.append(following[kept[-1]])
    return kept
