"""Makes sure that no unit comes in more open than its package says.

eCH-0160 knows no closure until a year, and no protection period on a document. A dossier gets a period that
ends in that year. What still is not covered keeps its unit closed until an archivist has looked.
"""

from collections.abc import Callable, Mapping
from functools import reduce

from ingest.description import Access, Unit, label, term_label
from ingest.description.traits import CLOSED_UNTIL
from ingest.packages.pack.foreign.described import (
    CATEGORY,
    CLASSIFICATION,
    GROUNDS,
    PRIVACY,
    PROTECTION,
    PROVISIONS,
    STATUS,
    YEARS,
    Described,
)
from ingest.packages.pack.options import PackOptions

Judged = Mapping[Described, Unit]
"""Each unit as the archive would read it from metadata.xml."""


def keep_closed(top: Described, options: PackOptions, judge: Callable[[], Judged]) -> None:
    """Adds to the units of a delivery what they need in order to be as closed as the package says."""
    _give_default(top, options)
    _prolong(top, 0, judge(), options)
    for described, unit in judge().items():
        if described.kind == "dokument":
            _cover_document(described, unit, options)
        if described.floor:
            _cover_floor(described, described.floor, unit, options)


def _give_default(unit: Described, options: PackOptions) -> None:
    """Gives the person's protection period to the dossiers for which the package says nothing of one."""
    if unit.states_protection or unit.floor or unit.kind == "dokument":
        return
    parts = (each.kind == "dossier" and each.states_protection for each in unit.children)
    if unit.kind == "dossier" and (unit.files or not unit.children or not all(parts)):
        if options.protection_years is not None:
            unit.add(YEARS, str(options.protection_years))
        if options.protection_category:
            unit.add(CATEGORY, options.protection_category)
        return
    for child in unit.children:
        _give_default(child, options)


def _prolong(described: Described, closure_above: int, judged: Judged, options: PackOptions) -> None:
    """Gives each dossier a period that lasts as long as its closure, and as that of all in it on export."""
    closure = max(described.closure_year, closure_above)
    if described.kind == "dossier":
        unit = judged[described]
        closing = unit.dossier.closing_year if unit.dossier else None
        stated = unit.lineage.conditions.years if unit.lineage.nearest_years else ()
        if closing is None:
            if closure >= options.day.year:
                described.hold(_closed_until(closure, options))
        elif not stated:
            if closure:
                described.add(YEARS, str(max(closure - closing, 0)))
        elif (years := max(closure, _shared_end(described)) - closing) > int(stated[0]):
            described.add(YEARS, str(years))
        closure = 0
    for child in described.children:
        _prolong(child, closure, judged, options)


def _shared_end(dossier: Described) -> int:
    """Returns the year until which a dossier and all in it were protected on export, or 0."""
    ends = (each.floor.protection_end if each.floor else None for each in dossier.walk())
    return min(end.year if end else 0 for end in ends)


def _cover_document(document: Described, unit: Unit, options: PackOptions) -> None:
    end, years = unit.access.protection_end, document.years
    closing = unit.dossier.closing_year if unit.dossier else None
    if document.closure_year >= options.day.year and not (end and end.year >= document.closure_year):
        document.hold(_closed_until(document.closure_year, options))
    if years is None:
        is_covered = bool(document.closure_year) or not document.states_protection
    else:
        is_over = closing is not None and closing + years < options.day.year
        is_covered = is_over or years <= (unit.access.protection_years or 0)
    for name in () if is_covered else filter(document.fields.__contains__, PROTECTION):
        document.hold(f"{label(name, options.language)}: {'; '.join(document.fields[name])}")


def _cover_floor(described: Described, floor: Access, unit: Unit, options: PackOptions) -> None:
    """Adds what closed a unit on export and is on no unit now, such as the closure of a shared file."""
    # What closes one of its children is seen to there, so that the others stay open.
    has = reduce(Access.stricter, (child.floor for child in described.children), unit.access)
    needs = has.stricter(floor)
    if needs.classification != has.classification:
        described.add(CLASSIFICATION, term_label(needs.classification, "de"))
    if needs.privacy != has.privacy:
        described.add(PRIVACY, "true")
    if needs.public_status != has.public_status:
        described.add(STATUS, term_label(needs.public_status, "de"))
    if needs.other_conditions != has.other_conditions:
        described.add(PROVISIONS, term_label("other-conditions", options.language))
    unknown, end = term_label("protection-unknown", options.language), needs.protection_end
    if unit.dossier and end != has.protection_end and not (end and end < options.day):
        described.hold(_closed_until(end.year, options) if end else unknown)
    elif unit.dossier is unit and not floor.protection_end and unit.access.protection_years is None:
        described.fields.setdefault(GROUNDS, [unknown])  # Or an agreement's default period would end it.


def _closed_until(year: int, options: PackOptions) -> str:
    return f"{label(CLOSED_UNTIL, options.language)}: {year}"
