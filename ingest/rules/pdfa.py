"""The rules of PDF/A as veraPDF names them: what a breach means to a clerk, and which ones are tolerated."""

import re
from collections.abc import Iterable

_RULE = re.compile(r"(?:(?:ISO[ _]?19005|PDF/A)[-_]([1-4])\S*\s+)?(6(?:\.\d+)+)(-\d+)?", re.IGNORECASE)

_EVERY_PART = {"6.1.3-3": "trailing-data", "6.2.3": "colour", "6.2": "graphics"}
_PART_2 = {
    "6.2.4": "colour",
    "6.2.10": "transparency",
    "6.2.11.4.1-1": "font-missing",
    "6.2.11.7": "unicode",
    "6.2.11": "font",
    "6.3": "annotation",
    "6.4": "form",
    "6.5": "action",
    "6.6": "metadata",
    "6.7": "tagging",
    "6.8": "attachment",
    "6.9": "layers",
}
_CAUSES = {
    "1": {
        "6.1.11": "attachment",
        "6.1.13": "layers",
        "6.2.2": "colour",
        "6.3.4-1": "font-missing",
        "6.3.8": "unicode",
        "6.3": "font",
        "6.4": "transparency",
        "6.5": "annotation",
        "6.6": "action",
        "6.7": "metadata",
        "6.8": "tagging",
        "6.9": "form",
    },
    "2": _PART_2,
    "3": _PART_2,
    "4": {
        "6.2.4": "colour",
        "6.2.9": "transparency",
        "6.2.10.4.1-1": "font-missing",
        "6.2.10.7": "unicode",
        "6.2.10": "font",
        "6.3": "annotation",
        "6.4": "form",
        "6.6": "action",
        "6.7": "metadata",
        "6.9": "attachment",
        "6.10": "layers",
    },
}
"""By part of ISO 19005, and by clause or rule. The most specific one counts."""


def cause_of(violation: str) -> str:
    """Returns the key of the words for a violation such as "ISO 19005-1:2005 6.3.4-1"."""
    part, places = _places(violation)
    causes = _EVERY_PART | _CAUSES.get(part, {})
    return next((causes[place] for place in places if place in causes), "structure")


def normal_form(rule: str) -> str | None:
    """Returns a rule or clause as a profile keeps it, such as "PDF/A-1 6.3.4-1", or None if it is none."""
    part, places = _places(rule.strip())
    return (f"PDF/A-{part} {places[0]}" if part else places[0]) if places else None


def not_tolerated(violations: Iterable[str], tolerated: frozenset[str]) -> list[str]:
    """Returns the violations that are not tolerated, whether by themselves or by a clause above them."""

    def is_tolerated(violation: str) -> bool:
        part, places = _places(violation)
        return any(place in tolerated or f"PDF/A-{part} {place}" in tolerated for place in places)

    return [violation for violation in violations if not is_tolerated(violation)]


def _places(rule: str) -> tuple[str, list[str]]:
    """Returns the part of ISO 19005, and the rule followed by the clauses above it."""
    if not (found := _RULE.fullmatch(rule)):
        return "", []
    numbers = found[2].split(".")
    clauses = [".".join(numbers[:length]) for length in range(len(numbers), 1, -1)]
    return found[1] or "", [found[2] + found[3], *clauses] if found[3] else clauses
