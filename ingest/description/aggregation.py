"""Works out what a unit takes from other units.

From those below it: dates, extent, traits, and the year in which a dossier was closed, from whose end its
protection period counts. From those with which it shares a file: their access conditions.
"""

from collections import Counter, defaultdict
from functools import lru_cache, reduce

from ingest.container.names import comparable
from ingest.description.access import Access
from ingest.description.dates import UNKNOWN, moments, span, usable
from ingest.description.files import Extent
from ingest.description.traits import UnitTraits, combine, dates_of, including, traits_of
from ingest.description.unit import Unit
from ingest.sip.dates import NOT_STATED, Moment, Period
from ingest.sip.model import Entity, ListedFile, Value

_DIGITAL = frozenset(["digital"])
_STATED_FORMS = frozenset(["digital", "analog", "hybrid"])

_Dates = tuple[tuple[str, Moment | Period], ...]


def aggregate(unit: Unit) -> set[ListedFile]:
    """Fills in a unit and its branches. Returns those of their files that have more than one reference."""
    dates: set[Value] = set(dates_of(unit.entity))
    traits: set[UnitTraits] = set()
    references = list(unit.references)
    for entity in map(unit.item_entity, unit.items):
        dates.update(dates_of(entity))
        traits.add(traits_of(entity, unit.source.vocabulary))
        references += entity.references
    shared = _sum_extent(unit, unit.source.files.listed(references))
    for branch in unit.branches:
        traits.add(including(branch.own, branch.below) if branch.child_count else _as_leaf(branch))
    if unit.references:
        traits.add(_attached_files(unit))
    unit.span = span(dates, {branch.span for branch in unit.branches if branch.span})
    unit.below = combine(traits)
    unit.lacks_period = _lacks_period(unit)
    unit.known_access = None
    return shared


def _lacks_period(unit: Unit) -> bool:
    """Tells whether no protection period covers the unit, or some part of it."""
    if unit.below.owes_period or any(branch.lacks_period for branch in unit.branches):
        return True
    if unit.lineage.nearest_years:
        return False
    return unit.own.owes_period or "schutzfrist" in unit.below.silent or not unit.below.conditions.years


def _sum_extent(unit: Unit, direct: list[ListedFile]) -> set[ListedFile]:
    index = unit.source.files
    shared = {file for file in direct if file.id in index.shared} if index.shared else set()
    count, size = index.extent(direct)
    for branch in unit.branches:
        theirs = aggregate(branch)
        twice = index.extent(list(shared & theirs))
        shared |= theirs
        count += branch.extent.files - twice.files
        if size is not None:
            size += (branch.extent.size or 0) - (twice.size or 0)
    unit.extent = Extent(count, size)
    return shared


def _as_leaf(unit: Unit) -> UnitTraits:
    return including(unit.own, unit.below) if unit.references else unit.own


def _attached_files(unit: Unit) -> UnitTraits:
    """Returns the traits of a unit's own files: they state nothing, but make it digital if it states no
    form.
    """
    is_digital = unit.files and not unit.own.forms & _STATED_FORMS
    return UnitTraits(silent=unit.own.silent, forms=_DIGITAL if is_digital else frozenset())


def closing_year(dossier: Entity, estimated_end_margin: int) -> int | None:
    """Returns the latest year of any date in a dossier, or None if one of them leaves the end in doubt.

    An estimated end counts as `estimated_end_margin` years later than it says.
    """
    distinct = {(entity.kind == "dossier", entity.dates()) for entity in dossier.walk()}
    years = [_last_year(dates, is_dossier, estimated_end_margin) for is_dossier, dates in distinct]
    return None if None in years else max(filter(None, years))


@lru_cache(maxsize=2**14)
def _last_year(dates: _Dates, needs_end: bool, margin: int) -> int | None:
    """Returns the latest year among one entity's dates: 0 if it has none, and None if they are in doubt."""
    if any(_is_unusable(value) for _, value in dates) or not _ends_soundly(dict(dates), needs_end):
        return None
    years = [0]
    for _, value in dates:
        *starts, end = usable(value)
        years += [start.latest[0] for start in starts if start.latest]
        if end.latest:
            years.append(end.latest[0] + margin * end.circa)
    return max(years)


def _is_unusable(value: Moment | Period) -> bool:
    """Tells whether a date is stated but cannot be used, or a period ends before it begins."""
    pairs = zip(moments(value), usable(value), strict=True)
    has_bad_date = any(kept is UNKNOWN and given.text not in NOT_STATED for given, kept in pairs)
    return has_bad_date or (isinstance(value, Period) and value.is_reversed)


def _ends_soundly(dates: dict[str, Moment | Period], needs_end: bool) -> bool:
    """Tells whether an entity that speaks of its end has one, and does not close before it begins."""
    period, opened, closed = map(dates.get, ("entstehungszeitraum", "eroeffnungsdatum", "abschlussdatum"))
    if closed and closed != Moment(""):
        end = usable(closed)[-1]
        beginnings = [usable(value)[0] for value in (period, opened) if value]
        return end is not UNKNOWN and not any(Period(start, end).is_reversed for start in beginnings)
    return usable(period)[-1] is not UNKNOWN if period else not needs_end


def shared_access(fonds: Unit) -> dict[int, Access]:
    """Returns, by unit number, the strictest conditions of all units that have a file in or below it."""
    result: dict[int, Access] = {}
    for holders in _holders(fonds):
        access = reduce(Access.stricter, {holder.access for holder in holders})
        for holder in holders:
            unit: Unit | None = holder
            while unit:
                result[unit.number] = access.stricter(result.get(unit.number))
                unit = unit.parent
    return result


def _holders(fonds: Unit) -> list[list[Unit]]:
    """Returns the units of each file that has several: by one id, or by being listed twice."""
    index = fonds.source.files
    times_listed = Counter(comparable(file.path) for file in index.by_id.values())
    shared = {path for path, count in times_listed.items() if count > 1}
    shared.update(comparable(index.by_id[id].path) for id in index.shared if id in index.by_id)
    holders = defaultdict(list)
    # A file stays as closed as a discarded unit that it belonged to, and discarding a file opens no unit.
    units = (unit for top in (fonds, *fonds.source.discarded) for unit in top.walk())
    for unit in units if shared else ():
        for path in shared.intersection(comparable(file.path) for file in unit.delivered_files):
            holders[path].append(unit)
    return [units for units in holders.values() if len(units) > 1]
