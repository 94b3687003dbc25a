"""Joins the trees of several deliveries into one fonds. Every unit keeps its reference code."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from ingest.description.access import Access
from ingest.description.amendments import NOTE, with_field
from ingest.description.dates import span
from ingest.description.files import Extent
from ingest.description.levels import Level
from ingest.description.tables import term_label
from ingest.description.traits import combine, including
from ingest.description.unit import Unit

SeriesKey = tuple[str, str, int]


def series_keys(siblings: Iterable[tuple[str, str]]) -> Iterator[SeriesKey]:
    """Yields for each series' number and title what it must share with one of another delivery to join it."""
    seen: Counter[tuple[str, str]] = Counter()
    for reference, title in siblings:
        name = " ".join(reference.casefold().split()), " ".join(title.casefold().split())
        seen[name] += 1
        yield *name, seen[name]


def joined_access(parts: Sequence[tuple[Access, bool]]) -> Access:
    """Returns a joined series' conditions from those in each delivery, and whether it holds records there.

    They are the strictest. An empty series is left out, since without dates it would close the others.
    """
    holding = [access for access, holds_records in parts if holds_records]
    return reduce(Access.stricter, holding or [access for access, _ in parts])


def joined(fonds: Unit, accruals: Iterable[Unit]) -> Unit:
    """Returns a fonds with its accruals in it. The given trees are used up."""
    for accrual in accruals:
        note = term_label("accrual", fonds.language).format(code=accrual.source.prefix, title=accrual.title)
        fonds.entity = replace(
            fonds.entity, names=(*fonds.entity.names, NOTE), values=(*fonds.entity.values, note)
        )
        _join(fonds, accrual)
    return fonds


def _series(unit: Unit) -> dict[SeriesKey, Unit]:
    series = [branch for branch in unit.branches if branch.level is Level.SERIES]
    return dict(zip(series_keys((each.source_reference, each.title) for each in series), series, strict=True))


def _join(unit: Unit, other: Unit) -> None:
    ours = _series(unit)
    matches = {series: ours[key] for key, series in _series(other).items() if key in ours}
    added = [child for child in other.children() if child not in matches]
    unit.known_access = joined_access([(each.full_access, each.holds_records()) for each in (unit, other)])
    if other.references:  # Files that lie on the unit itself need a unit to stay on.
        extent = other.source.files.extent(other.files)
        added.append(replace(other, parent=unit, level=Level.SERIES, items=(), branches=(), extent=extent))
    for series, match in matches.items():
        _join(match, series)
    # Its children still inherit from it, but name the joined unit as their parent.
    other.code = unit.code
    unit.branches = (*unit.branches, *added)
    unit.span = span((), filter(None, (unit.span, other.span)))
    unit.entity = with_field(unit.entity, "entstehungszeitraum", None)
    stated = other.own._replace(conditions=other.lineage.conditions)
    unit.below = combine([unit.below, including(stated, other.below)])
    size = None if unit.extent.size is None else unit.extent.size + (other.extent.size or 0)
    unit.extent = Extent(unit.extent.files + other.extent.files, size)
