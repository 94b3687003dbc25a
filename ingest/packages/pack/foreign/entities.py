"""Writes another system's units as the delivery of a SIP. What has no field becomes a property."""

from collections.abc import Callable, Mapping, Sequence

from ingest.description import DescriptionOptions, build_tree, date_text, label
from ingest.description.access import strictest
from ingest.description.dates import UNKNOWN
from ingest.description.writers.matterhorn import DATE_LABELS
from ingest.packages.pack.foreign.closures import Judged, keep_closed
from ingest.packages.pack.foreign.described import (
    CATEGORY,
    CLASSIFICATION,
    GROUNDS,
    PRIVACY,
    PROTECTION,
    PROVISIONS,
    REASON,
    STATUS,
    VOCABULARY,
    YEARS,
    Described,
)
from ingest.packages.pack.options import PackOptions
from ingest.packages.pack.outline import LONGEST_TITLE
from ingest.packages.sip.writer import entity
from ingest.sip.conversions import reference_to
from ingest.sip.dates import Moment, Period
from ingest.sip.model import Entity, ListedFile, Metadata, Property, Value

_ACCESS = (CLASSIFICATION, PRIVACY, STATUS, REASON, PROVISIONS)
_OFFICE, _PERIOD, _FORM = "federfuehrendeOrganisationseinheit", "entstehungszeitraum", "erscheinungsform"
_GEVER_DATES = ("eroeffnungsdatum", "abschlussdatum")
_ORDER = {
    "ablieferung": ("ablieferungstyp", "ablieferndeStelle", _PERIOD, "bemerkung", "merkmal", CATEGORY, YEARS),
    "ordnungssystemposition": (_OFFICE, *_ACCESS, "merkmal", "nummer", "titel", *PROTECTION),
    "dossier": (
        *("titel", "inhalt", _FORM, _OFFICE, _PERIOD, "entstehungszeitraumAnmerkung", *_ACCESS),
        *("bemerkung", "merkmal", "aktenzeichen", *_GEVER_DATES, *PROTECTION),
    ),
    "dokument": (
        *("titel", "autor", _FORM, "dokumenttyp", "registrierdatum", _PERIOD, *_ACCESS),
        *("bemerkung", "merkmal"),
    ),
}
"""The fields that each kind can have, in the schema's order."""
_LONGEST = {_OFFICE: 200, CLASSIFICATION: 200, STATUS: 200, CATEGORY: 100, "dokumenttyp": 1000}
_LONGEST |= {"nummer": 100, "aktenzeichen": 200}
_OF_SEVERAL_LINES = ("inhalt", "bemerkung", "entstehungszeitraumAnmerkung", REASON, PROVISIONS, GROUNDS)
_FORMS = {"digital": "digital", "analog": "nicht digital", "hybrid": "gemischt"}

FilesOf = Callable[[str], Sequence[ListedFile]]
"""Gives the listed file at a path of the package, with the copies that were made of it."""


def creator_of(root: Described) -> str:
    """Returns who created the records, if a package's root says so."""
    return root.fields.get(_OFFICE, [""])[0][:LONGEST_TITLE]


def delivery_of(top: Described, options: PackOptions, files_of: FilesOf) -> Entity:
    """Returns the delivery for metadata.xml."""
    writer = _Writer(top, options, files_of)
    keep_closed(top, options, writer.judged)
    return writer.delivery()


class _Writer:
    def __init__(self, top: Described, options: PackOptions, files_of: FilesOf) -> None:
        self._top, self._options, self._files_of = top, options, files_of
        self._ids = {unit: f"{unit.kind}{number}" for number, unit in enumerate(top.walk())}
        self._is_gever = _is_gever(top)

    def judged(self) -> Judged:
        """Returns each unit as the archive would read it at present."""
        package = entity("paket", children=[self.delivery()])
        metadata = Metadata(self._options.schema_version, None, None, None, None, package, [], [])
        options = DescriptionOptions(estimated_end_margin=self._options.estimated_end_margin)
        fonds = build_tree(metadata, options)
        by_id = {unit.entity.id: unit for unit in fonds.walk()}
        return {described: by_id.get(id, fonds) for described, id in self._ids.items()}

    def delivery(self) -> Entity:
        top, options = self._top, self._options
        # A delivery has no fields for these, so they go to all that it holds.
        passed_on = {name: top.fields[name] for name in _ACCESS if name in top.fields}
        own = {name: texts for name, texts in top.fields.items() if name not in _ACCESS}
        own[_OFFICE] = [name for name in own.get(_OFFICE, ()) if name != options.creator]
        if GROUNDS in own and YEARS not in own:
            own.setdefault(CATEGORY, own[GROUNDS])
        title = (options.title or top.title)[:LONGEST_TITLE]
        own |= {
            "ablieferungstyp": ["GEVER" if self._is_gever else "FILES"],
            "ablieferndeStelle": [options.office],
        }
        own |= {} if title == top.title else {"titel": [top.title]}
        creator, registry = options.creator or options.office, title if self._is_gever else None
        children = [
            entity("provenienz", aktenbildnerName=creator, registratur=registry),
            entity(
                "ordnungssystem", children=[self._unit(each, passed_on) for each in top.children], name=title
            ),
        ]
        return _entity(top, None, own, children)

    def _unit(self, unit: Described, passed_on: Mapping[str, list[str]]) -> Entity:
        fields = {
            name: [*unit.fields.get(name, ()), *passed_on.get(name, ())]
            for name in {**unit.fields, **passed_on}
        }
        fields["titel"] = [unit.title]
        if unit.kind == "ordnungssystemposition":
            fields["nummer"] = fields.pop("aktenzeichen", [])
        else:
            fields[_FORM] = _form(unit)
        for name in () if self._is_gever else filter(fields.__contains__, _GEVER_DATES):
            fields[label(name, "de")] = fields.pop(name)
        in_order = sorted(unit.children, key=lambda child: list(_ORDER).index(child.kind))
        made = _entity(unit, self._ids[unit], fields, [self._unit(child, {}) for child in in_order])
        files = (file for path in unit.files for file in self._files_of(path))
        made.references = tuple(reference_to(file, self._options.schema_version) for file in files)
        return made


def _is_gever(top: Described) -> bool:
    """Tells whether a delivery has dates that only GEVER has fields for, and all that GEVER demands."""
    holders = [unit for unit in top.walk() if unit.kind in ("ordnungssystemposition", "dossier")]
    is_complete = all("aktenzeichen" in unit.fields and not unit.files for unit in holders)
    return is_complete and any(name in unit.fields for unit in holders for name in _GEVER_DATES)


def _form(unit: Described) -> list[str]:
    """Returns the form of appearance, if the unit needs or states one, and after it all else that is said."""
    stated = unit.fields.get(_FORM, [])
    form = _FORMS.get(VOCABULARY.translate(_FORM, stated[0])) if stated else None
    if form and (unit.kind, form) != ("dokument", "gemischt"):
        return [form, *stated[1:]]
    if unit.kind == "dokument":
        return ["digital" if unit.files else "nicht digital", *stated]
    return ["keine Angabe", *stated] if stated else []


def _entity(
    unit: Described, id: str | None, fields: Mapping[str, list[str]], children: list[Entity]
) -> Entity:
    placed: dict[str, Sequence[Value]] = {}
    properties = list(unit.properties)
    for name, texts in fields.items():
        texts = list(dict.fromkeys(texts))
        placed[name], rest = (
            _fitted(unit, name, texts) if texts and name in _ORDER[unit.kind] else ([], texts)
        )
        properties += (Property(label(name, "de"), text) for text in rest)
    if _PERIOD not in _ORDER[unit.kind] and unit.period:
        properties.append(Property(label(_PERIOD, "de"), date_text(unit.period)))
    elif unit.period or unit.kind == "dossier":
        placed[_PERIOD] = [unit.period or Period(UNKNOWN, UNKNOWN)]
    placed["merkmal"] = properties
    pairs = [(name, value) for name in _ORDER[unit.kind] for value in placed.get(name, ())]
    return Entity(unit.kind, id, 0, tuple(n for n, _ in pairs), tuple(v for _, v in pairs), tuple(children))


def _fitted(unit: Described, name: str, texts: list[str]) -> tuple[Sequence[Value], list[str]]:
    """Returns the values of a field as the schema allows them, and the texts that find no room in it."""
    if name == "autor":
        return texts, []
    if name in _OF_SEVERAL_LINES:
        return ["\n".join(texts)], []
    if name in DATE_LABELS:
        return [Moment(texts[0])], texts[1:]
    if name in (CLASSIFICATION, PRIVACY, STATUS, YEARS):
        return _strictest(name, texts)
    longest = (
        LONGEST_TITLE if (unit.kind, name) == ("ordnungssystemposition", "titel") else _LONGEST.get(name)
    )
    return [texts[0][:longest]], texts[texts[0] == texts[0][:longest] :]


def _strictest(name: str, texts: list[str]) -> tuple[Sequence[Value], list[str]]:
    by_term = {VOCABULARY.translate(name, text): text for text in texts}
    chosen = by_term[strictest(by_term)[0]][: _LONGEST.get(name)]
    return [chosen], [text for text in texts if text != chosen]
