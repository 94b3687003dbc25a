"""Reads the list of packages, and finds what is wrong with it before anything is submitted."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ingest.description.codes import covering_codes, plain_code
from ingest.packages.spreadsheets import NoTable, folded, read_table
from portal.accounts.models import Organisation
from portal.core.errors import Refused, checked_line

COLUMNS = ("path", "organisation", "reference_code", "accrual_to", "former_id")
_NEEDED = COLUMNS[:3]
_HEADINGS = {folded(name): name for name in COLUMNS} | {"organization": "organisation"}
_REMARKS = ("remar", "note", "comment", "bemerkung", "notiz", "kommentar")
_LONGEST = {"reference_code": 100, "accrual_to": 100, "former_id": 2000}


class FaultyList(Exception):
    """The list cannot be used. The message has a line for each fault."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))


@dataclass(frozen=True, slots=True)
class Row:
    """One package of the list."""

    line: int
    path: Path
    organisation: Organisation
    code: str
    accrual_to: str
    former_id: str


def read_list(source: Path) -> tuple[list[Row], list[str]]:
    """Returns the usable rows, and the faults of the others. A path counts from the list's own folder."""
    try:
        table = read_table(source.read_bytes(), lambda cells: (sum(folded(c) in _HEADINGS for c in cells),))
    except NoTable:
        raise FaultyList(['This is no table in CSV. In Excel, save it as "CSV UTF-8".']) from None
    columns, offices = _columns(table.headings), list(Organisation.objects.all())
    named = {name: each for each in offices for name in (str(each.pk), plain_code(each.name))}
    rows, faults = [], []
    for line, cells in table.titles:
        if len(cells) > 1 and any((source.parent / cell).exists() for cell in cells if len(cell) < 255):
            faults.append(f'The row "{line}" names a package, but stands above the headings.')
    for number, cells in table.rows:
        try:
            rows.append(_row(number, _values(columns, cells), source.parent, named))
        except Refused as refusal:
            faults.append(f"Line {number}: {refusal.message}")
    if not table.rows:
        faults.append("The list names no package.")
    return rows, [*faults, *_collisions(rows)]


def _columns(headings: list[str]) -> list[str]:
    """Returns what each heading stands for. A mistyped one is refused, or its values would be lost."""
    columns = [
        "remark" if folded(each).startswith(_REMARKS) else _HEADINGS.get(folded(each), each.strip())
        for each in headings
    ]
    faults = [f'The column "{name}" is missing.' for name in _NEEDED if name not in columns]
    faults += [f'The column "{name}" is there twice.' for name in COLUMNS if columns.count(name) > 1]
    faults += [
        f'The heading "{name}" is unknown.' for name in columns if name not in (*COLUMNS, "remark", "")
    ]
    if faults:
        raise FaultyList([*faults, f"The columns are: {', '.join(COLUMNS)}. The last two are optional."])
    return columns


def _values(columns: list[str], cells: list[str]) -> dict[str, str]:
    values = dict.fromkeys(COLUMNS, "")
    for column, cell in zip([*columns, *[""] * len(cells)], map(str.strip, cells), strict=False):
        if cell and not column:
            raise Refused(f'"{cell}" stands in a column without a heading.')
        values[column] = checked_line(column, cell, _LONGEST[column]) if column in _LONGEST else cell
    if empty := [name for name in _NEEDED if not values[name]]:
        raise Refused(f"The {empty[0]} is empty.")
    return values


def _row(line: int, values: dict[str, str], folder: Path, offices: dict[str, Organisation]) -> Row:
    spellings = (folder / each for each in (values["path"], values["path"].replace("\\", "/")))
    try:
        path = next(filter(Path.exists, spellings))
    except (StopIteration, OSError):
        raise Refused(f"There is nothing at {folder / values['path']}.") from None
    if not (office := offices.get(plain_code(values["organisation"]))):
        raise Refused(f'There is no organisation "{values["organisation"]}".')
    return Row(line, path.resolve(), office, *(values[name] for name in COLUMNS[2:]))


def _collisions(rows: list[Row]) -> Iterator[str]:
    by_code, by_path = {plain_code(row.code): row for row in reversed(rows)}, dict[Path, Row]()
    for row in rows:
        covering = (by_code.get(code, row) for code in covering_codes(plain_code(row.code)))
        if other := next((each for each in covering if each is not row), None):
            yield f"Line {row.line}: The reference code {row.code} collides with that of line {other.line}."
        if (other := by_path.setdefault(row.path, row)) is not row:
            yield f"Line {row.line}: Line {other.line} names this package too."
