"""A row for each unit, in the columns of AtoM's ISAD(G) import."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import starmap

from ingest.description.catalogue_ids import with_ids
from ingest.description.dates import date_text, iso_range
from ingest.description.derived import all_fields
from ingest.description.fields import Field
from ingest.description.tables import label
from ingest.description.unit import Unit
from ingest.description.writers.structure import CACHED_FIELDS
from ingest.description.writers.values import (
    LONGEST_NAME,
    LONGEST_TITLE,
    amounts,
    draft,
    file_lines,
    fitting_lines,
    fitting_note,
    full_text_note,
    level_name,
    shortened,
)
from ingest.sip.dates import Period

COLUMNS = (
    *("legacyId", "parentId", "identifier", "title", "levelOfDescription", "extentAndMedium"),
    *("archivalHistory", "acquisition", "scopeAndContent", "appraisal", "arrangement", "accessConditions"),
    *("physicalCharacteristics", "generalNote", "genreAccessPoints", "publicationStatus"),
    *("alternativeIdentifiers", "alternativeIdentifierLabels", "eventDates", "eventTypes"),
    *("eventStartDates", "eventEndDates", "eventActors", "eventActorHistories", "culture"),
)

_BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel does not read UTF-8."""
_UNLABELLED = ("alternativeIdentifiers", "eventActors", "genreAccessPoints", "extentAndMedium")
_LISTS = {name for name in COLUMNS if name.startswith(("event", "alternative", "genre", "generalNote"))}
"""AtoM splits these at each `|`."""
_NAMES = ("eventActors", "genreAccessPoints")
_FORMULA_GUARD = "\N{ZERO WIDTH SPACE}"
"""Keeps a spreadsheet from running a cell. Unlike an apostrophe, it does not show in AtoM."""
_NEEDS_QUOTES = re.compile(r'[",;\n\r]')
# Excel in Switzerland splits at semicolons, and then ignores our quotes.
_FORMULA_INSIDE = re.compile(r'([;\n\r])(?="*[=+@-])')
_ESCAPING_BACKSLASH = re.compile(r'\\(?="|\Z)')
"""PHP would take the quote after it for text, and swallow the next row."""


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree as CSV."""
    yield _BYTE_ORDER_MARK + ",".join(COLUMNS) + "\n"
    yield from starmap(_row, with_ids(tree))


def _row(unit: Unit, own_id: str, parent_id: str) -> str:
    language, code, title = unit.language, _cell(_unsplit(unit.code)), unit.title
    long_title = title if len(title) >= LONGEST_TITLE else ""
    cells = _field_cells(tuple(all_fields(unit)), unit.dates, long_title, language).copy()
    extent = ", ".join([f"{number} {name}" for number, name in amounts(unit.extent, language)])
    files = fitting_lines(list(file_lines(unit)), language)
    for column, lines in (("extentAndMedium", [extent]), ("arrangement", files)):
        text = "\n".join(filter(None, [*lines, cells[column]]))
        cells[column] = _cell(fitting_note(_unsplit(text), language))
    cells["legacyId"], cells["parentId"] = _cell(_unsplit(own_id)), _cell(_unsplit(parent_id))
    cells["identifier"] = code
    cells["title"] = _cell(_unsplit(shortened(title, LONGEST_TITLE - len(_FORMULA_GUARD))))
    cells["levelOfDescription"] = level_name(unit.level, language)
    return ",".join(cells.values()) + "\n"


@lru_cache(maxsize=1024)
def _field_cells(
    fields: tuple[Field, ...], period: Period | None, long_title: str, language: str
) -> dict[str, str]:
    """Returns the cells ready to write, except for the two columns that `_row` adds to."""
    texts: defaultdict[str, list[str]] = defaultdict(list)
    if long_title:
        texts["generalNote"].append(full_text_note(label("titel", language), long_title, language))
    for field in fields:
        for column, text in _placed(field, language):
            texts[column].append(text)
    _add_events(texts, period, language)
    cells = dict.fromkeys(COLUMNS, "")
    cells["publicationStatus"], cells["culture"] = draft(language), language
    for column, parts in texts.items():
        text = ("|" if column in _LISTS else "\n").join(map(_unsplit, parts))
        cells[column] = (
            text if column in ("extentAndMedium", "arrangement") else _cell(fitting_note(text, language))
        )
    return cells


@lru_cache(CACHED_FIELDS)
def _placed(field: Field, language: str) -> tuple[tuple[str, str], ...]:
    """Returns the columns that a field goes to, each with its text."""
    column, text = field.rule.csv, field.text(language)
    if field.fills_dates or not text.strip():
        return ()
    if column == "eventDates":
        return (("generalNote", field.line(language)),)
    if column == "alternativeIdentifiers":
        return (column, text), ("alternativeIdentifierLabels", field.label(language))
    if column in _NAMES and len(text) >= LONGEST_NAME:
        note = full_text_note(field.label(language), text, language)
        return (column, shortened(text, LONGEST_NAME - len(_FORMULA_GUARD))), ("generalNote", note)
    return ((column, text if column in _UNLABELLED else field.prose(language)),)


def _add_events(cells: dict[str, list[str]], period: Period | None, language: str) -> None:
    """Adds an event for each creator. The first has the dates and the history; NULL keeps the lists in step.

    `eventTypes` stays empty, which AtoM reads as creation in every language.
    """
    actors = cells.get("eventActors", [])
    history = fitting_note("\n".join(cells.get("eventActorHistories", [])), language)
    if not period and not actors and not history:
        return
    count = max(len(actors), 1)
    start, end = iso_range(period) if period else ("", "")
    first = {
        "eventDates": date_text(period) if period else "",
        "eventStartDates": start,
        "eventEndDates": end,
    }
    for column, text in (first | {"eventActorHistories": history}).items():
        cells[column] = [text] if count == 1 else [text or "NULL"] + ["NULL"] * (count - 1)


def _unsplit(text: str) -> str:
    """Returns a text that AtoM does not take for a list."""
    return text.replace("|", "¦")


def _cell(text: str) -> str:
    """Returns a text quoted for CSV, and safe to open in a spreadsheet."""
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = _FORMULA_GUARD + text
    if not _NEEDS_QUOTES.search(text):
        return text
    text = _FORMULA_INSIDE.sub(lambda match: match[1] + _FORMULA_GUARD, _ESCAPING_BACKSLASH.sub(r"\\ ", text))
    return '"' + text.replace('"', '""') + '"'
