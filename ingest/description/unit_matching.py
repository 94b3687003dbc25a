"""Finds a unit again in another version of its package, wherever it has moved.

No single sign proves anything: one program makes new ids at each export, another reuses old ones, and
a folder's number shifts when one is added before it. So a sign counts only if just one unit of its level has
it in each version, and the best sign that counts decides.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

from ingest.description.levels import Level

_SURE_SIGNS = 6
"""The signs after these can mislead. That does no harm where a unit is only closed."""


class UnitFacts(NamedTuple):
    """A unit as it was delivered."""

    number: int
    parent: int | None
    level: str
    id: str
    source_reference: str
    title: str
    digests: Sequence[int]
    """One number for each of its own files, which stands for its bytes."""


class Trail(NamedTuple):
    """The signs by which a unit is found in another version. They give away no name."""

    signs: Sequence[int]
    """The best first. 0 stands for one that the unit lacks or shares."""
    contents: int
    """The same for two units that hold the same files in as many units."""
    parts: Sequence[int] = ()
    """The signs of the files and units that lie only in it."""


class Version:
    """The units of one version. They come in the order of their numbers."""

    def __init__(self, units: Iterable[UnitFacts]) -> None:
        self.units = {unit.number: unit for unit in units}
        self._last = {number: number for number in self.units}
        self._files = {number: sum(unit.digests) for number, unit in self.units.items()}
        for unit in reversed(self.units.values()):
            if unit.parent is not None:
                self._last[unit.parent] = max(self._last[unit.parent], self._last[unit.number])
                self._files[unit.parent] += self._files[unit.number]

    def titles_above(self, number: int) -> list[str]:
        """Returns the titles from the top series down to a unit's parent."""
        titles, unit = [], self.units[number]
        while unit.parent is not None and (unit := self.units[unit.parent]).parent is not None:
            titles.append(unit.title)
        return titles[::-1]

    def trail(self, number: int, with_parts: bool = False) -> Trail:
        """Returns a unit's trail. With its parts, `strays` can find what has left it."""
        parts: set[int] = set()
        if with_parts and self.units[number].parent is not None:
            inside = [self.units[each] for each in self._below(number) if each in self.units]
            files = Counter(digest for unit in inside for digest in unit.digests)
            parts = {digest for digest, count in files.items() if len(self._holders[digest]) == count}
            parts.update(sign for unit in inside[1:] for sign in self._unique_signs(unit.number)[:4] if sign)
        return Trail(self._unique_signs(number), self._contents(number), sorted(parts))

    def find(self, trail: Trail, guesses: bool = False) -> int | None:
        """Returns the number of the unit that left a trail in another version, if this one has it."""
        signs = trail.signs if guesses else trail.signs[:_SURE_SIGNS]
        return next((number for sign in signs if sign and (number := self._bearers.get(sign))), None)

    def is_unchanged(self, number: int, trail: Trail) -> bool:
        """Tells whether a unit holds just what the one with this trail held."""
        return self._contents(number) == trail.contents

    def strays(self, trail: Trail, number: int) -> list[int]:
        """Returns the topmost units outside a unit that hold what lay in it when it left its trail."""
        found = {
            each for part in trail.parts for each in (self._bearers.get(part), *self._holders.get(part, ()))
        }
        outside = sorted(each for each in found if each and each not in self._below(number))
        topmost: list[int] = []
        for each in outside:
            if not (topmost and each in self._below(topmost[-1])):
                topmost.append(each)
        return topmost

    def _below(self, number: int) -> range:
        return range(number, self._last[number] + 1)

    def _contents(self, number: int) -> int:
        return _digest(self._files[number], len(self._below(number)))

    def _unique_signs(self, number: int) -> list[int]:
        return [sign if self._bearers.get(sign) else 0 for sign in self._signs(self.units[number])]

    def _signs(self, unit: UnitFacts) -> list[int]:
        if unit.parent is None:
            return [_digest(Level.FONDS.value)]
        files, reference, title = self._files[unit.number], unit.source_reference, unit.title
        signs = [
            files and (files, reference, title),
            unit.id and (unit.id, reference, title),
            files and (files,),
            reference and (reference, title),
            (self._places[unit.parent], title),
            unit.level != Level.ITEM.value and (title,),
            unit.id and reference and (unit.id, reference),
            reference and (reference,),
        ]
        return [_digest(rank, unit.level, sign) if sign else 0 for rank, sign in enumerate(signs)]

    @cached_property
    def _places(self) -> dict[int, int]:
        places: dict[int, int] = {}
        for number, unit in self.units.items():
            if self._last[number] > number:
                places[number] = 0 if unit.parent is None else _digest(places[unit.parent], unit.title)
        return places

    @cached_property
    def _bearers(self) -> dict[int, int | None]:
        """By sign, the one unit that has it. None where several do."""
        bearers: dict[int, int | None] = {}
        for unit in self.units.values():
            for sign in filter(None, self._signs(unit)):
                bearers[sign] = None if sign in bearers else unit.number
        return bearers

    @cached_property
    def _holders(self) -> dict[int, list[int]]:
        holders = defaultdict(list)
        for unit in self.units.values():
            for digest in unit.digests:
                holders[digest].append(unit.number)
        return dict(holders)


def _digest(*values: object) -> int:
    return int.from_bytes(blake2b(repr(values).encode(errors="replace"), digest_size=8).digest())
