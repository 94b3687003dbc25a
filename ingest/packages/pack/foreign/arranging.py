"""Fits another system's tree of units into the levels that eCH-0160 allows, without changing its order."""

from collections.abc import Iterator

from ingest.description import Level
from ingest.description.dates import span
from ingest.packages.matterhorn.profile import MatterhornSettings
from ingest.packages.pack.foreign.described import PROTECTION, Described
from ingest.rules.wording import phrase

_USUAL_LEVELS = {
    Level.FONDS: "archiv abteilung bestand archives section fonds paket ablieferung",
    Level.SERIES: "unterbestand serie unterserie sous-fonds série sous-série series subseries subfonds "
    "ordnungssystem ordnungssystemposition",
    Level.FILE: "dossier teildossier sous-dossier file",
    Level.BINDER: "mappe",
    Level.ITEM: "dokument document einzelstück datei item",
}
"""The names in the sets of levels that docuteam ships, and EAD's own."""


def arranged(root: Described, language: str) -> Described:
    """Returns the delivery that holds a package's root. Every unit in it has its kind."""
    return _Arranger(language).delivery(root)


class _Arranger:
    def __init__(self, language: str) -> None:
        self._language = language
        self._levels = {name: level for level, names in _USUAL_LEVELS.items() for name in names.split()}
        chosen = MatterhornSettings.from_environment().levels
        self._levels |= {name.casefold(): Level(level) for level, name in reversed(list(chosen.items()))}

    def delivery(self, root: Described) -> Described:
        is_fonds = self._level(root) is Level.FONDS or (self._level(root) is None and self._is_series(root))
        top = root if is_fonds and not root.is_file else Described(root.title, children=[root])
        self._as_series(top)
        top.kind = "ablieferung"
        if dossiers := [child for child in top.children if child.kind == "dossier"]:
            position = Described(top.title, kind="ordnungssystemposition", children=dossiers)
            top.children = [*(child for child in top.children if child.kind != "dossier"), position]
        return top

    def _level(self, unit: Described) -> Level | None:
        return self._levels.get(unit.level.casefold())

    def _is_series(self, unit: Described) -> bool:
        """Tells whether a unit stands above the dossiers. One of no known level does if it holds any."""
        level, higher = self._level(unit), (Level.FONDS, Level.SERIES)
        if unit.is_file or level in (Level.FILE, Level.ITEM):
            return False
        below = (self._level(each) for each in unit.walk() if not each.is_file)
        return level in higher or any(each in (*higher, Level.FILE) for each in below)

    def _is_document(self, unit: Described) -> bool:
        return not unit.children and (unit.is_file or self._level(unit) is Level.ITEM)

    def _as_series(self, unit: Described) -> None:
        """Makes a position. It can hold no files or documents, so those get a dossier named after it."""
        unit.kind, children, loose = "ordnungssystemposition", list(self._above_documents(unit)), []
        if len(children) < len(unit.children) or unit.files:
            documents = [child for child in unit.children if self._is_document(child)]
            dossier = Described(unit.title, period=unit.period, floor=unit.floor, children=documents)
            dossier.files, unit.files = unit.files, []
            if not dossier.period and not dossier.files and all(each.period for each in documents):
                dossier.period = span(each.period for each in documents if each.period)
            self._as_dossier(dossier)
            loose = [dossier]
        unit.children = children + loose

    def _above_documents(self, series: Described) -> Iterator[Described]:
        for child in (child for child in series.children if not self._is_document(child)):
            (self._as_series if self._is_series(child) else self._as_dossier)(child)
            yield child

    def _as_dossier(self, unit: Described) -> None:
        unit.kind = "dossier"
        for child in unit.children:
            if self._is_document(child):
                child.kind = "dokument"
                continue
            # An undated dossier would leave the end of protection unknown for all around it.
            if unit.period and not child.period and not (child.floor and self._level(child) is Level.FILE):
                child.period = unit.period
                child.add("entstehungszeitraumAnmerkung", phrase("pack", "dates-of-dossier", self._language))
            self._as_dossier(child)
        _lift_protection(unit)


def _lift_protection(dossier: Described) -> None:
    """Gives a dossier the protection that all its documents have, since eCH-0160 gives a document none."""
    if dossier.files or dossier.states_protection or not dossier.children:
        return
    stated = [
        (
            each.kind,
            each.closure_year,
            {name: each.fields[name] for name in PROTECTION if name in each.fields},
        )
        for each in dossier.children
    ]
    kind, year, fields = stated[0]
    if kind == "dokument" and all(each == stated[0] for each in stated):
        dossier.closure_year = year
        dossier.fields |= {name: list(texts) for name, texts in fields.items()}
        for child in dossier.children:
            child.closure_year = 0
            child.fields = {name: texts for name, texts in child.fields.items() if name not in PROTECTION}
