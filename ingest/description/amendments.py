"""What archivists correct in a description. metadata.xml never changes: the tree is built with these."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

from ingest.description.dates import UNKNOWN, date_text, is_known, usable
from ingest.description.fields import value_text
from ingest.description.holds import DISMISSAL, HELD_AS, HOLD, OPEN_VALUES, field_of
from ingest.description.levels import LEVELS, Level, children_of, is_plain_document, parts_of
from ingest.description.traits import CLOSED_UNTIL
from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, Value

NOTE = "archival note"
FORMER_ID = "former id"

# Amendments that set no field of a unit.
DISCARD = "discard"
DISCARD_FILE = "discard_file"
"""Its value is a `FileDiscard`. Its units stay: they are those that refer to the file, or else the fonds."""
DISCARDS = (DISCARD, DISCARD_FILE)
TAKE_BACK = "take_back"
"""Its value is the id of the amendment that no longer counts."""
REFERENCE_CODE = "reference_code"
ACCRUAL = "accrual_to"
"""Its value is the id of the submission that began the fonds."""
REMOVAL = "removal"
"""Takes a dossier or the whole submission out of the holdings. Its value is JSON, with the AIPs' ids."""
DELETION = "deletion"
"""Its value is the id of the removal whose AIPs are now gone for good."""

_MOMENT = r"(ca\.? ?)?(?:(\d\d?)\.(\d\d?)\.)?(\d{4})(?:-(\d\d)-(\d\d))?"
_PERIOD = re.compile(f"({_MOMENT})(?: ?(?:[-–/]|to|bis) ?({_MOMENT}))?")


class Amendment(NamedTuple):
    """One decision of an archivist about some units."""

    id: str
    units: Sequence[int]
    """Their numbers, in the tree without `file_items`."""
    field: str
    value: str
    person: str
    at: str
    reason: str
    branch: bool = False
    """Whether it also holds for all below them."""


def _usable_period(text: str) -> Period:
    period = written_period(text)
    if not period or UNKNOWN in usable(period) or period.is_reversed:
        raise ValueError(text)
    return period


def written_period(text: str) -> Period | None:
    """Reads "2010", "2010-2012" or "ca. 1950 - 31.12.1960", whether or not its dates can be used."""
    if not (found := _PERIOD.fullmatch(" ".join(text.split()))):
        return None
    start, end = found.groups()[1:7], found.groups()[8:]
    return Period(_moment(*start), _moment(*(end if end[3] else start)))


def _moment(circa: str, day: str, month: str, year: str, iso_month: str, iso_day: str) -> Moment:
    month, day = month or iso_month, day or iso_day
    return Moment(f"{year}-{month:0>2}-{day:0>2}" if day else year, bool(circa))


def _years(text: str) -> str:
    if not 0 <= int(text) <= 500:
        raise ValueError(text)
    return str(int(text))


def _one_of(terms: Sequence[str], text: str) -> str:
    return terms[terms.index(text.strip().lower())]


def _some_text(text: str) -> str:
    if not text.strip():
        raise ValueError(text)
    return text.strip()


class AmendableField(NamedTuple):
    """A field that archivists can correct."""

    element: str
    """Its name in an entity."""
    read: Callable[[str], Value]
    """Raises ValueError for what it cannot take."""
    bears_on_access: bool = True


CLASSIFICATIONS = ("unclassified", "in_house", "confidential", "secret")
PUBLIC_STATUSES = ("public", "undefined", "not_public")
AMENDABLE = {
    "title": AmendableField("titel", _some_text, bears_on_access=False),
    "dates": AmendableField("entstehungszeitraum", _usable_period),
    "note": AmendableField(NOTE, _some_text, bears_on_access=False),
    "former_id": AmendableField(FORMER_ID, _some_text, bears_on_access=False),
    "protection_period": AmendableField("schutzfrist", _years),
    "closed_until": AmendableField(CLOSED_UNTIL, lambda text: date.fromisoformat(text.strip()).isoformat()),
    "classification": AmendableField("klassifizierungskategorie", partial(_one_of, CLASSIFICATIONS)),
    "personal_data": AmendableField("datenschutz", partial(_one_of, ("true", "false"))),
    "public_status": AmendableField("oeffentlichkeitsstatus", partial(_one_of, PUBLIC_STATUSES)),
}


def bears_on_access(field: str) -> bool:
    """Tells whether an amendment of a field, or taking one back, can open or close a unit."""
    return field in (HOLD, DISMISSAL) or (field in AMENDABLE and AMENDABLE[field].bears_on_access)


def normal_value(field: str, text: str) -> str | None:
    """Returns a value as an amendment holds it, or None if the field cannot take it."""
    with suppress(ValueError):
        value = AMENDABLE[field].read(text)
        return date_text(value) if isinstance(value, Period) else str(value)
    return None


def standing(amendments: Iterable[Amendment]) -> list[Amendment]:
    """Returns, in their order, the amendments that have not been taken back."""
    given = list(amendments)
    void = {each.value for each in given if each.field == TAKE_BACK}
    return [each for each in given if each.id not in void and each.field != TAKE_BACK]


def latest_value(amendments: Iterable[Amendment], field: str) -> str:
    """Returns what the last standing amendment of a field says, or nothing."""
    return next((each.value for each in reversed(standing(amendments)) if each.field == field), "")


class Amender:
    """Makes amended copies of entities, and notes what they replace. Of two amendments the later wins."""

    def __init__(self, amendments: Sequence[Amendment]) -> None:
        self.delivered: defaultdict[int, dict[str, str]] = defaultdict(dict)
        """By unit number and amended field: what the package says."""
        self.discarded: set[Entity] = set()
        given = standing(amendments)
        dismissed = {each.value for each in given if each.field == DISMISSAL}
        self._amendments = [
            each
            for each in given
            if each.field in (*AMENDABLE, DISCARD, REMOVAL)
            or (each.field == HOLD and each.value not in dismissed)
        ]
        self._by_unit: defaultdict[int, list[int]] = defaultdict(list)
        for order, amendment in enumerate(self._amendments):
            for number in amendment.units:
                self._by_unit[number].append(order)

    def amended(self, fonds: Entity) -> Entity:
        """Returns the entity of the fonds with every amendment made."""
        return self._visit(fonds, Level.FONDS, 1, [])[0] if self._amendments else fonds

    def _visit(self, entity: Entity, level: Level, number: int, inherited: list[int]) -> tuple[Entity, int]:
        orders = sorted({*inherited, *self._by_unit.get(number, ())})
        passed_on = [order for order in orders if self._amendments[order].branch]
        last, replaced = number, {}
        children = children_of(list(parts_of(entity)), level) if entity.children else []
        for child in sorted(children, key=lambda child: not is_plain_document(child)):
            new, last = self._visit(child, LEVELS[child.kind], last + 1, passed_on)
            if new is not child:
                replaced[child] = new
        result = _with_children(entity, replaced) if replaced else entity
        values = {self._amendments[order].field: self._amendments[order].value for order in orders}
        for hold in (self._amendments[order] for order in orders if HOLD in values):
            if hold.field == HOLD and values.get(field_of(hold.value), "") in OPEN_VALUES:
                values[field_of(hold.value)] = HELD_AS[field_of(hold.value)]
        for field in (field for field in values if field in AMENDABLE):
            element = AMENDABLE[field].element
            self.delivered[number][field] = value_text(entity.get(element) or "")
            result = with_field(result, element, _read(field, values[field]))
        if DISCARD in values or REMOVAL in values:
            self.discarded.add(result)
        return result, last


@lru_cache(maxsize=1024)
def _read(field: str, text: str) -> Value:
    return AMENDABLE[field].read(text)


def with_field(entity: Entity, element: str, value: Value | None) -> Entity:
    """Returns an entity with another value in a field, or without the field.

    A new period also replaces those of the entity's other dates that cannot be used.
    """
    unusable = (
        {name for name, old in entity.dates() if not is_known(old)} if isinstance(value, Period) else ()
    )
    fields = [(name, old) for name, old in entity.fields() if name != element and name not in unusable]
    fields += [] if value is None else [(element, value)]
    return replace(entity, names=tuple(name for name, _ in fields), values=tuple(old for _, old in fields))


def _with_children(entity: Entity, replaced: dict[Entity, Entity]) -> Entity:
    children = (
        replaced.get(child, child) if child.kind in LEVELS else _with_children(child, replaced)
        for child in entity.children
    )
    return replace(entity, children=tuple(children))
