"""The slow path: walks an invalid file along the grammar and finds every violation.

libxml2 would skip the rest of an element after its first fault, and word it for programmers.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from ingest.limits import Limits
from ingest.sip.model import ENTITY_KINDS
from ingest.sip.parsing import XML_SPACE, Attributes, Parser, split_tag
from ingest.sip.schema.diagnosis import (
    Repetition,
    check_attributes,
    chosen_variant,
    misplaced,
    near_spelling,
    value_fault,
    versions_allowing,
)
from ingest.sip.schema.grammar import Declaration, Grammar, Record, ValueKind
from ingest.sip.schema.violations import NamedPart, Place, Violations, shorten
from ingest.sip.versions import namespace_of

_UNIT_KINDS = ENTITY_KINDS | {"ordner", "datei"}
_TITLES = frozenset({"titel", "name", "nummer", "ablieferndeStelle", "aktenbildnerName", "vorschreibung"})
_CHECKSUM_FIELDS = ("pruefalgorithmus", "pruefsumme")  # Absent or blank, they are checksum-missing.
_DELIVERY_VARIANTS = {"GEVER": "ablieferungGeverSIP", "FILES": "ablieferungFilesSIP"}


@dataclass(slots=True)
class _OpenElement:
    """An element whose end tag is still to come."""

    place: Place
    namespace: str
    declared: Declaration
    record: Record | None
    value_kind: ValueKind | None
    references: dict[str, int] | None
    """The line of each `dateiRef` seen, where they must differ."""
    type_guessed: bool = False
    text_settled: bool = False
    runs: list[Repetition] = field(default_factory=list)
    seen: set[str] = field(default_factory=set)
    misspelt: tuple[str, ...] = ()


class Walker(Parser):
    """Collects the violations in `found`."""

    def __init__(self, grammar: Grammar, limits: Limits) -> None:
        super().__init__(limits)
        self.found = Violations(limits.findings_per_code)
        self._grammar = grammar
        self._namespace = namespace_of(grammar.version)
        self._open: list[_OpenElement] = []
        self._skipped = 0
        """How deep we are inside an element that has no business there."""
        self._bindings: defaultdict[str | None, list[str | None]] = defaultdict(list)
        self.expat.StartNamespaceDeclHandler = lambda prefix, uri: self._bindings[prefix].append(uri)
        self.expat.EndNamespaceDeclHandler = lambda prefix: self._bindings[prefix].pop()

    def start(self, tag: str, attributes: Attributes) -> None:
        """Checks that an element may stand here, and checks its attributes."""
        if len(self._open) + self._skipped >= self.limits.nesting:
            raise self.exceeded("nesting")
        text = self._take_text() if self.text else ""
        if self._skipped:
            self._skipped += 1
            return
        namespace, name, _ = split_tag(tag)
        line = self.expat.CurrentLineNumber
        if not self._open:
            self._enter(
                self._grammar.root, Place(name, line, "", NamedPart(name, line)), namespace, attributes
            )
            return
        parent = self._open[-1]
        if text:
            self._check_loose_text(parent, text)
        place = Place(name, line, parent.place.element, parent.place.unit)
        if not (declared := self._admit(parent, place)):
            self._skipped = 1
            return
        if name in _UNIT_KINDS:
            place = Place(name, line, place.parent, NamedPart(name, line))
        if namespace not in (self._namespace, parent.namespace):
            self.found.add("namespace", place, found=namespace, expected=self._namespace)
        self._enter(declared, place, namespace, attributes)

    def end(self, tag: str) -> None:
        """Checks an element's value, or its children."""
        text = self._take_text()
        if self._skipped:
            self._skipped -= 1
            return
        element = self._open.pop()
        if element.value_kind:
            self._check_value(element, element.value_kind, text or element.declared.default or "")
        elif element.record:
            self._check_loose_text(element, text)
            self._check_children(element, element.record)

    def _take_text(self) -> str:
        text = "".join(self.text)
        self.text.clear()
        if len(text) > self.safe_length:
            self.check_text(text)
        return text

    def _admit(self, parent: _OpenElement, place: Place) -> Declaration | None:
        record, name = parent.record, place.element
        declared = record.fields.get(name) if record else None
        if declared is None:
            suggestion = near_spelling(record, name) if record else ""
            versions = versions_allowing(record, name) if record else []
            self.found.add("unexpected", place, suggestion=suggestion, versions=versions)
            parent.misspelt = tuple({*parent.misspelt, suggestion})
            parent.text_settled |= parent.value_kind is not None
        elif name in parent.seen and not declared.repeatable:
            self.found.add("repeated", place)
        elif not parent.runs or parent.runs[-1].field.name != name:
            parent.runs.append(Repetition(declared, place.line))
            parent.seen.add(name)
        return declared

    def _enter(self, declared: Declaration, place: Place, namespace: str, attributes: Attributes) -> None:
        content, guessed = declared.content, False
        if attributes or (isinstance(content, Record) and content.variants):
            variant = chosen_variant(declared, attributes, self._is_ours, place, self.found)
            if isinstance(content, Record) and content.variants:
                content, guessed = variant or content.variants[0], variant is None
        record, value_kind = (content, content.holds) if isinstance(content, Record) else (None, content)
        if attributes or (record and record.attributes):
            check_attributes(record, attributes, place, self.found)
        unique = declared.unique_references or (record is not None and record.unique_references)
        self._open.append(
            _OpenElement(place, namespace, declared, record, value_kind, {} if unique else None, guessed)
        )

    def _is_ours(self, prefix: str) -> bool:
        return self._bindings[prefix or None][-1:] == [self._namespace]

    def _check_loose_text(self, element: _OpenElement, text: str) -> None:
        if element.value_kind or element.text_settled or not (loose := text.strip(XML_SPACE)):
            return
        if element.record and not element.record.or_text:
            self.found.add("text", element.place, value=loose)
            element.text_settled = True

    def _check_value(self, element: _OpenElement, kind: ValueKind, text: str) -> None:
        name, parent = element.place.element, self._open[-1]
        if name in _TITLES and (name == "titel" or not parent.place.unit.title):
            parent.place.unit.title = shorten(" ".join(text[:1000].split()))
        if parent.type_guessed and name == "ablieferungstyp" and text.strip() in _DELIVERY_VARIANTS:
            parent.record = self._grammar.records[_DELIVERY_VARIANTS[text.strip()]]
        if element.text_settled:
            return
        if not (fault := value_fault(kind, text)):
            if name == "dateiRef":
                self._check_reference(element.place, " ".join(text.split()))
        elif _has_own_code(name, text):
            self.found.left_to_rules = True
        else:
            self.found.add(fault[0], element.place, **fault[1])

    def _check_reference(self, place: Place, ids: str) -> None:
        package, parent = self._open[0].references, self._open[-1].references
        seen = parent if package is None else package
        if seen is not None and ids in seen:
            self.found.add("repeated-reference", place, value=ids, first_line=seen[ids])
        elif seen is not None:
            seen[ids] = place.line

    def _check_children(self, element: _OpenElement, record: Record) -> None:
        holder = element.place
        for run, neighbour, too_late in misplaced(element.runs):
            place = Place(run.field.name, run.line, holder.element, holder.unit)
            if too_late:
                self.found.add("misplaced", place, before=neighbour)
            else:
                self.found.add("misplaced-after", place, after=neighbour)
        if record.or_text and not element.runs:
            return
        for name, declared in record.fields.items():
            if declared.required and name not in element.seen and name not in element.misspelt:
                self._report_missing(element, declared)

    def _report_missing(self, element: _OpenElement, declared: Declaration) -> None:
        if declared.name in _CHECKSUM_FIELDS:
            self.found.left_to_rules = True
            return
        later = (run.field for run in element.runs if run.field.position > declared.position)
        successor = min(later, key=lambda each: each.position, default=None)
        holder = element.place
        place = Place(declared.name, holder.line, holder.element, holder.unit)
        self.found.add("missing", place, before=successor.name if successor else "")


def _has_own_code(name: str, text: str) -> bool:
    """Tells whether this bad value is sure to be reported as checksum-missing or reference-dangling.

    One word that is no id either names no file, or names a file whose own id is reported.
    """
    if name == "dateiRef":
        return not text.strip() or text.split() == [text.strip(XML_SPACE)]
    return name in _CHECKSUM_FIELDS and not text.strip()
