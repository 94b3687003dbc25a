"""The findings of the schema check, and every `reason` that they can give.

Each has the parameters `reason`, `element`, and of the nearest unit around it `unit` (its element
name), `title` (perhaps empty) and `unit_line`. `parent` names the element that holds `element`, where
that is not the unit itself. With the last three value reasons, `attribute` may name where the value stands.

missing               before: the next element that is there, or empty
unexpected            suggestion: a near spelling, or empty; versions: those that allow it there
namespace             found, expected
misplaced             before: the element that it must precede
misplaced-after       after: the element that it must follow
repeated
text                  value: text where only elements may stand
attribute-missing     attribute
attribute-unexpected  attribute, versions
type-missing          expected: what xsi:type may name
type-wrong            value, expected
repeated-reference    value, first_line
other                 detail: libxml2's own words, where nothing else explains its verdict
too-long              length, maximum
not-in-list           value, expected: the list
bad-value             value, expected: date-or-year, date-or-time, boolean, integer, whole-number,
                      id, one-id, delivery-number or offer-number
"""

from dataclasses import dataclass

from ingest.findings import Finding, Parameter
from ingest.sip.faults import METADATA_PATH

_LONGEST_QUOTE = 120

Params = dict[str, Parameter]


@dataclass(slots=True)
class NamedPart:
    """What a reader can find in their own system: a dossier, a document, a file."""

    kind: str
    line: int
    title: str = ""


@dataclass(slots=True)
class Place:
    """Where a violation stands: at which element and line, and in which unit."""

    element: str
    line: int
    parent: str
    unit: NamedPart


class Violations:
    """Counts all violations, and keeps the first `most_kept` of them."""

    def __init__(self, most_kept: int) -> None:
        self.count = 0
        self.left_to_rules = False
        """Whether one was seen that has a finding code of its own, such as checksum-missing."""
        self._most_kept = most_kept
        self._kept: list[tuple[Place, Params]] = []

    def add(self, reason: str, place: Place, **params: Parameter) -> None:
        """Notes a violation, with its quoted values shortened."""
        self.count += 1
        if len(self._kept) < self._most_kept:
            quoted = {
                key: shorten(value) if isinstance(value, str) else value for key, value in params.items()
            }
            self._kept.append((place, {"reason": reason, **quoted}))

    def findings(self) -> list[Finding]:
        """Returns the findings. They are made last, since a unit's title may follow a violation in it."""
        return [_finding(*kept) for kept in sorted(self._kept, key=lambda kept: kept[0].line)]


def shorten(text: str) -> str:
    """Cuts a text to the length that a finding may quote."""
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 1]}…"


def unexplained(detail: str) -> Finding:
    """Returns the finding for a complaint of libxml2 in which the walker finds no fault."""
    params: Params = {"element": "paket", "unit": "paket", "title": "", "unit_line": 1}
    return Finding("schema-violation", METADATA_PATH, None, {"reason": "other", "detail": detail, **params})


def _finding(place: Place, params: Params) -> Finding:
    unit = place.unit
    params |= {
        "element": shorten(place.element),
        "unit": unit.kind,
        "title": unit.title,
        "unit_line": unit.line,
    }
    if place.parent not in ("", unit.kind) and place.element != unit.kind:
        params["parent"] = place.parent
    return Finding("schema-violation", METADATA_PATH, place.line, params)
