"""The choices as a CSV file: written for Excel to open, and read as Excel saves it."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from anyascii import anyascii

from ingest.container.names import comparable
from ingest.durable import whole_file
from ingest.errors import WrongCall
from ingest.packages.pack.options import Choice, PackRefusal, typed_period
from ingest.packages.pack.outline import Outline, lies_in_trash
from ingest.packages.pack.survey import SourceEntry
from ingest.packages.spreadsheets import NoTable, Table, folded, read_table
from ingest.rules.translation import LANGUAGES
from ingest.rules.wording import phrase

_CHOSEN = ("path", "title", "start", "end", "personal_data", "leave_out")
_COLUMNS = (*_CHOSEN, "remark")
_REMARKS = ("remar", "bemerkung", "osservazion", "note", "nota", "notiz", "comment", "kommentar")
_YES = frozenset(["x", "1", "yes", "y", "ja", "j", "oui", "si", "true", "wahr", "vrai", "vero"])
_NO = frozenset(["", "0", "no", "n", "nein", "non", "false", "falsch", "faux", "falso"])


def write_sheet(outline: Outline, target: Path, language: str) -> None:
    """Writes a row for each folder. The estimated dates stand in the remark, so that they stay estimates."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow(phrase("sheet", column, language) for column in _COLUMNS)
    dossiers = _dossiers(outline)
    for folder in outline.root.walk_outside_bundles():
        if folder.is_folder:
            kind = "dokument" if folder.is_bundle else "ordnungssystemposition"
            remark = dossiers.get(folder.path, phrase("kind", kind, language))
            # With the slashes, Excel takes no name for a number, a date or a formula.
            writer.writerow([f"./{folder.path}/".replace("//", "/"), "", "", "", "", "", remark])
    with whole_file(target) as stream:
        stream.write(text.getvalue().encode("utf-8-sig", "replace"))


def read_sheet(path: Path, outline: Outline, language: str) -> dict[str, Choice]:
    """Returns the choices about an outline that was made without any. Raises WrongCall at a faulty row."""
    paths, dossiers = _Paths(outline.root), _dossiers(outline)
    choices: dict[str, Choice] = {}
    with _faults_at(path.name, language):
        _, headings, rows = _table(path.read_bytes(), paths)
        columns = _columns(headings)
    for line, cells in rows:
        with _faults_at(phrase("pack", "line", language, path=path.name, line=line), language):
            row = _row(columns, cells)
            entry, choice = paths.find(row["path"]), _choice(row)
            if entry is None:
                continue
            if ((choice.start or choice.end) and entry.path not in dossiers) or (
                choice.title and not entry.is_folder
            ):
                raise PackRefusal("no-dossier", path=row["path"])
            if choice != Choice() and choices.setdefault(entry.path, choice) != choice:
                raise PackRefusal("twice", path=row["path"])
    return choices


def _dossiers(outline: Outline) -> dict[str, str]:
    """Returns each dossier's dates in words, by its folder's path."""
    units = (unit for top in outline.units for _, unit in top.walk() if unit.kind == "dossier")
    return {
        unit.folder.path: f"Dossier {' / '.join(each.text for each in unit.period if each.earliest)}".strip()
        for unit in units
    }


@contextmanager
def _faults_at(place: str, language: str) -> Iterator[None]:
    try:
        yield
    except PackRefusal as refusal:
        raise WrongCall(f"{place}: {refusal.text(language)}") from None


def _table(data: bytes, paths: "_Paths") -> Table:
    try:
        table = read_table(data, _rank_as_headings)
    except NoTable:
        raise PackRefusal("no-csv") from None
    for line, cells in table.titles:
        # A title is passed over, but a choice must not be.
        if len(cells) > 1 and any(map(paths.holds, cells)):
            raise PackRefusal("above-headings", value=line)
    return table


def _rank_as_headings(cells: list[str]) -> tuple[bool, int]:
    columns = {_known_headings().get(folded(cell)) for cell in cells}
    return "path" in columns, len(columns.intersection(_CHOSEN))


@cache
def _known_headings() -> dict[str, str]:
    known = {folded(phrase("sheet", key, each)): key for key in _COLUMNS for each in LANGUAGES}
    return known | {folded(key): key for key in _COLUMNS} | {"": ""}


def _columns(headings: list[str]) -> list[str]:
    """Returns what each heading stands for. A mistyped one is refused, or its marks would be lost."""
    known = _known_headings()
    columns: list[str] = []
    for heading in headings:
        column = "remark" if folded(heading).startswith(_REMARKS) else known.get(folded(heading))
        if column is None or (column in _CHOSEN and column in columns):
            raise PackRefusal("column", value=heading)
        columns.append(column)
    if "path" not in columns:
        raise PackRefusal("no-path")
    return columns


def _row(columns: list[str], cells: list[str]) -> Mapping[str, str]:
    row: dict[str, str] = defaultdict(str)
    for column, cell in zip([*columns, *[""] * len(cells)], cells, strict=False):
        if cell.strip() and not column:
            raise PackRefusal("no-heading", value=cell)
        row[column] = cell
    if not row["path"].strip():
        raise PackRefusal("no-path")
    return row


def _choice(row: Mapping[str, str]) -> Choice:
    title, (start, end) = " ".join(row["title"].split()), typed_period(row["start"], row["end"])
    return Choice(title, start, end, _is_marked(row["personal_data"]), _is_marked(row["leave_out"]))


def _is_marked(cell: str) -> bool:
    if (word := anyascii(cell).strip().lower()) not in _YES | _NO:
        raise PackRefusal("mark", value=cell)
    return word in _YES


class _Paths:
    """Finds an entry by its path as typed: also with backslashes, the folder's name, or in another case."""

    def __init__(self, root: SourceEntry) -> None:
        self._root = root
        self._exact = {entry.path: entry for entry in root.walk()}
        self._alike: dict[str, list[SourceEntry]] = defaultdict(list)
        for entry in root.walk():
            self._alike[comparable(entry.path).casefold()].append(entry)

    def find(self, typed: str) -> SourceEntry | None:
        """Returns the entry, or None for trash, which is left out anyway. Refuses an unknown path."""
        if entry := self._entry(typed):
            return entry
        if any(lies_in_trash(path, self._exact) for path in self._readings(typed)):
            return None
        raise PackRefusal("unknown-path", path=typed)

    def holds(self, typed: str) -> bool:
        """Tells whether a text is a path in the folder. The folder's bare name may well be a title."""
        return typed != self._root.name and self._entry(typed) is not None

    def _entry(self, typed: str) -> SourceEntry | None:
        for path in self._readings(typed):
            alike = self._alike.get(comparable(path).casefold(), [])
            if entry := self._exact.get(path) or (alike[0] if len(alike) == 1 else None):
                return entry
        return None

    def _readings(self, typed: str) -> Iterator[str]:
        for spelling in (typed, typed.strip().replace("\\", "/")):
            yield (path := f"{spelling}/".removeprefix("./").strip("/"))
            yield f"{path}/".removeprefix(f"{self._root.name}/").rstrip("/")
