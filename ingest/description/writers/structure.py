"""How the writers nest units, and put a unit's elements in their schema's order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter

from ingest.description.unit import Unit

CACHED_FIELDS = 2**14
_CACHED_PLANS = 512

Placed = tuple[int, str]
"""A place in an `ElementOrder`, and the markup that goes there."""

_Texts = tuple[str, ...]


def nested(tops: Iterable[Unit], opening: Callable[[Unit], str], closing: str) -> Iterator[str]:
    """Yields each unit's opening, then its children, then the closing."""
    pending = [iter(tops)]
    while pending:
        for unit in pending[-1]:
            if unit.items or unit.branches:
                yield opening(unit)
                pending.append(unit.children())
                break
            yield opening(unit) + closing
        else:
            pending.pop()
            if pending:
                yield closing


class ElementOrder:
    """The order of a unit's elements and the tags around them. A tag with nothing in it is left out."""

    def __init__(self, places: Mapping[str, tuple[str, ...]]) -> None:
        self.place = {name: number for number, name in enumerate(places)}
        wrappers = [*places.values(), ()]
        self._between = [[_between(before, after) for after in wrappers] for before in wrappers]
        self._plans = lru_cache(_CACHED_PLANS)(self._plan)  # Most units have the same elements.

    def join(self, entries: list[Placed]) -> str:
        """Returns the markup in order, with the tags around it."""
        places, markups = zip(*entries, strict=True)
        pick, tags = self._plans(places)
        return "".join(pick(markups + tags))

    def _plan(self, places: tuple[int, ...]) -> tuple[Callable[[_Texts], _Texts], _Texts]:
        """Returns what puts the markup for these places, followed by their tags, in order; and those tags."""
        order = sorted(range(len(places)), key=places.__getitem__)
        stops = [-1, *(places[index] for index in order), -1]
        tags = tuple(self._between[before][after] for before, after in pairwise(stops))
        picks = [len(places)]
        for tag_index, index in enumerate(order, len(places) + 1):
            picks += index, tag_index
        return itemgetter(*picks), tags


def _between(before: tuple[str, ...], after: tuple[str, ...]) -> str:
    while before and after and before[0] == after[0]:
        before, after = before[1:], after[1:]
    closed = "".join(f"</{tag.partition(' ')[0]}>" for tag in reversed(before))
    return closed + "\n" + "".join(f"<{tag}>" for tag in after)
