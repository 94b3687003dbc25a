"""What the EAD formats share. A field goes to the path that mapping.toml gives for it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import lru_cache

from ingest.description.derived import all_fields
from ingest.description.fields import Field
from ingest.description.files import Extent, file_title
from ingest.description.levels import Level
from ingest.description.tables import FieldRule, label, term_label
from ingest.description.unit import Unit
from ingest.description.writers.structure import CACHED_FIELDS, ElementOrder, Placed, nested
from ingest.description.writers.values import (
    LONGEST_NAME,
    LONGEST_TITLE,
    attachments,
    file_details,
    file_line,
    fitting_note,
    link,
    shortened,
)
from ingest.markup import DECLARATION, attribute, element, escape, wrap
from ingest.sip.dates import Period

_PREDICATE = re.compile(r"\[@(\w+)='(\w+)'\]")
_NOTES = ("bioghist", "custodhist", "acqinfo", "scopecontent", "appraisal", "arrangement")
_NAMES = ("corpname", "persname", "genreform")
_INTERNAL = ' audience="internal"'


def ead_layout(access_tag: str) -> ElementOrder:
    """Returns the order of a unit's elements: one of each kind, since AtoM keeps only the last."""
    places: dict[str, tuple[str, ...]] = {
        "identity": ("did",),
        "physdesc": ("did", "physdesc"),
        "did": ("did",),
    }
    for tag in (*_NOTES, access_tag, "phystech", "controlaccess", "note"):
        name = tag.partition(" ")[0]
        places |= {f"main {name}": (tag,), name: (tag,)}
    return ElementOrder(places | {"dao": (), "odd": ()})


class EadWriter(ABC):
    """Writes a tree as EAD. Each format is a subclass."""

    layout = ead_layout("accessrestrict")
    extent_place = "physdesc"
    dao_place = "did"

    def __init__(self, language: str) -> None:
        self.language = language
        self._entries = lru_cache(CACHED_FIELDS)(self.field_entries)
        self._dates = lru_cache(CACHED_FIELDS)(self.dates)
        self._extent = lru_cache(CACHED_FIELDS)(self.extent)

    @abstractmethod
    def header(self, tree: Unit) -> str:
        """Returns all from the opening of `ead` up to `archdesc`."""

    @abstractmethod
    def dates(self, period: Period) -> str:
        """Returns the element for a unit's dates."""

    @abstractmethod
    def extent(self, extent: Extent) -> str:
        """Returns the elements for a unit's file count and size."""

    @abstractmethod
    def dao(self, target: str, title: str, paragraphs: str, audience: str) -> str:
        """Returns the link to one file. `audience` is an attribute, which a `dao` does not inherit."""

    def path(self, rule: FieldRule) -> str:
        """Returns where a field goes, in the notation of mapping.toml."""
        return rule.ead

    def identity(self, code: str, title: str) -> str:
        """Returns the elements for a unit's reference code and title."""
        return element("unitid", code) + element("unittitle", title)

    def level(self, unit: Unit) -> str:
        """Returns the attributes that name a unit's level."""
        if unit.level is Level.BINDER:
            return attribute("level", "otherlevel") + attribute("otherlevel", "mappe")
        return f' level="{unit.level}"'

    def content(self, tag: str, text: str) -> str:
        """Returns an element that holds a field's text."""
        return element(tag, text)

    def odd(self, tag: str, label: str, text: str) -> str:
        """Returns a note with a label."""
        return wrap(tag, element("head", label) + paragraphs(text))

    def further(self, unit: Unit, file_lines: list[str]) -> list[Placed]:
        """Returns what a format adds to every unit."""
        return []

    def document(self, tree: Unit) -> Iterator[str]:
        """Yields the whole finding aid."""
        yield f"{DECLARATION}{self.header(tree)}\n{self._opening('archdesc', tree)}"
        if tree.child_count:
            yield "<dsc>\n"
            yield from nested(tree.children(), lambda unit: self._opening("c", unit), "</c>\n")
            yield "</dsc>\n"
        yield "</archdesc>\n</ead>\n"

    def _opening(self, tag: str, unit: Unit) -> str:
        """Returns a unit up to its children. ArchivesSpace publishes all whose audience is not internal."""
        place, period, title = self.layout.place, unit.dates, unit.title
        audience = _INTERNAL if unit.withheld_for else ""
        entries = [entry for field in self.fields(unit) for entry in self._entries(field)]
        if period:
            dates = self._dates(period)
        else:  # ArchivesSpace refuses a resource without any date.
            dates = "" if unit.parent else element("unitdate", term_label("undated", self.language))
        if len(title) > LONGEST_TITLE:
            entries.append(self._full_text(label("titel", self.language), title))
        entries.append((place["identity"], self.identity(unit.code, shortened(title, LONGEST_TITLE)) + dates))
        entries.insert(0, (place[self.extent_place], self._extent(unit.extent)))
        lines = []
        for file, reference in attachments(unit):
            name, details = file_title(file), file_details(unit, file, reference)
            text = "".join(map(paragraphs, details)) or element("p", name)
            entries.append((place[self.dao_place], self.dao(link(unit, file), name, text, audience)))
            lines.append(file_line(unit, file, details))
        return f"<{tag}{self.level(unit)}{audience}>{self.layout.join(entries + self.further(unit, lines))}"

    def fields(self, unit: Unit) -> list[Field]:
        """Returns the fields to write for a unit."""
        return all_fields(unit)

    def field_entries(self, field: Field) -> tuple[Placed, ...]:
        """Returns the markup of one field, with its place."""
        path, text, place = self.path(field.rule), field.text(self.language), self.layout.place
        if field.fills_dates or not text.strip():
            return ()
        if field.rule.name == "entstehungszeitraum":
            path = "odd/p"
        section, *steps = _PREDICATE.sub(r' \1="\2"', path).split("/")
        name = section.partition(" ")[0]
        if name == "odd":
            return ((place[name], self.odd(section, field.label(self.language), self._note(text))),)
        if steps == ["p"]:
            notes = paragraphs(self._note(field.prose(self.language)))
            return ((place[f"main {name}" if field.rule.main else name], notes),)
        if steps == ["physdesc", "physfacet"]:
            return ((place["physdesc"], element("physfacet", text)),)
        short = shortened(text, LONGEST_NAME) if steps[-1].partition(" ")[0] in _NAMES else text
        markup = self.content(steps[-1], short)
        entry = place[name], wrap(steps[0], markup) if len(steps) > 1 else markup
        return (entry,) if short == text else (entry, self._full_text(field.label(self.language), text))

    def _note(self, text: str) -> str:
        return fitting_note(text, self.language)

    def _full_text(self, name: str, text: str) -> Placed:
        heading = f"{name} ({label('fullText', self.language)})"
        return self.layout.place["odd"], self.odd("odd", heading, self._note(text))


def paragraphs(text: str) -> str:
    """Returns a `p` for each line of a text."""
    return "".join([f"<p>{escape(line)}</p>" for line in text.split("\n") if line.strip()])
