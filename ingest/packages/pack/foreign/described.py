"""A unit of a Matterhorn package in the terms of eCH-0160, and how it is read from EAD."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import MAXYEAR, date
from typing import Literal

from lxml import etree

from ingest.description import Access, label
from ingest.description.amendments import FORMER_ID
from ingest.description.codes import GIVEN_CODE
from ingest.description.dates import UNKNOWN, read_period
from ingest.description.tables import Vocabulary
from ingest.description.traits import CLOSED_UNTIL
from ingest.description.writers.matterhorn import ACCESS_TYPES, DATE_LABELS, IS_METADATA_PUBLIC, IS_PUBLIC
from ingest.sip.dates import Period
from ingest.sip.model import Property

CLASSIFICATION, PRIVACY, PROVISIONS = "klassifizierungskategorie", "datenschutz", "sonstigeBestimmungen"
STATUS, REASON = "oeffentlichkeitsstatus", "oeffentlichkeitsstatusBegruendung"
YEARS, CATEGORY, GROUNDS = "schutzfrist", "schutzfristenkategorie", "schutzfristenBegruendung"
PROTECTION = (CATEGORY, YEARS, GROUNDS)
UNCHECKED = "nicht geprüft"
"""The public status that keeps a unit closed until an archivist amends it."""

VOCABULARY = Vocabulary({})

Kind = Literal["ablieferung", "ordnungssystemposition", "dossier", "dokument"]

_ACCESS_FIELDS = {kind: name for name, kind in ACCESS_TYPES.items()} | {"restrictions": PROVISIONS}
_FIELDS = {
    "unitid refCodeAdmin": "aktenzeichen",
    "unitdate creationPeriodNotes": "entstehungszeitraumAnmerkung",
    "origination": "federfuehrendeOrganisationseinheit",
    "abstract": "inhalt",
    "scopecontent": "inhalt",
    "note": "bemerkung",
    "genreform": "dokumenttyp",
    "persname author": "autor",
    "phystech": "erscheinungsform",
}
_PROPERTIES = {
    "unitid refCode": GIVEN_CODE,
    "unitid refCodeOld": label(FORMER_ID, "de"),
    "unitid accession": "Ablieferungsnummer",
    "unittitle original": "Originaltitel",
    "dao": "Persistente Kennung",
    "physdesc": "Umfang",
    "langmaterial": "Sprache",
    "bioghist": "Verwaltungsgeschichte",
    "custodhist": "Bestandsgeschichte",
    "acqinfo": "Abgebende Stelle",
    "appraisal": "Bewertung",
    "accruals": "Neuzugänge",
    "arrangement": "Ordnung",
    "userestrict": "Reproduktionsbestimmungen",
    "otherfindaid": "Findhilfsmittel",
    "originalsloc": "Standort der Originale",
    "altformavail": "Kopien",
    "relatedmaterial": "Verwandte Unterlagen",
    "bibliography": "Veröffentlichungen",
    "processinfo": "Verzeichnung",
}
"""The names of the properties for what eCH-0160 has no field for. Any other keeps its name in EAD."""
_GROUPS = ("did", "controlaccess", "descgrp")
_YES, _NO = ("true", "1", "ja", "oui", "sì", "yes"), ("false", "0", "nein", "non", "no")
_NUMBER = re.compile(r"(\d{1,3})(?: (?:Jahre?|ans?|ann[oi]|years?))?", re.ASCII)


@dataclass(slots=True, eq=False)
class Described:
    """A folder or file of a package with what is said about it, or a unit that eCH-0160 needs around one."""

    title: str
    level: str = ""
    """As the package calls it."""
    kind: Kind = "dossier"
    is_file: bool = False
    period: Period | None = None
    fields: dict[str, list[str]] = field(default_factory=dict)
    """By their names in eCH-0160, whether or not a unit of its kind can have them."""
    properties: list[Property] = field(default_factory=list)
    closure_year: int = 0
    floor: Access | None = None
    """How closed it was when Accessio exported it, with all that it took from other units."""
    files: list[str] = field(default_factory=list)
    children: list["Described"] = field(default_factory=list)

    def walk(self) -> Iterator["Described"]:
        """Yields this unit and all below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def add(self, name: str, text: str) -> None:
        """Gives a field one more value."""
        self.fields.setdefault(name, []).append(text)

    def hold(self, condition: str) -> None:
        """Keeps it closed for a condition that eCH-0160 cannot state, which becomes the reason."""
        self.add(STATUS, UNCHECKED)
        self.add(REASON, condition)

    @property
    def years(self) -> int | None:
        """Its own protection period."""
        return max(map(int, self.fields.get(YEARS, ())), default=None)

    @property
    def states_protection(self) -> bool:
        return bool(self.closure_year) or any(name in self.fields for name in PROTECTION)


def read_component(component: etree._Element, unit: Described, exported: date) -> None:
    """Fills a unit in from a `c`. `exported` is the day on which the package was made."""
    unit.level = component.get("otherlevel") or component.get("level") or ""
    if component.get("audience") == "internal":
        unit.add(STATUS, "nicht öffentlich")
    dates: dict[str, str] = {}
    derived: dict[str, str] = {}
    is_ours = component.find(f"{{*}}accessrestrict[@type='{IS_PUBLIC}'][@altrender='derived']") is not None
    for node in _statements(component):
        tag, text = etree.QName(node).localname, text_of(node)
        kind = (
            node.get("type" if tag != "unitdate" else "label") or node.get("label") or node.get("role") or ""
        )
        if is_ours and node.get("altrender") == "derived":
            derived[kind] = text
        elif text and tag == "accessrestrict":
            _read_condition(unit, kind, text)
        elif text and tag == "unitdate" and kind not in ("creationPeriodNotes", *dates):
            dates[kind] = text
        elif text:
            _read_statement(unit, node, f"{tag} {kind}".strip(), text)
    unit.floor = _floor(unit, derived, exported) if is_ours else None
    _read_dates(unit, dates)


def text_of(node: etree._Element) -> str:
    """Returns what an element says, a line for each paragraph, without its heading."""
    if etree.QName(node).localname == "dao":
        return next((value for name, value in node.items() if name.endswith("href")), "")
    parts = [node] if not len(node) or (node.text or "").strip() else node.iterchildren("{*}*")
    lines = (" ".join("".join(part.itertext()).split()) for part in parts if not _is_heading(part))
    return "\n".join(filter(None, lines))


def _is_heading(node: etree._Element) -> bool:
    return etree.QName(node).localname == "head"


def _statements(parent: etree._Element) -> Iterator[etree._Element]:
    for node in parent.iterchildren("{*}*"):
        if etree.QName(node).localname in _GROUPS:
            yield from _statements(node)
        elif not _is_heading(node):
            yield node


def _read_statement(unit: Described, node: etree._Element, key: str, text: str) -> None:
    tag = key.partition(" ")[0]
    if key in ("unittitle main", "unittitle"):
        unit.title = " ".join(text.split())
    elif key == "unitid isVisible":
        _read_condition(unit, IS_METADATA_PUBLIC, text)
    elif key != "unitid separator":
        if name := _FIELDS.get(key) or _FIELDS.get(tag):
            unit.add(name, text)
        else:
            name = node.findtext("{*}head") or _PROPERTIES.get(key) or _PROPERTIES.get(tag, key)
            unit.properties.append(Property(name.strip(), text))
    if node.find(".//{*}accessrestrict") is not None:  # It lies where Matterhorn has none.
        unit.hold(text)


def _read_condition(unit: Described, kind: str, text: str) -> None:
    name, word = _ACCESS_FIELDS.get(kind), text.casefold()
    if kind in (IS_PUBLIC, IS_METADATA_PUBLIC) and word in (*_YES, *_NO):
        if word in _NO or kind == IS_PUBLIC:
            unit.add(STATUS, "öffentlich" if word in _YES else "nicht öffentlich")
    elif name == PRIVACY:
        unit.add(PRIVACY, "false" if word in _NO else "true")
        if word not in (*_YES, *_NO):
            unit.properties.append(Property(label(PRIVACY, "de"), text))
    elif name == YEARS and (years := _NUMBER.fullmatch(text)):
        unit.add(YEARS, str(int(years[1])))
    elif name == CLOSED_UNTIL and (year := _year(text)):
        unit.closure_year = max(unit.closure_year, year)
        unit.properties.append(Property(label(CLOSED_UNTIL, "de"), text))
    elif name and name not in (YEARS, CLOSED_UNTIL):
        unit.add(name, text)
    else:
        unit.hold(f"{kind or 'accessrestrict'}: {text}")


def _year(text: str) -> int:
    period = read_period(text)
    return min(day[0], MAXYEAR) if period and (day := period.end.latest) else 0


def _floor(unit: Described, derived: dict[str, str], exported: date) -> Access:
    """Returns what closed a unit on export. A derived value stands wherever the unit's own did not count."""

    def closing(name: str, open_term: str) -> str:
        texts = [derived.get(ACCESS_TYPES[name], ""), *unit.fields.get(name, ())]
        terms = (VOCABULARY.translate(name, text) for text in texts if text)
        return next((term for term in terms if term != open_term), "")

    year = _year(derived.get(ACCESS_TYPES[CLOSED_UNTIL], ""))
    floor = Access(
        closing(CLASSIFICATION, "unclassified"),
        bool(closing(PRIVACY, "false")) or None,
        closing(STATUS, "public"),
        protection_end=date(year, 12, 31) if year else None,
        other_conditions="restrictions" in derived,
    )
    said_open = all(derived.get(kind, "true") == "true" for kind in (IS_PUBLIC, IS_METADATA_PUBLIC))
    # Then someone has closed it in another program since.
    return floor if said_open or floor.reasons(exported) else floor._replace(public_status="not_public")


def _read_dates(unit: Described, dates: dict[str, str]) -> None:
    """Takes the period of creation, or else the first and the last day. Other dates become properties."""
    read = {kind: period for kind, text in dates.items() if (period := read_period(text))}
    unit.period = read.pop("creationPeriod", None) or read.pop("", None)
    if unit.period is None:
        start, end = (read.pop(kind, None) or read.pop(f"{kind}Year", None) for kind in ("from", "to"))
        if start or end:
            unit.period = Period(start.start if start else UNKNOWN, end.end if end else UNKNOWN)
    elif (end := read.get("to")) and not unit.floor and Period(end.end, unit.period.end).is_reversed:
        unit.period = Period(unit.period.start, end.end)  # A protection period counts from the later end.
    for name, kind in DATE_LABELS.items():
        if period := read.pop(kind, None):
            unit.add(name, period.start.text)
    left = ((kind, text) for kind, text in dates.items() if kind in read or not read_period(text))
    unit.properties += [Property(f"Datum {kind}".strip(), text) for kind, text in left]
