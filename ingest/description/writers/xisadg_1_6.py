"""xIsadg 1.6: one slot for most elements, closed value lists, and no `origin`."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from ingest.description.access import strictest
from ingest.description.dates import iso, usable
from ingest.description.derived import all_fields
from ingest.description.fields import Field, FieldGroup
from ingest.description.levels import Level
from ingest.description.tables import DERIVED, OTHER
from ingest.description.unit import Unit
from ingest.description.writers.structure import CACHED_FIELDS, Placed
from ingest.description.writers.values import as_uri, file_lines, link
from ingest.description.writers.xisadg import xisadg_document
from ingest.description.writers.xisadg_fields import layout
from ingest.markup import attribute, element, escape, wrap
from ingest.sip.dates import Period
from ingest.sip.model import Property

GERMAN_LEVELS = {Level.FONDS: "Bestand", Level.SERIES: "Serie", Level.FILE: "Dossier", Level.ITEM: "Dokument"}

_LAYOUT = layout("mdWrap", ())
_PLACE = _LAYOUT.place
_FOR_UNRECOGNISED = {
    "classification": "other",
    "openToThePublic": "undefined",
    "hasPrivacyProtection": "true",
    "physTech": "not_defined",
}
_REPEATABLE = ("note", "scope")
_UNLABELLED = ("creator", "recordReference", "otherAccessConditions", "description")

_Slots = tuple[tuple[str, str], ...]
"""Elements that a field goes to, each with its text; for a property, with its markup."""


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree as xIsadg 1.6."""
    return xisadg_document(tree, _unit)


def _unit(unit: Unit) -> str:
    period = unit.dates
    shared, arrangement = _field_entries(tuple(all_fields(unit)), unit.language)
    entries = list(shared)
    if lines := "\n".join([*arrangement, *file_lines(unit)]):
        entries.append((_PLACE["arrangement"], f"<arrangement>{escape(lines)}</arrangement>"))
    identity = (
        f"<referenceCode>{escape(as_uri(unit.code))}</referenceCode><title>{escape(unit.title)}</title>"
    )
    level = GERMAN_LEVELS.get(unit.level) or ("Teildossier" if unit.dossier else "Teilserie")
    size = "" if unit.extent.size is None else f"<medium>{unit.extent.size} bytes</medium>"
    entries += [
        (_PLACE["title"], identity + (_dates(period) if period else "")),
        (_PLACE["descriptionLevel"], f"<descriptionLevel>{level}</descriptionLevel>"),
        (_PLACE["extent"], f"<extent><dataQuantity>{unit.extent.files}</dataQuantity></extent>{size}"),
    ]
    for target in (link(unit, file) for file in unit.files):
        entries.append((_PLACE["locators"], element(f"primaryDataLocator{attribute('uri', target)}", target)))
    return _LAYOUT.join(entries)


@lru_cache(maxsize=1024)
def _field_entries(fields: tuple[Field, ...], language: str) -> tuple[list[Placed], list[str]]:
    """Returns the entries, and the lines of the arrangement, which has to hold the files too."""
    texts: defaultdict[str, list[str]] = defaultdict(list)
    for field in fields:
        for name, text in _slots(field, language):
            texts[name].append(text)
    arrangement = texts.pop("arrangement", [])
    return [_entry(name, tuple(values)) for name, values in texts.items()], arrangement


@lru_cache(CACHED_FIELDS)
def _slots(field: Field, language: str) -> _Slots:
    name = field.rule.to
    text = field.value if isinstance(field.value, str) else field.text(language)
    if name in _FOR_UNRECOGNISED:
        note = "note" if name == "physTech" else "accessConditionsNotes"
        return ((name, text), (note, field.line(language))) if text.startswith(OTHER) else ((name, text),)
    if name.startswith("retentionPeriod"):
        return (("accessConditionsNotes", field.line(language)),)
    if name == "scope":
        is_listed = field.rule.vocabulary and not text.startswith(OTHER)
        return ((name, text),) if is_listed else (("content", field.line(language)),)
    if name in ("property", "dates", "commentDate"):
        return tuple(("property", markup) for markup in _properties(field, "", language))
    if name == "aipReference":
        return ((name, as_uri(text)),)
    return ((name, (text if name in _UNLABELLED else field.prose(language)) or "unknown"),)


def _properties(field: Field, path: str, language: str) -> Iterator[str]:
    """Yields a field as flat properties, with keys such as "vorgang/aktivitaet/bearbeiter"."""
    rule, value = field
    key = path + (value.name or rule.name if isinstance(value, Property) else rule.name)
    if isinstance(value, FieldGroup):
        for part in value.parts:
            yield from _properties(part, f"{key}/", language)
    elif rule.origin != DERIVED and not _fills_dates(field):
        text = attribute("value", field.text(language)) or ' value=""'
        yield f"<property{attribute('key', key)}{text}/>"


def _fills_dates(field: Field) -> bool:
    rule, value = field
    return rule.name == "entstehungszeitraum" and isinstance(value, Period) and all(map(iso, usable(value)))


@lru_cache(CACHED_FIELDS)
def _entry(name: str, texts: tuple[str, ...]) -> Placed:
    if name == "property":
        return _PLACE[name], "".join(texts)
    if name in _FOR_UNRECOGNISED:
        term = texts[0] if name == "physTech" else strictest(texts)[0]
        texts = (_FOR_UNRECOGNISED[name] if term.startswith(OTHER) else term,)
    elif name not in _REPEATABLE:
        texts = ("\n".join(texts),)
    tag = "medium" if name == "description" else name
    return _PLACE[name], "".join([f"<{tag}>{escape(text)}</{tag}>" for text in texts])


@lru_cache(CACHED_FIELDS)
def _dates(period: Period) -> str:
    """Returns the element of a period. In this version, `circa` is true unless it is given."""
    ends = zip(("fromDate", "toDate"), usable(period), strict=True)
    return wrap(
        "dates",
        "".join(
            wrap(f'{name} circa="{str(end.circa).lower()}"', iso(end) or "unknown") for name, end in ends
        ),
    )
