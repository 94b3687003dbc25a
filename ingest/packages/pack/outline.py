"""Decides which folders become positions and which dossiers, and dates them. Nothing is written here."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from ingest.packages.pack.options import Choice, Dated, PackOptions, PackRefusal
from ingest.packages.pack.survey import SourceEntry
from ingest.packages.sip.naming import assign_names
from ingest.rules.checks.names import LONGEST_PATH
from ingest.sip.dates import Day, Moment, Period
from ingest.sip.layout import may_be_trash, with_ancestors

LONGEST_TITLE = 200
_NO_CHOICE = Choice()
_NOT_STATED = Moment("keine Angabe")
_UNDATED = Period(_NOT_STATED, _NOT_STATED)


@dataclass(slots=True, eq=False)
class PlannedUnit:
    """A position or dossier. The loose files of a position's folder make a dossier of the same folder."""

    kind: Literal["position", "dossier"]
    folder: SourceEntry
    title: str
    units: list["PlannedUnit"]
    files: list[SourceEntry] = field(default_factory=list)
    period: Period = _UNDATED
    personal_data: bool = False
    bundles: dict[SourceEntry, str] = field(default_factory=dict)
    """Each is one document, with this title."""

    @property
    def record_count(self) -> int:
        """How many files and macOS bundles lie directly in it."""
        return len(self.files) + len(self.bundles)

    @property
    def dated(self) -> Dated:
        """What the dates of a dossier stand for."""
        return "loose-files" if _folders(self.folder) and not self.units else "folder"

    def takes_dates_of(self, choice: Choice) -> bool:
        """Tells whether the dates that were typed for its folder were meant for this unit."""
        return self.kind == "dossier" and (choice.dated in ("", self.dated) or not _folders(self.folder))

    def all_files(self) -> list[SourceEntry]:
        """Returns the unit's own files, with the parts of its bundles."""
        return [*self.files, *(part for bundle in self.bundles for part in bundle.files())]

    def walk(self, level: int = 0) -> Iterator[tuple[int, "PlannedUnit"]]:
        """Yields this unit and all below it, each with its level."""
        yield level, self
        for unit in self.units:
            yield from unit.walk(level + 1)


class Outline:
    """The package as it will be delivered. It takes what is left out from the tree."""

    def __init__(self, root: SourceEntry, options: PackOptions) -> None:
        self.root, self._options = root, options
        paths = {entry.path for entry in root.walk()}
        if unknown := sorted(
            path for path in options.choices.keys() - paths if not lies_in_trash(path, paths)
        ):
            raise PackRefusal("unknown-path", path=unknown[0])
        self.empty_folders = [entry for entry in root.walk() if entry.is_folder and not entry.children]
        """As they arrived. A browser may report a folder that it cannot read as empty."""
        self.left_out = list(self._leave_out(root))
        self.title = (options.title or self._title(root))[:LONGEST_TITLE]
        whole = self._choice(root)
        self.units = self._units(root, whole.title or self.title, options.dossier_depth, whole.personal_data)

    @property
    def with_unused_dates(self) -> list[SourceEntry]:
        """The folders whose dates were typed for a dossier that this depth does not make."""
        units = [unit for top in self.units for _, unit in top.walk()]
        used = {unit.folder for unit in units if unit.takes_dates_of(self._choice(unit.folder))}
        unused = (each for each in dict.fromkeys([self.root, *(u.folder for u in units)]) if each not in used)
        return [each for each in unused if self._choice(each).start or self._choice(each).end]

    @property
    def folder_count(self) -> int:
        """How many folders are packed, without the top one."""
        return sum(entry.is_folder for entry in self.root.walk()) - 1

    def name_entries(self) -> None:
        """Gives every entry its name in the package."""
        assign_names(self.root, len(f"{self._options.top_folder}/content"))

    def require_packable(self) -> None:
        """Raises PackRefusal if nothing is left to pack, or if a path stays too long with its new names."""
        if self._choice(self.root).leave_out or not any(self.root.files()):
            raise PackRefusal("all-left-out")
        _require_short_paths(self.root, len(f"{self._options.top_folder}/content"))

    def _leave_out(self, folder: SourceEntry) -> Iterator[SourceEntry]:
        children = folder.children or {}
        for key, child in zip(list(children), folder.below(), strict=True):
            if self._choice(child).leave_out:
                del children[key]
                yield child
            else:
                yield from self._leave_out(child)

    def _units(self, folder: SourceEntry, title: str, depth: int, is_personal: bool) -> list[PlannedUnit]:
        """Returns what a position holds, `depth` levels above the dossiers. Positions must come first."""
        if depth == 0 and not any(child.fixed for child in folder.below()):
            return [self._dossier(folder, title, _folders(folder), is_personal, _NO_CHOICE)]
        positions, dossiers = [], []
        for child in _folders(folder):
            name = self._title(child)
            # The data and its documentation are one dossier each (S_5.8-3).
            if depth <= 1 or child.fixed:
                dossiers.append(self._dossier(child, name, _folders(child), is_personal, _NO_CHOICE))
            else:
                units = self._units(child, name, depth - 1, is_personal or self._choice(child).personal_data)
                positions.append(PlannedUnit("position", child, name[:LONGEST_TITLE], units))
        if _files(folder) or _bundles(folder):
            dossiers.append(self._dossier(folder, title, [], is_personal, _NO_CHOICE))
        return positions + dossiers

    def _dossier(
        self, folder: SourceEntry, title: str, inner: list[SourceEntry], is_personal: bool, frame: Choice
    ) -> PlannedUnit:
        """Plans a dossier. `frame` holds the dates that were chosen for the dossiers around it."""
        choice, files = self._choice(folder), _files(folder)
        if _folders(folder) and choice.dated == ("loose-files" if inner else "folder"):
            choice = replace(choice, start="", end="")
        is_personal = is_personal or choice.personal_data
        frame = Choice(start=choice.start or frame.start, end=choice.end or frame.end)
        below = [self._dossier(each, self._title(each), _folders(each), is_personal, frame) for each in inner]
        bundles = {bundle: self._title(bundle) for bundle in _bundles(folder)}
        entries = [*files, *(part for bundle in bundles for part in bundle.walk())]
        choices = {self._choice(entry) for entry in entries}
        days = {day for entry in entries for day in entry.days}
        days |= {day for each in choices for day in (each.start, each.end)}
        moments = [*map(Moment, sorted(days)), *(moment for unit in below for moment in unit.period)]
        is_personal = is_personal or any(each.personal_data for each in choices)
        period = _period(moments, choice, frame)
        return PlannedUnit("dossier", folder, title, below, files, period, is_personal, bundles)

    def _choice(self, entry: SourceEntry) -> Choice:
        return self._options.choices.get(entry.path, _NO_CHOICE)

    def _title(self, entry: SourceEntry) -> str:
        return self._choice(entry).title or entry.name.strip() or "_"


def lies_in_trash(path: str, packed: Container[str]) -> bool:
    """Tells whether a path is missing from the packed ones because it was left out as trash.

    Choices that were made for release 0.2, which packed more of it, can name such a path.
    """
    missing = min((each for each in with_ancestors({path}) if each not in packed), key=len, default="")
    return may_be_trash(missing.rpartition("/")[2])


def _period(moments: list[Moment], choice: Choice, frame: Choice) -> Period:
    """Returns the chosen dates, and for the others an estimate that stays within the frame."""
    dated = [moment for moment in moments if moment.earliest]

    def moment(chosen: str, estimate: Moment | None) -> Moment:
        if chosen or not estimate:
            return Moment(chosen) if chosen else _NOT_STATED
        if frame.start and _first_day(estimate) < _first_day(Moment(frame.start)):
            estimate = Moment(frame.start)
        if frame.end and _last_day(estimate) > _last_day(Moment(frame.end)):
            estimate = Moment(frame.end)
        return Moment(estimate.text, circa=True)

    return Period(
        moment(choice.start, min(dated, key=_first_day, default=None)),
        moment(choice.end, max(dated, key=_last_day, default=None)),
    )


def _first_day(moment: Moment) -> Day:
    return moment.earliest or (0, 0, 0)


def _last_day(moment: Moment) -> Day:
    return moment.latest or (0, 0, 0)


def _require_short_paths(folder: SourceEntry, length: int) -> None:
    for child in folder.below():
        if (own_length := length + 1 + len(child.new_name)) > LONGEST_PATH:
            raise PackRefusal("too-deep", path=child.source, maximum=LONGEST_PATH)
        _require_short_paths(child, own_length)


def _folders(folder: SourceEntry) -> list[SourceEntry]:
    return [child for child in folder.below() if child.is_folder and not child.is_bundle]


def _bundles(folder: SourceEntry) -> list[SourceEntry]:
    return [child for child in folder.below() if child.is_bundle]


def _files(folder: SourceEntry) -> list[SourceEntry]:
    return [child for child in folder.below() if not child.is_folder]
