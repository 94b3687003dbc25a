"""xIsadg 3.0 and 2.1. They differ in how they hold an arrangement and name a binder."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from ingest.description.derived import all_fields
from ingest.description.fields import Field, FieldGroup, value_text
from ingest.description.files import Extent, content_path, original_path, xpointer
from ingest.description.levels import Level
from ingest.description.tables import DERIVED
from ingest.description.unit import Unit
from ingest.description.writers.structure import CACHED_FIELDS, Placed, nested
from ingest.description.writers.values import as_uri, attachments, link
from ingest.description.writers.xisadg_fields import commented_dates, date_elements, field_markup, layout
from ingest.markup import DECLARATION, attribute, escape, wrap
from ingest.sip.dates import Period
from ingest.sip.model import FileReference, ListedFile

_END = "</archivalDescription>\n"
_COMMENT = "entstehungszeitraumAnmerkung"
_LEVEL = 'descriptionLevel isadId="1.4" origin="ingest" obligation="mandatory"'
_NAME = "//ordner/name + //datei/name"
_ORIGINAL_NAME = "//ordner/originalName + //datei/originalName"

_Detail = tuple[str, str, str]
"""Origin, key and markup of one property of an arrangement."""


def write_3_0(tree: Unit) -> Iterator[str]:
    """Yields a tree as xIsadg 3.0."""
    return _Version3(tree.language).document(tree)


def write_2_1(tree: Unit) -> Iterator[str]:
    """Yields a tree as xIsadg 2.1."""
    return _Version2(tree.language).document(tree)


def xisadg_document(tree: Unit, opening: Callable[[Unit], str]) -> Iterator[str]:
    """Yields a document of any xIsadg version. `opening` gives a unit's elements."""
    yield f'{DECLARATION}<archivalDescription xmlns="ISADG">{opening(tree)}'
    yield from nested(tree.children(), lambda unit: "<archivalDescription>" + opening(unit), _END)
    yield _END


class _Version3:
    layout = layout('mdWrap type="content"', ('arrangement isadId="3.4"',))
    binder = wrap(f'{_LEVEL} nameOtherLevel="mappe"', "other level")

    def __init__(self, language: str) -> None:
        self._language = language
        self._entry = lru_cache(CACHED_FIELDS)(self._field_entry)
        self._levels = {
            level: (self.layout.place["descriptionLevel"], wrap(_LEVEL, level)) for level in Level
        } | {Level.BINDER: (self.layout.place["descriptionLevel"], self.binder)}

    def document(self, tree: Unit) -> Iterator[str]:
        return xisadg_document(tree, self._unit)

    def arrangement(self, origin: str, key: str, markup: str) -> str:
        return f"<property{attribute('origin', origin)}{attribute('key', key)}>{markup}</property>"

    def file(self, file: ListedFile, pointer: str, details: list[_Detail]) -> str:
        further = "".join([self.arrangement(*detail) for detail in details])
        return (
            f'<arrangement isadId="3.4" xpointer="{pointer}">'
            f'<property origin="{_NAME}">{escape(content_path(file))}</property>'
            f'<property origin="{_ORIGINAL_NAME}">{escape(original_path(file))}</property>'
            f"{further}</arrangement>"
        )

    def _unit(self, unit: Unit) -> str:
        place, fields = self.layout.place, all_fields(unit)
        entries = self._commented(fields) if _COMMENT in unit.entity.names else list(map(self._entry, fields))
        entries += (
            (place["title"], _identity(unit)),
            self._levels[unit.level],
            (place["extent"], _extent(unit.extent)),
        )
        for file, reference in attachments(unit):
            pointer = xpointer(file.id)
            entries.append((place["files"], self.file(file, pointer, _details(unit, file, reference))))
            if unit.source.options.file_base is not None:
                entries.append((place["locators"], _locators(link(unit, file), pointer)))
        return self.layout.join(entries)

    def _field_entry(self, field: Field) -> Placed:
        rule, value = field
        if rule.to != "arrangement" or isinstance(value, FieldGroup):
            name, markup = field_markup(field, self._language)
            return self.layout.place[name], markup
        markup = date_elements(value) if isinstance(value, Period) else escape(value_text(value))
        return self.layout.place["arrangement"], self.arrangement(rule.origin, rule.key, markup)

    def _commented(self, fields: list[Field]) -> list[Placed]:
        """Returns the entries, with the note on the period of creation inside that period."""
        own = {rule.name: value for rule, value in reversed(fields) if rule.origin != DERIVED}
        period, comment = own.get("entstehungszeitraum"), own.get(_COMMENT)
        if not isinstance(period, Period) or not isinstance(comment, str):
            return list(map(self._entry, fields))
        return [
            (self.layout.place["dates"], commented_dates(field, period, comment))
            if field.value is period and field.rule.name == "entstehungszeitraum"
            else self._entry(field)
            for field in fields
            if field.rule.to != "commentDate"
        ]


class _Version2(_Version3):
    layout = layout("mdWrap", ())
    binder = wrap(_LEVEL, "mappe")

    def arrangement(self, origin: str, key: str, markup: str, pointer: str = "") -> str:
        tag = f'arrangement isadId="3.4"{attribute("xpointer", pointer)}{attribute("origin", origin)}'
        return wrap(tag, f"{escape(key)}: {markup}" if key else markup)

    def file(self, file: ListedFile, pointer: str, details: list[_Detail]) -> str:
        paths = [(_NAME, "", escape(content_path(file))), (_ORIGINAL_NAME, "", escape(original_path(file)))]
        return "".join([self.arrangement(*detail, pointer) for detail in paths + details])


def _identity(unit: Unit) -> str:
    entity = unit.entity
    if not unit.parent:
        origin = "archival"
    elif entity.kind == "datei":
        origin = "//datei/originalName"
    else:
        origin = f"//{entity.kind}/titel" if entity.text("titel") else DERIVED
    return (
        f'<referenceCode isadId="1.1" origin="archival" obligation="inherited">{escape(as_uri(unit.code))}'
        f'</referenceCode>\n<title isadId="1.2" origin="{origin}" obligation="mandatory">'
        f"{escape(unit.title)}</title>"
    )


def _extent(extent: Extent) -> str:
    count = f'<extent origin="ingest"><dataQuantity>{extent.files}</dataQuantity></extent>'
    return count if extent.size is None else f'{count}<medium origin="ingest">{extent.size} bytes</medium>'


def _details(unit: Unit, file: ListedFile, reference: FileReference) -> list[_Detail]:
    if not reference.attributes and not file.properties:
        return []
    holder = unit.parent if unit.parent and unit.entity.kind == "datei" else unit
    origin = f"//{holder.entity.kind}/dateiRef"
    attributes = unit.source.files.attributes(reference)
    return [(DERIVED if key == "information" else origin, key, escape(text)) for key, text in attributes] + [
        ("//datei/eigenschaft", key, escape(text)) for key, text in file.properties if key or text
    ]


def _locators(target: str, pointer: str) -> str:
    return (
        f'<primaryDataLocator origin="ingest"{attribute("uri", target)}>{escape(target)}</primaryDataLocator>'
        f'<secondaryDataLocator origin="ingest" xpointer="{pointer}">{pointer}</secondaryDataLocator>'
    )
