"""How the writers nest units, and put a unit's elements in their schema's order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import itemgetter

from ingest.description.unit import Unit

CACHED_FIELDS = 2**14

Placed = tuple[int, str]
"""A place in an `ElementOrder`, and the markup that goes there."""

_place = itemgetter(0)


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

    def join(self, entries: list[Placed]) -> str:
        """Returns the markup in order, with the tags around it."""
        entries.sort(key=_place)
        between, previous, pieces = self._between, -1, []
        for place, markup in entries:
            pieces.append(between[previous][place])
            pieces.append(markup)
            previous = place
        pieces.append(between[previous][-1])
        return "".join(pieces)


def _between(before: tuple[str, ...], after: tuple[str, ...]) -> str:
    while before and after and before[0] == after[0]:
        before, after = before[1:], after[1:]
    closed = "".join(f"</{tag.partition(' ')[0]}>" for tag in reversed(before))
    return closed + "\n" + "".join(f"<{tag}>" for tag in after)
