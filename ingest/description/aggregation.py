"""Sums a tree up from its leaves: dates, extent, and the traits below each unit."""

from ingest.description.dates import span
from ingest.description.files import Extent
from ingest.description.traits import UnitTraits, combine, dates_of, including, traits_of
from ingest.description.unit import Unit
from ingest.sip.model import ListedFile, Value

_DIGITAL = frozenset(["digital"])
_STATED_FORMS = frozenset(["digital", "analog", "hybrid"])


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
