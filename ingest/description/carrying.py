"""Carries amendments over to a corrected version of a package, for the units that are still the same.

Ids alone prove nothing: one program makes new ones at each export, and another reuses old ones.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from ingest.description.amendments import DISCARD, Amendment
from ingest.description.unit import Unit

_MARKS: tuple[Callable[[Unit], Hashable], ...] = (
    lambda unit: (unit.title, unit.source_reference),
    lambda unit: (unit.title, unit.source_reference, _contents(unit)) if unit.extent.files else None,
    lambda unit: (unit.entity.id, unit.source_reference) if unit.source_reference else None,
    lambda unit: _contents(unit) or None,
)
"""What shows two children of the same parent to be the same unit, if no sibling has it.

The best comes first.
"""


def carried_over(amendments: Iterable[Amendment], old: Unit, new: Unit) -> Iterator[Amendment]:
    """Yields each amendment with the new numbers of those units that both unamended trees have.

    A discard also needs the same files, or it would take records that nobody has seen.
    """
    amendments = list(amendments)
    wanted = {number for amendment in amendments for number in amendment.units}
    pairs = {one.number: (one, other) for one, other in _pairs(old, new) if one.number in wanted}
    for amendment in amendments:
        kept = [pairs[number] for number in amendment.units if number in pairs]
        if amendment.field == DISCARD:
            kept = [(one, other) for one, other in kept if _has_same_contents(one, other)]
        yield amendment._replace(units=[other.number for _, other in kept])


def _pairs(old: Unit, new: Unit) -> Iterator[tuple[Unit, Unit]]:
    yield old, new
    olds, news = set(old.children()), set(new.children())
    for mark in _MARKS:
        theirs = _unique(news, mark)
        for key, one in _unique(olds, mark).items():
            if other := theirs.get(key):
                olds.remove(one)
                news.remove(other)
                yield from _pairs(one, other) if one.child_count else [(one, other)]


def _unique(units: Iterable[Unit], mark: Callable[[Unit], Hashable]) -> dict[Hashable, Unit]:
    marked = defaultdict(list)
    for unit in units:
        if (value := mark(unit)) is not None:
            marked[unit.level, value].append(unit)
    return {key: alike[0] for key, alike in marked.items() if len(alike) == 1}


def _contents(unit: Unit) -> tuple[str, ...]:
    return tuple(sorted(file.checksum.strip().lower() for each in unit.walk() for file in each.files))


def _has_same_contents(one: Unit, other: Unit) -> bool:
    return (
        _contents(one) == _contents(other)
        and one.last_number - one.number == other.last_number - other.number
    )
