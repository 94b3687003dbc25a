"""What is wrong with one text. libxml2 judges it, so that the explanation never contradicts the verdict."""

import re
from functools import cache, lru_cache

from lxml import etree

from ingest.sip.parsing import XML_SPACE
from ingest.sip.schema.grammar import ValueKind
from ingest.sip.schema.violations import Params
from ingest.sip.schema.xsd import value_schema

_PLAIN_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_ID_BASES = ("ID", "IDREF", "IDREFS")
_LONGEST_REMEMBERED = 100

_schema = cache(value_schema)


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
